"""Turns the head towards a point."""

import math

import numpy as np

from motioncore._arrays import Floats
from motioncore.body._vectors import FORWARD, UP, ease
from motioncore.body.motion import Motion

_EYES = 0.04  # statures above and ahead of the head's joint
_EASY = 0.85  # of the neck's range; the eyes do the rest
_LOWERED_EYES = np.radians(10)  # people look down partly with their eyes
_OUT_OF_SIGHT = np.radians([140, 180])  # from the chest's front: over this span the head gives up


def look_at(template: Motion, posture: Floats, point: Floats) -> Floats:
    """The posture with its neck turned and bent so that the face points at the point, as far as it can."""
    body, posture = template.body, posture.copy()
    if "head" not in body.roles:
        return posture
    twist, flexion = (body._where(f"neck*.{angle}", f"head.{angle}") for angle in ("twist", "flexion"))
    chest = [role for role in body.roles if role.startswith(("pelvis", "spine"))][-1]
    angles, interest = posture[:-3], 1.0
    for attempt in range(3):
        pose = template._with_postures(posture[None])
        head, trunk = (
            pose.world_rotations[0, body.roles[role]] @ body._frames[role] for role in ("head", chest)
        )
        eyes = pose.positions[0, body.roles["head"]] + _EYES * body.stature * head @ (FORWARD + UP)
        wanted, present = _bearing((point - eyes) @ trunk), _bearing(head @ FORWARD @ trunk)
        pitch = wanted[1] + min(_LOWERED_EYES, max(-0.3 * wanted[1], 0.0))
        if attempt == 0:
            level = np.cos(wanted[1])
            # Straight above, below or behind there is no one way to turn, so the turn fades out there.
            interest = float(
                ease(level / 0.75) * (1 - ease((abs(wanted[0]) - _OUT_OF_SIGHT[0]) / np.ptp(_OUT_OF_SIGHT)))
            )
        for where, error in ((twist, interest * wanted[0] - present[0]), (flexion, present[1] - pitch)):
            angles[where] = np.clip(angles[where] + error / where.sum(), *(_EASY * body._limits[:, where]))
    return posture


def _bearing(direction: Floats) -> tuple[float, float]:
    """Radians to the left and upwards."""
    right, forward, up = direction.tolist()
    return math.atan2(-right, forward), math.atan2(up, math.hypot(right, forward))
