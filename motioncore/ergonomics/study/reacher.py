"""One person at one workstation, and their reaches."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, cast

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.gaze import Neck
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.scores.assessment import Subject
from motioncore.ergonomics.scores.sight import hidden_by
from motioncore.ergonomics.study.approach import Approach, grip_headings, step_to
from motioncore.ergonomics.study.attempt import Attempt, resting_side, strain_of
from motioncore.ergonomics.study.loads import struck_by_load
from motioncore.ergonomics.study.start import find_start
from motioncore.ergonomics.study.work import Effort
from motioncore.ergonomics.study.workstation import FURTHEST, Workstation
from motioncore.ergonomics.task import Criteria, Task
from motioncore.library.library import Library
from motioncore.mom.report import Report, Result, faults_of, labelled
from motioncore.planning.actions import Step, goals_of
from motioncore.planning.actor import Actor, predictor_of, walker_of
from motioncore.planning.idle_hands import with_hand_left
from motioncore.planning.itinerary import perform
from motioncore.planning.performance import along, carry_out, reported
from motioncore.planning.stepping.walker import Walker
from motioncore.planning.stops import Situation, Stop, start_of
from motioncore.planning.touches import touches
from motioncore.reference.footprints import level, raised
from motioncore.reference.gaze import Glance
from motioncore.skeleton.vectors import length

_MOST_ACTORS, _KEPT_REACHES = 8, 16
_INSIDE = 0.005  # metres under a surface: deeper than a rough placement on it
_A_STEP = 1.0  # metres
_HEAVY = 5.0  # kilograms from which people set themselves against a load
_BRACED_MARGIN = 0.03  # statures by which they then keep their weight inside their feet, if they can
_LOW = 0.45  # statures: under this there is a choice between a stoop and a squat


class Reacher:
    def __init__(
        self, person: Person, station: Workstation, task: Task, criteria: Criteria, library: Library | None
    ) -> None:
        self.task = Effort.of(task, station)
        self.person, self.station, self.criteria, self._library = person, station, criteria, library
        self.subject = Subject(person.mass, person.sex, person._ranges(), criteria, person.age)
        self.start = find_start(person, station, task.seated)
        self._takes = {} if task.seated else person._takes()
        self._actor = lru_cache(_MOST_ACTORS)(self._new_actor)
        self._made = lru_cache(_KEPT_REACHES)(self._make)
        # For one place each, and shared by its screening, its reach and a cycle that takes there.
        self._from_the_start = lru_cache(_KEPT_REACHES)(
            lambda _, task: self._approach(start_of(self.walker(task)), task)
        )

    def near(self, point: Floats) -> tuple["Reacher", Floats]:
        """Themself; or, for the far end of a long way, the same person a step before it.

        And where that is.
        """
        if (far := abs(level(point))) <= FURTHEST:
            return self, np.zeros(3)
        origin = raised(level(point) * (1 - _A_STEP / far), 0.0)
        return self.elsewhere(position=self.station._world(origin * (-1, -1, 1)), hands_at=None), origin

    def elsewhere(self, **station: Any) -> "Reacher":
        other = replace(self.station, targets=(), **station)
        return Reacher(self.person, other, self.task, self.criteria, self._library)

    def reach(self, point: Floats, task: Effort, posed: Effort | None = None) -> Attempt:
        """The motion is that of a single effort, or that of another one, `posed`."""
        made = self._made(tuple(point.tolist()), (posed or task).once)
        return Attempt(
            made.result, task if task.hand == made.task.hand else replace(task, hand=made.task.hand)
        )

    def posture(self, point: Floats, task: Effort) -> Attempt:
        """Only the last frame of a reach, which is far quicker to find. The way there is not tried."""
        if self.start.refusal or not self._chooses(point, task):
            return self.reach(point, task)
        for own in by_hand(task, point):
            for key in self._from_the_start(tuple(point.tolist()), own.once).keys(point):
                return Attempt(Result(key.arrival.pose, _report(key.arrival.pose, 0.0)), own)
        return Attempt(self._refused(point, task, "search", "No posture was found."), by_hand(task, point)[0])

    def _make(self, place: tuple[float, ...], task: Effort) -> Attempt:
        attempts, point = [], np.array(place)
        for own in by_hand(task, point):
            attempts.append(self._reach(point, own))
            if attempts[-1].result.report.reached:
                return attempts[-1]
        nearest = min(attempts, key=lambda attempt: attempt.result.report.miss_m)
        if self.start.refusal or not (solid := self._solid_round(point, nearest.task)):
            return nearest
        reason = f"The target is inside “{solid}”."
        return replace(nearest, result=labelled(nearest.result, stopped_by=("obstacle",), reason=reason))

    def hidden_by(self, point: Floats, attempt: Attempt) -> str | None:
        """What hides a point that they reach."""
        if not (self.start.obstacles and attempt.result.report.reached):
            return None
        scenery = predictor_of(self._actor(*_needs(attempt.task), False)).performer.scenery
        return hidden_by(attempt.result.motion, point, scenery) if scenery else None

    def struck_by_load(self, attempt: Attempt) -> str | None:
        if not (self.start.obstacles and attempt.task.load and attempt.result.report.reached):
            return None
        scenery = predictor_of(self._actor(*_needs(attempt.task), False)).performer.scenery
        return struck_by_load(attempt.task, attempt.result.motion, scenery) if scenery else None

    def _solid_round(self, point: Floats, task: Task) -> str | None:
        if not self.start.obstacles:
            return None
        performer = predictor_of(self._actor(*_needs(task), False)).performer
        assert performer.scenery is not None
        shoulder = self.start.pose.positions[0, performer.body.roles["left_shoulder"]]
        depth, solid = performer.scenery.deepest(np.array([point]), shoulder)
        return solid if depth > _INSIDE else None

    def walker(self, task: Task) -> Walker:
        """With the task's loads."""
        return walker_of(self._actor(*_needs(task), False)).carrying({}, task.load)

    def stops(self, point: Floats, task: Effort, now: Situation | None = None) -> Iterator[Stop]:
        """Postures there: those of least strain where a worker has the choice, and then the planner's."""
        approach = self._approach(now, task) if now else self._from_the_start(tuple(point.tolist()), task)
        steps = _planted_steps(point, task)
        if self._chooses(point, task):
            yield from approach.stops(point)
        if task.feet == "free":
            steps = [step_to(point, task, approach.headings(point)[0])]
        for step in steps:
            yield from (stops[-1] for stops in touches(approach.now, step, []) if not stops[-1].faults)

    def _approach(self, now: Situation, task: Effort) -> Approach:
        return Approach(now, task, partial(strain_of, self.subject, task))

    def _chooses(self, point: Floats, task: Task) -> bool:
        low = not task.seated and point[2] < _LOW * self.person.stature
        return task.feet == "free" or (low and (task.load >= _HEAVY or bool(self.start.obstacles)))

    def _easiest(self, point: Floats, task: Effort) -> Result | None:
        """Free feet then search as the planner does, and at last come as near as they can."""
        approach = self._from_the_start(tuple(point.tolist()), task)
        now = approach.now
        for stop in approach.stops(point):
            if (result := along(now, [stop])).report.reached:
                return result
        if task.feet == "planted":
            return None
        result = perform(now.body, [step_to(point, task, approach.headings(point)[0])])
        for stop in approach.nearest(result.report.miss_m):
            moved, legs = carry_out(now, [stop._replace(faults=faults_of(result))])
            if moved.report.reached:
                return reported(moved, legs, [""])
        return result

    def _reach(self, point: Floats, task: Effort) -> Attempt:
        if self.start.refusal:
            return Attempt(self._refused(point, task, *self.start.refusal), task)
        heavy, chooses = not task.seated and task.load >= _HEAVY, self._chooses(point, task)
        if chooses and (found := self._easiest(point, task)):
            return Attempt(found, task)
        needs, results, steps = _needs(task), [], _planted_steps(point, task)
        for step, braced in [(steps[0], True)] * heavy + [(step, False) for step in steps]:
            results.append(result := (actor := self._actor(*needs, braced)).perform([step]))
            if result.report.reached:
                if self.start.hands_rest and task.seated and (idle := resting_side(task)):
                    goals = goals_of(step, task.effector, 0.0)
                    result = with_hand_left(result, predictor_of(actor).performer, goals, idle)
                return Attempt(result, task)
        nearest = min(results[heavy:], key=lambda result: result.report.miss_m)
        if "obstacle" in nearest.report.stopped_by and not (chooses or task.seated):
            nearest = self._easiest(point, task) or nearest
        return Attempt(nearest, task)

    def _new_actor(self, left: float, right: float, effector: str, feet: str, braced: bool) -> Actor:
        task, pose = self.task, self.start.pose
        actor = Actor(
            pose,
            self._library,
            effector=effector,
            seated=task.seated,
            look=task.look,
            ranges=self.subject.ranges,
            balance_margin=_BRACED_MARGIN * self.person.stature if braced else None,
            obstacles=self.start.obstacles,
            loads={"right": right, "left": left},
            mass=self.person.mass,
            feet=feet,
            seed=self.person.seed,
            **self._takes,
        )
        if (performer := predictor_of(actor).performer).neck:
            performer.neck = cast(Neck, Glance(performer.neck, performer.body, pose.angles[0]))
        return actor

    def _refused(self, point: Floats, task: Task, cause: str, reason: str) -> Result:
        pose = self.start.pose
        hand = anatomy_of(pose).effector("left" if task.hand == "left" else "right", task.effector)
        miss = length(hand.track(pose.world_rotations[0], pose.positions[0]) - point)
        return Result(pose, _report(pose, miss, stopped_by=(cause,), reason=reason))


def _report(pose: Motion, miss: float, **failure: Any) -> Report:
    """Of a posture alone."""
    return Report(
        reached=not failure,
        miss_m=miss,
        foot_slide_m=0.0,
        balance_margin_m=float(pose.balance_margins[0]),
        range_margin_deg=0.0,
        structure_kept=True,
        cost=0.0,
        **failure,
    )


def _needs(task: Task) -> tuple[float, float, str, str]:
    """What an actor is made for."""
    loads = task._loads(task.hand)
    return loads["left"], loads["right"], task.effector, task.feet


def by_hand(task: Effort, point: Floats) -> list[Effort]:
    """For either hand, the nearer first. The mannequin's right is -X."""
    sides = ("right", "left") if point[0] <= 1e-9 else ("left", "right")
    return [replace(task, hand=side) for side in sides] if task.hand == "either" else [task]


def _planted_steps(point: Floats, task: Effort) -> list[Step]:
    return [step_to(point, task, heading) for heading in grip_headings(point, task)]
