"""Minimum jerk: Flash and Hogan 1985, with any boundary states and any number of via points."""

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats
from motioncore._kernels import trajectories as kernel
from motioncore.errors import MotioncoreError
from motioncore.trajectories._cases import Cases, durations, numbers, point
from motioncore.trajectories._piecewise import Piecewise
from motioncore.trajectories.trajectory import Trajectory

MOST_VIA_POINTS = 100  #: whose times are searched
_APART = 1e-6  # of the whole length or duration: neighbours any closer count as one


def minimum_jerk(
    start: ArrayLike,
    end: ArrayLike,
    duration: ArrayLike,
    *,
    via: ArrayLike | None = None,
    via_times: ArrayLike | None = None,
    start_velocity: ArrayLike = 0,
    start_acceleration: ArrayLike = 0,
    end_velocity: ArrayLike = 0,
    end_acceleration: ArrayLike = 0,
) -> Trajectory:
    """The movement of least squared jerk. Any argument may have a further, first axis of cases.

    With several via points, up to 100, the times are the best of seven descents, which need not be the global
    minimum. A via point that lies on its neighbour needs `via_times`.

    Args:
        via: A point or (points, dims), passed in order. In a batch of them, (cases, points, dims).
        via_times: Seconds at which to pass them. By default the times of least jerk are found.
    """
    first, last, seconds = point("the start", start), point("the end", end), durations(duration)
    inner = numbers("the via points", () if via is None else via)
    passing = np.atleast_1d(numbers("the via times", () if via_times is None else via_times))
    rates = {
        what: numbers(what, value)
        for what, value in (
            ("the start velocity", start_velocity),
            ("the start acceleration", start_acceleration),
            ("the end velocity", end_velocity),
            ("the end acceleration", end_acceleration),
        )
    }
    cases = Cases(first, (last, 1), (seconds, 0), (inner, 2), (passing, 1), *((r, 1) for r in rates.values()))
    seconds, inner = cases.spread("the duration", seconds), cases.rows("the via points", inner)
    points = np.empty((cases.count, inner.shape[1] + 2, cases.dims))
    points[:, 0], points[:, -1] = cases.vectors("the start", first), cases.vectors("the end", last)
    points[:, 1:-1] = inner
    ends = np.zeros((cases.count, 4, cases.dims))
    for row, (what, rate) in enumerate(rates.items()):
        vectors = cases.vectors(what, rate)
        if rate.any():
            ends[:, row] = vectors

    spans = None
    if via_times is not None:
        spans = _spans(cases.spread("the via times", passing, inner.shape[1]), seconds)
    elif inner.size:
        _require_searchable(points)
    knots, coefficients = kernel.minimum_jerk(points, ends, np.ascontiguousarray(seconds), spans)
    trajectory = Piecewise("minjerk", cases, knots, coefficients)
    trajectory._via_times = knots[:, 1:-1]
    return trajectory


def _spans(via_times: Floats, seconds: Floats) -> Floats:
    spans = np.diff(via_times / seconds[:, None], prepend=0, append=1)
    if spans.min() < _APART:
        case = spans.min(1).argmin()
        raise MotioncoreError(
            f"the via times must rise and lie between 0 and the duration of {seconds[case]:g} s, "
            f"but are {via_times[case].tolist()}"
        )
    return np.ascontiguousarray(spans)


def _require_searchable(points: Floats) -> None:
    """Between two points in one place the best span is none, which the search could never reach."""
    count = points.shape[1] - 2
    if count > MOST_VIA_POINTS:
        raise MotioncoreError(
            f"{count} via points need their times given; at most {MOST_VIA_POINTS} are found"
        )
    steps = points[:, 1:] - points[:, :-1]
    squares = np.einsum("npd,npd->np", steps, steps)
    close = squares <= _APART**2 * np.einsum("np->n", squares)[:, None]
    if close.any():
        case, piece = np.argwhere(close)[0]
        other = "the start" if piece == 0 else "the end" if piece == count else f"via point {piece + 1}"
        where = f" in case {case}" if len(points) > 1 else ""
        raise MotioncoreError(
            f"via point {max(piece, 1)} lies on {other}{where}, so it has no time of its own; "
            "leave it out, or give the via times"
        )
