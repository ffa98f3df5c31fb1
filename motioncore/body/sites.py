"""Where each part of a body touches things, and the points with which it bears weight."""

from collections.abc import Mapping

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.extremities import Foot, Point
from motioncore.body.neutral import Poses
from motioncore.body.roles import SIDES
from motioncore.skeleton.vectors import length

# The part of a seat that bears a body, in statures from between the hips. Our estimate.
_SEAT_SIDE, _SEAT_ENDS, _SEAT_DROP = 0.11, (-0.07, 0.14), 0.05


def find_sites(
    reference: Poses,
    frames: Mapping[str, Floats],
    feet: Mapping[str, Foot],
    hands: Mapping[str, Mapping[str, Point]],
    stature: float,
) -> tuple[dict[str, Point], list[tuple[str, Point]]]:
    """A heel is on the sole, a ball in the toe joint, a knee in its joint, a hand in the palm."""
    roles, sites, soles = reference.roles, {}, []
    for side, foot in feet.items():
        ankle, ball = roles[f"{side}_ankle"], foot.sole[2:4].mean(axis=0)
        if f"{side}_toe" in roles:
            toe = (reference.at(f"{side}_toe") - reference.at(f"{side}_ankle"))[0] @ reference.rotations[
                0, ankle
            ]
            ball = toe if length(toe - ball) < 0.04 * stature else ball
        sites[f"{side}_heel"] = Point(ankle, foot.sole[:2].mean(axis=0))
        sites[f"{side}_ball"] = Point(ankle, ball)
        soles += [(f"{side}_{'heel' if k < 2 else 'ball'}", Point(ankle, p)) for k, p in enumerate(foot.sole)]
    hips = reference.turned("pelvis")[0].T @ (reference.middle("hip") - reference.at("pelvis"))[0]
    corners = stature * np.array([(x, y, -_SEAT_DROP) for x in (-_SEAT_SIDE, _SEAT_SIDE) for y in _SEAT_ENDS])
    seat = [("seat", Point(roles["pelvis"], hips + frames["pelvis"] @ corner)) for corner in corners]
    single = {f"{side}_knee": Point(roles[f"{side}_knee"], np.zeros(3)) for side in SIDES}
    single |= {f"{side}_hand": hands[side]["palm"] for side in SIDES}
    return sites | single | {"seat": Point(roles["pelvis"], hips)}, [*soles, *seat, *single.items()]
