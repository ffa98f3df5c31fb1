"""The steps of a recorded walk, measured as the model of walking describes them."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.tracks import progress
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.legs import shifted
from motioncore.body.motion import Motion, resampled
from motioncore.body.roles import SIDES
from motioncore.mom.balance import zero_moment_points
from motioncore.reference.footprints import OUTWARD, Footprint, Soles, level, raised, wrapped
from motioncore.reference.gait import FEET, FLYING, PITCHED, PRESSED, Swing
from motioncore.reference.segments import signals_of
from motioncore.reference.swings import headings_over
from motioncore.reference.treadmill import looped, travel
from motioncore.scene.ground import Ground
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import ease, running_max, smooth

_FRAME_TIME, _NOISE = 1 / 60, 0.015  # seconds
_SWINGING, _OF_ITS_PEAK, _SHORTEST = 0.25, 0.22, 0.1  # legs a second; and legs
_TAILS = 0.28, 0.26  # of the time between a tenth and nine tenths of a swing's way: that before, and after
_FLIGHT, _PAUSE = 0.17, 0.45  # a walk has no more of a swing in the air together, or seconds on both feet
_FEWEST = 30  # frames
_LEVER, _RISEN = 0.16, 0.65  # legs from the ankle to the ball; and radians that the roll leads to at most


class Walk(NamedTuple):
    """Steps without a pause, by one foot and then the other.

    Attributes:
        rows: As `Gait.rows` gives them; NaN where the take does not tell.
        times, signals, headings: Of the frames, from before the first step to after the last.
        starts, stops: Whether the body stands before and after, and the take is not just cut off there.
    """

    swings: list[Swing]
    leg: float
    rows: Floats
    times: Floats
    signals: Floats
    headings: Floats
    starts: bool
    stops: bool


def walks_in(take: Motion) -> list[Walk]:
    body = anatomy_of(take)
    soles = Soles(body, Ground((), body.floor, body.stature))
    if len(take) < 2 or len(take := resampled(looped(take), _FRAME_TIME)) < _FEWEST:
        return []
    shifts, pressed = travel(take, soles), zero_moment_points(take.centre_of_mass, soles.floor, _FRAME_TIME)
    take = shifted(take, shifts)
    if not (feet := _Feet(take, soles)).swings:
        return []
    times, headings = feet.times, headings_over(feet.headings, _FRAME_TIME)
    signals = smooth(signals_of(take, headings), _NOISE / _FRAME_TIME)
    hips = take.positions[:, [body.roles[f"{side}_hip"] for side in SIDES], 2]
    signals[:, 0] = (hips - feet.levels).mean(axis=1) / soles.leg
    walks = []
    slower = math.sqrt(max(size_of(body), 1.0))  # a giant is; a doll is mostly animated at a person's pace
    for own in _bouts(feet.swings, slower):
        rows = np.array([feet.row(swing, level(pressed) + level(shifts)) for swing in own])
        rows[1:, 1] = [(after.leaves - before.lands) / soles.beat for before, after in pairwise(own)]
        first, last, pause = own[0].leaves, own[-1].lands, _PAUSE * slower
        starts, stops = feet.stand(first - pause, first), feet.stand(last, last + pause)
        inside = (first - (pause if starts else pause / 3) <= times) & (times <= last + pause * stops)
        # A foot leaves after the other has landed, however the two were timed.
        own[1:] = [b._replace(leaves=max(b.leaves, a.lands + _FRAME_TIME)) for a, b in pairwise(own)]
        walks.append(
            Walk(own, soles.leg, rows, times[inside], signals[inside], headings[inside], starts, stops)
        )
    return walks


class _Feet:
    """A take's swings, and (frames, 2) tracks.

    Attributes:
        levels: The height of each ankle when its foot is flat there.
        headings: As the model's feet turn: from footprint to footprint, and not as a hanging foot wobbles.
    """

    def __init__(self, take: Motion, soles: Soles) -> None:
        self._soles, self._ankles = soles, take.positions[:, soles.ankles]
        self.times = times = np.arange(len(take)) * _FRAME_TIME
        gaps, headings, pitches = soles.lying(self._ankles, take.world_rotations[:, soles.ankles])
        spans = sorted(
            (*span, foot)
            for foot in (0, 1)
            for span in swing_times(level(gaps[:, foot]) / soles.leg, _FRAME_TIME)
        )
        self._aloft, self.swings = np.zeros(headings.shape, bool), list[Swing]()
        for leaves, lands, foot in spans:
            self._aloft[:, foot] |= (leaves < times) & (times < lands)
        if self._aloft.all(axis=0).any():
            return
        self._pitches, headings = pitches - _flat(pitches, self._aloft), np.unwrap(headings, axis=0)
        gaps = self._ankles - soles.posed(headings, self._pitches)[0]
        self.levels, prints = np.empty(headings.shape), []
        for foot in (0, 1):
            down = runs(~self._aloft[:, foot])
            flat = [slice(a + (b - a) // 6, b - (b - a) // 3 + 1) for a, b in down]
            own = [
                Footprint(level(np.median(gaps[s, foot], axis=0)), np.median(headings[s, foot])) for s in flat
            ]
            lows = [np.percentile(self._ankles[span, foot, 2], 20) for span in flat]
            stances = np.interp(np.arange(len(take)), np.ravel(down), np.arange(len(down)).repeat(2))
            for track, values in ((self.levels, lows), (headings, [each.heading for each in own])):
                track[:, foot] = np.interp(stances // 1 + ease(stances % 1), np.arange(len(down)), values)
            prints.append(
                {frame: each for (a, b), each in zip(down, own, strict=True) for frame in range(a, b + 1)}
            )
        self.headings = headings[:, :1] + wrapped(headings - headings[:, :1])
        for leaves, lands, foot in (span for span in spans if span[0] > 0 and span[1] < times[-1]):
            first, last = math.floor(leaves / _FRAME_TIME), math.ceil(lands / _FRAME_TIME)
            start, to, beside = (
                prints[foot].get(first),
                prints[foot].get(last),
                prints[1 - foot].get((first + last) // 2),
            )
            if start and to and beside:
                self.swings.append(
                    Swing(
                        foot,
                        start,
                        to,
                        beside,
                        leaves,
                        lands,
                        self.levels[last, foot] - self.levels[first, foot],
                    )
                )

    def stand(self, since: float, until: float) -> bool:
        inside = (since < self.times) & (self.times < until)
        return bool(since > 0 and until < self.times[-1] and not self._aloft[inside].any())

    def row(self, swing: Swing, pressed: Any) -> Floats:
        soles, foot, seconds = self._soles, swing.foot, swing.lands - swing.leaves
        facing, lifts = (
            cmath.rect(1 / soles.leg, -swing.heading),
            (self._ankles[..., 2] - self.levels) / soles.leg,
        )

        def at(phases: Floats, values: Any) -> Any:
            return np.interp(swing.leaves + phases * seconds, self.times, values, np.nan, np.nan)

        way = swing.start.place + np.array(list(map(progress, FLYING))) * (swing.to.place - swing.start.place)
        strays = (at(FLYING, level(self._ankles[:, foot])) - way) * facing
        press, pitch = (
            (at(PRESSED, pressed) - swing.beside.place) * facing,
            at(PITCHED, self._pitches[:, foot]),
        )
        # A real foot gives, so its roll is told by how far the ankle has risen.
        pitch = np.where(
            PITCHED < 0, np.minimum(at(PITCHED, lifts[:, foot]) / _LEVER, _RISEN * (1 + PITCHED) ** 2), pitch
        )
        columns = {
            "seconds": math.log(seconds / soles.beat),
            "both_down": np.nan,
            "pitch": pitch / soles.roll,
            "lift": at(FLYING, lifts[:, foot]),
            "ahead": strays.real,
            "out": OUTWARD[foot] * strays.imag,
            "press_ahead": press.real,
            "press_out": -OUTWARD[foot] * press.imag,
        }
        return np.hstack([columns[name] for name in FEET])


def _flat(pitches: Floats, aloft: Flags) -> Floats:
    """Each foot's pitch while it bears the body, early in the other's swing."""
    flat = np.zeros(2)
    for foot in (0, 1):
        early = [pitches[a + (b - a) // 5 : (a + b) // 2 + 1, foot] for a, b in runs(aloft[:, 1 - foot])]
        flat[foot] = np.median(np.concatenate(early)) if early else 0.0
    return flat


def swing_times(places: Any, frame_time: float) -> Iterator[tuple[float, float]]:
    """The times at which a foot leaves and lands. Its slow start and end are too noisy to tell them by."""
    moves = np.abs(np.gradient(level(smooth(raised(places, 0), 0.03 / frame_time)))) / frame_time
    least = np.maximum(_OF_ITS_PEAK * running_max(moves, round(0.3 / frame_time)), _SWINGING)
    margin = math.ceil(0.05 / frame_time - 1e-3)
    for first, last in runs(
        ~running_max(~running_max(moves > least, margin), margin)
    ):  # no foot rests so briefly
        frames = np.arange(max(first - margin, 0), min(last + margin + 1, len(places)))
        way = np.cumsum(moves[frames]) - moves[frames] / 2
        if abs(places[frames[-1]] - places[frames[0]]) > _SHORTEST:
            early, late = np.interp((0.1, 0.9), way / way[-1], frames) * frame_time
            leaves, lands = early - _TAILS[0] * (late - early), late + _TAILS[1] * (late - early)
            yield -1.0 if first == 0 else leaves, math.inf if last == len(places) - 1 else lands


def _bouts(swings: Sequence[Swing], slower: float) -> Iterator[list[Swing]]:
    """Of two steps or more."""
    bouts = [[swings[0]]]
    for before, swing in pairwise(swings):
        wait, seconds = swing.leaves - before.lands, swing.lands - swing.leaves
        goes_on = swing.foot != before.foot and -_FLIGHT * seconds < wait < _PAUSE * slower
        bouts[-1:] = [[*bouts[-1], swing]] if goes_on else [bouts[-1], [swing]]
    return (bout for bout in bouts if len(bout) > 1)
