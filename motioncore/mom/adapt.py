"""The MoM algorithm, from a reach and a target to a verified result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked, positive
from motioncore.body.body import Body
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mom.blame import blame
from motioncore.mom.constraints import Constraints, Goal, Posture, by_channel, range_table
from motioncore.mom.problem import Problem
from motioncore.mom.report import Report, Result
from motioncore.mom.verify import Measures, measure
from motioncore.structure.smsr import PAPER_THRESHOLDS, Thresholds

FEET = ("planted", "paper")
_ATTEMPTS = 14
_analyses: "WeakKeyDictionary[Reach, tuple[object, Problem]]" = WeakKeyDictionary()


def adapt(
    reach: Reach,
    target: ArrayLike,
    *,
    orientation: ArrayLike | None = None,
    weights: Mapping[str, float] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    balance_margin: float | None = None,
    feet: str = "planted",
    move_times: bool = True,
    thresholds: Thresholds = PAPER_THRESHOLDS,
) -> Result:
    """Adapts a reach to a new target, in the style of the original.

    Args:
        reach: The source. Its analysis is kept, so that further targets cost less.
        target: Where the reach's effector should end, in metres with Z up.
        orientation: The hand's final rotation, as `Reach.orientation` gives it. Free by default.
        weights: Eq. 6's weight by channel, role or pattern, such as {"spine*": 4}. The default is 1.
        ranges: Radians (lowest, highest) in place of the default ranges, keyed in the same way.
        balance_margin: Metres that the centre of mass keeps from the edge of the feet; 0.02 for an adult.
        feet: "planted" holds both in every frame. "paper" rescales the legs and holds the left foot.
        move_times: Whether Eq. 7 also moves the segment boundaries in time.
        thresholds: Those of SMSR.
    """
    problem = analyse(reach, ranges, balance_margin, feet, thresholds)
    goal = make_goal(reach.hand, reach.effector, target, orientation)
    return solve(problem, [goal], weight_vector(reach.motion.body, weights), bool(move_times))


def solve(problem: Problem, goals: Sequence[Goal], weights: Floats, move_times: bool = True) -> Result:
    """Eq. 6 knows only the last frame. Where an earlier one breaks a constraint, tighten and go again."""
    room = _Room(problem.budgets, problem.box(problem.budgets), set())
    for attempt in range(_ATTEMPTS):
        posture = problem.constraints.final_posture(problem.recorded[-1], goals, room.box, weights)
        motion = problem.plant_feet(problem.trajectories(posture.values, room.budgets, move_times), weights)
        measures = measure(problem, motion, goals, weights)
        if not measures.faults:
            break
        if attempt == 0:
            unchanged = measure(problem, problem.motion, goals, weights)
        if attempt == _ATTEMPTS - 1 or unchanged.faults:  # nothing will be more legal than the source
            motion, measures = (motion, measures) if unchanged.faults else (problem.motion, unchanged)
            break
        room.tighten(problem, posture, measures, attempt)

    def report_on(measures: Measures) -> Report:
        reached = measures.on_target and not measures.faults
        causes, reason = ((), None) if reached else blame(problem, goals, weights, measures, room.faults)
        return Report(
            reached=reached,
            miss_m=max(measures.miss, measures.via_miss),
            orientation_miss_deg=measures.orientation_miss_deg,
            foot_slide_m=measures.foot_slide,
            balance_margin_m=measures.balance_margin,
            range_margin_deg=measures.range_margin_deg,
            structure_kept=len(measures.changed_strings) == 0,
            cost=measures.cost,
            stopped_by=causes,
            reason=reason,
            notes=problem.notes,
        )

    return Result(
        motion,
        report_on(measures),
        _measure=lambda frames: report_on(measure(problem, frames, goals, weights)),
    )


@dataclass
class _Room:
    """How far the channels may change."""

    budgets: Floats
    box: Floats
    faults: set[str]

    def tighten(self, problem: Problem, posture: Posture, measures: Measures, attempt: int) -> None:
        recorded = problem.recorded[-1, :-3]
        change = posture.values[:-3] - recorded
        kept = np.ones(len(change))
        kept[measures.changed_strings] = 0.7 if attempt < 2 else 0.0
        if "smoothness" in measures.faults:
            self.budgets = 0.6 * self.budgets
        if not set(measures.faults) <= {"structure", "smoothness"} or attempt >= 4:
            kept = np.minimum(kept, 0.9 if attempt < 6 else 0.6)
        held = np.where(kept < 1, kept * np.abs(change), np.inf)
        if attempt < 8:  # the joints that have hardly moved are not to blame, and may take over
            held = np.where(kept > 0.8, np.maximum(held, np.radians(10)), held)
        box = problem.box(self.budgets)
        self.box = np.array(
            [
                np.max([self.box[0], box[0], recorded - held], axis=0),
                np.min([self.box[1], box[1], recorded + held], axis=0),
            ]
        )
        self.faults.update(measures.faults)


def analyse(
    reach: Reach,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    margin: float | None = None,
    feet: str = "planted",
    thresholds: Thresholds = PAPER_THRESHOLDS,
) -> Problem:
    """The reach's problem. The last one is kept for as long as the reach lives."""
    if not isinstance(reach, Reach):
        raise MotioncoreError(f"expected a Reach, not a {type(reach).__name__}; get one from motion.reach()")
    require_choice("feet", feet, FEET)
    margin = None if margin is None else positive("the balance margin", margin, or_zero=True)
    table = None if ranges is None else range_table(reach.motion.body, ranges)
    options = (None if table is None else table.tobytes(), margin, feet, thresholds)
    kept = _analyses.get(reach)
    if kept is None or kept[0] != options:
        problem = Problem(
            reach.motion,
            Constraints(reach.motion, reach._stance, table, margin),
            thresholds,
            feet == "planted",
        )
        kept = _analyses[reach] = (options, problem)
    return kept[1]


def weight_vector(body: Body, weights: Mapping[str, float] | None, default: Floats | None = None) -> Floats:
    vector = np.ones(len(body.channels)) if default is None else default.copy()
    for channel, weight in by_channel("weights", body, {} if weights is None else weights).items():
        vector[channel] = positive(f"the weight of {body.channels[channel]}", weight)
    return vector


def make_goal(hand: str, effector: str, target: ArrayLike, orientation: ArrayLike | None = None) -> Goal:
    matrix = None if orientation is None else checked("the orientation", orientation, 3, 3)
    if matrix is not None:
        if np.abs(matrix @ matrix.T - np.eye(3)).max() > 1e-3 or np.linalg.det(matrix) < 0:
            raise MotioncoreError("the orientation must be a rotation matrix, without scale or mirroring")
        left, _, right = np.linalg.svd(matrix)
        matrix = left @ right
    return Goal(hand, effector, checked("the target", target, 3), matrix)
