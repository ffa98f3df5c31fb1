"""Makes wanted angles into a legal motion: feet planted, in balance, with the arms clear of the body."""

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.body._vectors import plateau, smooth
from motioncore.library.postures import degrees_to_angles
from motioncore.mom.constraints import ARMS, Constraints
from motioncore.mom.problem import Problem
from motioncore.mom.verify import measure

_ROUNDS = 4
_SMOOTHING = 0.07  # seconds
_UNTOUCHED = 2e-3  # radians
# Degrees added halfway, where the direct way would catch an arm on the body.
_LIFTS = (
    {"*_elbow.flexion": 45, "*_shoulder.abduction": 15},
    {"*_elbow.flexion": 30, "*_shoulder.abduction": 50, "*_shoulder.flexion": -25},
    {"*_elbow.flexion": 70, "*_shoulder.abduction": 40, "*_shoulder.twist": -35},
    # Arms that cross pass one over the other.
    {"right_elbow.flexion": 45, "right_shoulder.flexion": 15},
    {"left_elbow.flexion": 45, "left_shoulder.flexion": 15},
)


def settle(limits: Constraints, path: Floats, moving: Flags) -> tuple[Problem, bool]:
    """A path of angles as a source for MoM, and whether the `moving` arms had to be lifted over the body.

    The first and the last posture stay as they are, if they are legal.
    """
    first = None
    for lift in ({}, *_LIFTS):
        wanted = np.zeros((len(path), path.shape[1] + 3))
        wanted[:, :-3] = np.minimum(
            np.maximum(_lifted(limits, path, lift, moving), limits.lower), limits.upper
        )
        postures, touched = _swerve(limits, wanted.copy())
        motion = limits.motion._with_postures(postures)
        if not touched:
            return Problem(motion, limits, postures=postures), bool(lift)
        # Smoothness is judged against the same motion without the pushes.
        arms = np.append(limits.body._where(*ARMS), [False] * 3)
        free_arms = limits.motion._with_postures(np.where(arms, wanted, postures))
        problem = Problem(motion, limits, postures=postures, smooth_as=free_arms.positions)
        if not measure(problem, motion, [], np.ones(path.shape[1])).faults:
            return problem, bool(lift)
        first = first or problem
    assert first is not None
    return first, False


def _lifted(limits: Constraints, path: Floats, lift: dict[str, int], moving: Flags) -> Floats:
    if not lift:
        return path
    time = np.linspace(0, 1, len(path))[:, None]
    return path + 64 * (time * (1 - time)) ** 3 * degrees_to_angles(limits.body, lift) * moving


def _swerve(limits: Constraints, wanted: Floats) -> tuple[Floats, bool]:
    """The postures, and whether an arm had to give way."""
    body = limits.body
    arms = limits.free & body._where(*ARMS)
    # On a seat the legs cannot mend the balance, so the spine must.
    free = arms | (limits.free & (body._where("spine*") if limits.stance.seated else limits.legs))
    weights = np.where(arms & ~body._where("*_clavicle"), 1.0, 6.0)
    inside = plateau(len(wanted), 0.15)
    for attempt in range(_ROUNDS):
        postures = limits.plant_feet(wanted, free, weights)
        pushed = (postures - wanted)[:, :-3] * arms
        if np.abs(pushed[1:-1]).max() < _UNTOUCHED:
            return postures, attempt > 0
        # An arm that is only pushed aside when it touches would jolt. Let it swerve in good time.
        swerve = 1.5 * inside * smooth(pushed, _SMOOTHING / limits.motion.frame_time)
        wanted[:, :-3] = np.clip(wanted[:, :-3] + swerve, limits.lower, limits.upper)
    return limits.plant_feet(wanted, free, weights), True
