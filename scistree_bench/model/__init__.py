"""The values that every other part passes around. Depends on NumPy alone."""
