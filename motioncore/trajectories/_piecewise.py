"""Trajectories that are polynomials between knots."""

from collections.abc import Callable

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import trajectories as kernel
from motioncore.errors import MotioncoreError
from motioncore.trajectories._cases import Cases
from motioncore.trajectories.trajectory import Trajectory


def polynomial_efforts(trajectory: Trajectory, knots: Floats, terms: int, order: int) -> Floats:
    """With as many nodes as a derivative has terms, Gauss's rule is exact for its square."""
    rule: Callable[[int], tuple[Floats, Floats]] = np.polynomial.legendre.leggauss
    nodes, weights = rule(max(terms - order, 1))
    halves = np.diff(knots)[..., None] / 2
    times = (knots[:, :-1, None] + halves * (nodes + 1)).reshape(len(knots), -1)
    squares = (trajectory._evaluate(times, order) ** 2).sum(-1)
    return (squares * (halves * weights).reshape(times.shape)).sum(1) / 2


class Piecewise(Trajectory):
    def __init__(
        self, model: str, cases: Cases, knots: Floats, coefficients: Floats, costs: Floats | None = None
    ) -> None:
        """The arrays are laid out as the kernel describes. Without `costs`, the criterion is jerk."""
        if not (np.isfinite(coefficients.sum()) and (knots[:, 1:] > knots[:, :-1]).all()):
            raise MotioncoreError(
                f"the {model} model overflows: its points, times or rates differ too much in size"
            )
        super().__init__(model, cases, knots[:, -1])
        self._knots, self._coefficients = np.ascontiguousarray(knots), np.ascontiguousarray(coefficients)
        self._given_costs = costs

    def _evaluate(self, times: Floats, order: int) -> Floats:
        return kernel.evaluate(self._knots, self._coefficients, times, order)

    def _efforts(self, order: int) -> Floats:
        return polynomial_efforts(self, self._knots, self._coefficients.shape[2], order)

    def _costs(self) -> Floats:
        return super()._costs() if self._given_costs is None else self._given_costs
