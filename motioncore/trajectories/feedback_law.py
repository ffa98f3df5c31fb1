"""Minimum jerk as a feedback law: Hoff and Arbib 1992."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, Ints, checked
from motioncore._kernels import trajectories as kernel
from motioncore.errors import MotioncoreError
from motioncore.trajectories._cases import Cases, durations, numbers, point, whole
from motioncore.trajectories._piecewise import polynomial_efforts
from motioncore.trajectories.trajectory import Trajectory

_FEW_INPUTS = 16
_INSTANT = 1e-9  # of the duration: times closer than this differ by rounding only


@dataclass(frozen=True, eq=False)
class Push:
    """A disturbance: what is added to the hand's position, velocity and acceleration at one time."""

    time: float
    position: ArrayLike = 0
    velocity: ArrayLike = 0
    acceleration: ArrayLike = 0


def feedback(
    start: ArrayLike,
    target: ArrayLike,
    duration: float,
    *,
    target_times: ArrayLike | None = None,
    start_velocity: ArrayLike = 0,
    start_acceleration: ArrayLike = 0,
    pushes: Sequence[Push] = (),
    anticipate: bool = False,
    steps: int = 500,
) -> Trajectory:
    """The hand under `jerk = 60 (target - x) / D^3 - 36 v / D^2 - 9 a / D`, with D the time left.

    It ends where the target is at `duration`. The cases of a batch share all times and pushes.

    Args:
        target: A point, or with `target_times` a point for each of them.
        target_times: Seconds, in order. The target moves evenly between them, jumps where a time is
            repeated, and is still before the first and after the last.
        anticipate: Aim where the target will be at its present velocity. The law as published aims
            where it is, and so meets a target that is still moving at 2.5 times its velocity.
        steps: How often a moving target is looked at. Jumps and pushes are exact at any number.
    """
    first, seconds = point("the start", start), float(durations(checked("the duration", duration)))
    velocity = numbers("the start velocity", start_velocity)
    acceleration = numbers("the start acceleration", start_acceleration)
    places = point("the target", target) if target_times is None else numbers("the target", target)
    cases = Cases(first, (places, 1 if target_times is None else 2), (velocity, 1), (acceleration, 1))
    key_times, keys = _keys(cases, places, target_times)
    push_times, changes = _read_pushes(pushes, cases.dims, seconds)

    moving = (np.diff(keys, axis=1)[:, np.diff(key_times) > 0] != 0).any()
    steps = whole("the steps", steps, 1, 10**6)
    knots = _knots(seconds, steps if moving else 1, np.concatenate([key_times, push_times]))
    aims, origins = _aims(key_times, knots, 0 if anticipate else seconds * (1 - 1 / steps))
    kicks = np.zeros((len(knots) - 1, 3, cases.dims))
    np.add.at(kicks, np.searchsorted(knots[:-1], push_times, "right") - 1, changes)
    states = np.empty((cases.count, 3, cases.dims))
    states[:, 0] = cases.vectors("the start", first)
    states[:, 1] = cases.vectors("the start velocity", velocity)
    states[:, 2] = cases.vectors("the start acceleration", acceleration)
    # The last key is doubled, so that every key has a next one.
    keys = np.ascontiguousarray(np.concatenate([keys, keys[:, -1:]], axis=1))
    return _Feedback(cases, knots, partial(_respond, states, knots, keys, aims, origins, kicks))


def _respond(
    states: Floats,
    knots: Floats,
    keys: Floats,
    aims: Floats,
    origins: Ints,
    kicks: Floats,
    times: Floats,
    order: int,
) -> Floats:
    """The law is linear: at shared times, many cases are mixtures of the responses to a few unit inputs."""
    inputs = states.shape[1] + keys.shape[1]
    if len(times) > 1 or inputs > min(len(states), _FEW_INPUTS):
        return kernel.feedback(states, knots, keys, aims, origins, kicks, times, order)
    units, no_kicks = np.eye(inputs)[None], np.zeros((len(kicks), 3, inputs))
    responses = kernel.feedback(units[:, :3], knots, units[:, 3:], aims, origins, no_kicks, times, order)[0]
    values = responses @ np.concatenate([states, keys], axis=1)
    if kicks.any():
        values += kernel.feedback(0 * states[:1], knots, 0 * keys[:1], aims, origins, kicks, times, order)
    return values


class _Feedback(Trajectory):
    def __init__(self, cases: Cases, knots: Floats, run: Callable[[Floats, int], Floats]) -> None:
        super().__init__("feedback", cases, np.full(cases.count, knots[-1]))
        self._knots, self._run = knots, run

    def _evaluate(self, times: Floats, order: int) -> Floats:
        return self._run(times, order)

    def _efforts(self, order: int) -> Floats:
        return polynomial_efforts(self, self._knots[None], 6, order)


def _keys(cases: Cases, places: Floats, target_times: ArrayLike | None) -> tuple[Floats, Floats]:
    if target_times is None:
        return np.zeros(1), cases.vectors("the target", places)[:, None]
    times, keys = checked("the target times", target_times, None), cases.rows("the target", places)
    if len(times) != keys.shape[1] or len(times) == 0:
        raise MotioncoreError(
            f"the target has {keys.shape[1]} points and {len(times)} times; give one for each"
        )
    if (np.diff(times) < 0).any():
        raise MotioncoreError("the target times must be in order; repeat a time for a jump")
    return times, keys


def _read_pushes(pushes: Sequence[Push], dims: int, duration: float) -> tuple[Floats, Floats]:
    if not isinstance(pushes, Sequence) or not all(isinstance(push, Push) for push in pushes):
        raise MotioncoreError("the pushes must be a list of Push")
    times, changes = np.empty(len(pushes)), np.empty((len(pushes), 3, dims))
    single = Cases(np.zeros(dims))
    for k, push in enumerate(pushes):
        times[k] = checked("a push's time", push.time)
        if not 0 <= times[k] < duration * (1 - _INSTANT):
            raise MotioncoreError(
                f"a push must come from 0 s and before {duration:g} s, not at {times[k]:g} s"
            )
        for row, name in enumerate(("position", "velocity", "acceleration")):
            what = f"a push's {name}"
            changes[k, row] = single.vectors(what, numbers(what, getattr(push, name)))[0]
    return times, changes


def _knots(duration: float, steps: int, events: Floats) -> Floats:
    """Even steps, cut at each event. Of times that are an instant apart, the first stays."""
    inside = events[(events > 0) & (events < duration * (1 - _INSTANT))]
    knots = np.sort(np.concatenate([np.linspace(0, duration, steps + 1), inside]))
    return knots[np.diff(knots, prepend=-np.inf) > duration * _INSTANT / 2]


def _aims(key_times: Floats, knots: Floats, look_ahead_from: float) -> tuple[Floats, Ints]:
    """The target in the middle of each piece, as a share of the way on from a key: right to second order.

    From `look_ahead_from` on, it is carried forward to the end, so that the last step lands on it.
    """
    middles = (knots[:-1] + knots[1:]) / 2
    following = np.searchsorted(key_times, middles, "right")
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(key_times) - 1)
    spans = key_times[after] - key_times[before]
    spans[spans <= _INSTANT * knots[-1]] = np.inf  # no velocity at a jump, or beyond the keys
    shares = (np.where(middles > look_ahead_from, knots[-1], middles) - key_times[before]) / spans
    return shares, before
