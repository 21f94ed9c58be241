"""How near an inference comes to the truth; docs/models.md defines each figure."""
