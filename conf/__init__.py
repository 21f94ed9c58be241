"""Hydra config groups: data, method and study."""
