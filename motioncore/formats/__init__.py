"""Motion files in and out."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from motioncore import _limits
from motioncore._arrays import positive
from motioncore._files import AnyPath, read_text
from motioncore.body.motion import Motion, as_bvh, with_frames
from motioncore.errors import MotioncoreError, at
from motioncore.formats._tree import at_rest
from motioncore.formats.bone_map import BoneMap, as_bone_map
from motioncore.formats.bvh_reader import read_bvh
from motioncore.formats.conversion import FRAME_RATES, RIG_SUFFIXES, FileMotion, to_motion
from motioncore.formats.kinds import require_kind
from motioncore.skeleton.bvh_text import DECIMALS

if TYPE_CHECKING:
    from motioncore.formats.markers.fitting import MarkerFit

__all__ = ["MOTION_SUFFIXES", "fit_markers", "load", "save", "write_bvh"]

MARKER_SUFFIXES = (".c3d", ".trc")
#: The suffixes of the motion and marker files that `load` reads without Blender.
MOTION_SUFFIXES = (".bvh", ".amc", ".skm", *MARKER_SUFFIXES)
_Rig = TypeVar("_Rig")


def load(
    path: AnyPath,
    *,
    bone_map: AnyPath | BoneMap | None = None,
    skeleton: AnyPath | None = None,
    frame_rate: float | None = None,
    action: str | None = None,
) -> Motion:
    """Reads a humanoid's motion into metres with Z up.

    If no usual unit gives a stature of 1.25 to 2.25 m, the body is scaled to 1.75 m. The up axis is the
    nearest to the line from the ankles to the shoulders. A file with left-handed axes is mirrored on the way
    in, and back on the way out. An Acclaim bone becomes a joint at its upper end, so `rradius` is the right
    elbow. Sides are also understood in Japanese, Chinese, Korean and Russian names. Choosing among the
    animations of a file without an armature needs Blender 4.4.

    Args:
        path: An .amc or .skm motion; an .asf or .sk skeleton, which gives one frame at rest; an
            animated FBX, glTF, VRMA or .blend, which needs Blender; markers as .c3d or .trc; else a BVH.
        bone_map: The roles, units or up axis, where they cannot be guessed.
        skeleton: The .asf of an .amc or the .sk of an .skm. By default it is looked for beside the motion.
        frame_rate: Frames a second, in place of the file's own. No frames are added or dropped.
        action: Which of a rig file's animations. By default the active one.
    """
    path, hints = Path(path), as_bone_map(bone_map)
    rate = _checked_rate(frame_rate)
    require_kind(path, "motion")
    if path.suffix.lower() in RIG_SUFFIXES:
        from motioncore.formats.rig_files import read_animation  # most runs start no other process

        take = read_animation(path, action, hints)
        return with_frames(take, take.rotations, take.translations, 1 / rate) if rate else take
    if action is not None:
        raise MotioncoreError(f"{path} holds one motion; only FBX, glTF and .blend files have actions")
    if path.suffix.lower() in MARKER_SUFFIXES:
        if skeleton is not None:
            raise MotioncoreError(
                f"{path}: markers get a skeleton of their own; only .amc and .skm files take one"
            )
        return fit_markers(path, bone_map=hints, frame_rate=rate).motion
    found = _read(path, skeleton)
    if rate:
        raw = found.motion
        found = replace(
            found, motion=with_frames(raw, raw.rotations, raw.translations, 1 / rate), is_rate_assumed=False
        )
    with at(path):
        return to_motion(found, hints, None if hints.up else str(path))


def fit_markers(
    path: AnyPath, *, bone_map: AnyPath | BoneMap | None = None, frame_rate: float | None = None
) -> "MarkerFit":
    """As `load` for a .c3d or .trc, with how well the skeleton fits. A bone map's roles name markers.

    It gives the `motion` with its `residuals`, `gaps` and `errors`. Bone lengths and each marker's place are
    fitted once, and the angles in every frame. A marker with an unknown name joins the bone that it stays on.
    """
    from motioncore.formats.markers.fitting import read_markers  # few runs read markers

    require_kind(Path(path), "motion")
    return read_markers(Path(path), as_bone_map(bone_map), _checked_rate(frame_rate))


def _checked_rate(frame_rate: float | None) -> float | None:
    rate = None if frame_rate is None else positive("the frame rate", frame_rate)
    if rate and not FRAME_RATES[0] <= rate <= FRAME_RATES[1]:
        raise MotioncoreError(f"the frame rate is {rate:g}; give frames a second, such as 120")
    return rate


def save(motion: Motion, path: AnyPath) -> None:
    """Writes a motion as a BVH file, as `Motion.save` does."""
    motion.save(path)


def write_bvh(motion: Motion, decimals: int = DECIMALS) -> str:
    """The text of a motion's BVH file.

    `decimals` are those of a degree and of a centimetre. Under six, trailing zeros are dropped too.
    """
    return as_bvh(motion, decimals)


def _read(path: Path, skeleton: AnyPath | None) -> FileMotion:
    suffix = path.suffix.lower()
    text = read_text(path, _limits.SKELETON_BYTES if suffix in (".asf", ".sk") else _limits.MOTION_BYTES)
    if skeleton is not None and suffix not in (".amc", ".skm"):
        raise MotioncoreError(f"{path}: it holds its own skeleton; only .amc and .skm files take another")
    if suffix in (".amc", ".asf", ".skm", ".sk"):
        return _read_other(path, text, skeleton)
    with at(path):
        return read_bvh(text, str(path))


def _read_other(path: Path, text: str, skeleton: AnyPath | None) -> FileMotion:
    # Imported here, so that a command on a BVH starts sooner.
    from motioncore.formats.amc_reader import read_amc
    from motioncore.formats.asf_reader import read_asf
    from motioncore.formats.sk_reader import read_sk
    from motioncore.formats.skeleton_search import find_skeleton
    from motioncore.formats.skm_reader import read_skm

    suffix = path.suffix.lower()
    if suffix == ".amc":
        return _read_pair(path, text, skeleton or find_skeleton(path, text, ".asf"), read_asf, read_amc)
    if suffix == ".skm":
        return _read_pair(path, text, skeleton or find_skeleton(path, text, ".sk"), read_sk, read_skm)
    with at(path):
        rig = read_asf(text) if suffix == ".asf" else read_sk(text)
        return at_rest(rig.skeleton, rig.metres)


def _read_pair(
    path: Path,
    text: str,
    skeleton: AnyPath,
    read_skeleton: Callable[[str], _Rig],
    read_motion: Callable[[str, str, _Rig], FileMotion],
) -> FileMotion:
    skeleton_text = read_text(Path(skeleton), _limits.SKELETON_BYTES)
    with at(skeleton):
        rig = read_skeleton(skeleton_text)
    with at(f"{path} (on {Path(skeleton).name})"):
        return read_motion(text, str(path), rig)
