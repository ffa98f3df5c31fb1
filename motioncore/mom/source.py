"""The motion that a plan starts from, analysed once and ready for any goals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels import curves, kinematics
from motioncore._kernels.boundaries import Boundaries
from motioncore._kernels.mom import Pipeline
from motioncore._kernels.verifier import Verifier
from motioncore.body.anatomy import size_of
from motioncore.body.motion import Motion, with_postures
from motioncore.mom.clearance import GIVE
from motioncore.mom.limits import Limits
from motioncore.mom.report import FOOT_SLIDE_M
from motioncore.mom.solving import postures_of
from motioncore.skeleton.vectors import running_max
from motioncore.structure.smsr import PAPER_THRESHOLDS, Thresholds

POP_STEP = 1 / 30  #: seconds over which a joint's path is tested for a sudden turn
POP_ALLOWANCE = 0.009  #: metres that a path may turn beyond twice the source's sharpest turn
_STEP = 0.06  # statures
_POP_SHARE = 0.6  # of what that adds to the source's turn, for any one channel
_NEARBY = 0.45  # seconds to each side: in a whole take, a jolt elsewhere excuses none here
_MAIN_JOINTS = ("pelvis", "head", "shoulder", "elbow", "hip", "knee", "ankle")


@dataclass(frozen=True, eq=False)
class Source:
    """A motion's structure, and the room that its limits leave to each channel.

    Attributes:
        postures: The motion as angles and shifts on the limits' own.
        stride, watched, allowed_turns: The frames over which these joints' paths may turn by so much.
        budgets: Radians by which each structured channel's second difference may grow.
    """

    motion: Motion
    limits: Limits
    postures: Floats
    boundaries: Boundaries
    stride: int
    watched: Ints
    allowed_turns: Floats
    budgets: Floats

    @classmethod
    def of(
        cls,
        motion: Motion,
        limits: Limits,
        thresholds: Thresholds = PAPER_THRESHOLDS,
        *,
        postures: Floats | None = None,
        smooth_as: Floats | None = None,
    ) -> "Source":
        """`postures` are needed if the limits are not around the motion itself.

        `smooth_as` are the paths whose sharpest turn sets the limit; by default the motion's joints'.
        """
        structured, ranges = limits.freedom.structured, limits.ranges
        stride = max(1, round(POP_STEP / motion.frame_time))
        postures = postures_of(motion.angles) if postures is None else postures
        boundaries = Boundaries(
            postures[:, structured].T,
            motion.frame_time,
            thresholds.slope,
            thresholds.time,
            thresholds.angle,
            stride,
            ranges.lower[structured],
            ranges.upper[structured],
        )
        turns = kinematics.sharpest_turns(motion.positions if smooth_as is None else smooth_as, stride)
        allowed = 2 * turns + POP_ALLOWANCE * size_of(limits.body)
        budgets = _POP_SHARE * min((allowed - turns).tolist()) / limits.levers[structured]
        return cls(
            motion, limits, postures, boundaries, stride, np.arange(len(motion.skeleton)), allowed, budgets
        )

    @classmethod
    def posed(cls, limits: Limits, postures: Floats, smooth_as: Floats | None = None) -> "Source":
        return cls.of(with_postures(limits.motion, postures), limits, postures=postures, smooth_as=smooth_as)

    def as_whole_take(self) -> "Source":
        """With each frame's smoothness judged by the source's about then, on the main joints."""
        body, stride, frames = self.limits.body, self.stride, len(self.motion)
        joints = [j for role, j in body.roles.items() if role.endswith(_MAIN_JOINTS)] + [
            *body.wrists.values()
        ]
        paths, turns = self.motion.positions[:, joints], np.zeros(frames)
        if frames > 2 * stride:
            bends = paths[2 * stride :] - 2 * paths[stride:-stride] + paths[: -2 * stride]
            turns[stride:-stride] = np.sqrt((bends * bends).sum(axis=2).max(axis=1))
        allowed = 2 * running_max(turns, int(_NEARBY / self.motion.frame_time)) + POP_ALLOWANCE * size_of(
            body
        )
        return replace(self, watched=np.array(joints), allowed_turns=allowed)

    @cached_property
    def bodiless(self) -> Limits:
        """The limits with the arms free to pass through the body."""
        return self.limits.keeping(
            replace(self.limits.clearance, volumes=None, gaps=np.zeros(0)).among(None, False)
        )

    @cached_property
    def verifier(self) -> Verifier:
        limits = self.limits
        smoothness = self.watched, self.stride, self.allowed_turns
        return Verifier(
            limits.kernel, self.boundaries, limits.freedom.structured, *smoothness, FOOT_SLIDE_M, GIVE
        )

    @cached_property
    def pipeline(self) -> Pipeline:
        motion, progress = self.motion, progress_of(self.postures[:, :-3], self.motion.frame_time)
        following = self.limits.freedom.following
        return Pipeline(
            self.verifier,
            self.postures,
            motion.rotations,
            motion.translations,
            progress,
            following,
            self.budgets,
        )

    @cached_property
    def box(self) -> Floats:
        """(2, channels). The final angles that keep ranges, structure and smoothness."""
        return self.pipeline.box

    @cached_property
    def notes(self) -> tuple[str, ...]:
        limits = self.limits
        if limits.anchors.seated:
            legs = (
                "The body is seated: the pelvis and the legs are held, and the seat is part of the support."
            )
        elif limits.anchors.rooted:
            legs = "The legs follow the feet rather than Eq. 1: only the strings above the hips are held."
        else:
            legs = "As in the paper, only the left foot is held between the first and the last frame."
        feet = limits.motion.positions[:, limits.clearance.model.ankles]
        travel = float(np.abs(feet - feet[0]).max())
        steps = f"The source's own feet travel {100 * travel:.0f} cm, and the result's go with them."
        return (
            legs,
            *limits.notes(),
            *[steps] * (limits.anchors.plain and travel > _STEP * limits.body.stature),
        )


def progress_of(angles: Floats, frame_time: float) -> Floats:
    """From 0 to 1, in step with how much of its turning the whole body has done."""
    return curves.progress(angles, 0.06 / frame_time)
