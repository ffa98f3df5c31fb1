"""The left arm and leg. Sections run from a bone's joint, and their X points in towards the body."""

from collections.abc import Mapping

import numpy as np
from trimesh import Trimesh

from motioncore._arrays import Floats
from motioncore.mannequin.loft import loft, placed
from motioncore.mannequin.part import Part, ball

_UPPER_ARM = (
    (13, 21, -22, 22, 0),
    (42, 26, -28, 28, -2),
    (74, 21, -24, 25, 0),
    (108, 22, -27, 24, 0),
    (145, 18, -19, 19, 0),
    (168, 15, -15, 16, 0),
)
_FOREARM = (
    (8, 15, -15, 16, 0),
    (38, 21, -24, 22, -1),
    (72, 17, -20, 19, 0),
    (112, 12, -14, 14, 0),
    (140, 10, -12, 12, 0),
)
_THIGH = (
    (10, 35, -37, 38, 0),
    (58, 42, -47, 46, 1),
    (125, 37, -44, 38, 0),
    (195, 28, -31, 27, 1),
    (229, 24, -25, 21, 0),
)
_SHIN = (
    (11, 22, -23, 20, 0),
    (36, 25, -24, 29, 0),
    (76, 31, -24, 43, 0),
    (135, 22, -19, 26, 0),
    (195, 15, -15, 16, 0),
    (234, 15, -15, 16, 0),
)
_PALM = (
    (6, 8, -11, 11, 0),
    (22, 11, -21, 20, 1),
    (42, 7.5, -22, 22, -3),
    (62, 6, -22, 21, -5),
)
_THUMB = ((0, 8, -8, 8, 0), (18, 9, -9, 9, 0), (34, 5.5, -6, 6, -1), (53, 4.6, -5, 5, 2))
# From the index finger: Y at the knuckle, Y at the tip, the tip's distance from the wrist, and its curl.
_FINGERS = ((-15.5, -13, 103, -1), (-5, 0, 108, 0), (5.5, 11.5, 103, 2), (15.5, 22, 92, 3))

# These two run forwards from under the ankle, and their Y is the height. What dips under 0 is planed off.
_FOOT = (
    (-34, 14, -4, 26, 0),
    (-16, 20, -7, 39, 0),
    (16, 20, -7, 42, 0),
    (42, 25, -6, 31, 0),
    (73, 28, -4, 21, 0),
)
_TOE = ((77, 27, -4, 20, 0), (96, 28, -4, 18, -1), (114, 17, -2, 12, -5))
_TOE_HINGE = ((-23, 9, -9, 9, 0), (0, 9, -9, 9, 0), (23, 9, -9, 9, 0))


def limb_parts(places: Mapping[str, Floats]) -> list[Part]:
    """The parts of the left side, given each joint's place at rest."""
    parts = []
    for joint, end, sections, radius, around in (
        ("upper_arm.L", "forearm.L", _UPPER_ARM, 26, 20),
        ("forearm.L", "hand.L", _FOREARM, 17.5, 16),
        ("thigh.L", "shin.L", _THIGH, 36, 20),
        ("shin.L", "foot.L", _SHIN, 25.5, 16),
    ):
        solid = placed(loft(sections, around, 13), places[joint], places[end] - places[joint])
        parts += [ball(joint, places[joint], radius, around), Part(solid, {joint: 1.0})]
    wrist = places["hand.L"]
    return parts + _hand(wrist, wrist - places["forearm.L"]) + _foot(places["foot.L"], places["toe.L"])


def _hand(wrist: Floats, along: Floats) -> list[Part]:
    """The knuckles arch back, so that the curled middle finger ends on the bone's axis. The palm faces X."""
    solids = [
        loft(_PALM, 16, 9, squareness=2.8),
        placed(loft(_THUMB, 8, 8), (2, -7, 12), (0.2, -0.56, 0.8)),
        *(_finger(*finger) for finger in _FINGERS),
    ]
    parts = [Part(placed(solid, wrist, along), {"hand.L": 1.0}) for solid in solids]
    return [ball("hand.L", wrist, 11.5, 12), *parts]


def _finger(root_y: float, tip_y: float, reach: float, curl: float) -> Trimesh:
    sections = []
    for share, radius, x in ((0, 5.4, -4), (0.35, 5.6, -8), (0.7, 4.9, curl / 2 - 6), (1, 4.0, curl)):
        y = root_y + share * (tip_y - root_y)
        sections.append((50 + share * (reach - 50), radius, y - radius, y + radius, x))
    return loft(sections, 8, 8)


def _foot(ankle: Floats, toe: Floats) -> list[Part]:
    parts = []
    for joint, sections, rings in (("foot.L", _FOOT, 13), ("toe.L", _TOE, 8)):
        solid = placed(loft(sections, 16, rings, 2.6), ankle * [1, 1, 0], (0, -1, 0), back=(0, 0, 1))
        solid.vertices[:, 2] = np.maximum(solid.vertices[:, 2], 0)
        parts.append(Part(solid, {joint: 1.0}))
    hinge = placed(loft(_TOE_HINGE, 10, 6), toe, (1, 0, 0))
    return [*parts, ball("foot.L", ankle, 17), Part(hinge, {"toe.L": 1.0}, is_joint=True)]
