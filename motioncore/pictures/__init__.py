"""Pictures of figures and motions, drawn without Blender."""
