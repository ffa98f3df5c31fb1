"""Measures a motion against a problem. Nothing here trusts what the solver believes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore.body._vectors import length
from motioncore.body.motion import Motion
from motioncore.mom.constraints import GIVE, Goal
from motioncore.mom.problem import Problem
from motioncore.mom.report import FOOT_SLIDE_M, MISS_M, ORIENTATION_MISS_DEG

_ROUNDING = 1e-4  # metres by which balance may fall short of its margin
_ROUNDED_ANGLE = math.radians(5e-5)


@dataclass(frozen=True)
class Measures:
    miss: float
    via_miss: float
    orientation_miss_deg: float | None
    foot_slide: float
    balance_margin: float
    range_margin_deg: float
    clearance: float | None
    nearest: str | None  #: the obstacle that is pressed on, or else the nearest on arrival
    cost: float
    changed_strings: Ints  #: channels
    faults: tuple[str, ...]  #: the constraints that some frame breaks

    @property
    def on_target(self) -> bool:
        return (
            max(self.miss, self.via_miss) <= MISS_M
            and (self.orientation_miss_deg or 0.0) <= ORIENTATION_MISS_DEG
        )


def broken(problem: Problem, figures: Any) -> dict[str, Any]:
    """Which constraints the pipeline's figures break: those of one motion, or rows of them for many."""
    slide, _, balance, room, floor, turn = figures
    return {
        "feet": (slide > FOOT_SLIDE_M) & problem.planted,
        "balance": balance < -_ROUNDING,
        "range": room < -_ROUNDED_ANGLE,
        "floor": floor < -GIVE,
        "smoothness": turn < 0,
    }


def measure(
    problem: Problem,
    motion: Motion,
    goals: Sequence[Goal],
    weights: Floats,
    found: tuple[Floats, Flags] | None = None,
) -> Measures:
    """`found` are the pipeline's figures and changed strings, if it has just measured these frames."""
    limits = problem.constraints
    figures, changed = found or problem.pipeline.check(motion.rotations, motion.translations)
    slide, margin, _, room, *_ = values = figures.tolist()
    clearance, nearest = limits.nearest_obstacle(motion)
    faults = broken(problem, values) | {
        "structure": changed.any(),
        "body": limits.self_clearance(motion) < -GIVE,
        "obstacle": clearance is not None and clearance < -GIVE,
    }
    twists = [
        orientation_miss(motion, goal.hand, goal.orientation)
        for goal in goals
        if goal.orientation is not None
    ]
    return Measures(
        miss=max((_miss(motion, goal, -1, goal.target) for goal in goals), default=0.0),
        via_miss=max(
            (_miss(motion, goal, *passing) for goal in goals for passing in goal.passes), default=0.0
        ),
        orientation_miss_deg=max(twists, default=None),
        foot_slide=slide,
        balance_margin=margin,
        range_margin_deg=round(math.degrees(room), 4) + 0.0,
        clearance=clearance,
        nearest=nearest,
        cost=float(weights @ (motion.angles[-1] - problem.recorded[-1, :-3]) ** 2),
        changed_strings=problem.structured[changed],
        faults=tuple([name for name, fault in faults.items() if fault]),
    )


def track(motion: Motion, goal: Goal) -> Floats:
    """(frames, 3). The path of a goal's effector."""
    return motion.body._effector(goal.hand, goal.effector).track(motion.world_rotations, motion.positions)


def _miss(motion: Motion, goal: Goal, frame: int, place: Floats) -> float:
    point = motion.body._effector(goal.hand, goal.effector)
    return length(point.track(motion.world_rotations[frame], motion.positions[frame]) - place)


def orientation_miss(motion: Motion, hand: str, orientation: Floats) -> float:
    """Degrees, in the last frame."""
    body = motion.body
    turned = motion.world_rotations[-1, body.roles[body._hand_role(hand)]] @ body._hand_axes(hand)
    return math.degrees(math.acos(min(max((np.sum(orientation * turned) - 1) / 2, -1.0), 1.0)))
