"""When each foot of a take is down. Recorded feet are seldom flat, so speed counts before height."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.roles import SIDES
from motioncore.skeleton.timing import runs, speeds

if TYPE_CHECKING:  # a motion's own methods call on this module
    from motioncore.body.motion import Motion

# Metres a second. A point is down from when it is slower than the first until it is faster than the second.
STILL, _MOVING = 0.09, 0.16
_SHORTEST = 0.08  # seconds
_NEAR_FLOOR = 0.035  # statures over the floor, within which a heel or a ball may be on it
_SHORTEST_STEP = 0.02  # statures: a foot that gets no further has only shuffled or pivoted


@dataclass(frozen=True, eq=False)
class Footfall:
    """A foot on the ground, from its first touch until it leaves. Get them from `Motion.footfalls`.

    Attributes:
        side: "left" or "right".
        frames: The first and the last.
        place: Where the ankle mostly is.
    """

    side: str
    frames: tuple[int, int]
    place: Floats


def find_footfalls(take: "Motion") -> list[Footfall]:
    """In order of their first frames."""
    return sorted((fall for side in SIDES for fall in _footfalls(take, side)), key=lambda fall: fall.frames)


def foot_points(take: "Motion", side: str) -> tuple[Floats, Floats, Floats]:
    """The paths of the ankle, the heel and the ball."""
    body = anatomy_of(take)
    heel, ball = (
        body.sites[f"{side}_{part}"].track(take.world_rotations, take.positions) for part in ("heel", "ball")
    )
    return take.positions[:, body.roles[f"{side}_ankle"]], heel, ball


def at_rest(take: "Motion", path: Floats) -> Flags:
    speed, resting = speeds(path, take.frame_time) / size_of(anatomy_of(take)), np.zeros(len(take), bool)
    for first, last in runs(speed < _MOVING):
        still = np.count_nonzero(speed[first : last + 1] < STILL)
        resting[first : last + 1] = still * take.frame_time >= min(_SHORTEST, take.duration)
    return resting


def _footfalls(take: "Motion", side: str) -> list[Footfall]:
    body, (ankle, heel, ball) = take.body, foot_points(take, side)
    down = at_rest(take, ankle)
    for path in (heel, ball):
        down |= at_rest(take, path) & (path[:, 2] < body.floor + _NEAR_FLOOR * body.stature)
    spans: list[tuple[int, int]] = []
    for first, last in runs(down):
        gap = slice(spans[-1][1], first + 1) if spans else None
        if gap and min(_travel(path[gap]) for path in (heel, ball)) < _SHORTEST_STEP * body.stature:
            first = spans.pop()[0]
        spans.append((first, last))
    return [Footfall(side, span, np.median(ankle[span[0] : span[1] + 1], axis=0)) for span in spans]


def _travel(path: Floats) -> float:
    return float(np.linalg.norm(path - path[0], axis=1).max())
