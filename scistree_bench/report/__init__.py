"""Figures, tables and the HTML page of a study, from its stored rows alone; and tree plots."""
