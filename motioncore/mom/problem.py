"""One source motion, analysed once and ready for any target."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import curves, kinematics
from motioncore._kernels.boundaries import Boundaries
from motioncore._kernels.gauge import Gauge
from motioncore._kernels.mom import Pipeline
from motioncore._kernels.solver import Solver
from motioncore.body.motion import Motion
from motioncore.mom.constraints import GIVE, Constraints, Goal, size_of
from motioncore.mom.report import FOOT_SLIDE_M
from motioncore.structure.smsr import PAPER_THRESHOLDS, Thresholds

POP_STEP = 1 / 30  #: seconds over which a joint's path is tested for a sudden turn
POP_ALLOWANCE = 0.009  #: metres that a path may turn beyond twice the source's sharpest turn
_STEP = 0.06  # statures
_POP_SHARE = 0.6  # of what that adds to the source's turn, for any one channel


class Problem:
    """A source's structure, and the room that its constraints leave to each channel."""

    def __init__(
        self,
        motion: Motion,
        constraints: Constraints,
        thresholds: Thresholds = PAPER_THRESHOLDS,
        planted: bool = True,
        *,
        postures: Floats | None = None,
        smooth_as: Floats | None = None,
    ) -> None:
        """`postures` state the source on the constraints' motion, if that is not the source itself.

        `smooth_as` are the paths whose sharpest turn sets the limit; by default the source's joints'.
        """
        self.motion, self.constraints, self.planted = motion, constraints, planted
        self.following, self.structured = constraints.channels_if(planted)
        self.stride = max(1, round(POP_STEP / motion.frame_time))
        self.recorded = (
            np.hstack([motion.angles, np.zeros((len(motion), 3))]) if postures is None else postures
        )
        self.boundaries = Boundaries(
            self.recorded[:, self.structured].T,
            motion.frame_time,
            thresholds.slope,
            thresholds.time,
            thresholds.angle,
            self.stride,
            constraints.lower[self.structured],
            constraints.upper[self.structured],
        )
        turns = kinematics.sharpest_turns(motion.positions if smooth_as is None else smooth_as, self.stride)
        self.allowed_turns = 2 * turns + POP_ALLOWANCE * size_of(motion.body)
        #: Radians by which each structured channel's second difference may grow.
        self.budgets = (
            _POP_SHARE * min((self.allowed_turns - turns).tolist()) / constraints.levers[self.structured]
        )
        slide = FOOT_SLIDE_M if planted else np.inf
        self.gauge = Gauge(
            constraints.kernel, self.boundaries, self.structured, self.allowed_turns, slide, GIVE
        )

    @cached_property
    def notes(self) -> tuple[str, ...]:
        if self.constraints.stance.seated:
            legs = (
                "The body is seated: the pelvis and the legs are held, and the seat is part of the support."
            )
        elif self.planted:
            legs = "The legs follow the feet rather than Eq. 1: only the strings above the hips are held."
        else:
            legs = "As in the paper, only the left foot is held between the first and the last frame."
        travel = self.constraints.foot_travel
        steps = f"The source's own feet travel {100 * travel:.0f} cm, and the result's go with them."
        return (legs, *self.constraints.widened(), *[steps] * (travel > _STEP * self.motion.body.stature))

    @cached_property
    def pipeline(self) -> Pipeline:
        motion, progress = self.motion, progress_of(self.recorded[:, :-3], self.motion.frame_time)
        return Pipeline(
            self.gauge,
            self.recorded,
            motion.rotations,
            motion.translations,
            progress,
            self.following,
            self.budgets,
        )

    @cached_property
    def box(self) -> Floats:
        """(2, channels). The final angles that keep ranges, structure and smoothness."""
        return self.pipeline.box

    def solvers(self, goals: Sequence[Goal]) -> tuple[Solver, Solver]:
        """This thread's, for the final posture and for the feet."""
        return self.constraints.reacher(goals), self.constraints.planter(1 + self.planted)

    def plant_feet(self, postures: Floats, weights: Floats) -> Motion:
        planted = self.constraints.plant_feet(postures, self.following, weights, 2 if self.planted else 1)
        return self.constraints.motion._with_postures(planted)


def progress_of(angles: Floats, frame_time: float) -> Floats:
    """From 0 to 1, in step with how much of its turning the whole body has done."""
    return curves.progress(angles, 0.06 / frame_time)
