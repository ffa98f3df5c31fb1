"""One person's gait, as what their straight strides add to the model's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.errors import MotioncoreError
from motioncore.reference.footprints import OUTWARD, wrapped
from motioncore.reference.gait import BEFORE, FEET, KNOTS, Gait, phases_of, shapes_of, steady, walking
from motioncore.reference.segments import SIDED, SIGNALS
from motioncore.reference.strides import Walk, walks_in
from motioncore.skeleton.vectors import sample

_SHORTEST = 0.2  # legs of a step
_STEADY, _CROOKED = 0.25, 0.7  # radians of turning, and shares by which steps differ, in all
_SOLE, _LEEWAY = (-0.06, 0.2, 0.04), 0.02  # legs: back, tip and side from the ankle; at least
_FINE = 3  # samples a knot
_MOST_RAISED = 3.0  # times the range of the mean stride
_TURNS = np.array([name.endswith(".turn") for name in SIGNALS])
_known: "WeakKeyDictionary[Motion, Gait]" = WeakKeyDictionary()


class Stride(NamedTuple):
    """A step of each foot, the left's first. `rows` are what the model leaves."""

    crooked: float
    measures: Floats  #: a gait's step, track and toe_out
    rows: Floats
    signals: Floats  #: (2 * knots, signals), without any drift
    ranges: Floats  #: of the `SIDED` signals


def gait_in(take: Motion) -> Gait:
    if take not in _known:
        _limits.at_most(_limits.TAKE_FRAMES, len(take), "frames in the gait", "cut a part of it")
        _limits.check_frame_rate(take.frame_time)
        model = Gait.of(walking())
        if not (strides := steady_strides(walks_in(take), model)):
            raise MotioncoreError(
                "the gait has no stride to learn from: it needs a walk straight ahead with a whole step of "
                "each foot, or one cycle of a walk; a run, an idle or a single pose will not do"
            )
        gait = with_ranges(gait_of(strides, model), np.median([s.ranges for s in strides], axis=0))
        rows = np.array([1.0, gait.step, gait.step]) @ gait.feet[:3] + gait.own_feet
        ahead, out = rows[:, FEET["press_ahead"]], np.abs(rows[:, FEET["press_out"]])
        beyond = max(_SOLE[0] - ahead.min(), ahead.max() - _SOLE[1], out.max() - _SOLE[2])
        _known[take] = gait._replace(leeway=max(float(beyond), _LEEWAY))
    return _known[take]


def steady_strides(walks: Sequence[Walk], model: Gait) -> list[Stride]:
    """Those that go straight ahead at an even pace, or else the best that there are."""
    strides = [stride for walk in walks for stride in _strides(walk, model) if stride.crooked < _CROOKED]
    best = min((stride.crooked for stride in strides), default=0.0)
    return [stride for stride in strides if stride.crooked <= max(_STEADY, 1.3 * best)]


def gait_of(strides: Sequence[Stride], model: Gait) -> Gait:
    step, track, toe_out = np.median([stride.measures for stride in strides], axis=0).tolist()
    rows = np.array([stride.rows for stride in strides])
    sums, counts = np.nansum(rows, axis=0), np.isfinite(rows).sum(axis=0)
    model = model._replace(step=step, track=track, toe_out=toe_out)
    left = np.mean([stride.signals for stride in strides], axis=0) - steady(model)
    return model._replace(
        own_feet=np.where(counts, sums, sums[::-1]) / np.maximum(np.where(counts, counts, counts[::-1]), 1),
        own_body=(left - left.mean(axis=0)).reshape(2, KNOTS, -1),
        posture=left.mean(axis=0),
    )


def with_ranges(gait: Gait, ranges: Floats) -> Gait:
    """A mean of strides is flatter than any of them, so each segment gets its range back."""
    cycle = steady(gait) @ SIDED
    scales = np.clip(ranges / (np.ptp(cycle, axis=0) + 1e-12), 1.0, _MOST_RAISED)
    more = (scales - 1) * (cycle - cycle.mean(axis=0)) @ np.linalg.inv(SIDED)
    more[:, SIGNALS.index("hips.height")] = 0.0  # its noise would go to the knees, many times larger
    return gait._replace(own_body=gait.own_body + more.reshape(2, KNOTS, -1))


def _strides(walk: Walk, model: Gait) -> Iterator[Stride]:
    shapes, knots = shapes_of(walk.swings, walk.leg, 0.0), phases_of(walk.swings, walk.times) - BEFORE
    rows = walk.rows - shapes @ model.feet
    for k, (first, second) in enumerate(zip(walk.swings, walk.swings[1:], strict=False)):
        if shapes[k : k + 2, 1:3].min() < _SHORTEST or shapes[k : k + 2, 9:11].max() > _SHORTEST / 4:
            continue
        ways = [swing.to.place - swing.start.place for swing in (first, second)]
        change = np.log(ways[1] / ways[0])
        crooked = abs(change.real) + abs(change.imag) + abs(shapes[k, 7] - shapes[k + 1, 7]) / 4
        crooked += shapes[k : k + 2, 6].mean() / 4
        across = [
            OUTWARD[s.foot] * ((s.to.place - s.beside.place) * abs(way) / way).imag
            for s, way in zip((first, second), ways, strict=True)
        ]
        toes = [OUTWARD[s.foot] * wrapped(s.to.heading - s.beside.heading) / 2 for s in (first, second)]
        at = np.interp(
            KNOTS * k + np.arange(2 * KNOTS * _FINE + 1) / _FINE, knots, np.linspace(0, 1, len(knots))
        )
        headings = sample(walk.headings, at)
        own = sample(walk.signals, at) + np.outer(headings - headings.mean(), _TURNS)
        cycle = (own - np.outer(np.linspace(-0.5, 0.5, len(at)), own[-1] - own[0]))[:-1:_FINE]
        measures = np.array([np.abs(ways).mean() / 2 / walk.leg, np.mean(across) / walk.leg, np.mean(toes)])
        yield Stride(
            crooked,
            measures,
            np.roll(rows[k : k + 2], first.foot, 0),
            np.roll(cycle, KNOTS * first.foot, 0),
            np.ptp(own @ SIDED, axis=0),
        )
