"""The anatomical angles of each kind of joint, and their default ranges."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from motioncore._arrays import Floats
from motioncore.skeleton.vectors import FORWARD, RIGHT, UP

#: Patterns of channels.
ARMS = ("*_clavicle", "*_shoulder", "*_elbow", "*_wrist", "*_hand")
LEGS = ("*_hip", "*_knee", "*_ankle")

_FREE = (-3600.0, 3600.0)

# Name, the axis it turns about (on the right side, in neutral), range in degrees. A range of None
# marks an angle that is recorded but never adapted.
# The limbs' ranges are round values within those of NASA 1024 (Webb Associates 1978), the AAOS, Boone and
# Azen, Roaas and Andersson and the US veterans' rating schedule, from secondary sources that differ by up
# to 70 degrees. Those of the pelvis and clavicle, the spine's side bend and twist, the ankle's twist and the
# shoulder's outward twist are our estimates.
_Angle = tuple[str, Floats, tuple[float, float] | None]
_ANGLES: dict[str, tuple[_Angle, _Angle, _Angle]] = {
    # Twist first, so that the pelvis's other two angles do not depend on where the body faces.
    "pelvis": (("twist", UP, _FREE), ("side_bend", FORWARD, (-60, 60)), ("flexion", -RIGHT, (-45, 120))),
    "spine": (("flexion", -RIGHT, (-30, 90)), ("side_bend", FORWARD, (-45, 45)), ("twist", UP, (-50, 50))),
    "neck": (("flexion", -RIGHT, (-60, 60)), ("side_bend", FORWARD, (-45, 45)), ("twist", UP, (-80, 80))),
    "clavicle": (("elevation", -FORWARD, (-10, 35)), ("protraction", UP, (-20, 25)), ("twist", RIGHT, None)),
    # A swing from the sideways arm, whose singularity points into the chest; then a twist.
    "shoulder": (
        ("flexion", UP, (-60, 134)),
        ("abduction", -FORWARD, (-15, 184)),
        ("twist", -RIGHT, (-135, 97)),
    ),
    "elbow": (("flexion", RIGHT, (0, 145)), ("abduction", -FORWARD, None), ("twist", UP, None)),
    "wrist": (("twist", UP, (-85, 80)), ("deviation", RIGHT, (-35, 20)), ("flexion", FORWARD, (-70, 80))),
    "hip": (("flexion", RIGHT, (-15, 125)), ("abduction", -FORWARD, (-30, 45)), ("twist", UP, (-34, 39))),
    "knee": (("flexion", -RIGHT, (0, 144)), ("abduction", -FORWARD, None), ("twist", UP, None)),
    "ankle": (("flexion", RIGHT, (-45, 35)), ("inversion", FORWARD, (-23, 24)), ("twist", UP, (-30, 30))),
}
_KINDS = {"head": "neck", "hand": "wrist"}


@dataclass(frozen=True)
class Channel:
    """One anatomical angle of one joint."""

    name: str  #: such as "right_elbow.flexion"
    role: str
    axis: Floats  #: in the anatomical frame
    range: tuple[float, float] | None  #: radians, or None if the angle passes through unchanged


@cache
def kind_of(role: str) -> str:
    kind = re.sub(r"^(left|right)_|\d+$", "", role)
    return _KINDS.get(kind, kind)


def list_channels(roles: Iterable[str]) -> tuple[Channel, ...]:
    """Three channels for each role but the toes. A spine's or neck's joints share its range equally."""
    roles = [role for role in roles if kind_of(role) in _ANGLES]
    counts = Counter(map(kind_of, roles))
    channels = []
    for role in roles:
        kind = kind_of(role)
        share = counts[kind] if kind in ("spine", "neck") else 1
        mirror = np.array([1.0, -1.0, -1.0]) if role.startswith("left") else np.ones(3)
        split_wrist = kind == "wrist" and role.replace("wrist", "hand") in roles
        for angle, axis, degrees in _ANGLES[kind]:
            if split_wrist and (angle == "twist") != role.endswith("wrist"):
                degrees = None
            limits = degrees and (np.radians(degrees[0]) / share, np.radians(degrees[1]) / share)
            channels.append(Channel(f"{role}.{angle}", role, mirror * axis, limits))
    return tuple(channels)
