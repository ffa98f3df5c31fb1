"""Chooses the grip for a thing, with the postures in which it is taken and put."""

import cmath
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from motioncore.body.anatomy import size_of
from motioncore.body.motion import Motion
from motioncore.body.roles import OTHER_SIDE
from motioncore.mom.faults import MISS_M
from motioncore.mom.goals import Goal, hand_rotations, track
from motioncore.planning.actions import Step, step_for
from motioncore.planning.grasping.affordances import affordances_for
from motioncore.planning.grasping.carrying import clear_of, closed_on
from motioncore.planning.grasping.choice import Chooser
from motioncore.planning.grasping.comfort import Uses
from motioncore.planning.grasping.grasp import Pick, Put, hands_of
from motioncore.planning.grasping.grip import Grip, Hold
from motioncore.planning.grasping.gripper import gripper_of
from motioncore.planning.grasping.measuring import SINK_M, deepest
from motioncore.planning.grasping.sites import Sites, palm_keys
from motioncore.planning.stepping.walker import Key
from motioncore.planning.stops import Situation
from motioncore.reference.footprints import level, raised, wrapped
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.vectors import length

_LARGE = 0.8  # hands' lengths
_TO_THE_LEFT, _NEARBY = 0.06, 0.7  # statures: a near thing that is so far to the left is the left hand's
_TURNED_TO, _LOOP_TURNED_TO = 0.4, 0.1  # the sines from which a handle, or a loop, is on one hand's side
_EASY = 2.0  # the least that a grip of both hands costs
_SECOND_HAND = (0.7, 3.0), (12.0, 3.5)  # by a thing's kilograms, what using both adds to that
_STRAINED, _TURNING = (
    4.0,
    2.0,
)  # the discomfort from which a thing may be put down turned; and what that costs
_MOST_HOLDS = 8  # for each choice of hands
_AT_A_KEY = 0.85  # of the allowed sinking
_ELSEWHERE = 0.05  # statures
_ASKEW = 0.5  # radians, of fingers that are level
_ALIGNED, _NEARLY = 1e-3, 0.02  # of a rotation's entries; and what a wrist at its limit leaves to the body


class Ends(NamedTuple):
    """A hold with the postures in which it takes the thing and puts it."""

    hold: Hold
    taking: Key
    putting: Key | None
    end: Thing | None


def elsewhere_first(keys: Iterable[Key], shunned: Sequence[Key]) -> Iterator[Key]:
    """A movement that fails from a place mostly fails there in any posture.

    More may be `shunned` meanwhile.
    """
    later = []
    for key in keys:
        apart = (abs(key.stand.centre - other.stand.centre) for other in shunned)
        if min(apart, default=np.inf) > _ELSEWHERE * key.arrival.limits.body.stature:
            yield key
        else:
            later.append(key)
    yield from later


def _headings(goals: Sequence[Goal], usual: float) -> list[float]:
    """The usual one; then, if one hand's fingers point aside, that of a body which steps round to them."""
    fingers = level(np.asarray(goals[0].orientation)[:, 1])
    off = wrapped(cmath.phase(fingers) - usual)
    return [usual, usual + off][: 1 + (len(goals) == 1 and abs(off * fingers) > _ASKEW)]


def keys_for(
    now: Situation, hold: Hold, thing: Thing, heading: float, like: Step | None, fitted: Sequence[str] = ()
) -> Iterator[Key]:
    """Postures with that hold on the thing, whose skin is clear.

    The fingers of `fitted` hands are known to be.
    """
    walker, goals = (
        now.walker(dict.fromkeys(hold.sides, thing.mass / len(hold.sides)), thing),
        hold.goals(thing.pose),
    )
    if len(goals) > 1:
        heading = cmath.phase(1j * (level(goals[0].target) - level(goals[1].target)))

    def has_hold(pose: Motion, within: float = _ALIGNED) -> bool:
        return all(
            np.abs(track(pose, goal)[0] - goal.target).max() < MISS_M / 2
            and np.abs(hand_rotations(pose, goal.hand, 0) - np.asarray(goal.orientation)).max() < within
            for goal in goals
        )

    def is_clear(pose: Motion) -> bool:
        there, scenery = [(thing, thing.pose[None])], walker.performer.scenery
        sunk = deepest(closed_on(pose, hold), there, scenery, walker.seated, fitted)
        return sunk.depth < _AT_A_KEY * SINK_M * size_of(walker.body)

    headings = [heading] if like and like.stand_at is not None else _headings(goals, heading)
    for key in (key for own in headings for key in palm_keys(walker, now.present, goals, own, like)):
        if key.arrival.miss < MISS_M and has_hold(key.arrival.pose, _NEARLY):
            if has_hold(key.arrival.pose) and is_clear(key.arrival.pose):
                yield key
            elif has_hold(pose := clear_of(thing, hold, key.arrival, goals)) and is_clear(pose):
                yield key._replace(arrival=key.arrival._replace(pose=pose))


class Handler:
    """Of a `Pick`, and the `Put` that will follow it.

    A `stance` is a given place and heading for the first.
    """

    def __init__(
        self,
        now: Situation,
        pick: Pick,
        put: Put | None,
        uses: Uses | None = None,
        stance: tuple[complex, float] | None = None,
    ) -> None:
        self.now, self.pick, self.body, self.thing = now, pick, now.body.body, now.standing[pick.thing.name]
        self.end, self._may_turn = (
            self.thing.moved(put.place, put.turn) if put else None,
            put is None or put.turn is None,
        )
        self._like = step_for("right", self.thing.pose[:3, 3], technique=pick.technique)
        if stance:
            place, facing = raised(np.array([stance[0], cmath.rect(1, stance[1])]), 0.0)
            self._like = replace(self._like, stand_at=place, facing=facing)
        self._uses, self._is_aside = uses, stance is not None
        self.shunned: list[Key] = []
        self.sites = Sites(now, self.thing, self.end, self._like)

    @cached_property
    def side(self) -> str:
        """The hand that is free, or else that a handle is turned to, or nearer to the thing and its place."""
        if (asked := hands_of(self.pick)) in OTHER_SIDE:
            return str(asked)
        if self.now.busy:
            return OTHER_SIDE[self.now.busy[0]]
        own = affordances_for(self.body, self.thing)
        handle = self.thing.pose[:3, :3] @ own.handle_side
        if length(handle) > _TURNED_TO and (sites := self.sites.of("right")):
            aside, away = handle @ sites[0].right, handle @ sites[0].forward
            if abs(aside) > (_LOOP_TURNED_TO if own.loop else _TURNED_TO) and away < 2 * _TURNED_TO:
                return "right" if aside > 0 else "left"
        places = [
            self.now.present.stand.relative(each.pose[:3, 3]) for each in (self.thing, self.end) if each
        ]
        near = [own.imag for own in places if abs(own) < _NEARBY * self.body.stature]
        return "left" if near and np.mean([*near, near[0]]) > _TO_THE_LEFT * self.body.stature else "right"

    def holds(self) -> Iterator[tuple[Chooser, Hold]]:
        """The best first."""
        plans = [self._holds(turns) for turns in self.sites.plans(self.side, self._may_turn)]
        first = list(islice(plans[0], 1))
        if len(plans) > 1 and first and first[0][0].strain(first[0][1]) > _STRAINED:
            turned = list(islice(plans[1], 1))
            if turned and turned[0][1].cost + _TURNING < first[0][1].cost:
                plans, first, turned = plans[::-1], turned, first
            plans[1] = chain(turned, plans[1])
        return chain(first, *plans)

    def _holds(self, turns: bool) -> Iterator[tuple[Chooser, Hold]]:
        if not isinstance(grip := self.pick.grip, Grip):
            yield from self._ranked(turns, grip)
        elif (chooser := self._chooser(hands_of(self.pick) or "", turns)) and (hold := chooser.given(grip)):
            yield chooser, hold

    def _chooser(self, hands: str, turns: bool) -> Chooser | None:
        sites = self.sites.of(self.side if hands == "both" else hands)
        if len(sites) < 1 + bool(self.end):
            return None
        sites = self.sites.turned(sites) if turns else sites
        sites = self.sites.squarely(sites, self.side) if hands == "both" else sites
        return Chooser(self.body, self.thing, sites, self.now.scenery(self.thing.name), self._uses)

    def _ranked(self, turns: bool, kind: str | None) -> Iterator[tuple[Chooser, Hold]]:
        def own(hands: str) -> Iterator[tuple[Chooser, Hold]]:
            if chooser := self._chooser(hands, turns):
                yield from ((chooser, hold) for hold in islice(chooser.holds(hands, kind), _MOST_HOLDS))

        if hands_of(self.pick) or self.now.busy:
            yield from own(hands_of(self.pick) or self.side)
            return
        one, both = own(self.side), own("both")
        first = list(islice(one, 1))
        is_large = shape_of(self.thing).extents.max() > _LARGE * gripper_of(self.body, self.side).hand.size
        second = np.interp(self.thing.mass / size_of(self.body) ** 3, *_SECOND_HAND)
        if not kind and is_large and not (first and first[0][1].cost < _EASY + second):
            first += islice(both, 1)
            first.sort(key=lambda each: each[1].cost + second * (len(each[1].clasps) - 1))
        yield from first
        yield from one
        yield from both if not kind and is_large else ()
        yield from own(OTHER_SIDE[self.side])
        yield from both if not kind else ()

    def all_ends(self) -> Iterator[Ends]:
        before, now = (not self._is_aside and self.now.body.dragged) or ({}, {})
        for ends in filter(None, self._tried(before.get(shape_of(self.thing)))):
            now[shape_of(self.thing)] = ends
            yield ends

    def _tried(self, last: Ends | None) -> Iterator[Ends | None]:
        if last and (last.end is None) == (self.end is None):
            yield self._ends_like(last)
        for chooser, hold in self.holds():
            pose = chooser.sites[-1].pose
            end = self.end and self.thing.moved(pose[:3, 3], pose[:3, :3])
            yield self._ends(hold, end, chooser.sites[0].heading, chooser.sites[-1].heading)

    def _ends_like(self, other: Ends) -> Ends | None:
        """With its hold, and facing about as it does. The posture at a place that has not moved is kept."""
        first, last = other.taking.stand.heading, (other.putting or other.taking).stand.heading
        if not (self.end and other.end and np.allclose(self.end.pose, other.end.pose)):
            return self._ends(other.hold, self.end, first, last)
        taking = next(keys_for(self.now, other.hold, self.thing, first, self._like, other.hold.sides), None)
        return taking and other._replace(taking=taking)

    def _ends(self, hold: Hold, end: Thing | None, first: float, last: float) -> Ends | None:
        """The body has about these headings."""
        takings = elsewhere_first(keys_for(self.now, hold, self.thing, first, self._like), self.shunned)
        if (taking := next(takings, None)) is None or end is None:
            return taking and Ends(hold, taking, None, None)
        putting = next(keys_for(self.now.at(taking), hold, end, last, None), None)
        return putting and Ends(hold, taking, putting, end)
