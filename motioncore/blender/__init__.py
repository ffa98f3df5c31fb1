"""Rigs, actions, the mannequin and rendering: the only package that imports bpy."""
