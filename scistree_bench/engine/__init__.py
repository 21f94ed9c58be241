"""Compiled kernels and their Python faces. They see arrays only: no names, files or configs."""
