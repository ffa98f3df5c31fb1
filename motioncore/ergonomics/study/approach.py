"""How a worker goes about a reach: of the stances and postures that get there, the one of least strain."""

import cmath
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.ergonomics.study.work import FACING, Effort
from motioncore.ergonomics.task import Task
from motioncore.mom.faults import MISS_M
from motioncore.planning.actions import Step, goals_of, step_for
from motioncore.planning.stepping.aims import Aim, aim_of
from motioncore.planning.stepping.habits import squats
from motioncore.planning.stepping.leans import leaning
from motioncore.planning.stepping.walker import Key
from motioncore.planning.stops import Situation, Stop
from motioncore.planning.touches import as_near_as, touching
from motioncore.reference.footprints import Stand, level, raised, wrapped

# Lengths are in statures. By a target's height, the least that a worker keeps it ahead of the ankles.
_HEIGHTS, _NEAREST = (0.3, 0.55, 0.9, 1.15), (0.17, 0.21, 0.21, 0.11)
_FURTHEST, _BODY_ROOM, _ASIDE = 0.6, 0.095, 0.09
_FURTHER = {False: (0.0, 0.05), True: (0.0, 0.06, 0.13)}  # than the nearest place, by whether it is low
_ROOM_TO_RISE = (0.05, 0.1, 0.15)  # further than the last of those
_LOW, _ARM, _APART = 0.45, 0.44, 0.15
_WITH_A_LOAD = 0.32  # for tall people too this is within the 63 cm that NIOSH allows
_GRIP_TURNS = (1.0, 0.7, 0.4)  # of the way round to a target, for two hands whose feet may not turn
_TOES, _BELLY, _KNEE_CAP = 0.115, 0.085, 0.03  # before the ankles, and before the knee's joint
_BETWEEN_THE_KNEES = 0.4  # metres: the widest load that passes there
_SQUARE_ON, _IN_FRONT = math.radians(55), math.radians(30)
_PUSHING = 50.0  # level newtons from which one foot goes ahead
# What each way costs beside the strain, in which 1 is about NIOSH's limit of compression. Our estimates.
_RELUCTANCE = {"kneel": 0.35, "heels": 0.35, "split": 0.1, "tiptoe": 0.15, "brace": 0.1}
_A_STEP, _A_KNEE = 0.05, 30.0  # the second for a stature by which a knee is in the load's way
_OVERHEAD = 0.1  # metres
_MOST_WALKED = 5
_HARD = 2.3  # a cost from which people kneel, or put their heads under furniture
_TRIED_FROM = {"split": 1.25, "brace": 1.25, "kneel": _HARD, "heels": _HARD}  # of the easiest plainer way


class _Way(NamedTuple):
    stand: Stand
    squat: float | None
    step: Step
    aim: Aim
    may_duck: bool = False


def step_to(point: Floats, task: Effort, heading: float) -> Step:
    """Two hands lie either side of the point, across the heading."""
    fixed: dict[str, Any] = {"technique": task.technique}
    if task.stand_at is not None:
        fixed |= {
            "stand_at": raised(task.stand_at, 0.0)[:2],
            "facing": raised(cmath.rect(1, task.facing), 0.0)[:2],
        }
    if task.hand != "both":
        return step_for(task.hand, point, **fixed)
    half = raised(cmath.rect(task.grip_width / 2, heading - math.pi / 2), 0.0)
    return Step(point + half, point - half, **fixed)


class Approach:
    """From a situation. `strain` rates each frame of a motion that is made of final postures."""

    def __init__(self, now: Situation, task: Effort, strain: Callable[[Sequence[Motion]], Floats]) -> None:
        self.now, self._walker, self._present = now, now.body, now.present
        self._task, self._strain, self._stature = task, strain, now.body.body.stature
        self._short: list[tuple[_Way, Key]] = []
        self._found: dict[tuple[float, ...], Iterator[tuple[_Way, Key]]] = {}

    def stops(self, point: Floats) -> Iterator[Stop]:
        """The easiest first."""
        return filter(None, (touching(self.now, key, way.step) for way, key in self._ranked(point)))

    def keys(self, point: Floats) -> Iterator[Key]:
        """The final postures of `stops`, without the ways there."""
        return (key for _, key in self._ranked(point))

    def _ranked(self, point: Floats) -> Iterator[tuple[_Way, Key]]:
        """Each is worked out when it is first wanted, and then kept."""
        if (place := tuple(point.tolist())) not in self._found:
            found = (each for ways in self._rounds(point) for each in self._in_turn(list(ways)))
            self._found[place] = itertools.tee(found, 1)[0]
        return copy(self._found[place])

    def nearest(self, within: float) -> Iterator[Stop]:
        """Of the postures that were tried for `stops`, those that fall short by less. The hands end there."""
        for way, key in sorted(self._short, key=lambda each: each[1].arrival.miss)[:_MOST_WALKED]:
            if key.arrival.miss < within and (stop := touching(self.now, as_near_as(key), way.step)):
                yield stop._replace(missed=key.goals)

    def _rounds(self, point: Floats) -> Iterator[Iterator[_Way]]:
        """Square on to the furniture first, and then straight at the target."""
        here, task = self._present.stand, self._task
        if task.stand_at is not None:
            yield from (
                self._ways(point, task.facing, task.stand_at, own) for own in grip_headings(point, task)
            )
            return
        bearing = grip_heading(point, here.centre, here.heading)
        staying = self._ways(point, bearing, None)
        if not self._walker.manner.free:
            yield staying
            return
        for number, heading in enumerate(self.headings(point)):
            stays = number == 0 and abs(wrapped(bearing - here.heading)) < _IN_FRONT
            stays = stays and abs(level(point) - here.centre) < _FURTHEST * self._stature
            places = self._places(point, heading)
            if number == 0:
                yield from self._from_another_side(point, heading, places)
            yield itertools.chain(
                staying if stays else (), *(self._ways(point, heading, at) for at in places)
            )
            if number == 0 and places and self._walker.floor.scenery:  # the hands may need room to rise
                forward = cmath.rect(self._stature, heading)
                further = (places[-1] - back * forward for back in _ROOM_TO_RISE)
                yield itertools.chain(*(self._ways(point, heading, at) for at in further))

    def _from_another_side(
        self, point: Floats, heading: float, places: list[complex]
    ) -> Iterator[Iterator[_Way]]:
        """Nobody lunges over furniture if they can walk round it to within an arm's length.

        Nor do they hold a load in both hands far out, if another side lets them keep it near.
        """
        arm, floor = _ARM * self._stature, self._walker.floor
        away = abs(level(point) - places[0]) if places else math.inf
        if away < arm and self._task.hand == "both" and self._task.load:
            arm = _WITH_A_LOAD * self._stature
        if away < arm:
            return
        sides = [(own, self._places(point, own)) for own in heading + np.pi * np.array([0.5, -0.5, 1])]
        for own, there in sorted((s for s in sides if s[1]), key=lambda side: abs(level(point) - side[1][0])):
            if abs(level(point) - there[0]) < arm and np.isfinite(
                floor.costs(self._present.stand.centre, there[:1])[0]
            ):
                yield itertools.chain(*(self._ways(point, own, at) for at in there))

    def headings(self, point: Floats) -> list[float]:
        """Furniture mostly lies along the axes of the workstation, whose middle is the origin."""
        if self._task.stand_at is not None:
            return grip_headings(point, self._task)
        off = wrapped(cmath.phase(level(point)) - FACING)
        square = 0.0 if abs(off) < _SQUARE_ON else round(off / (math.pi / 2)) * math.pi / 2
        if self._walker.floor.scenery is None and abs(off) > _IN_FRONT:
            return [FACING + off]
        return [FACING + square, *[FACING + off] * (abs(off - square) > _IN_FRONT / 2)]

    def _places(self, point: Floats, heading: float) -> list[complex]:
        task, floor, forward = self._task, self._walker.floor, cmath.rect(self._stature, heading)
        height = (point[2] - self._walker.soles.floor) / self._stature
        aside = {"right": -_ASIDE, "left": _ASIDE, "both": 0.0}[task.hand]
        nearest = float(np.interp(height, _HEIGHTS, _NEAREST))
        if task._depth:
            nearest = max(nearest, (_TOES if _is_wide(task) else _BELLY) + task._depth / 2 / self._stature)
        aheads: Floats = np.arange(nearest, _FURTHEST, 0.01)
        centres = level(point) - (aheads + 1j * aside) * forward
        if floor.scenery:
            feet = centres[:, None] + np.array([0.08j, -0.08j]) * forward
            fits = floor.has_room_for_feet(feet + 0.01 * forward, heading).all(axis=1)
            centres = centres[fits & (floor.room(centres) > _BODY_ROOM)]
        return [centre - back * forward for centre in centres[:1] for back in _FURTHER[height < _LOW]]

    def _ways(
        self, point: Floats, heading: float, place: complex | None, grip: float | None = None
    ) -> Iterator[_Way]:
        walker, present, task = self._walker, self._present, self._task
        step = step_to(point, task, heading if grip is None else grip)
        goals = goals_of(step, task.effector, math.inf)
        aim = aim_of(goals, walker.body, walker.soles.floor, present.stand.centre)
        wishes = walker.manner.wishes(step)
        if place is None:
            flat = wishes.avoided - {"heels"}  # a deep squat lifts the heels of planted feet too
            wishes = wishes._replace(asked=wishes.asked | {"stay"}, avoided=flat | {"split", "kneel"})
        else:
            wishes = wishes._replace(stand_at=place, facing=heading)
            if _pushes(task) and aim.height > _LOW and not wishes.asked:
                wishes = wishes._replace(asked=frozenset({"split"}))
        for stands in walker.stances(present, aim, wishes):
            if place is not None and not wishes.asked and all(stand.techniques for stand in stands):
                stands = [*self._square(place, heading), *stands]
            for stand in stands:
                depths = squats(step, stand, aim, walker.manner.squat)
                for squat in depths[:1] if "split" in stand.techniques else depths[: 2 if place else 3]:
                    yield _Way(stand, squat, step, aim)

    def _square(self, place: complex, heading: float) -> Iterator[Stand]:
        """With the feet side by side, where the usual foot ahead has no room."""
        stand = Stand.at(place, heading, self._walker.soles.apart(_APART))
        if self._walker.floor.has_room_for_feet(*map(np.array, zip(*stand.prints, strict=True))).all():
            yield stand

    def _key(self, way: _Way, searches: bool) -> Key:
        walker, pushes, goals = (
            self._walker,
            _pushes(self._task),
            goals_of(way.step, self._task.effector, math.inf),
        )
        key = walker.key(
            self._present, way.stand, way.step, goals, way.squat, way.may_duck, searches=searches
        )
        if pushes and key.arrival.miss <= MISS_M and not way.stand.techniques - {"split"}:
            return leaning(walker, key, *self._task.force[:2])
        return key

    def _in_turn(self, ways: Sequence[_Way]) -> Iterator[tuple[_Way, Key]]:
        """The easiest first, and one for each stand: a motion that fails there mostly fails in any posture.

        A technique, or a head under furniture, is only worked out if no plainer way is easy. A posture that
        does not get there at once is only searched for when it promises to be the easiest.
        """
        ranked, waiting, walked = list[tuple[float, _Way, Key]](), dict[float, list[_Way]](), 0
        for way in ways:
            need = max((_TRIED_FROM.get(name, 0.0) for name in way.stand.techniques), default=0.0)
            waiting.setdefault(need, []).append(way._replace(may_duck=need >= _HARD))
        while (ranked or waiting) and walked < _MOST_WALKED:
            ranked.sort(key=lambda each: each[0])
            if waiting and not (ranked and ranked[0][0] <= min(waiting)):
                own, searches = waiting.pop(min(waiting)), False
            elif ranked[0][2].arrival.miss > MISS_M:
                own, searches = [ranked.pop(0)[1]], True
            else:
                yield (chosen := ranked[0][1:])
                ranked, walked = [each for each in ranked if each[1].stand != chosen[0].stand], walked + 1
                continue
            searches = searches or self._walker.floor.scenery is None or _pushes(self._task)
            tried = [(way, self._key(way, searches)) for way in own]
            if ducking := [way._replace(may_duck=True) for way, key in tried if key.arrival.ducks]:
                waiting.setdefault(_HARD, []).extend(ducking)
            ranked += self._rated([pair for pair in tried if not pair[1].arrival.ducks], searches)

    def _rated(self, tried: Sequence[tuple[_Way, Key]], searched: bool) -> list[tuple[float, _Way, Key]]:
        """Those that get there or still may, with their costs."""
        found = [(way, key) for way, key in tried if key.arrival.miss <= MISS_M or not searched]
        self._short += [(way, key) for way, key in tried if key.arrival.miss > MISS_M and searched]
        strains = self._strain([key.arrival.pose for _, key in found]) if found else np.zeros(0)
        return [(own + self._reluctance(*pair), *pair) for own, pair in zip(strains, found, strict=True)]

    def _reluctance(self, way: _Way, key: Key) -> float:
        names = way.stand.techniques
        return (
            _A_STEP * (way.stand.prints != self._present.stand.prints)
            + sum(_RELUCTANCE[name] for name in names)
            + (_A_KNEE * self._into_the_knees(way, key.arrival.pose) if _is_wide(self._task) else 0.0)
            + (_pushes(self._task) and "split" not in names)
        )

    def _into_the_knees(self, way: _Way, pose: Motion) -> float:
        """Statures by which a load that is lifted straight up would strike them."""
        stand, depth = way.stand, self._task._depth
        knees = pose.positions[0, [pose.body.roles[f"{side}_knee"] for side in SIDES]]
        if way.aim.point[2] > knees[:, 2].max():
            return 0.0
        ahead = max(stand.relative(knee).real for knee in knees) + depth / 2
        return max((ahead - stand.relative(way.aim.point).real) / self._stature + _KNEE_CAP, 0.0)


def grip_heading(point: Floats, centre: complex, heading: float) -> float:
    """Towards a point from where a body stays. For one that is nearly over it, that is as it faces."""
    way = level(point) - centre
    return cmath.phase(way) if abs(way) > _OVERHEAD else heading


def grip_headings(point: Floats, task: Effort) -> list[float]:
    """For feet whose place is given, the likeliest first."""
    turn = wrapped(grip_heading(point, task.stand_at or 0j, task.facing) - task.facing)
    shares = _GRIP_TURNS if task.hand == "both" and abs(turn) > 0.1 else _GRIP_TURNS[:1]
    return [task.facing + share * turn for share in shares]


def _is_wide(task: Task) -> bool:
    return task._depth > 0 and task.grip_width > _BETWEEN_THE_KNEES


def _pushes(task: Task) -> bool:
    return math.hypot(*task.force[:2]) > _PUSHING
