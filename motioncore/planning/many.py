"""One reach adapted to many targets in one call, over several threads."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Flags, Floats, checked, positive
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_solved_frames
from motioncore.body.reach import Reach
from motioncore.mom.faults import MISS_M
from motioncore.mom.goals import Goal
from motioncore.mom.landing import conclude
from motioncore.mom.plan import ATTEMPTS, Plan
from motioncore.mom.ranges import weight_vector
from motioncore.mom.report import Result
from motioncore.mom.solving import solver_for
from motioncore.mom.source import Source
from motioncore.mom.verify import FAULTS_COLUMN, GAVE_UP_COLUMN
from motioncore.planning.adapt import analyse, cleared, goals_for, keeps_clear
from motioncore.structure.smsr import PAPER_THRESHOLDS, Thresholds

_CHUNK = 64  # targets that a thread takes at a time


class Results(Sequence[Result]):
    """What `adapt_many` returns: a sequence of the `Result` that `adapt` gives for each target.

    Attributes:
        reached: (targets,). Whether each was reached.
        miss_m: (targets,). How far the effector ends from each.
    """

    def __init__(
        self,
        problem: Source,
        goal: Goal | list[Goal],
        targets: Floats,
        weights: Floats,
        move_times: bool,
        clear: bool = False,
    ) -> None:
        self._source, self._goals = problem, goal if isinstance(goal, list) else [goal]
        self._targets = targets[:, None] + [each.target - self._goals[0].target for each in self._goals]
        self._weights, self._move_times = weights, move_times
        self._clear, self._steered = problem.limits.clear if clear else None, dict[int, Result]()
        self._postures = np.empty((len(targets), *problem.postures.shape))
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
        return self._steered.get(index) or self._landed(index)

    def _goals_of(self, index: int) -> list[Goal]:
        return [
            goal._replace(target=place) for goal, place in zip(self._goals, self._targets[index], strict=True)
        ]

    def _motion(self, index: int) -> Motion:
        if self._figures[index, GAVE_UP_COLUMN]:
            return self._source.motion
        frames = self._source.verifier.pose(self._postures[index])[1]  # rounded just as `adapt`'s are
        return with_solved_frames(self._source.limits.motion, *frames)

    def _landed(self, index: int) -> Result:
        plan = Plan(self._source, self._goals_of(index), self._weights)
        return conclude(plan, self._motion(index), self._figures[index].tolist())

    def _solve(self, first: int) -> None:
        source, goals, span = self._source, self._goals, slice(first, first + _CHUNK)
        targets = self._targets[span]
        self._figures[span], *last_frames = source.pipeline.run_many(
            solver_for(source.limits, goals),
            solver_for(source.limits),
            self._weights,
            self._move_times,
            ATTEMPTS,
            targets,
            self._postures[span],
        )
        ends = [source.limits.body.effector(goal.hand, goal.effector).track(*last_frames) for goal in goals]
        self.miss_m[span] = np.linalg.norm(np.stack(ends, axis=1) - targets, axis=2).max(axis=1)
        self.reached[span] = (self.miss_m[span] <= MISS_M) & (self._figures[span, FAULTS_COLUMN] == 0)
        for index in range(first, first + len(targets)):
            if self._clear and self._clear.clearance.touches(self._motion(index)):
                own = cleared(self._landed(index), source, self._goals_of(index), self._weights)
                self._steered[index], self.reached[index], self.miss_m[index] = (
                    own,
                    own.report.reached,
                    own.report.miss_m,
                )
        if source.limits.body.shoes:  # the kernel knows nothing of a skin
            for index in first + np.flatnonzero(self.reached[span]):
                self.reached[index] = self[int(index)].report.reached


def adapt_many(
    reach: Reach,
    targets: ArrayLike,
    *,
    threads: int | None = None,
    weights: Mapping[str, float] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    balance_margin: float | None = None,
    clear: bool | None = None,
    feet: str = "planted",
    move_times: bool = True,
    thresholds: Thresholds = PAPER_THRESHOLDS,
) -> Results:
    """Runs `adapt` for each of (targets, 3) on `threads` threads, by default one for each core."""
    source = analyse(reach, ranges, balance_margin, feet, thresholds)
    points = checked("the targets", targets, None, 3)
    goal = goals_for(reach, reach.target)
    results = Results(
        source,
        goal,
        points,
        weight_vector(anatomy_of(reach.motion), weights),
        bool(move_times),
        keeps_clear(clear, feet),
    )
    count = (
        os.cpu_count() or 1 if threads is None else max(int(positive("the number of threads", threads)), 1)
    )
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(results._solve, range(0, len(points), _CHUNK)))
    return results
