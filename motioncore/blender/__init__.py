"""Rigs, actions, the mannequin and rendering: the only package that imports bpy."""

from motioncore.blender.bone_maps import store_bone_map, stored_bone_map
from motioncore.blender.mannequin import add_mannequin
from motioncore.blender.reaching import add_reach, starting_posture
from motioncore.blender.rig import Rig, Written

__all__ = [
    "Rig",
    "Written",
    "add_mannequin",
    "add_reach",
    "starting_posture",
    "store_bone_map",
    "stored_bone_map",
]
