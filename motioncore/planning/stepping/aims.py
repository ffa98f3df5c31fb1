"""What a stance is chosen for. Lengths are in statures."""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.roles import SIDES
from motioncore.mom.goals import Goal
from motioncore.reference.footprints import OUTWARD, level, wrapped
from motioncore.skeleton.vectors import length


class Aim(NamedTuple):
    """What a stance is chosen for."""

    point: Floats  #: between the hands' targets
    height: float  #: of the lowest wrist, or of the highest if that is overhead
    side: float  #: 1 for the left hand, -1 for the right, 0 for both
    beyond: float  #: of the effector past the wrist
    facing: float | None  #: the heading that two hands ask for


def aim_of(goals: Sequence[Goal], body: Anatomy, floor: float, origin: complex) -> Aim:
    targets = np.array([goal.target for goal in goals])
    beyond = length(body.effector(goals[0].hand, goals[0].effector).offset) / body.stature
    beyond = 0.108 if goals[0].effector == "fingertip" else beyond
    heights = (targets[:, 2] - floor) / body.stature
    height = heights.max() - beyond if heights.max() > 1.0 else heights.min()
    facing, side = None, OUTWARD[SIDES.index(goals[0].hand)] * (len(goals) == 1)
    across = level(targets[0]) - level(targets[-1])  # from the left hand to the right
    if abs(across) > 0.14 * body.stature:
        facing = cmath.phase(1j * across)
    elif (turned := goals[0].orientation) is not None and abs(level(turned[:, 1])) > 0.5 and len(goals) == 1:
        way = cmath.phase(level(targets[0]) - origin)
        off = wrapped(cmath.phase(level(turned[:, 1])) - way)
        facing = way + off - float(np.clip(off, -0.7, 0.7)) if abs(off) > 0.7 else None
    return Aim(
        targets.sum(axis=0) / len(goals), float(height), side, 0.7 * beyond * (0.25 < height < 1.0), facing
    )
