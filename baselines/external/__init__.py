"""Adapters. Each writes a tool's input, runs it as a child process and parses its output."""
