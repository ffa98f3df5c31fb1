"""One source motion, analysed once and ready for any target."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels import kinematics
from motioncore._kernels.boundaries import Boundaries
from motioncore._kernels.mom import Pipeline
from motioncore.body._vectors import smooth
from motioncore.body.motion import Motion
from motioncore.mom.constraints import Constraints, Goal, size_of
from motioncore.structure.smsr import PAPER_THRESHOLDS, Thresholds

POP_STEP = 1 / 30  #: seconds over which a joint's path is tested for a sudden turn
POP_ALLOWANCE = 0.009  #: metres that a path may turn beyond twice the source's sharpest turn
_STEP = 0.06  # statures
_POP_SHARE = 0.6  # of what that adds to the source's turn, for any one channel


class Pass(NamedTuple):
    """What the pipeline gives for each case, and all frames of the last."""

    figures: Floats
    changed: Flags
    last_rotations: Floats
    last_positions: Floats
    frames: tuple[Floats, Floats, Floats, Floats, Floats]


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
        body = motion.body
        #: The channels that the feet decide. In the paper's linkage, rooted at one foot, that is the pelvis.
        self.following = constraints.free & (constraints.legs if planted else body._where("pelvis"))
        self.structured = np.flatnonzero(constraints.free & ~self.following)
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
        self.allowed_turns = 2 * turns + POP_ALLOWANCE * size_of(body)
        #: Radians by which each structured channel's second difference may grow.
        self.budgets = _POP_SHARE * (self.allowed_turns - turns).min() / _levers(motion)[self.structured]
        self.progress = progress_of(self.recorded[:, :-3], motion.frame_time)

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
        feet = self.constraints.motion.positions[:, self.constraints.ankles]
        travel = float(np.abs(feet - feet[0]).max())
        steps = f"The source's own feet travel {100 * travel:.0f} cm, and the result's go with them."
        return (legs, *self.constraints.widened(), *[steps] * (travel > _STEP * self.motion.body.stature))

    @cached_property
    def pipeline(self) -> Pipeline:
        limits = self.constraints
        margins, clearances, _ = limits._limits(slice(None))
        return Pipeline(
            limits.linkage,
            self.boundaries,
            limits._frames(slice(None)),
            self.recorded,
            self.progress,
            self.structured,
            (limits.lower * self.following, limits.upper * self.following),
            (limits.lower, limits.upper),
            margins,
            clearances,
            limits.ankles[: 1 + self.planted],
            limits.feet,
            limits._outfit.joints,
            limits._outfit.offsets,
            self.allowed_turns,
        )

    @cached_property
    def first_box(self) -> Floats:
        return self.box(self.budgets)

    def run(
        self,
        goals: Sequence[Goal],
        places: Floats,
        box: Floats,
        budgets: Floats,
        weights: Floats,
        move_times: bool,
        postures: Floats,
    ) -> "Pass":
        """Eq. 6, Eq. 7, the feet and the measuring for each row of the pins' `places`, into `postures`."""
        limits = self.constraints
        solvers = limits.reacher(goals), limits.planter(1 + self.planted)
        mesh = limits.scenery.mesh if limits.scenery else None
        return Pass(
            *self.pipeline.run(
                *solvers, mesh, box, budgets, weights, move_times, places, limits.pins(goals)[1], postures
            )
        )

    def box(self, budgets: Floats) -> Floats:
        """(2, channels). The final angles that keep ranges, structure and smoothness."""
        limits = self.constraints
        box = np.where(self.following, (limits.lower, limits.upper), self.recorded[-1, :-3])
        box[:, self.structured] = self.boundaries.box(budgets)
        return box

    def trajectories(self, final: Floats, budgets: Floats, move_times: bool) -> Floats:
        """Eq. 7 for the channels with a structure; the others get their change as the movement proceeds."""
        return self.pipeline.lead_to(final, budgets, move_times)

    def plant_feet(self, postures: Floats, weights: Floats) -> Motion:
        planted = self.constraints.plant_feet(postures, self.following, weights, 2 if self.planted else 1)
        return self.constraints.motion._with_postures(planted)


def _levers(motion: Motion) -> Floats:
    """For each channel, how far the furthest joint that it turns can lie."""
    parents, body = motion.skeleton.parents, motion.body
    bones = np.sqrt((motion.translations[-1] ** 2).sum(axis=1)).tolist()
    spans = [0.05 * body.stature] * len(parents)
    for joint in reversed(range(len(parents))):
        if (parent := parents[joint]) >= 0:
            spans[parent] = max(spans[parent], spans[joint] + bones[joint])
    return np.array([spans[body.roles[channel.role]] for channel in body._channels[::3]]).repeat(3)


def progress_of(angles: Floats, frame_time: float) -> Floats:
    """From 0 to 1, in step with how much of its turning the whole body has done."""
    steps = angles[1:] - angles[:-1]
    speeds = np.abs(smooth(np.sqrt((steps * steps).sum(axis=1)), 0.06 / frame_time)) + 1e-9
    # Tapered, so that what is added starts and ends at rest even if the source does not.
    speeds *= np.sin(np.pi * (np.arange(len(speeds)) + 0.5) / len(speeds))
    progress: Floats = np.concatenate([[0.0], np.cumsum(speeds)]) / speeds.sum()
    return progress
