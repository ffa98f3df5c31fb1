"""Finds a file's units and axes, and brings its motion into ours."""

import math
from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats, finite
from motioncore._kernels import file_frames
from motioncore.body.anatomy import estimate_stature
from motioncore.body.extremities import bone_ends
from motioncore.body.figure import DEFAULT_STATURE
from motioncore.body.gravity import is_twice_too_fast
from motioncore.body.levelling import on_a_level_floor
from motioncore.body.motion import Motion, thinned, with_frames, with_layout, with_synthetic
from motioncore.body.neutral import Poses, reference_pose
from motioncore.body.roles import SIDES, find_roles
from motioncore.errors import MotioncoreError
from motioncore.formats._text import warn
from motioncore.formats.bone_map import BoneMap
from motioncore.skeleton.layout import UNITS, Layout
from motioncore.skeleton.tree import Skeleton
from motioncore.skeleton.vectors import nearest_axis, unit

#: The frames a second that a file may have.
FRAME_RATES = (0.1, 1e5)
#: Some of CMU's takes have half this rate. Neither its files nor their copies as BVH tell which.
CMU_RATE = 120.0
RIG_SUFFIXES = (".blend", ".glb", ".gltf", ".vrm", ".vrma", ".fbx")
_ON_THE_FLOOR = 0.1  # statures from zero to the lowest joint
_HUMAN_STATURES = (1.25, 2.25)


@dataclass(frozen=True)
class FileMotion:
    """What a reader gives: a motion in the file's own units and axes, and what the format knows of them."""

    motion: Motion
    channels: tuple[tuple[str, ...], ...]
    metres: float | None = None
    up: str | None = None
    is_rate_assumed: bool = False  #: to be CMU's usual one


def to_motion(found: FileMotion, hints: BoneMap, source: str | None = None) -> Motion:
    """Uses `found` up: its arrays become the result's. A take from a `source` is put on a level floor."""
    raw, skeleton = found.motion, found.motion.skeleton
    few = thinned(raw, 256)
    poses = Poses(find_roles(skeleton, hints.bones), few.world_rotations, few.positions)
    stated = UNITS[hints.units] if isinstance(hints.units, str) else hints.units or found.metres
    stature = estimate_stature(reference_pose(skeleton, poses))
    metres = stated or guess_units(stature)
    layout = Layout(
        metres,
        hints.up or found.up or _guess_up(skeleton, poses, stature),
        found.channels,
        _is_left_handed(skeleton, poses),
    )
    tips = {joint: layout.to_world(tip) for joint, tip in skeleton.tips.items()}
    skeleton = Skeleton(
        skeleton.names, skeleton.parents, layout.to_world(skeleton.offsets), tips, skeleton.movable
    )
    motion = with_frames(
        Motion.at_rest(skeleton, bones=hints.bones), *_converted(raw, layout), raw.frame_time
    )
    motion = with_synthetic(with_layout(motion, layout), raw.synthetic)
    if source:
        motion, notes = on_a_level_floor(motion, poses.roles)
        for note in notes:
            warn(source, note)
    _ = motion.body  # found now, so that every cut shares the body that the whole take shows
    if found.is_rate_assumed and is_twice_too_fast(motion):
        warn(source or "the take", "moves too fast for gravity at 120 frames a second; reading it at 60")
        return with_frames(motion, motion.rotations, motion.translations, 2 * motion.frame_time)
    return motion


def _converted(raw: Motion, layout: Layout) -> tuple[Floats, Floats]:
    """In place: fresh memory would cost more than the arithmetic."""
    rotations, translations = raw.rotations, raw.translations
    rotations.flags.writeable = translations.flags.writeable = True
    file_frames.reorder(rotations.reshape(-1, 9), np.kron(layout.axes, layout.axes))
    file_frames.reorder(translations.reshape(-1, 3), layout.metres * layout.axes)
    finite("the joints' places", (translations.min(), translations.max()))
    return rotations, translations


def guess_units(stature: float) -> float:
    """The unit that makes the body most nearly an adult. Feet are too close to be told from decimetres."""
    if not stature > 1e-9:
        raise MotioncoreError("the skeleton has no size")
    known = [metres for name, metres in UNITS.items() if name != "ft"]
    metres = min(known, key=lambda metres: abs(math.log(stature * metres / 1.7)))
    return (
        metres if _HUMAN_STATURES[0] <= stature * metres <= _HUMAN_STATURES[1] else DEFAULT_STATURE / stature
    )


def _is_left_handed(skeleton: Skeleton, poses: Poses) -> bool:
    """Whether toes and knees point behind a body whose left and right are as its names say."""
    up = poses.middle("hip") - poses.middle("ankle")
    forward = unit(np.cross(up, poses.across("hip")))
    toes, knees = 0.0, poses.middle("knee") - poses.middle("ankle") - 0.5 * up
    for side in SIDES:
        ends = [
            p.track(poses.rotations, poses.positions)
            for p in bone_ends(skeleton, poses.roles[f"{side}_ankle"])
        ]
        toes = toes + np.mean(ends, axis=0) - poses.at(f"{side}_ankle")
    toes, knees = (
        np.median(np.sum(v * forward, axis=1)) / np.linalg.norm(up, axis=1).max() for v in (toes, knees)
    )
    return bool(toes < -0.04 and knees < 0.01) or bool(knees < -0.04 and toes < 0.01)


def _guess_up(skeleton: Skeleton, poses: Poses, stature: float) -> str:
    """The way that the body stands; or that of its rest pose, if only that has it on a floor at zero."""

    def is_floor(axis: Floats) -> bool:
        return bool(
            np.abs(np.percentile((poses.positions @ axis).min(axis=1), (0, 90))).max()
            < _ON_THE_FLOOR * stature
        )

    axis, resting = (
        nearest_axis(np.sum(own.middle("shoulder") - own.middle("ankle"), axis=0))
        for own in (poses, Poses(poses.roles, poses.rotations[:1], skeleton.rest_positions[None]))
    )
    axis = resting if axis @ resting == 0 and is_floor(resting) and not is_floor(axis) else axis
    return ("-" if axis.sum() < 0 else "") + "xyz"[int(np.argmax(np.abs(axis)))]
