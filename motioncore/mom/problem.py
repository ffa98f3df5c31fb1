"""One reach, analysed once and solved for any target: Eq. 6, Eq. 7 and the feet."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.boundaries import Boundaries
from motioncore._kernels.solver import Solver
from motioncore.body._vectors import smooth
from motioncore.body.motion import Motion
from motioncore.body.reach import Reach
from motioncore.mom.constraints import Constraints, size_of
from motioncore.structure.smsr import Thresholds

#: What a metre of miss costs against half of Eq. 6, at unit weights. It sets how hard a body
#: strains after a target that it cannot have.
STRENGTH = 60.0
POP_ALLOWANCE = 0.009  #: metres that a path may turn beyond twice the recording's sharpest turn
_POP_SHARE = 0.6  # of that whole allowance, for any one channel


@dataclass(frozen=True)
class Goal:
    target: Floats
    orientation: Floats | None


@dataclass(frozen=True)
class Posture:
    """A final posture, and the multipliers of what holds it back."""

    values: Floats  #: the angles, then the body's shift
    pressure: Floats  #: on each angle's bounds, then on balance and on the floor


class Problem:
    """What MoM needs of a reach before it knows the target. It holds no reference to the reach."""

    def __init__(self, reach: Reach, constraints: Constraints, thresholds: Thresholds, planted: bool) -> None:
        motion, body = reach.motion, reach.motion.body
        self.motion, self.constraints, self.planted = motion, constraints, planted
        self.hand, self.effector, self.point = reach.hand, reach.effector, reach._point
        self.hand_joint, self.hand_axes = body.roles[body._hand_role(reach.hand)], body._hand_axes(reach.hand)
        pelvis = np.array([channel.role == "pelvis" for channel in body._channels])
        #: The channels that the feet decide. In the paper's linkage, rooted at one foot, that is the pelvis.
        self.following = constraints.legs if planted else pelvis
        self.structured = np.flatnonzero(constraints.adaptable & ~self.following)
        self.boundaries = Boundaries(
            motion.angles[:, self.structured].T,
            motion.frame_time,
            thresholds.slope,
            thresholds.time,
            thresholds.angle,
            constraints.stride,
            constraints.lower[self.structured],
            constraints.upper[self.structured],
        )
        self.allowed_turns = 2 * constraints.turns + POP_ALLOWANCE * size_of(body)
        self.budgets = _POP_SHARE * (self.allowed_turns - constraints.turns).min() / _levers(motion)[self.structured]
        self.recorded = np.hstack([motion.angles, np.zeros((len(motion), 3))])
        self.progress = _progress(motion.angles[:, constraints.adaptable], motion.frame_time)
        self._anchors = constraints.ankles if planted else constraints.ankles[:1]
        self._anchor_places = np.ascontiguousarray(motion.positions[:, self._anchors])
        self._anchor_turns = np.ascontiguousarray(motion.world_rotations[:, self._anchors])
        self._following_bounds = np.where(self.following, (constraints.lower, constraints.upper), 0.0)
        self._threads = threading.local()

    @cached_property
    def notes(self) -> tuple[str, ...]:
        legs = (
            "The legs follow the feet rather than Eq. 1, so their strings are not held."
            if self.planted
            else "As in the paper, only the left foot is held between the first and the last frame."
        )
        return (legs, *self.constraints.widened())

    def _solver(self, job: str) -> Solver:
        """A solver keeps state while it works, so each thread has its own."""
        solvers: dict[str, Solver] = self._threads.__dict__
        if job not in solvers:
            limits, hand = self.constraints, [(self.point, STRENGTH)]
            if job == "plant":
                solvers[job] = limits.solver(self._anchors)
            else:
                # Where both cannot be had, the hand's place comes before its orientation.
                turns = [(self.hand_joint, STRENGTH / 2)] if job == "orient" else []
                solvers[job] = limits.solver(limits.ankles, hand, turns)
        return solvers[job]

    def box(self, budgets: Floats) -> Floats:
        """(2, channels). The final angles that keep ranges, structure and smoothness."""
        limits = self.constraints
        box = np.where(self.following, (limits.lower, limits.upper), self.motion.angles[-1])
        box[:, self.structured] = self.boundaries.box(budgets)
        return box

    def final_posture(self, goal: Goal, box: Floats, weights: Floats) -> Posture:
        """Eq. 6: the posture nearest to the recording's last, in the box, with hand and feet in place."""
        motion, limits, last = self.motion, self.constraints, slice(-1, None)
        places = [*motion.positions[-1, limits.ankles], goal.target]
        turns = [*motion.world_rotations[-1, limits.ankles]]
        if goal.orientation is not None:
            turns.append(goal.orientation @ self.hand_axes.T)
        postures, pressure, _ = self._solver("reach" if goal.orientation is None else "orient").solve(
            motion.rotations[last],
            motion.translations[last],
            motion.world_rotations[last],
            motion.positions[last],
            self.recorded[last],
            weights,
            box[0],
            box[1],
            np.array([places]),
            np.array([turns]),
            limits.margins[last],
            limits.heights[last],
        )
        return Posture(postures[0], pressure)

    def trajectories(self, final: Floats, budgets: Floats, move_times: bool) -> Floats:
        """Eq. 7 for the channels with a structure; the others get their change as the movement proceeds."""
        postures = self.recorded + self.progress[:, None] * (final - self.recorded[-1])
        postures[:, self.structured] = self.boundaries.lead_to(final[self.structured], budgets, move_times).T
        return postures

    def plant_feet(self, postures: Floats, weights: Floats) -> Motion:
        """Solves the legs again in each frame, for the feet, their ranges, balance and the floor."""
        motion, limits = self.motion, self.constraints
        planted, _, _ = self._solver("plant").solve(
            motion.rotations,
            motion.translations,
            motion.world_rotations,
            motion.positions,
            postures,
            weights,
            *self._following_bounds,
            self._anchor_places,
            self._anchor_turns,
            limits.margins,
            limits.heights,
        )
        return motion._with_postures(planted)


def _levers(motion: Motion) -> Floats:
    """For each channel, how far the furthest joint that it turns can lie."""
    skeleton, body = motion.skeleton, motion.body
    bones = np.linalg.norm(motion.translations[-1], axis=-1).tolist()
    spans = [0.05 * body.stature] * len(skeleton)
    for joint in reversed(range(len(skeleton))):
        if (parent := skeleton.parents[joint]) >= 0:
            spans[parent] = max(spans[parent], spans[joint] + bones[joint])
    return np.array([spans[body.roles[channel.role]] for channel in body._channels])


def _progress(angles: Floats, frame_time: float) -> Floats:
    """From 0 to 1, in step with how much of its turning the whole body has done."""
    steps = np.linalg.norm(np.diff(smooth(angles, 0.06 / frame_time), axis=0), axis=1)
    # Tapered, so that what is added starts and ends at rest even if the recording does not.
    steps = (steps + 1e-9) * np.sin(np.pi * (np.arange(len(steps)) + 0.5) / len(steps))
    progress: Floats = np.concatenate([[0.0], np.cumsum(steps)]) / steps.sum()
    return progress
