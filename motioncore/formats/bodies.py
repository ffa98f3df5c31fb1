"""A file as a body to move, whether or not it has an animation."""

from pathlib import Path

from motioncore._files import AnyPath
from motioncore.body.motion import Motion
from motioncore.formats import load
from motioncore.formats.bone_map import BoneMap, as_bone_map
from motioncore.formats.conversion import RIG_SUFFIXES


def load_body(path: Path, bone_map: AnyPath | BoneMap | None = None) -> Motion:
    """A motion file's frames, or a rig file's rest pose."""
    if path.suffix.lower() not in RIG_SUFFIXES:
        return load(path, bone_map=bone_map)
    from motioncore.formats.rig_files import REST, read_animation  # most runs start no other process

    return read_animation(path, REST, as_bone_map(bone_map))
