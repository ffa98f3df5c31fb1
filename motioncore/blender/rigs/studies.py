"""A scene as an ergonomic workstation."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from motioncore.blender.rigs.bones import metres_per_unit
from motioncore.blender.rigs.objects import add_shell, matrix_of, obstacles_of
from motioncore.blender.rigs.reaching import starting_posture
from motioncore.blender.rigs.rig import Rig
from motioncore.body.stance import Stance
from motioncore.ergonomics import Envelope, Target, Workstation
from motioncore.mom.obstacles import Obstacle

_COLOURS = {"comfortable": (0.0, 0.62, 0.45, 0.35), "maximal": (0.0, 0.45, 0.7, 0.15)}


def workstation_of(rig: Rig, targets: Sequence[Any] = (), obstacles: Sequence[Any] = ()) -> Workstation:
    """In the world's metres. People stand, or sit, where the rig does."""
    stance, metres = Stance.of(starting_posture(rig)), metres_per_unit()
    x, y, _ = stance.axes[:, 1]
    return Workstation(
        [Target(target.name, matrix_of(target)[:3, 3] * metres) for target in targets],
        [Obstacle(o.name, rig.to_world(o.vertices) * metres, o.faces) for o in obstacles_of(obstacles, rig)],
        position=rig.to_world(np.append(stance.centre[:2], stance.origin[2])) * metres,
        facing_deg=math.degrees(math.atan2(-x, y)),
    )


def add_envelopes(envelopes: Mapping[str, Envelope]) -> list[Any]:
    """An object for each, as `reach_envelopes` gives them."""
    return [
        add_shell(f"{kind.title()} Reach of {each.person}", each.vertices, each.faces, _COLOURS[kind])
        for kind, each in envelopes.items()
    ]
