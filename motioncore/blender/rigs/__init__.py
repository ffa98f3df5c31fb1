"""Armatures, actions and the scene's objects: what the add-on needs."""
