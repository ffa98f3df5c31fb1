"""One person at one workstation: their reaches, and the measures of each."""

from dataclasses import dataclass, replace

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion, repeat_frame
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.ergonomics.assessment import Assessment
from motioncore.ergonomics.people import Person
from motioncore.ergonomics.task import Criteria, Task
from motioncore.ergonomics.workstation import Target, Workstation
from motioncore.errors import MotioncoreError
from motioncore.library.library import Library
from motioncore.mom.report import Result
from motioncore.planning.actions import Step, step_for
from motioncore.planning.actor import Actor

_SEAT_BELOW_HIPS = 0.05  # statures
_IN_PLACE = 0.004  # statures
_MOST_ACTORS = 8


@dataclass(frozen=True)
class Attempt:
    """A reach in the mannequin's own axes, and the task with the hand that made it."""

    result: Result
    task: Task

    @property
    def at_work(self) -> Motion:
        """From when the feet are in their places. The worksheets and the statics are not made for a walk."""
        motion = self.result.motion
        if self.task.feet == "planted":
            return motion
        ankles = motion.positions[:, [motion.body.roles[f"{side}_ankle"] for side in SIDES]]
        away = np.linalg.norm(ankles - ankles[-1], axis=2).max(axis=1) > _IN_PLACE * motion.body.stature
        return motion.cut(int(np.flatnonzero(away).max(initial=-1)) + 1, len(motion) - 1)


class Reacher:
    def __init__(
        self, person: Person, station: Workstation, task: Task, criteria: Criteria, library: Library | None
    ) -> None:
        self.person, self.station, self.task, self.criteria = person, station, task, criteria
        self._library, self._ranges = library, person._ranges()
        self._actors: dict[tuple[float, float], Actor] = {}
        self.start = self._in_place(person.figure(seated=task.seated))
        if station.hands_at is not None:
            self.start = self._with_hands_at(station._local(station.hands_at))

    def reach(self, target: Target) -> Attempt:
        point, task = self.station._local(target.position), target._task(self.task)
        hands = [task.hand]
        if task.hand == "either":
            hands = (
                ["right", "left"] if point[0] <= 1e-9 else ["left", "right"]
            )  # the mannequin's right is -X
        attempts = []
        for hand in hands:
            half = np.array([task.grip_width / 2, 0, 0])
            step = Step(point - half, point + half) if hand == "both" else step_for(hand, point)
            result = self._actor(task._loads(hand)).perform([step])
            attempts.append(Attempt(result, task if hand == task.hand else replace(task, hand=hand)))
            if result.report.reached:
                return attempts[-1]
        return min(attempts, key=lambda attempt: attempt.result.report.miss_m)

    def assess(self, motion: Motion, task: Task) -> Assessment:
        return Assessment(motion, self.person.mass, task, ranges=self._ranges, criteria=self.criteria)

    def _actor(self, loads: dict[str, float]) -> Actor:
        key = (loads["right"], loads["left"])
        if key not in self._actors:
            if len(self._actors) == _MOST_ACTORS:
                self._actors.clear()
            self._actors[key] = Actor(
                self.start,
                self._library,
                effector=self.task.effector,
                seated=self.task.seated,
                look=self.task.look,
                ranges=self._ranges,
                obstacles=self.station._local_obstacles,
                loads=loads,
                mass=self.person.mass,
                feet=self.task.feet,
            )
        return self._actors[key]

    def _in_place(self, figure: Motion) -> Motion:
        """A seated figure with its hips over the origin, and no lower than the seat."""
        if not self.task.seated:
            return figure
        x, y, z = Stance.of(figure, seated=True).hips
        seat = z - _SEAT_BELOW_HIPS * self.person.stature
        translations = figure.translations.copy()
        translations[:, 0] += (-x, -y, max((self.station.seat_height or 0.0) - seat, 0.0))
        return Motion(figure.skeleton, figure.rotations, translations, figure.frame_time)

    def _with_hands_at(self, point: Floats) -> Motion:
        actor = Actor(
            self.start,
            self._library,
            effector="palm",
            seated=self.task.seated,
            look=False,
            ranges=self._ranges,
        )
        result = actor.perform([Step(point, point * (-1, 1, 1))])
        if not result.report.reached:
            raise MotioncoreError(
                f"{self.person.name} cannot put both hands where they are to start. {result.report.reason}"
            )
        return repeat_frame(result.motion, 1, index=-1)
