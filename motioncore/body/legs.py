"""The legs' inverse kinematics in closed form. It works on rotations, so it has no gimbal lock."""

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_frames
from motioncore.body.roles import LEG, SIDES
from motioncore.skeleton.vectors import length, rotation, swings


def leg_length(body: Anatomy) -> float:
    hip, knee, ankle = (body.reference.at(f"left_{part}")[0] for part in LEG)
    return length(hip - knee) + length(knee - ankle)


def shifted(motion: Motion, shifts: Floats) -> Motion:
    """The whole body moved by (frames, 3) in the world."""
    carrier, translations = anatomy_of(motion).carrier, motion.translations.copy()
    above = motion.skeleton.parents[carrier]
    translations[:, carrier] += (
        shifts if above < 0 else (shifts[:, None] @ motion.world_rotations[:, above])[:, 0]
    )
    return with_frames(motion, motion.rotations, translations)


def with_feet_at(motion: Motion, places: Floats, turns: Floats) -> Motion:
    """With the ankles at (frames, 2, 3) places and world rotations, or as near as straight legs get.

    Each knee bends about its own axis, and the leg then swings at the hip by as little as it can.
    """
    body, rotations = anatomy_of(motion), motion.rotations.copy()
    world, parents = motion.world_rotations, motion.skeleton.parents
    for number, side in enumerate(SIDES):
        hip, knee, ankle = (body.roles[f"{side}_{part}"] for part in LEG)
        top, middle, end = (motion.positions[:, joint] for joint in (hip, knee, ankle))
        thigh, shank, wanted = middle - top, end - middle, places[:, number] - top
        axis = world[:, hip] @ -body.frames[f"{side}_hip"][:, 0]  # about which the knee flexes
        along = _dot(shank, axis)[:, None] * axis
        # After a bend b the leg's squared length is rest + 2 (cosine cos b + sine sin b).
        cosine, sine = _dot(thigh, shank - along), _dot(thigh, np.cross(axis, shank))
        rest = _dot(thigh, thigh) + _dot(shank, shank) + 2 * _dot(thigh, along)
        share = np.clip((_dot(wanted, wanted) - rest) / (2 * np.hypot(cosine, sine)), -1.0, 1.0)
        bend = rotation((np.arctan2(sine, cosine) + np.arccos(share))[:, None] * axis)
        swing = swings(thigh + (bend @ shank[..., None])[..., 0], wanted)
        rotations[:, hip] = world[:, parents[hip]].swapaxes(1, 2) @ swing @ world[:, hip]
        rotations[:, knee] = world[:, parents[knee]].swapaxes(1, 2) @ bend @ world[:, knee]
        rotations[:, ankle] = (swing @ bend @ world[:, parents[ankle]]).swapaxes(1, 2) @ turns[:, number]
    return with_frames(motion, rotations, motion.translations)


def overstretch(hips: Floats, ankles: Floats, longest: Floats | float) -> Floats:
    """How far hips must sink for their ankles to be no further away than the longest."""
    apart = hips - ankles
    level = apart[..., 0] ** 2 + apart[..., 1] ** 2
    return apart[..., 2] - np.sqrt(np.maximum(longest**2 - level, 0.0))


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=-1)
