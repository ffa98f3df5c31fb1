"""The fitted model of walking: what a step of any size and direction does to the feet and to the body.

Lengths are in legs, from hip to ankle, and times in units of the root of a leg over gravity. A step of the
right foot is the mirror image of the left's.
"""

import cmath
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.curves import monotone
from motioncore.reference.figures import figures_of
from motioncore.reference.footprints import OUTWARD, Footprint, wrapped
from motioncore.reference.segments import ODD, SIGNALS
from motioncore.skeleton.vectors import sample

#: The phases of a swing at which its foot has a pitch, and the floor a centre of pressure under the other.
PITCHED = np.array([-0.6, -0.3, 0.0, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0, 1.15])
PRESSED = np.linspace(0, 1, 5)
FLYING = np.arange(6) / 6  #: and at which its ankle has a place
_SIZES = {"seconds": 1, "both_down": 1, "pitch": len(PITCHED)}
_SIZES |= dict.fromkeys(("lift", "ahead", "out"), len(FLYING))
_SIZES |= dict.fromkeys(("press_ahead", "press_out"), len(PRESSED))
#: Where each is in a row of `Gait.feet`. `seconds` is a logarithm; `both_down` comes before the swing.
FEET = {
    name: slice(end - size, end)
    for (name, size), end in zip(_SIZES.items(), np.cumsum(list(_SIZES.values())).tolist(), strict=True)
}
#: A step runs from one landing to the next over so many knots, and its foot leaves at the first of them.
#: It is felt in the body from so many before it, until so many after it.
KNOTS, BEFORE, AFTER = 6, 4, 6
# A step's share of what is the person's own: raised cosines two steps wide, which add up to 1.
_ABOUT = np.arange(1 - KNOTS // 2, KNOTS + KNOTS // 2)
_BELL, _SPAN = (
    np.cos(np.pi * (_ABOUT / KNOTS - 0.5) / 2) ** 2,
    slice(_ABOUT[0] + BEFORE - 1, _ABOUT[-1] + BEFORE),
)
_OWN_KNOTS, _MIRRORS = (
    np.add.outer((0, KNOTS), _ABOUT) % (2 * KNOTS),
    np.where(ODD, np.c_[list(OUTWARD)], 1.0),
)
_LONGEST, _HASTIEST = 1.2, 0.4  # of the easy step; and the haste: the people go no further
_QUICKEST = 0.2  # the haste beyond which a person would run
_LEVEL = 0.05  # a step that rises no more is one on the level
_WIDEST_DRAW = 2.0  # standard deviations


class Swing(NamedTuple):
    foot: int
    start: Footprint
    to: Footprint
    beside: Footprint  #: the other foot's
    leaves: float = 0.0
    lands: float = 0.0
    rise: float = 0.0  #: metres, from the one footprint to the other
    shape: Any = None  #: its features
    row: Any = None  #: what the model makes of them

    @property
    def heading(self) -> float:
        own = self.start.heading + wrapped(self.to.heading - self.start.heading) / 2
        return own + wrapped(self.beside.heading - own) / 2


def table_of(swings: Sequence[Swing]) -> Floats:
    """A row for each, as `_kernels/swings.pxd` has it."""
    table = np.empty((len(swings), 14 + sum(_SIZES.values())))
    for row, swing in zip(table, swings, strict=True):
        prints = (own for place, heading in swing[1:4] for own in (place.real, place.imag, heading))
        row[:14], row[14:] = (swing.foot, *swing[4:7], swing.heading, *prints), swing.row
    return table


def shapes_of(swings: Sequence[Swing], leg: float, haste: float) -> Floats:
    """(swings, features), which the model is a regression on.

    `haste` is the logarithm of the cadence's rise.
    """
    rows, haste = [], min(max(haste, -_HASTIEST), _HASTIEST)
    for swing in swings:
        facing, outward = cmath.rect(1 / leg, -swing.heading), OUTWARD[swing.foot]
        start, to = ((each.place - swing.beside.place) * facing for each in (swing.start, swing.to))
        out, turn = outward * (to - start).imag, outward * wrapped(swing.to.heading - swing.start.heading)
        forth, back = (max(-start.real, 0.0), max(to.real, 0.0)), (max(start.real, 0.0), max(-to.real, 0.0))
        climb = (max(way * swing.rise / leg - _LEVEL, 0.0) for way in (1, -1))
        rows.append((1.0, *forth, *back, out, abs(out), turn, abs(turn), *climb, haste * sum(forth)))
    return np.array(rows)


def phases_of(swings: Sequence[Swing], times: Floats) -> Floats:
    """In knots, from where the first step begins to be felt."""
    first, last = ((each.lands - each.leaves) / (KNOTS - 1) for each in (swings[0], swings[-1]))
    keys = [(swings[0].leaves - (BEFORE + 3) * first, -2.0)]
    keys += [
        pair
        for k, swing in enumerate(swings)
        for pair in ((swing.leaves, BEFORE + KNOTS * k + 1), (swing.lands, BEFORE + KNOTS * (k + 1)))
    ]
    keys.append((swings[-1].lands + (AFTER + 2) * last, keys[-1][1] + AFTER + 2))
    return monotone(np.array(keys), times).clip(0.0, keys[-1][1] - 2)


def summed(curves: Floats, phases: Floats) -> Floats:
    """(frames, ...). The sum of (steps, knots, ...) curves, each a step later than the last."""
    total = np.zeros((KNOTS * len(curves) + BEFORE + AFTER + 1, *curves.shape[2:]))
    for k, curve in enumerate(curves):
        total[KNOTS * k + 1 : KNOTS * k + 1 + len(curve)] += curve
    return sample(total, phases / (len(total) - 1))


class Gait(NamedTuple):
    """One person's way of walking.

    Attributes:
        step, track, toe_out: Of a straight walk: along it, across it, and each foot's radians.
        stretch: The power of the speed that the step's length goes with. The cadence does the rest.
        feet: (features, row), for a swing.
        body: (features, knots, signals), a step's share of the segments' directions.
        own_feet, own_body: What the person adds to those in a full step: (2, row) and (2, knots, signals).
        posture: The mean signals of a walk, or NaN where they are those of standing at ease.
        leeway: How far a walk that was given has its zero-moment point outside a sole.
    """

    step: float
    track: float
    toe_out: float
    stretch: float
    feet: Floats
    body: Floats
    own_feet: Floats
    own_body: Floats
    posture: Floats
    leeway: float = 0.0

    @classmethod
    def of(cls, figures: Mapping[str, Any]) -> "Gait":
        feet, body = np.array(figures["feet"]), np.array(figures["body"])
        own = np.zeros((2, feet.shape[1])), np.zeros((2, KNOTS, len(SIGNALS)))
        posture = np.append(figures["height"], np.full(len(SIGNALS) - 1, np.nan))
        step, track, toe_out, stretch = (figures[name] for name in cls._fields[:4])
        return cls(step, track, toe_out, stretch, feet, body, *own, posture)

    def hurried(self, pace: float) -> tuple[float, float]:
        """The step's length, and the `haste`, at so many times the easy speed."""
        longer = min(pace**self.stretch, _LONGEST)
        return longer * self.step, min(math.log(pace / longer), _QUICKEST)

    def vigour(self, pace: float) -> float:
        """A foot's acceleration, beside that of the typical person at an easy pace."""
        step, haste = self.hurried(pace)
        return step / walking()["step"] * math.exp(2 * (haste - self.own_feet[:, 0].min()))

    def fullness(self, shapes: Floats) -> Floats:
        """Of each swing: 1 for the person's own straight stride, and 0 for one aside or back."""
        return np.minimum((shapes[:, 1] + shapes[:, 2]) / (2 * self.step), 1.1)

    def rows(self, swings: Sequence[Swing], shapes: Floats) -> Floats:
        own = self.own_feet[[swing.foot for swing in swings]]
        rows = shapes @ self.feet + self.fullness(shapes)[:, None] * own
        rows[:, :2] = shapes @ self.feet[:, :2] + own[:, :2]  # a person's rhythm is that of short steps too
        return rows

    def signals(self, swings: Sequence[Swing], shapes: Floats, times: Floats) -> tuple[Floats, Floats]:
        """(frames, signals) beside standing; and from 0 to 1, how far the body is under way."""
        feet, full = [swing.foot for swing in swings], self.fullness(shapes)
        curves = np.zeros((len(swings), BEFORE + KNOTS + AFTER - 1, len(SIGNALS) + 2))
        curves[..., :-2] = (shapes @ self.body.reshape(len(self.body), -1)).reshape(
            len(swings), -1, len(SIGNALS)
        )
        curves[..., :-2] *= _MIRRORS.take(feet, 0)[:, None]
        cycles = self.own_body.reshape(2 * KNOTS, -1).take(_OWN_KNOTS.take(feet, 0), 0)
        curves[:, _SPAN, :-2] += (full[:, None] * _BELL)[..., None] * cycles
        curves[:, _SPAN, -1] = np.minimum(0.5 + full, 1.0)[:, None] * _BELL
        total = summed(curves, phases_of(swings, times))
        return total[:, :-2], total[:, -1]

    def traits(self) -> Floats:
        """What differs between people, as one row."""
        own = [np.log(self.step), self.track, self.toe_out], self.own_feet.mean(axis=0), self.own_body.ravel()
        return np.concatenate(own)

    def changed(self, change: Floats) -> "Gait":
        """By so much of its `traits`."""
        (step, track, toe_out), feet, body = np.split(change, [3, 3 + self.feet.shape[1]])
        return self._replace(
            step=self.step * np.exp(step),
            track=self.track + track,
            toe_out=self.toe_out + toe_out,
            own_feet=self.own_feet + feet,
            own_body=self.own_body + body.reshape(self.own_body.shape),
        )


def steady(gait: Gait) -> Floats:
    """(2 * knots, signals). A straight stride, from the right foot's landing."""
    prints = [Footprint(complex(k * gait.step, OUTWARD[k % 2] * gait.track / 2), 0.0) for k in range(-2, 6)]
    swings = [Swing(k % 2, prints[k], prints[k + 2], prints[k + 1], k + 1 / KNOTS, k + 1) for k in range(6)]
    return gait.signals(swings, shapes_of(swings, 1.0, 0.0), np.linspace(2, 4, 2 * KNOTS, endpoint=False))[0]


@cache
def walking() -> Mapping[str, Any]:
    return figures_of("walking")


@cache
def usual_gait(seed: int | None = None) -> Gait:
    """The typical person's, or one drawn from the leading components of how people differ (Troje 2002)."""
    spread, gait = np.array(walking()["spread"]), Gait.of(walking())
    gait = gait.changed(np.array(walking()["typical"]))
    if seed is None:
        return gait
    scores = np.random.default_rng([seed, 0]).standard_normal(len(spread))
    return gait.changed(np.clip(scores, -_WIDEST_DRAW, _WIDEST_DRAW) @ spread)
