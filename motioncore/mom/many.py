"""One reach adapted to many targets in one call, over several threads."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Flags, Floats, checked, positive
from motioncore.body.reach import Reach
from motioncore.mom.adapt import analyse
from motioncore.mom.channel_tables import weight_vector
from motioncore.mom.constraints import Goal
from motioncore.mom.problem import Problem
from motioncore.mom.report import MISS_M, Result
from motioncore.mom.solve import ATTEMPTS, conclude
from motioncore.mom.verify import FAULTS_COLUMN, GAVE_UP_COLUMN
from motioncore.structure.smsr import PAPER_THRESHOLDS, Thresholds

_CHUNK = 64  # targets that a thread takes at a time


class Results(Sequence[Result]):
    """What `adapt_many` returns. Each item is the `Result` that `adapt` gives, unpacked when asked for.

    Attributes:
        reached: (targets,) booleans.
        miss_m: (targets,).
    """

    def __init__(
        self, problem: Problem, goal: Goal, targets: Floats, weights: Floats, move_times: bool
    ) -> None:
        self._problem, self._goal, self._targets = problem, goal, targets
        self._weights, self._move_times = weights, move_times
        self._postures = np.empty((len(targets), *problem.recorded.shape))
        self._figures = np.empty((len(targets), GAVE_UP_COLUMN + 1))
        self.reached: Flags = np.zeros(len(targets), dtype=bool)
        self.miss_m: Floats = np.zeros(len(targets))

    def __len__(self) -> int:
        return len(self._targets)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        index = range(len(self))[index]
        problem, goals = self._problem, [self._goal._replace(target=self._targets[index])]
        figures, motion = self._figures[index].tolist(), problem.motion
        if not figures[GAVE_UP_COLUMN]:
            motion = motion._with_postures(self._postures[index])
        return conclude(problem, motion, figures, goals, self._weights)

    def _solve(self, first: int) -> None:
        problem, goal, span = self._problem, self._goal, slice(first, first + _CHUNK)
        targets = self._targets[span]
        self._figures[span], *last_frames = problem.pipeline.run_many(
            *problem.solvers([goal]),
            self._weights,
            self._move_times,
            ATTEMPTS,
            targets[:, None],
            self._postures[span],
        )
        ends = problem.motion.body._effector(goal.hand, goal.effector).track(*last_frames)
        self.miss_m[span] = np.linalg.norm(ends - targets, axis=1)
        self.reached[span] = (self.miss_m[span] <= MISS_M) & (self._figures[span, FAULTS_COLUMN] == 0)


def adapt_many(
    reach: Reach,
    targets: ArrayLike,
    *,
    threads: int | None = None,
    weights: Mapping[str, float] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    balance_margin: float | None = None,
    feet: str = "planted",
    move_times: bool = True,
    thresholds: Thresholds = PAPER_THRESHOLDS,
) -> Results:
    """`adapt` for each of (targets, 3), on `threads` threads; by default one for each core."""
    problem = analyse(reach, ranges, balance_margin, feet, thresholds)
    points = checked("the targets", targets, None, 3)
    goal = Goal(reach.hand, reach.effector, reach.target)
    results = Results(problem, goal, points, weight_vector(reach.motion.body, weights), bool(move_times))
    count = (
        os.cpu_count() or 1 if threads is None else max(int(positive("the number of threads", threads)), 1)
    )
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(results._solve, range(0, len(points), _CHUNK)))
    return results
