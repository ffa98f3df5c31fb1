"""Chooses a way to do each beat, and another where the solve finds no motion for it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from motioncore._arrays import Floats, finite
from motioncore.errors import MotioncoreError
from motioncore.mom.faults import Fault, Why
from motioncore.mom.report import Result, faults_of, labelled
from motioncore.planning.actions import Go, Sit, Stand, Step, goals_of
from motioncore.planning.grasping.brings import brings
from motioncore.planning.grasping.foresight import Handled, grips
from motioncore.planning.grasping.grasp import Bring, Give, Grasp, Pick, Put, parts_of
from motioncore.planning.grasping.picks import lifted, puts
from motioncore.planning.idling import into_the_idle
from motioncore.planning.interception import planned_times, with_meetings
from motioncore.planning.legs import Leg
from motioncore.planning.opening.beat import Open
from motioncore.planning.opening.opens import opens, things_of
from motioncore.planning.passing import flowing
from motioncore.planning.performance import carry_out, leg_at, reported
from motioncore.planning.poses import Pose, blamed_on_poses, frames_of_poses
from motioncore.planning.predictor import Vary
from motioncore.planning.sitting import from_its_seat, rises, sits, with_rising, with_seats
from motioncore.planning.stepping.walker import Walker
from motioncore.planning.stops import Options, Situation, Stop, start_of, to_rest
from motioncore.planning.touches import on_the_spot, returns, touches, walks
from motioncore.reference.fingers import Shaping

Beat = Step | Go | Pick | Put | Grasp | Open | Sit | Stand | Give | Bring
_MOST_GRIPS, _HURRIED = 3, 1.15


def perform(
    walker: Walker,
    beats: Sequence[Beat],
    back: bool = False,
    vary: Vary | None = None,
    shaping: Shaping | None = None,
    poses: Sequence[Pose] = (),
) -> Result:
    """Plan, reference, solve and verify; and again with another choice for a beat that has a fault.

    Poses change no choice, since they were made on the frames that those give.
    """
    places = [finite("the place", beat.place) for beat in beats if isinstance(beat, Go)]
    walker = walker.descending_to(_places_of(beats), min([0.0, *(z for place in places for z in place[2:])]))
    walker = with_seats(walker, beats).climbing_to(places)
    posed = frames_of_poses(poses, walker.start.pose.frame_time)

    def arrivals(own: Sequence[Beat]) -> list[float]:
        plan = Itinerary(walker, own, back, None)
        return planned_times(plan.start, plan.stops, plan.numbers, len(own))

    itinerary = Itinerary(walker, with_meetings(beats, arrivals, walker.start.pose.frame_time), back, vary)
    while True:
        if (
            len(stops := itinerary.stops) == 1
            and stops[0].own
            and not (stops[0].hold or stops[0].at or poses)
        ):
            result = labelled(stops[0].own, arrivals=(len(stops[0].own.motion) - 1,))
            return shaping.result(result) if shaping else result
        result, legs = carry_out(itinerary.start, stops, shaping)
        if result.report.reached or not itinerary.revise(legs, faults_of(result)[0]):
            break
    if poses and result.report.reached and not any(stop.faults for stop in stops):
        result = blamed_on_poses(replace(carry_out(itinerary.start, stops, shaping, poses)[0], posed=posed))
    elif poses:
        result = labelled(result, notes=(*result.report.notes, "Its poses were left out."))
    return reported(result, legs, [itinerary.labels[leg.stop.beat] for leg in legs])


class Itinerary:
    """The present choice for each beat.

    A `Grasp` counts as two, and the last one is the end of the action.
    """

    def __init__(self, walker: Walker, beats: Sequence[Beat], back: bool, vary: Vary | None) -> None:
        if not all(isinstance(beat, Beat) for beat in beats):
            raise MotioncoreError(
                "the beats must each be a Step, Go, Pick, Put, Grasp, Give, Bring, Open, Sit or Stand"
            )
        parts = [
            (k, part)
            for k, beat in enumerate(beats, 1)
            for part in (parts_of(beat) if isinstance(beat, Grasp) else [beat])
        ]
        has_seats = any(isinstance(beat, Sit | Stand) for beat in beats)
        parts = list(with_rising(parts, walker.seated, back)) if has_seats else parts
        self._beats, self._back, self._vary = [part for _, part in parts], back, vary
        self.numbers = [number - 1 for number, _ in parts]
        self.labels = [f"Step {number}: " * (len(beats) > 1) for number, _ in parts] + ["The return: " * back]
        self.start = start_of(walker, things_of(self._beats))
        self.start = from_its_seat(self.start) if has_seats and walker.seated else self.start
        self._failures: list[list[Fault]] = [[] for _ in self.labels]
        self._options, self._chosen = list[Options](), list[list[Stop]]()
        self._sound: dict[int, list[Stop]] = {}
        self._plan_on()

    @property
    def stops(self) -> list[Stop]:
        return flowing(
            self.start, [stop._replace(beat=k) for k, own in enumerate(self._chosen) for stop in own]
        )

    def _plan_on(self) -> None:
        """From the last choice to the end. A failure with a thing or a seat ends the action."""
        while (k := len(self._chosen)) < len(self.labels):
            if (
                k
                and self._chosen[-1][-1].faults
                and isinstance(self._beats[k - 1], Handled | Open | Sit | Stand)
            ):
                return
            self._options.append(self._options_for(k, self._chosen[-1][-1].after if k else self.start))
            self._chosen.append(next(self._options[-1]))

    def _options_for(self, k: int, now: Situation) -> Options:
        beat, failures = self._beats[k] if k < len(self._beats) else None, self._failures[k]
        if isinstance(beat, Step) and self._vary:
            varied = self._vary(perform(self.start.body, [replace(beat, hold=0.0, at=None)]))
            return iter([[on_the_spot(now, beat, varied)]])
        if isinstance(beat, Step):
            return touches(now, beat, failures)
        ends = k == len(self._beats) - 1 and not self._back
        if isinstance(beat, Go):
            ways = walks(now, beat, failures)
            return into_the_idle(now, ways) if ends or beat.hold else ways
        if isinstance(beat, Sit):
            return sits(now, beat, failures)
        if isinstance(beat, Stand):
            home = self.start.present.pose.centre_of_mass[0] if self._back else None
            following = self._beats[k + 1 : k + 2]
            return rises(now, beat, _place_of(now, *following) if following else home, failures)
        if isinstance(beat, Pick | Give):
            return self._grips(k, beat, now)
        if isinstance(beat, Bring):
            return brings(now, beat, failures)
        if isinstance(beat, Open):
            return opens(now, beat, _place_of(now, *self._beats[k + 1 : k + 2]), failures)
        if isinstance(beat, Put):
            return puts(now, beat, failures)
        if k < len(self._beats):
            return into_the_idle(now, iter([lifted(now)]), nearby=True) if ends else iter([lifted(now)])
        if self._back:
            return into_the_idle(now, returns(now, failures), back=True)
        rest = to_rest(now) if isinstance(self._beats[-1], Handled | Open | Stand) else None
        return into_the_idle(now, iter([[rest] if rest else []]), nearby=True)

    def _grips(self, k: int, beat: Pick | Give, now: Situation) -> Options:
        later = [
            b for b in self._beats[k + 1 :] if isinstance(b, Handled) and b.thing.name == beat.thing.name
        ]
        return grips(now, beat, later, _place_of(now, *self._beats[k + 1 : k + 2]), self._failures[k])

    def revise(self, legs: Sequence[Leg], fault: Fault) -> bool:
        """Takes the next choice for the beat that a fault belongs to. Returns whether there was any."""
        if any(own.why is Why.SHORT_OF_TIME for leg in legs for own in leg.stop.faults):
            return False  # a slower choice would only move the blame to an earlier beat
        leg = legs[leg_at(legs, fault.frame)]
        k, is_early = leg.stop.beat, 0 <= fault.frame < (leg.first + leg.arrival) / 2
        if passed := leg.stop if len(leg.motion) == 1 else next(reversed(leg.stop.passes), None):
            self._chosen[passed.beat][-1] = self._chosen[passed.beat][-1]._replace(in_passing=False)
            if passed.key.goals:
                self._advance(passed.beat, fault, must_succeed=True)
            return True
        if (
            leg.stop.at is not None
            and leg.haste > _HURRIED
            and fault.why in (Why.FALLS, Why.JOLT, Why.UNMET)
            and not leg.stop.faults
        ):
            usual = (
                leg.first + leg.haste * (leg.arrival - leg.first)
            ) * leg.motion.frame_time + leg.stop.early
            late = Fault(Why.SHORT_OF_TIME, f"{leg.stop.at:g}", usual)
            self._chosen[k] = [stop._replace(at=None) for stop in self._chosen[k]]
            self._chosen[k][-1] = self._chosen[k][-1]._replace(faults=(late,))
            return True
        if leg.stop.idles and not is_early:
            return self._advance(k, fault, must_succeed=False)
        # How a body got into a place decides how it gets out, and how it took a thing how it can put it.
        before = k and (
            (is_early and not leg.stop.swing)
            or k == len(self._beats)
            or (isinstance(self._beats[k], Put | Give | Bring) and self._failures[k])
        )
        if before and self._advance(self._origin(k), fault, must_succeed=True):
            return True
        return self._advance(k, fault, must_succeed=False)

    def _origin(self, k: int) -> int:
        if k < len(self._beats) and isinstance(own := self._beats[k], Put | Give | Bring):
            return max(
                j
                for j, b in enumerate(self._beats[:k])
                if isinstance(b, Pick | Give) and b.thing.name == own.thing.name
            )
        return k - 1

    def _advance(self, k: int, fault: Fault, must_succeed: bool) -> bool:
        if must_succeed and len(self._failures[k]) >= _MOST_GRIPS - 1:
            return False
        self._failures[k].append(fault)
        sound = None if must_succeed else self._sound.pop(k, None)
        if (stops := sound or next(self._options[k], None)) is None:
            return False
        if must_succeed and stops[-1].faults:
            self._options[k] = chain([stops], self._options[k])
            return False
        if must_succeed:  # a choice that is only changed for a later beat's sake can be come back to
            self._sound.setdefault(k, self._chosen[k])
        self._chosen[k:], self._options[k + 1 :] = [stops], []
        self._sound = {j: own for j, own in self._sound.items() if j <= k}
        self._plan_on()
        return True


def _places_of(beats: Sequence[Beat]) -> Iterator[Floats]:
    for beat in beats:
        if isinstance(beat, Step):
            yield from (goal.target for goal in goals_of(beat, "wrist", math.inf))
        if isinstance(beat, Pick | Grasp | Open):
            yield beat.thing.pose[:3, 3]
        if isinstance(beat, Go | Put | Grasp | Sit):
            place = beat.seat if isinstance(beat, Sit) else beat.place
            yield from () if place is None else [np.asarray(place, float)]


def _place_of(now: Situation, beat: Beat | None = None) -> Floats | None:
    if isinstance(beat, Step):
        return goals_of(beat, "wrist", math.inf)[0].target
    if isinstance(beat, Pick | Open):
        return now.standing.get(beat.thing.name, beat.thing).pose[:3, 3]
    if beat is None or isinstance(beat, Stand | Give | Bring):
        return None
    return np.asarray(beat.seat if isinstance(beat, Sit) else beat.place, float)


def alternatives(walker: Walker, step: Step) -> list[Result]:
    """The likeliest, and each other technique that suits the target's height and gets there."""
    found = [perform(walker, [step])]
    height = min(goal.target[2] for goal in goals_of(step, "wrist", 0.0)) - walker.soles.floor
    low, high = height < 0.45 * walker.body.stature, height > 0.95 * walker.body.stature
    names = ("squat", "stoop", "kneel", "heels", "brace") if low else ("tiptoe",) if high else ("brace",)
    for name in (*names, "split", "stay"):
        if name not in walker.manner.avoid and (walker.manner.free or name not in ("kneel", "split", "stay")):
            other = perform(walker, [replace(step, technique=name)])
            if other.report.reached and all(
                other.report.technique != each.report.technique for each in found
            ):
                found.append(other)
    return sorted(found, key=lambda result: not result.report.reached)
