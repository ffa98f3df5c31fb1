"""The room that a load takes up, of which a study gives little."""

from itertools import product

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion, frame_of
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.ergonomics.task import Task
from motioncore.planning.carton import Carton, palms_of
from motioncore.scene.obstacles import Scenery

# Metres. A study does not give the load's height, so it is the most of these halves that fits at its places.
_HALF_HEIGHTS = (0.08, 0.05, 0.02)
_PALM = 0.015  # half a hand's thickness
_STEEL = 7850.0  # kilograms a cubic metre: hardly a load is smaller for its weight
_GRIPS = np.array(
    sorted(product((0, -1, 1), repeat=3), key=np.count_nonzero)
)  # middle, faces, edges, corners


def carton_of(task: Task, scenery: Scenery | None, palms: Floats) -> Carton:
    """A load in both hands, at the places where the (places, 2, 3) `palms` have it."""
    width, depth = max(task.grip_width / 2 - _PALM, _PALM), max(task._depth / 2, _PALM)
    cartons = [Carton((width, depth, height), task.effector) for height in _HALF_HEIGHTS]
    return next((carton for carton in cartons if not carton.strikes(palms, scenery)), cartons[-1])


def struck_by_load(task: Task, reach: Motion, scenery: Scenery) -> str | None:
    """The obstacle that leaves the load no room at the end. One hand may hold its cube anywhere."""
    pose = frame_of(reach, -1)
    palms = palms_of(pose, task.effector)
    if task.hand == "both":
        fault = carton_of(task, scenery, palms).strikes(palms, scenery)
        return fault and fault.name
    half = ((task.load / _STEEL) ** (1 / 3) if task.load_depth is None else task.load_depth) / 2
    cube, axes, faults = Carton((max(half, _PALM),) * 3), Stance.of(pose).axes, []
    for middle in palms[0, SIDES.index(task.hand)] + half * _GRIPS @ axes.T:
        if not (fault := cube.strikes((middle + np.outer((-1, 1), axes[:, 0]))[None], scenery)):
            return None
        faults.append(fault)
    return faults[0].name
