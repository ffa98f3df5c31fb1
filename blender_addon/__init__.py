"""Motioncore for Blender: whole-body reaches to any target, on any humanoid rig."""

import bpy

from . import operators, overlay, panels, preview, settings

_CLASSES = (*settings.CLASSES, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.motioncore = bpy.props.PointerProperty(type=settings.Settings)
    bpy.types.VIEW3D_MT_armature_add.append(panels.add_menu_entry)
    preview.register()
    overlay.register()


def unregister() -> None:
    overlay.unregister()
    preview.unregister()
    bpy.types.VIEW3D_MT_armature_add.remove(panels.add_menu_entry)
    del bpy.types.Scene.motioncore
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
