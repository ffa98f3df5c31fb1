"""Measures a motion against a problem. Nothing here trusts what the solver believes."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body._vectors import length
from motioncore.body.motion import Motion
from motioncore.mom.constraints import Goal
from motioncore.mom.problem import Problem
from motioncore.mom.report import MISS_M, ORIENTATION_MISS_DEG

# In the order of the gauge's bits.
_FAULTS = ("feet", "balance", "range", "floor", "smoothness", "structure", "body", "obstacle")
FAULTS_COLUMN, GAVE_UP_COLUMN = 5, 7  #: of the gauge's figures


class Measures(NamedTuple):
    miss: float
    via_miss: float
    orientation_miss_deg: float | None
    foot_slide: float
    balance_margin: float
    range_margin_deg: float
    clearance: float | None
    nearest: str | None  #: the obstacle that is pressed on, or else the nearest on arrival
    cost: float
    faults: tuple[str, ...]  #: the constraints that some frame breaks
    repaired: tuple[str, ...]  #: those that earlier attempts broke

    @property
    def on_target(self) -> bool:
        return (
            max(self.miss, self.via_miss) <= MISS_M
            and (self.orientation_miss_deg or 0.0) <= ORIENTATION_MISS_DEG
        )


def measure(
    problem: Problem,
    motion: Motion,
    goals: Sequence[Goal],
    weights: Floats,
    figures: Sequence[float] | None = None,
) -> Measures:
    """`figures` are the gauge's, if it has just measured these frames."""
    slide, margin, room, clearance, owner, faults, repaired, _ = figures or problem.gauge.check(
        motion.rotations, motion.translations
    )
    miss = via_miss = 0.0
    twist = None
    for goal in goals:
        miss = max(_miss(motion, goal, -1, goal.target), miss)
        for passing in goal.passes:
            via_miss = max(_miss(motion, goal, *passing), via_miss)
        if goal.orientation is not None:
            twist = max(orientation_miss(motion, goal.hand, goal.orientation), twist or 0.0)
    change = motion.angles[-1] - problem.recorded[-1, :-3]
    return Measures(
        miss,
        via_miss,
        twist,
        slide,
        margin,
        round(math.degrees(room), 4) + 0.0,
        clearance if problem.constraints.scenery else None,
        problem.constraints.obstacle_name(int(owner)),
        float((weights * change).dot(change)),
        _named(faults),
        _named(repaired),
    )


@cache
def _named(bits: float) -> tuple[str, ...]:
    return tuple(name for bit, name in enumerate(_FAULTS) if int(bits) >> bit & 1)


def track(motion: Motion, goal: Goal) -> Floats:
    """(frames, 3). The path of a goal's effector."""
    return motion.body._effector(goal.hand, goal.effector).track(motion.world_rotations, motion.positions)


def _miss(motion: Motion, goal: Goal, frame: int, place: Floats) -> float:
    point = motion.body._effector(goal.hand, goal.effector)
    rotations, positions = motion._world
    return length(point.track(rotations[frame], positions[frame]) - place)


def orientation_miss(motion: Motion, hand: str, orientation: Floats) -> float:
    """Degrees, in the last frame."""
    body = motion.body
    turned = motion.world_rotations[-1, body.roles[body._hand_role(hand)]] @ body._hand_axes(hand)
    return math.degrees(math.acos(min(max((np.sum(orientation * turned) - 1) / 2, -1.0), 1.0)))
