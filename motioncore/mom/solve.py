"""MoM on an analysed source, and the report on its frames."""

from collections.abc import Sequence

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.mom.blame import blame
from motioncore.mom.constraints import Goal
from motioncore.mom.problem import Problem
from motioncore.mom.report import Report, Result
from motioncore.mom.verify import GAVE_UP_COLUMN, measure

ATTEMPTS = 14


def solve(
    problem: Problem,
    goals: Sequence[Goal],
    weights: Floats,
    move_times: bool = True,
    attempts: int = ATTEMPTS,
) -> Result:
    """When the attempts run out, the result is the source itself."""
    figures, frames = problem.pipeline.run(
        *problem.solvers(goals), weights, move_times, attempts, *problem.constraints.pins(goals)
    )
    motion = problem.motion if figures[GAVE_UP_COLUMN] else problem.constraints.motion._with_frames(*frames)
    return conclude(problem, motion, figures, goals, weights)


def conclude(
    problem: Problem, motion: Motion, figures: Sequence[float], goals: Sequence[Goal], weights: Floats
) -> Result:
    """`figures` are the gauge's, of this motion."""
    first = measure(problem, motion, goals, weights, figures)

    def report_on(frames: Motion | None) -> Report:
        measures = first if frames is None else measure(problem, frames, goals, weights)
        reached = measures.on_target and not measures.faults
        causes, reason = ((), None) if reached else blame(problem, goals, weights, measures, first.repaired)
        return Report(
            reached=reached,
            miss_m=max(measures.miss, measures.via_miss),
            orientation_miss_deg=measures.orientation_miss_deg,
            foot_slide_m=measures.foot_slide,
            balance_margin_m=measures.balance_margin,
            range_margin_deg=measures.range_margin_deg,
            structure_kept="structure" not in measures.faults,
            clearance_m=measures.clearance,
            cost=measures.cost,
            stopped_by=causes,
            reason=reason,
            notes=problem.notes,
        )

    return Result(motion, report_on(None), _measure=report_on)
