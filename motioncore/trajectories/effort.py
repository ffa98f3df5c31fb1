"""Minimum effort of any order and Beta profiles: Svinin, Yamamoto and Goncharenko, section II."""

import math

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked
from motioncore._kernels import trajectories as kernel
from motioncore.errors import MotioncoreError
from motioncore.trajectories._cases import straight
from motioncore.trajectories.trajectory import Trajectory

HIGHEST_EXPONENT = 100


def minimum_effort(start: ArrayLike, end: ArrayLike, duration: ArrayLike, *, order: float = 3) -> Trajectory:
    """The rest-to-rest movement whose derivative of this order has the least square (Eq. 16).

    2 is minimum acceleration, 3 jerk and 4 snap. A fractional order continues the family, and its cost
    is Eq. 1 with the Riemann-Liouville derivative.

    The order is from 1 to 100. A fractional one is not claimed to minimise its cost.
    """
    order = _exponent("the order", order)
    return _MinimumEffort("effort", start, end, duration, order, order)


def beta_profile(start: ArrayLike, end: ArrayLike, duration: ArrayLike, *, a: float, b: float) -> Trajectory:
    """A straight movement whose speed goes as `u^(a - 1) (1 - u)^(b - 1)` (Eq. 17).

    With a < b the peak comes early. It minimises nothing, so its cost is its jerk, which may be infinite.
    """
    return _Beta("beta", start, end, duration, _exponent("the exponent a", a), _exponent("the exponent b", b))


def _exponent(what: str, value: float) -> float:
    number = float(checked(what, value))
    if not 1 <= number <= HIGHEST_EXPONENT:
        raise MotioncoreError(f"{what} must be from 1 to {HIGHEST_EXPONENT}, not {number:g}")
    return number


def _product(first: Floats, second: Floats) -> Floats:
    """In which no movement at all times an infinite derivative is 0."""
    out = np.zeros(np.broadcast_shapes(first.shape, second.shape))
    with np.errstate(over="ignore"):
        return np.multiply(first, second, out=out, where=(first != 0) & (second != 0))


class _Beta(Trajectory):
    def __init__(
        self, model: str, start: ArrayLike, end: ArrayLike, duration: ArrayLike, a: float, b: float
    ) -> None:
        cases, self._start, last, seconds = straight(start, end, duration)
        super().__init__(model, cases, seconds)
        self._rise, self._a, self._b = last - self._start, a, b

    def curvature(self, times: ArrayLike) -> Floats:
        return np.zeros_like(self.speed(times))

    def _evaluate(self, times: Floats, order: int) -> Floats:
        phases = times / self._durations[:, None]
        profile = kernel.beta_profile(phases.ravel(), self._a, self._b, order).reshape(*phases.shape, 1)
        values = _product(profile, (self._rise / self._durations[:, None] ** order)[:, None])
        return values if order else values + self._start[:, None]

    def _efforts(self, order: int) -> Floats:
        from scipy.special import roots_jacobi

        # The derivative is u^p (1 - u)^q times a polynomial, so Gauss and Jacobi's rule is exact.
        p, q = (max(n - order, 0) if n.is_integer() else n - order for n in (self._a, self._b))
        if min(p, q) <= -0.5:
            return self._scaled(math.inf, order)
        nodes, weights = roots_jacobi(order, 2 * q, 2 * p)
        values = kernel.beta_profile((nodes + 1) / 2, self._a, self._b, order)
        integral = weights @ (values / (1 + nodes) ** p / (1 - nodes) ** q) ** 2 / 2
        return self._scaled(math.log(integral) if integral else -math.inf, order)

    def _scaled(self, log_integral: float, order: float) -> Floats:
        """The effort of each case, from the integral for a unit length and duration."""
        with np.errstate(over="ignore"):
            unit = np.exp(log_integral + (1 - 2 * order) * np.log(self._durations))
        return _product(unit, (self._rise**2).sum(-1) / 2)


class _MinimumEffort(_Beta):
    def _costs(self) -> Floats:
        from scipy.special import polygamma

        # The n-th derivative is gamma(2n) / gamma(n) times the Legendre function of degree n - 1 at 1 - 2u.
        n = self._a
        legendre = (1 - 2 * (math.sin(math.pi * n) / math.pi) ** 2 * polygamma(1, n)) / (2 * n - 1)
        return self._scaled(2 * (math.lgamma(2 * n) - math.lgamma(n)) + math.log(legendre), n)
