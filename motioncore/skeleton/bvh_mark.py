"""What a BVH has no words for: its size, its up axis, and whether it is synthetic.

Strict readers, such as assimp and bvhio, refuse a comment or a spare word. Any reader takes a long number, so
the mark is the end of the frame time, where it changes nothing:

    0.03333333333000000000  6262  1          1                00428750
    twenty decimals         sign  synthetic  one of UP_AXES   the longest bone, in micrometres

A bone's length, unlike a unit, still holds after a script has brought the file into other units.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from motioncore.skeleton.layout import UNITS, UP_AXES
from motioncore.skeleton.tree import Skeleton

_SIGN = "6262"
_MARKED = re.compile(rf"(\d+[.,]\d{{20}}){_SIGN}([01])([0-5])(\d{{8}})")


class Mark(NamedTuple):
    """By default that of another program's file, which tells nothing."""

    synthetic: bool = False
    up: str | None = None
    metres: float | None = None  #: in one of the file's units


def marked_time(frame_time: float, skeleton: Skeleton, up: str, synthetic: bool) -> str:
    micrometres = round(1e6 * _longest_bone(skeleton))
    whole, decimals = np.format_float_positional(frame_time, 10, fractional=False).split(".")
    size = micrometres if micrometres < 1e8 else 0
    return f"{whole}.{decimals:0<20.20}{_SIGN}{synthetic:d}{UP_AXES.index(up)}{size:08d}"


def read_mark(frame_time: str, skeleton: Skeleton) -> tuple[str, Mark]:
    """The frame time alone, and its mark. The skeleton is in the file's units."""
    if not (found := _MARKED.fullmatch(frame_time)):
        return frame_time, Mark()
    longest = _longest_bone(skeleton)
    metres = 1e-6 * int(found[4]) / longest if longest > 1e-9 else 0.0
    metres = next((own for own in UNITS.values() if math.isclose(own, metres, rel_tol=1e-3)), metres)
    return found[1], Mark(found[2] == "1", UP_AXES[int(found[3])], metres or None)


def _longest_bone(skeleton: Skeleton) -> float:
    return float(np.linalg.norm(skeleton.offsets[np.array(skeleton.parents) >= 0], axis=1).max(initial=0))
