"""The legs' inverse kinematics in closed form. It works on rotations, so it has no gimbal lock."""

from functools import lru_cache

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels import legs
from motioncore._kernels.hips import sinking
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_frames
from motioncore.body.roles import LEG, SIDES
from motioncore.skeleton.vectors import length, rotation, rotation_vector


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
    for foot, side in enumerate(SIDES):
        joints = [body.roles[f"{side}_{part}"] for part in LEG]
        joints += [motion.skeleton.parents[joint] for joint in joints]
        own_places, own_turns = np.ascontiguousarray(places[:, foot]), np.ascontiguousarray(turns[:, foot])
        hinge = -body.frames[f"{side}_hip"][:, 0]
        legs.put_foot(
            rotations, motion.world_rotations, motion.positions, joints, hinge, own_places, own_turns
        )
    return with_frames(motion, rotations, motion.translations)


def with_toes_bent(motion: Motion, bends: Floats) -> Motion:
    """Up by (frames, 2) radians more."""
    rotations, (toes, feet, axes) = motion.rotations.copy(), _toe_hinges(anatomy_of(motion))
    rotations[:, toes] = rotation(bends.take(feet, 1)[..., None] * axes) @ rotations.take(toes, 1)
    return with_frames(motion, rotations, motion.translations)


@lru_cache(maxsize=32)
def _toe_hinges(body: Anatomy) -> tuple[Ints, Ints, Floats]:
    """The toes' joints, their feet, and their axes in their parents'."""
    own, rest = (
        [(toe, foot) for foot, side in enumerate(SIDES) for toe in body.treads[side].toes],
        body.reference.rotations[0],
    )
    across = [rest[body.roles[f"{side}_ankle"]] @ body.feet[side].frame[:, 0] for side in SIDES]
    toes, feet = np.array(own, int).reshape(-1, 2).T
    return (
        toes,
        feet,
        np.reshape([across[foot] @ rest[body.skeleton.parents[toe]] for toe, foot in own], (-1, 3)),
    )


def overstretch(hips: Floats, ankles: Floats, longest: Floats | float) -> Floats:
    """How far hips must sink for their ankles to be no further away than the longest."""
    apart = hips - ankles
    return sinking(apart, np.broadcast_to(longest, apart.shape[:2]))


def toe_bends(take: Motion) -> Floats:
    """(frames, 2) radians."""
    roles = take.body.roles
    return np.column_stack(
        [_toe_bend(take, s) if f"{s}_toe" in roles else np.zeros(len(take)) for s in SIDES]
    )


def _toe_bend(take: Motion, side: str) -> Floats:
    """Radians up from the foot, counted from how it lies at rest."""
    body = anatomy_of(take)
    ankle, toe, frame = body.roles[f"{side}_ankle"], body.roles[f"{side}_toe"], body.feet[side].frame
    own = take.world_rotations[:, ankle].swapaxes(1, 2) @ take.world_rotations[:, toe]
    return (
        rotation_vector(own @ body.reference.rotations[0, toe].T @ body.reference.rotations[0, ankle])
        @ frame[:, 0]
    )
