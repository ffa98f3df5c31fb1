"""What a scene's file has, by name."""

from pathlib import Path

import bpy

from motioncore.blender.rigs import files
from motioncore.blender.rigs.imports.linked_files import linked_files


def names_in(path: Path) -> dict[str, list[str]]:
    """By kind: "object", "camera", "material", and the paths of each linked "file"."""
    objects = files.open_scene(path).objects
    return {
        "object": [each.name for each in objects],
        "camera": [each.name for each in objects if each.type == "CAMERA"],
        "material": [each.name for each in bpy.data.materials],
        "file": [str(path) for path in linked_files()],
    }
