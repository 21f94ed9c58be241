"""Simulators in parts that compose: a tree, mutations on it, an observation, added noise."""
