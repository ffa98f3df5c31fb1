"""Measures a motion against a problem. Nothing here trusts what the solver believes."""

import math
from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels import kinematics
from motioncore.body._vectors import length
from motioncore.body.motion import Motion
from motioncore.mom.problem import Goal, Problem
from motioncore.mom.report import FOOT_SLIDE_M, MISS_M, ORIENTATION_MISS_DEG

_ROUNDING = 1e-4  # metres by which balance may fall short of its margin
_SOFT_FLOOR = 0.002  # metres


@dataclass(frozen=True)
class Measures:
    miss: float
    orientation_miss_deg: float | None
    foot_slide: float
    balance_margin: float
    range_margin_deg: float
    cost: float
    changed_strings: Ints  #: channels
    faults: tuple[str, ...]  #: the constraints that some frame breaks

    @property
    def on_target(self) -> bool:
        return self.miss <= MISS_M and (self.orientation_miss_deg or 0.0) <= ORIENTATION_MISS_DEG


def measure(problem: Problem, motion: Motion, goal: Goal, weights: Floats) -> Measures:
    limits, source = problem.constraints, problem.motion
    turned, places, angles = motion.world_rotations, motion.positions, motion.angles
    strays = places[:, limits.feet] - source.positions[:, limits.feet]
    slide = math.sqrt(np.einsum("fji,fji->fj", strays, strays).max())
    margins = motion.balance_margins
    room = np.minimum(angles.min(axis=0) - limits.lower, limits.upper - angles.max(axis=0))
    range_margin = round(math.degrees(room.min()), 4) + 0.0
    changed = problem.structured[~problem.boundaries.kept(angles.T[problem.structured])]
    holds = {
        "feet": slide <= FOOT_SLIDE_M or not problem.planted,
        "balance": (margins - limits.margins).min() >= -_ROUNDING,
        "range": range_margin >= 0,
        "structure": len(changed) == 0,
        "floor": (limits.heights_in(motion) - limits.heights).min() >= -_SOFT_FLOOR,
        "smoothness": (kinematics.sharpest_turns(places, limits.stride) <= problem.allowed_turns).all(),
    }
    twist = None
    if goal.orientation is not None:
        cosine = (np.sum(goal.orientation * (turned[-1, problem.hand_joint] @ problem.hand_axes)) - 1) / 2
        twist = math.degrees(math.acos(min(max(cosine, -1.0), 1.0)))
    return Measures(
        miss=length(problem.point.track(turned[-1], places[-1]) - goal.target),
        orientation_miss_deg=twist,
        foot_slide=slide,
        balance_margin=float(margins.min()),
        range_margin_deg=range_margin,
        cost=float(weights @ (angles[-1] - source.angles[-1]) ** 2),
        changed_strings=changed,
        faults=tuple(name for name, held in holds.items() if not held),
    )
