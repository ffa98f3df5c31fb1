"""The MoM algorithm, from a reach and a target to a verified result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked, positive
from motioncore.body.body import Body
from motioncore.body.motion import Motion
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mom.blame import blame
from motioncore.mom.constraints import Constraints, by_channel
from motioncore.mom.problem import Goal, Posture, Problem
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
    goal = Goal(checked("the target", target, 3), _checked_rotation(orientation))
    return solve(problem, goal, weight_vector(reach.motion.body, weights), bool(move_times))


def solve(problem: Problem, goal: Goal, weights: Floats, move_times: bool = True) -> Result:
    """Eq. 6 knows only the last frame. Where an earlier one breaks a constraint, tighten and go again."""
    room = _Room(problem.budgets, problem.box(problem.budgets), set())
    for attempt in range(_ATTEMPTS):
        posture = problem.final_posture(goal, room.box, weights)
        motion = problem.plant_feet(problem.trajectories(posture.values, room.budgets, move_times), weights)
        measures = measure(problem, motion, goal, weights)
        if not measures.faults:
            break
        room.tighten(problem, posture, measures, attempt)
    else:  # the source itself is always legal
        motion, measures = problem.motion, measure(problem, problem.motion, goal, weights)
    causes, reason = ((), None) if measures.on_target else blame(problem, goal, posture, measures, room.faults)
    return Result(motion, _report(problem, measures, causes, reason))


def verify_again(problem: Problem, goal: Goal, result: Result, written: Motion) -> Report:
    """The report of a result, measured anew on the frames that a file holds."""
    old = result.report
    measures = measure(problem, written, goal, np.ones(len(written.body.channels)))
    causes, reason = old.stopped_by, old.reason
    if old.reached and (measures.faults or not measures.on_target):
        causes, reason = measures.faults, "The file's rounding took the written frames over a limit."
    return replace(_report(problem, measures, causes, reason), cost=old.cost, notes=old.notes)


@dataclass
class _Room:
    """How far the channels may change."""

    budgets: Floats
    box: Floats
    faults: set[str]

    def tighten(self, problem: Problem, posture: Posture, measures: Measures, attempt: int) -> None:
        recorded = problem.motion.angles[-1]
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
            [np.max([self.box[0], box[0], recorded - held], axis=0), np.min([self.box[1], box[1], recorded + held], axis=0)]
        )
        self.faults.update(measures.faults)


def _report(problem: Problem, measures: Measures, causes: tuple[str, ...], reason: str | None) -> Report:
    return Report(
        reached=measures.on_target and not measures.faults,
        miss_m=measures.miss,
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
    pairs = [(name, checked(f"the range of {name}", pair, 2).tolist()) for name, pair in (ranges or {}).items()]
    options = (pairs, margin, feet, thresholds)
    kept = _analyses.get(reach)
    if kept is None or kept[0] != options:
        problem = Problem(reach, Constraints(reach.motion, ranges, margin), thresholds, feet == "planted")
        kept = _analyses[reach] = (options, problem)
    return kept[1]


def weight_vector(body: Body, weights: Mapping[str, float] | None) -> Floats:
    vector = np.ones(len(body.channels))
    for channel, weight in by_channel("weights", body, weights or {}).items():
        vector[channel] = positive(f"the weight of {body.channels[channel]}", weight)
    return vector


def _checked_rotation(orientation: ArrayLike | None) -> Floats | None:
    if orientation is None:
        return None
    matrix = checked("the orientation", orientation, 3, 3)
    if np.abs(matrix @ matrix.T - np.eye(3)).max() > 1e-3 or np.linalg.det(matrix) < 0:
        raise MotioncoreError("the orientation must be a rotation matrix, without scale or mirroring")
    left, _, right = np.linalg.svd(matrix)
    exact: Floats = left @ right
    return exact
