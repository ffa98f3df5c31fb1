"""Natural and weighted boundary conditions: Svinin, Yamamoto and Goncharenko, section III.

Eq. 26 is minimised directly, because the paper's conditions 28 and 29 lack an alternating sign.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.trajectories._cases import Cases, durations, numbers, point, whole
from motioncore.trajectories._piecewise import Piecewise
from motioncore.trajectories.trajectory import Trajectory

HIGHEST_ORDER = 8  #: beyond it, a polynomial in powers of time loses too many digits


def natural_boundaries(
    start: ArrayLike, end: ArrayLike, duration: ArrayLike, *, order: int = 3, fixed: int = 1
) -> Trajectory:
    """Minimum effort with only the first `fixed` derivatives 0 at the ends. The defaults give Eq. 24.

    The order is at most 8, as for `weighted_boundaries`.
    """
    order = whole("the order", order, 1, HIGHEST_ORDER)
    fixed = whole(f"at order {order}, the count of fixed derivatives", fixed, (order - 1) // 2, order - 1)
    weights = np.where(np.arange(order) <= fixed, np.inf, 0)
    trajectory = weighted_boundaries(
        start, end, duration, order=order, start_weights=weights, end_weights=weights
    )
    trajectory.model = "natural"
    return trajectory


def weighted_boundaries(
    start: ArrayLike,
    end: ArrayLike,
    duration: ArrayLike,
    *,
    order: int = 3,
    start_weights: ArrayLike | None = None,
    end_weights: ArrayLike | None = None,
    start_derivatives: ArrayLike = (),
    end_derivatives: ArrayLike = (),
) -> Trajectory:
    """The least sum of effort and of weighted squared errors in the boundary states (Eq. 26).

    Args:
        start_weights, end_weights: `order` weights, for position, velocity and so on, which a batch
            shares. 0 leaves a value free, and infinity, the default, fixes it.
        start_derivatives, end_derivatives: Rows of the desired velocity, acceleration and so on.
            Those left out are 0.
    """
    order = whole("the order", order, 1, HIGHEST_ORDER)
    first, last, seconds = point("the start", start), point("the end", end), durations(duration)
    leaving = numbers("the start derivatives", start_derivatives)
    arriving = numbers("the end derivatives", end_derivatives)
    cases = Cases(first, (last, 1), (seconds, 0), (leaving, 2), (arriving, 2))
    first, seconds = cases.vectors("the start", first), cases.spread("the duration", seconds)
    weights = np.concatenate([_weights("start", start_weights, order), _weights("end", end_weights, order)])
    _require_unique(weights, order)

    # From here on, time runs from 0 to 1 and the start is the origin.
    levels = np.tile(np.arange(order), 2)
    states = np.zeros((cases.count, 2 * order, cases.dims))
    states[:, order] = cases.vectors("the end", last) - first
    for row, what, given in ((1, "start", leaving), (order + 1, "end", arriving)):
        rows = cases.rows(f"the {what} derivatives", given)
        if rows.shape[1] >= order:
            raise MotioncoreError(f"order {order} has {order - 1} {what} derivatives, not {rows.shape[1]}")
        states[:, row : row + rows.shape[1]] = rows
    states *= (seconds[:, None] ** levels)[..., None]

    moments, integrals = _legendre_form(order)
    soft = np.isfinite(weights)
    roots = np.sqrt(weights[soft] * seconds[:, None] ** (2 * order - 1 - 2 * levels[soft]))
    errors = _best_errors(moments[:, soft], roots, moments @ states)
    states[:, soft] += errors
    control = moments @ states
    squares = (control**2).sum((1, 2)) + ((roots[..., None] * errors) ** 2).sum((1, 2))

    coefficients = integrals @ control
    coefficients[:, :order] = states[:, :order] / np.array([[math.factorial(k)] for k in range(order)])
    coefficients[:, 0] += first
    costs = squares / 2 * seconds ** (1 - 2 * order)
    return Piecewise("weighted", cases, seconds[:, None] * [0.0, 1.0], coefficients[:, None], costs)


def _weights(side: str, given: ArrayLike | None, order: int) -> Floats:
    try:
        weights = np.full(order, np.inf) if given is None else np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise MotioncoreError(f"the {side} weights must be numbers") from None
    if weights.shape != (order,) or not (weights >= 0).all():
        raise MotioncoreError(
            f"the {side} weights must be {order} numbers from 0 to infinity, one for the position and "
            f"for each derivative below the order, not {weights.tolist()}"
        )
    return np.where(weights > 1e100, np.inf, weights)  # as good as fixed, and squares of it overflow


def _require_unique(weights: Floats, order: int) -> None:
    """Polynomials of a degree under the order cost no effort, so the weights must tell them apart."""
    states = np.array(
        [
            [math.perm(power, level) * (end or power == level) for power in range(order)]
            for end in (0, 1)
            for level in range(order)
        ]
    )
    if (weights > 0).sum() < order or np.linalg.matrix_rank(states[weights > 0]) < order:
        raise MotioncoreError(
            f"too many weights are 0: at order {order}, many movements then have the same least cost"
        )


@cache
def _legendre_form(order: int) -> tuple[Floats, Floats]:
    """Matrices from the boundary states to the control's orthonormal Legendre coefficients, found by
    partial integration, and from those to the powers of time that they add to the position."""
    moments, integrals = np.zeros((order, 2, order)), np.zeros((2 * order, order))
    polynomial: Any = np.polynomial.Polynomial  # untyped in NumPy 1
    for k in range(order):
        shifted = [(-1) ** (k + j) * math.comb(k, j) * math.comb(k + j, j) for j in range(k + 1)]
        basis = polynomial(math.sqrt(2 * k + 1) * np.array(shifted))
        integrals[: order + k + 1, k] = basis.integ(order).coef
        for j in range(k + 1):
            moments[k, :, order - 1 - j] = (-1) ** j * basis.deriv(j)(np.array([0.0, 1.0])) * [-1, 1]
    return moments.reshape(order, -1), integrals


def _best_errors(moments: Floats, roots: Floats, control: Floats) -> Floats:
    """Each case's e with the least |control + moments e|^2 + |roots e|^2."""
    count, soft = roots.shape
    if soft == 0:
        return control[:, :0]
    system = np.concatenate([np.tile(moments, (count, 1, 1)), roots[:, None] * np.eye(soft)], axis=1)
    sizes = np.linalg.norm(system, axis=1, keepdims=True)
    return -(np.linalg.pinv(system / sizes)[..., : len(moments)] @ control) / sizes.transpose(0, 2, 1)
