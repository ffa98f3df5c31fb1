"""Motion files in and out."""

from pathlib import Path

from motioncore._files import AnyPath, read_text, replacing
from motioncore.body.motion import Motion
from motioncore.errors import MotioncoreError
from motioncore.formats.bone_map import BoneMap, as_bone_map
from motioncore.formats.bvh_reader import read_bvh
from motioncore.formats.bvh_writer import write_bvh
from motioncore.formats.layout import to_motion


def load(path: AnyPath, *, bone_map: AnyPath | BoneMap | None = None) -> Motion:
    """Reads a humanoid BVH into metres with Z up. A bone map gives what cannot be guessed."""
    path, hints = Path(path), as_bone_map(bone_map)
    text = read_text(path)
    try:
        return to_motion(read_bvh(text, str(path)), hints)
    except MotioncoreError as error:
        raise MotioncoreError(f"{path}: {error}") from None


def save(motion: Motion, path: AnyPath) -> None:
    if Path(path).suffix.lower() != ".bvh":
        raise MotioncoreError(f"cannot write {path}: a motion is saved as .bvh")
    text = write_bvh(motion)
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
