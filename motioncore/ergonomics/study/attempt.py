"""One reach of a study, and what the hands do during it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_solved_frames
from motioncore.body.roles import OTHER_SIDE, SIDES
from motioncore.ergonomics.scores.assessment import Assessment, Subject
from motioncore.ergonomics.scores.exertion import exertion_of
from motioncore.ergonomics.scores.statics import COMPRESSION_LIMIT
from motioncore.ergonomics.study.work import Effort
from motioncore.ergonomics.task import Task
from motioncore.mom.report import Report, Result
from motioncore.planning.stepping.manner import words_of

REACHED, CANNOT, NOT_FOUND = "reached", "cannot", "no motion found"
_IN_PLACE, _ON_ITS_SUPPORT = 0.004, 0.03  # statures
# What weighs as much in the choice of a posture as NIOSH's limit of compression. Our estimates.
_SHOULDER_NM, _INCAPABLE_PERCENT, _TIPPING_M = 60.0, 50.0, 0.1
_ASKEW_DEG, _NECK_DEG, _RAISED_DEG, _WRIST_DEG, _KNEE_DEG = 80.0, 120.0, 300.0, 300.0, 700.0
_UPRIGHT_DEG, _BACKWARD_DEG = 5.0, 20.0  # leaning back eases the disc in this model, but nobody works so
_OVER_THE_LIMIT = 4.0  # how much more each newton counts beyond it


def verdict_of(report: Report) -> str:
    """Among obstacles a search can fail although a way exists."""
    if report.reached:
        return REACHED
    unproved = "search" in report.stopped_by or report.stopped_by[:1] == ("smoothness",)
    return NOT_FOUND if unproved else CANNOT


def resting_side(task: Task) -> str | None:
    return None if task.hand == "both" or task.other_load else OTHER_SIDE[task.hand]


@dataclass(frozen=True)
class Attempt:
    """A reach in the mannequin's own axes, and the task with the hand that made it."""

    result: Result
    task: Effort

    @cached_property
    def at_work(self) -> Motion:
        """From when the feet are in their places. The walk there is not what is asked about."""
        motion = self.result.motion
        if self.task.feet == "planted":
            return motion
        ankles = motion.positions[:, [motion.body.roles[f"{side}_ankle"] for side in SIDES]]
        away = np.linalg.norm(ankles - ankles[-1], axis=2).max(axis=1) > _IN_PLACE * motion.body.stature
        return motion.cut(int(np.flatnonzero(away).max(initial=-1)) + 1, len(motion) - 1)

    def bracing(self, motion: Motion) -> Flags:
        """The frames, of a motion that ends as this one does, in which the idle hand bears weight."""
        return bracing_in(motion, self.task, self.result.report.technique, -1)


def bracing_in(motion: Motion, task: Task, technique: str | None, arrival: int) -> Flags:
    idle = resting_side(task)
    if idle is None or "brace" not in words_of(technique):
        return np.zeros(len(motion), dtype=bool)
    palm = anatomy_of(motion).effector(idle, "palm").track(motion.world_rotations, motion.positions)
    return np.linalg.norm(palm - palm[arrival], axis=1) < _ON_ITS_SUPPORT * motion.body.stature


def end_to_end(motions: Sequence[Motion]) -> Motion:
    frames = zip(
        *((m.rotations, m.translations, m.world_rotations, m.positions, m.angles) for m in motions),
        strict=True,
    )
    return with_solved_frames(motions[0], *map(np.concatenate, frames))


def assess_reaches(subject: Subject, attempts: Sequence[Attempt], whole: Motion) -> Assessment:
    """Reaches of one task, which are `whole` end to end.

    The load is held throughout, and the force acts on arrival.
    """
    motions, task = [attempt.at_work for attempt in attempts], attempts[0].task
    arrivals = np.isin(np.arange(len(whole)), np.cumsum([len(motion) for motion in motions]) - 1)
    bracing = np.concatenate([attempt.bracing(attempt.at_work) for attempt in attempts])
    exertion = exertion_of(
        whole, task, np.ones(len(whole), dtype=bool), arrivals, resting_side(task), bracing
    )
    return subject.assess(whole, task, exertion, in_time=False)


def strain_of(subject: Subject, task: Task, poses: Sequence[Motion]) -> Floats:
    """How hard each final posture is. Unlike the worksheets it has no steps, and it feels the load."""
    whole, always = end_to_end(poses), np.ones(len(poses), dtype=bool)
    exertion = exertion_of(whole, task, always, always, resting_side(task))
    assessment = subject.assess(whole, task, exertion, in_time=False, scored=False)
    measures, stand = assessment.measures, assessment._stand
    arms = [assessment._arms[side] for side in assessment._working]
    pressed = measures["compression_n"] / COMPRESSION_LIMIT
    return (
        pressed
        + _OVER_THE_LIMIT * np.maximum(pressed - 1, 0)
        + np.maximum(-measures["balance_margin_m"], 0) / _TIPPING_M
        + measures["shoulder_moment_nm"] / _SHOULDER_NM
        + (100 - measures["capable_percent"]) / _INCAPABLE_PERCENT
        + np.hypot(stand.trunk_twist, stand.trunk_side_bend) / _ASKEW_DEG
        + np.maximum(-stand.trunk - _UPRIGHT_DEG, 0) / _BACKWARD_DEG
        + np.hypot(stand.neck, stand.neck_twist) / _NECK_DEG
        + np.max([np.abs(arm.elevation) for arm in arms], axis=0) / _RAISED_DEG
        + np.max([np.hypot(arm.wrist, arm.deviation) for arm in arms], axis=0) / _WRIST_DEG
        + stand.knee / _KNEE_DEG
    )
