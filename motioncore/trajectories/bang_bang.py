"""Minimum time: Svinin, Yamamoto and Goncharenko, section IV."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.trajectories._cases import SHORTEST, Cases, numbers, point, straight, whole
from motioncore.trajectories._piecewise import Piecewise
from motioncore.trajectories.trajectory import Trajectory

HIGHEST_ORDER = 12  #: rounding grows about fourfold with each order


def minimum_time(
    start: ArrayLike,
    end: ArrayLike,
    duration: ArrayLike | None = None,
    *,
    limit: ArrayLike | None = None,
    order: int = 3,
) -> Trajectory:
    """The quickest rest-to-rest movement whose derivative of this order is no longer than `limit`.

    Give either the limit, or the duration, which then implies it. The cost is the duration.

    The order is at most 12.
    """
    order = whole("the order", order, 1, HIGHEST_ORDER)
    if duration is None and limit is not None:
        duration = _least_duration(point("the start", start), point("the end", end), limit, order)
    elif duration is None or limit is not None:
        raise MotioncoreError("minimum time takes either a duration or a limit, since each gives the other")
    cases, first, last, seconds = straight(start, end, duration)
    phases, profile = _unit_profile(order)
    coefficients = profile[..., None] * (last - first)[:, None, None]
    coefficients[:, :, 0] += first[:, None]
    knots = seconds[:, None] * phases
    trajectory = Piecewise("mintime", cases, knots, coefficients, seconds)
    trajectory._switching_times = knots[:, 1:-1]
    return trajectory


def _unit_limit(order: int) -> int:
    """The limit with which a unit length takes a unit time (Eq. 42)."""
    return 4 ** (order - 1) * math.factorial(order - 1)


def _least_duration(first: Floats, last: Floats, limit: ArrayLike, order: int) -> Floats:
    limits = numbers("the limit", limit)
    cases = Cases(first, (last, 1), (limits, 0))
    if limits.min() <= 0:
        raise MotioncoreError(f"the limit must be above 0, not {limits.min():g}")
    lengths = np.linalg.norm(cases.vectors("the end", last) - first, axis=-1)
    with np.errstate(over="ignore"):
        seconds = (_unit_limit(order) * lengths / cases.spread("the limit", limits)) ** (1 / order)
    if seconds.min() < SHORTEST:
        raise MotioncoreError(
            "the movement would take no time: the end is at the start, or the limit too high"
        )
    return seconds if cases.batched else seconds[0]


@cache
def _unit_profile(order: int) -> tuple[Floats, Floats]:
    """The knots (Eq. 38) and each piece's coefficients (Eq. 33), for a unit length and duration."""
    phases = np.sin(np.pi * np.arange(order + 1) / (2 * order)) ** 2
    powers = np.arange(order + 1)
    binomials = np.array([[math.comb(power, k) for power in powers] for k in powers])
    taylor, pieces = np.zeros(order + 1), []
    for piece, span in enumerate(np.diff(phases)):
        taylor[order] = (-1) ** piece * _unit_limit(order) / math.factorial(order)
        pieces.append(taylor * span**powers)
        taylor = binomials @ pieces[-1] / span**powers
    return phases, np.array(pieces)
