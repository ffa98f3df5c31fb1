"""MoM on an analysed source: final posture, trajectories, feet, and the verdict on the frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.mom.blame import blame
from motioncore.mom.constraints import Goal
from motioncore.mom.problem import Problem
from motioncore.mom.report import Report, Result
from motioncore.mom.verify import Measures, measure

ATTEMPTS = 14


def solve(
    problem: Problem,
    goals: Sequence[Goal],
    weights: Floats,
    move_times: bool = True,
    attempts: int = ATTEMPTS,
) -> Result:
    """Eq. 6 knows only the last frame. Where an earlier one breaks a constraint, tighten and go again.

    When the attempts run out, the result is the source itself.
    """
    room, places = _Room(problem.budgets, problem.first_box, set()), problem.constraints.pins(goals)[0]
    postures = np.empty((1, *problem.recorded.shape))
    for attempt in range(attempts):
        found = problem.run(goals, places, room.box, room.budgets, weights, move_times, postures)
        motion = problem.constraints.motion._with_frames(*found.frames)
        measures = measure(problem, motion, goals, weights, (found.figures[0], found.changed[0]))
        # If the source has a fault of its own, no tightening towards it will help.
        if not measures.faults or (attempt == 0 and measure(problem, problem.motion, goals, weights).faults):
            break
        room.tighten(problem, postures[0, -1], measures, attempt)
    else:
        motion, measures = problem.motion, measure(problem, problem.motion, goals, weights)
    return conclude(problem, motion, measures, goals, weights, room.faults)


def conclude(
    problem: Problem,
    motion: Motion,
    measures: Measures,
    goals: Sequence[Goal],
    weights: Floats,
    repaired: set[str],
) -> Result:
    def report_on(measures: Measures) -> Report:
        reached = measures.on_target and not measures.faults
        causes, reason = ((), None) if reached else blame(problem, goals, weights, measures, repaired)
        return Report(
            reached=reached,
            miss_m=max(measures.miss, measures.via_miss),
            orientation_miss_deg=measures.orientation_miss_deg,
            foot_slide_m=measures.foot_slide,
            balance_margin_m=measures.balance_margin,
            range_margin_deg=measures.range_margin_deg,
            structure_kept=len(measures.changed_strings) == 0,
            clearance_m=measures.clearance,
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

    def tighten(self, problem: Problem, final: Floats, measures: Measures, attempt: int) -> None:
        recorded = problem.recorded[-1, :-3]
        change = final[:-3] - recorded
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
