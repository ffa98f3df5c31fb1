"""Measures a motion against a problem. Nothing here trusts what the solver believes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels import kinematics
from motioncore.body._vectors import length
from motioncore.body.motion import Motion
from motioncore.mom.constraints import GIVE, Goal
from motioncore.mom.problem import Problem
from motioncore.mom.report import FOOT_SLIDE_M, MISS_M, ORIENTATION_MISS_DEG

_ROUNDING = 1e-4  # metres by which balance may fall short of its margin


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


def measure(problem: Problem, motion: Motion, goals: Sequence[Goal], weights: Floats) -> Measures:
    limits, angles, places = problem.constraints, motion.angles, motion.positions
    strays = places[:, limits.feet] - limits.motion.positions[:, limits.feet]
    slide = math.sqrt(np.einsum("fji,fji->fj", strays, strays).max())
    margins = limits.margins_in(motion)
    room = np.minimum(angles.min(axis=0) - limits.lower, limits.upper - angles.max(axis=0))
    range_margin = round(math.degrees(room.min()), 4) + 0.0
    changed = problem.structured[~problem.boundaries.kept(angles.T[problem.structured])]
    clear = (limits.clearances_in(motion) - limits.clearances).min(axis=0)
    clearance, nearest = limits.nearest_obstacle(motion)
    holds = {
        "feet": slide <= FOOT_SLIDE_M or not problem.planted,
        "balance": (margins - limits.margins).min() >= -_ROUNDING,
        "range": range_margin >= 0,
        "structure": len(changed) == 0,
        "floor": clear[: len(limits.lifted)].min() >= -GIVE,
        "body": clear[len(limits.lifted) :].min(initial=0.0) >= -GIVE,
        "obstacle": clearance is None or clearance >= -GIVE,
        "smoothness": (kinematics.sharpest_turns(places, problem.stride) <= problem.allowed_turns).all(),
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
        balance_margin=float(margins.min()),
        range_margin_deg=range_margin,
        clearance=clearance,
        nearest=nearest,
        cost=float(weights @ (angles[-1] - problem.recorded[-1, :-3]) ** 2),
        changed_strings=changed,
        faults=tuple(name for name, held in holds.items() if not held),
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
