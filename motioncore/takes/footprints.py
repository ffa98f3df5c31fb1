"""Moves and turns the footprints that lead to a moved grab, and those that lead away from it."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import size_of
from motioncore.body.footfalls import Footfall
from motioncore.body.grabs import Grab
from motioncore.body.roles import SIDES
from motioncore.skeleton.vectors import UP, ease, length, rotation
from motioncore.takes.take import Take

# In statures. The body alone takes a move up to the first; of a larger one the feet take more and more.
_BODY_ALONE, _FEET_TAKE_OVER = 0.125, 0.24
_MOST_UNEVEN = 0.14  # by which one foot's move may exceed the other's, if that has fewer steps to make it in
_MOST_TURN = math.radians(35)
_SWING_ACCELERATION = 13.0  # m/s2 that may be added to a foot's
_EASY_SHARE, _EASY_LEAST = (
    0.25,
    0.03,
)  # a step is changed by this much of its length and so many statures unnoticed


class Move(NamedTuple):
    """A grab's move, and the frames outside which the feet must stay as they are."""

    grab: Grab
    by: Floats
    turn: float  #: radians about the vertical
    earliest: int
    latest: int


class Footwork(NamedTuple):
    moves: dict[Footfall, tuple[Floats, Floats]]  #: as `Take.contacts_with` takes them
    spans: list[tuple[int, int]]  #: for each grab, the frames that its footprints change


def usual_share(take: Take, move: Move) -> float:
    """Of a level move, for the feet."""
    level = length(move.by[:2]) / take.body.stature + 0.2 * abs(move.turn)
    return float(ease((level - _BODY_ALONE) / _FEET_TAKE_OVER))


def plan_footwork(take: Take, moves: Sequence[Move], shares: Sequence[float]) -> Footwork:
    totals: dict[Footfall, Floats] = {}
    spans = []
    for move, share in zip(moves, shares, strict=True):
        own = _displacements(take, move, share) if share > 0 and not take.stance.seated else {}
        for fall, displacement in own.items():
            totals[fall] = totals.get(fall, 0.0) + displacement
        spans.append(_span(take, move.grab, own))
    turns = {fall: rotation(total[3] * UP) for fall, total in totals.items()}
    return Footwork({f: (turn, f.place + totals[f][:3] - turn @ f.place) for f, turn in turns.items()}, spans)


def _displacements(take: Take, move: Move, share: float) -> dict[Footfall, Floats]:
    """For each footfall that moves: its shift, and then its turn about its own place."""
    shift, grab = share * move.by * (1, 1, 0), move.grab
    feet = [_Foot(take, side, move) for side in SIDES]
    yaw = share * float(np.clip(move.turn + _approach_turn(take, move, feet), -_MOST_TURN, _MOST_TURN))
    turn = rotation(yaw * UP)

    def displacement(fall: Footfall) -> Floats:
        return np.append(shift + (turn - np.eye(3)) @ (fall.place - grab.target), yaw)

    ways = [
        length(displacement(foot.at_grab[0])[:3]) + 0.3 * abs(yaw) + 1e-9 if foot.at_grab else 1.0
        for foot in feet
    ]
    able = [min(foot.capacity / way, 1.0) for foot, way in zip(feet, ways, strict=True)]
    found = {}
    for foot, way, own in zip(feet, ways, able, strict=True):
        part = min(own, min(able) + _MOST_UNEVEN * take.body.stature / way)
        for fall, weight in foot.weights(part * way).items():
            nearest = fall if fall in foot.at_grab else foot.at_grab[0 if fall.frames[0] < grab.frame else -1]
            if part * weight > 1e-6:
                found[fall] = part * weight * displacement(nearest)
    return found


def _approach_turn(take: Take, move: Move, feet: Sequence["_Foot"]) -> float:
    """A body that walks up to a thing comes to face it from where it set out; two hands take it square."""
    starts = [foot.before[min(len(foot.before), 2) - 1][0].place for foot in feet if foot.before]
    if not starts or move.grab.hands == "both":
        return 0.0
    own = move.grab.target - np.mean(starts, axis=0)
    ahead, new = complex(*own[:2]), complex(*(own + move.by)[:2])
    far = ease(min(abs(ahead), abs(new)) / (0.6 * take.body.stature))
    return 0.7 * float(far * np.angle(new * ahead.conjugate()))


class _Foot:
    """One foot's footfalls about a grab.

    Attributes:
        at_grab: Those that go all the way.
        before, after: Outward from those, each with what its swing can be changed by: easily, and at most.
    """

    def __init__(self, take: Take, side: str, move: Move) -> None:
        falls, (first, last) = [fall for fall in take.footfalls if fall.side == side], move.grab.frames
        self.at_grab = [fall for fall in falls if fall.frames[0] <= last and fall.frames[1] >= first]
        if not self.at_grab:  # it is in the air, and goes with the footfall that it is on its way to
            self.at_grab = [fall for fall in falls if fall.frames[0] > last][:1]
        place = falls.index(self.at_grab[0]) if self.at_grab else 0
        earlier, later = falls[: place + 1][::-1], falls[place + len(self.at_grab) - 1 :]
        self.before = [(b, *_room(take, b, a)) for a, b in pairwise(earlier) if b.frames[1] >= move.earliest]
        self.after = [(b, *_room(take, a, b)) for a, b in pairwise(later) if b.frames[0] <= move.latest]
        self._rest = later[1:] if move.latest >= len(take.motion) - 1 else None
        self.capacity = sum(most for *_, most in self.before) if self.at_grab else 0.0
        if self._rest is None:  # the feet must be back for a later grab
            self.capacity = min(self.capacity, sum(most for *_, most in self.after))

    def weights(self, way: float) -> dict[Footfall, float]:
        """Each footfall's share of the move. What the steps away cannot easily undo, the take ends with."""
        weights = dict.fromkeys(self.at_grab, 1.0)
        if way <= 0:
            return {}
        for steps, must in ((self.before, True), (self.after, self._rest is None)):
            easy, most = (np.array([step[k] for step in steps]) for k in (1, 2))
            used = int(np.searchsorted(np.cumsum(easy), way)) + 1
            if easy.sum() >= way:
                changes = easy[:used] * way / easy[:used].sum()
            else:
                changes = easy + must * (most - easy) * (way - easy.sum()) / max((most - easy).sum(), 1e-9)
            weights |= {
                step[0]: 1 - done / way for step, done in zip(steps, np.cumsum(changes), strict=False)
            }
        return weights


def _room(take: Take, earlier: Footfall, later: Footfall) -> tuple[float, float]:
    """A minimum-jerk step of length D in the time T accelerates by 5.77 D / T2."""
    seconds = (later.frames[0] - earlier.frames[1]) * take.motion.frame_time
    most = min(_SWING_ACCELERATION * size_of(take.body) * seconds**2 / 5.77, 0.3 * take.body.stature)
    return min(
        _EASY_SHARE * length(later.place - earlier.place) + _EASY_LEAST * take.body.stature, most
    ), most


def _span(take: Take, grab: Grab, moved: Mapping[Footfall, Floats]) -> tuple[int, int]:
    """From the lift-off before the first moved footfall to the landing after the last."""
    start, end = grab.frames
    for fall in moved:
        own = [other.frames for other in take.footfalls if other.side == fall.side]
        start = min(start, max((last for _, last in own if last < fall.frames[0]), default=0))
        end = max(
            end, min((first for first, _ in own if first > fall.frames[1]), default=len(take.motion) - 1)
        )
    return start, end
