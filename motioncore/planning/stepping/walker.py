"""The choices of a body on its feet or its seat: stances, the postures on them, and the steps there."""

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.body.anatomy import size_of
from motioncore.body.legs import shifted
from motioncore.body.motion import Motion, with_postures
from motioncore.body.roles import OTHER_SIDE
from motioncore.mom.goals import Goal, track
from motioncore.mom.limits import Limits
from motioncore.mom.solving import postures_of
from motioncore.planning.actions import Step
from motioncore.planning.draft import tilted
from motioncore.planning.predictor import Predictor
from motioncore.planning.stepping.aims import Aim
from motioncore.planning.stepping.arrival import Arrival, find_arrival
from motioncore.planning.stepping.floor import Floor
from motioncore.planning.stepping.footsteps import catching_step, footsteps
from motioncore.planning.stepping.habits import footing_for, squats
from motioncore.planning.stepping.hinging import from_the_hips
from motioncore.planning.stepping.manner import Manner
from motioncore.planning.stepping.stances import Wishes, stances, way_of
from motioncore.reference.blends import Blend
from motioncore.reference.carriage import Carriage
from motioncore.reference.footprints import Footstep, Soles, Stand, raised
from motioncore.reference.idle import Idle
from motioncore.reference.present import Present
from motioncore.reference.style import Style
from motioncore.reference.swings import contacts_at
from motioncore.scene.ground import Ground
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.scene.stairs import kerbs_round
from motioncore.scene.things import Shape
from motioncore.skeleton.vectors import UP, rotation

FURTHEST_WALK = 10.0  #: metres
_PROPPING_UNDER = 0.25  # statures of a target's height
_WELL_INSIDE = 0.03  # statures: a body that takes or puts a thing must be able to turn back from there
ON_IT = 0.05  #: statures within which a place is on a surface
_RAISED = 0.015  # statures of a floor over another
_SLOWING = 1.6  # of the time, for a load as heavy as the body


class Key(NamedTuple):
    """A stand, with Eq. 6's posture on it."""

    stand: Stand
    arrival: Arrival
    goals: Sequence[Goal] = ()
    style: Style | None = None
    blends: Sequence[Blend] = ()


class Walker:
    """What stands behind an `Actor` whose feet are free, or who takes things.

    Attributes:
        slowness: How much longer everything takes for what it carries.
        leans: Whether its pelvis rolls on its seat.
        margin: The least metres by which its weight is inside flat feet.
        dragged: While a user drags, by each thing's shape: how the last update took it, which is tried
            first; and how this one does.
    """

    def __init__(
        self,
        predictor: Predictor,
        start: Motion,
        frame: int,
        manner: Manner,
        idle: Idle,
        wanted: Sequence[Floats] = (),
    ) -> None:
        self._arguments = predictor, start, frame, manner, idle
        _limits.check_frame_rate(start.frame_time)
        performer = self.performer = predictor.performer
        self.predictor, self.manner, self.body, self.slowness = predictor, manner, performer.body, 1.0
        self.margin, self.leans = 0.0, False
        self.dragged: tuple[Mapping[Shape, Any], dict[Shape, Any]] | None = None
        obstacles = performer.scenery.obstacles if performer.scenery else ()
        self._wanted, origin = wanted, performer.stance.origin
        ground = Ground(obstacles, origin[2], self.body.stature, wanted)
        self.soles, self.seated = Soles(self.body, ground), performer.stance.seated
        self.start = Present.of(start, frame, self.soles, manner.free)
        if manner.free and frame == 0 and performer.limits.balance.margins[0] < 0:
            self.start = self.start._replace(guessed=True)  # nobody stands so, unless on the move
        self.idle, self.start = idle, idle.standing(self.start)
        self.carriage = Carriage(performer.start, performer.limits, self.start, self.soles, manner.gait)
        kerbs = kerbs_round(obstacles, origin, self.body.stature) if self._is_over(self._lowest) else []
        self.floor = Floor([*ground.walls, *kerbs], self.soles, self.body.stature)

    @property
    def _lowest(self) -> float:
        return min(self.body.floor, 0.0)

    def _is_over(self, level: float) -> bool:
        """Whether it could walk off whatever it stands on."""
        performer, is_free = self.performer, self.manner.free and not self.seated
        return bool(is_free and performer.scenery and self.soles.floor > level + _RAISED * self.body.stature)

    def descending_to(self, places: Iterable[Floats], level: float) -> "Walker":
        """One whose floor is lower, if any place lies off the level of the start, and ground leads down."""
        if not self._is_over(level := min(level, self._lowest)):
            return self
        assert self.performer.scenery is not None
        near, spots = _RAISED * self.body.stature, np.array([place[:2] for place in places]).reshape(-1, 2)
        low, mesh = self.soles.floor - near, self.performer.scenery.mesh
        if (mesh.heights(spots, low, low + 2 * near) > low).all():
            return self
        origin = self.performer.stance.origin
        pose = shifted(self.performer.start, (level - origin[2]) * UP[None])
        other = Walker(self.predictor.from_pose(pose), *self._arguments[1:], [*self._wanted, origin])
        is_on_it = abs(other.floor.height_under(origin) - origin[2]) < near
        return other if is_on_it else self

    def over(self, place: Floats) -> bool:
        """Whether a place that is given with its height lies over the ground, and not on it."""
        return len(place) > 2 and place[2] > self.floor.height_under(place) + ON_IT * self.body.stature

    def furnished(self, more: Sequence[Obstacle]) -> "Walker":
        own, scenery = copy(self.predictor), self.performer.scenery
        own.performer = self.performer.among(Scenery([*(scenery.obstacles if scenery else ()), *more]))
        return Walker(own, *self._arguments[1:], self._wanted)

    def climbing_to(self, places: Sequence[Floats]) -> "Walker":
        """One for whom a stool or a step under any of them is ground. Another goes round such things."""
        wanted = [place for place in places if self.over(place)]
        return Walker(*self._arguments, [*self._wanted, *wanted]) if wanted else self

    @property
    def tempo(self) -> float:
        """Scales the times of an adult at an easy pace."""
        return math.sqrt(self.soles.size / 1.75) * self.slowness / self.manner.pace

    def handling(
        self,
        loads: Mapping[str, float],
        scenery: Scenery | None,
        underfoot: Sequence[Obstacle] = (),
        arms: Mapping[str, Floats] = {},
    ) -> "Walker":
        """With these hands on so many kilograms, and some `arms` kept at the angles that carry them."""
        other = copy(self)
        other.performer = self.performer.handling(loads, scenery)
        if scenery is not self.performer.scenery:
            things = (
                scenery.obstacles[len(self.performer.scenery.obstacles if self.performer.scenery else ()) :]
                if scenery
                else ()
            )
            other.floor = self.floor.among(things)
        other.floor = other.floor.with_underfoot(underfoot)
        other.margin = _WELL_INSIDE * self.soles.size * bool(loads)
        return other.carrying(arms, sum(loads[side] for side in arms))

    def carrying(self, arms: Mapping[str, Floats], kilograms: float) -> "Walker":
        """Slowed by so much of what its performer holds."""
        other = copy(self)
        load = kilograms / self.performer.mass
        other.carriage = self.carriage.carrying(arms, self.performer.limits.balance.linkage, load)
        other.slowness = 1 + _SLOWING * load
        return other

    def keys(
        self, present: Present, step: Step, goals: Sequence[Goal], aim: Aim, wishes: Wishes
    ) -> Iterator[Iterator[Key]]:
        """For each place to stand its postures, the likeliest first."""
        if self.seated:
            yield iter([self.seated_key(present, goals)])
            return
        ducked = list[tuple[Stand, float | None]]()

        def own(stands: Sequence[Stand], recorded: Blend | None = None) -> Iterator[Key]:
            for stand in stands:
                for squat in squats(step, stand, aim, self.manner.squat):
                    if (key := self.key(present, stand, step, goals, squat, False, recorded)).arrival.ducks:
                        ducked.append((stand, squat))
                    else:
                        yield key

        if step.clip is None and (like := self.predictor.repertoire.pick_ups.near(aim.height, not aim.side)):
            yield own(next(self.stances(present, aim, wishes, like), []), like)
        yield from map(own, self.stances(present, aim, wishes))
        # People put their heads under furniture only if they must.
        yield (self.key(present, stand, step, goals, squat) for stand, squat in ducked)

    def stances(
        self, present: Present, aim: Aim, wishes: Wishes, recorded: Blend | None = None
    ) -> Iterator[list[Stand]]:
        away = abs(present.stand.relative(aim.point)) / self.body.stature
        footing = footing_for(self.predictor.repertoire, aim, away, recorded)
        return stances(present, aim, footing, wishes, self.floor, self.body.stature)

    def key(
        self,
        present: Present,
        stand: Stand,
        step: Step,
        goals: Sequence[Goal],
        squat: float | None,
        may_duck: bool = True,
        recorded: Blend | None = None,
        searches: bool = True,
    ) -> Key:
        """The library's posture for the goals as they lie from that stand, landed there."""
        body, own, carriage = self.body, self.performer.stance, self.carriage
        turn = own.axes @ rotation((math.pi / 2 - stand.heading) * UP)
        origin = self.floor.at(stand.centre, 0.0)
        local = [goal._replace(target=own.origin + turn @ (goal.target - origin)) for goal in goals]
        apart = (stand.prints[0].place - stand.prints[1].place) * cmath.rect(1, -stand.heading)
        style, blends = self.predictor.repertoire.between(local, squat, step.clip, apart, recorded)
        angles = style.arrival(carriage.home)[:-3] * ~self.performer.gripping
        angles = angles if style.recorded else carriage.let_hang(angles, style.reaching)
        angles = np.where(~carriage.laden | style.reaching, angles, carriage.home)
        wanted = postures_of(tilted(body, angles, goals, origin[2])[None])[0]
        wanted[carriage.twist] += stand.heading + carriage.twist_at_zero
        wanted[-3:] = (
            origin
            - self.soles.rise(present.pose) * UP
            - present.pose.positions[0].take(carriage.hips, 0).sum(axis=0) * (0.5, 0.5, 0)
        )
        limits, weights = self.limits_on(present, stand, style), self.performer.weights_for(style)
        head = carriage.home if self.performer.neck else None
        props = self.predictor.repertoire.model.props and "brace" not in self.manner.avoid
        props &= not carriage.laden[body.arm(OTHER_SIDE[goals[0].hand])].any()
        props &= goals[0].target[2] - origin[2] < _PROPPING_UNDER * body.stature
        arrival = find_arrival(
            limits, stand, wanted, goals, weights, self.floor, head, may_duck, props, searches
        )
        return Key(stand, arrival, goals, style, blends)

    def seated_key(self, present: Present, goals: Sequence[Goal]) -> Key:
        performer, stand = self.performer, Stand(present.stand.prints)
        style, blends = self.predictor.repertoire.between(goals, 0.0, None)
        limits, weights = self.limits_on(present, stand, style), performer.weights_for(style)
        head = performer.start.angles[0] if performer.neck else None
        wanted = performer.arrival(style)
        wanted = from_the_hips(limits, wanted, goals) if self.leans else wanted
        arrival = find_arrival(limits, stand, wanted, goals, weights, self.floor, head)
        return Key(stand, arrival, goals, style, blends)

    def at_ease(self, present: Present, stand: Stand | None = None, pose: Motion | None = None) -> Key:
        """Upright on that stand or where it is; in any given pose, but for the arms that carry."""
        carriage, stand = self.carriage, Stand((stand or present.stand).prints)
        pose = self.performer.start if self.seated else pose
        own = carriage.home if pose is None else pose.angles + carriage.lean * (not self.seated)
        wanted = postures_of(np.where(carriage.laden, carriage.home, own).reshape(1, -1))[0]
        wanted[carriage.twist] += (stand.heading + carriage.twist_at_zero) * (pose is None)
        limits = self.limits_on(present, stand, None)
        return Key(stand, find_arrival(limits, stand, wanted, [], np.ones(len(wanted) - 3), self.floor))

    def palm_height(self, side: str) -> float:
        """At ease, with whatever it holds."""
        start, carriage = self.performer.start, self.carriage
        angles = np.where(~carriage.laden & self.seated, start.angles[0], carriage.home)
        pose = with_postures(start, postures_of(angles[None]))
        return float(track(pose, Goal(side, "palm", UP))[0, 2] + carriage.sunk(pose) * (not self.seated))

    def limits_on(self, present: Present, stand: Stand, style: Style | None) -> Limits:
        """Of one frame, with the feet as they will be when they have come to that stand."""
        limits = self.performer.limits_of(present.pose, style)
        if self.seated:
            return limits.among(self.performer.scenery)
        stays = present.stays(stand)
        pitches = np.add(stand.heels, np.multiply(present.resting, stays))
        places, turns = self.soles.on(stand._replace(heels=tuple(pitches)))
        if any(stays):  # a recorded foot keeps its own way of lying
            flat, ankles = self.soles.on(present.stand), self.soles.ankles
            places[stays] += (self.soles.lowered(present.pose).positions[0, ankles] - flat[0])[stays]
            turns[stays] = (turns @ flat[1].swapaxes(1, 2) @ present.pose.world_rotations[0, ankles])[stays]
        places[:, 2] += (rise := self.soles.rises(*map(np.array, zip(*stand.prints, strict=True))).min())
        contacts = contacts_at(pitches[None], np.zeros((1, 2), bool))
        limits = limits.moved_to(present.pose, contacts, places[None], turns[None])
        if not any(stand.heels):
            limits = limits.with_margins(np.maximum(limits.balance.margins, self.margin))
        origin = raised(stand.centre, self.soles.floor + rise)
        stance = replace(limits.stance, origin=origin, hips=origin + self.carriage.hip_height * UP)
        return replace(limits, stance=stance).among(self.performer.scenery)

    def steps_to(
        self, present: Present, stand: Stand, via: Sequence[complex] = (), slow: Sequence[complex] = ()
    ) -> list[Footstep] | None:
        """None if no steps lead there, or only those of a kind that it avoids.

        They are short about the `slow` places.
        """
        here, gait = present.stand, self.carriage.gait
        if self.seated or (stand.prints == here.prints and present.leading is None and not via):
            return []
        gait = gait._replace(step=gait.hurried(self.manner.pace / self.slowness)[0])
        if (route := self._route(here.centre, [*via, stand.centre])) is None:
            return None
        steps, catch = None, catching_step(present, stand, route[1] - route[0], gait)
        if catch and self.floor.has_room_for_feet(np.array([catch.to.place]), [catch.to.heading])[0]:
            caught = Stand((catch.to, here.prints[1]) if catch.foot == 0 else (here.prints[0], catch.to))
            if caught.prints == stand.prints and not via:
                steps = [catch]
            elif (onward := self._route(caught.centre, [*via, stand.centre])) is not None:
                rest = footsteps(caught, stand, onward, self.floor, gait, 1 - catch.foot, slow)
                steps = rest and [catch, *rest]
        steps = steps or footsteps(here, stand, route, self.floor, gait, present.leading, slow)
        return None if steps and way_of(here, stand, len(steps)) in self.manner.avoid else steps

    def _route(self, start: complex, places: Sequence[complex]) -> Any:
        """Its corners; None if there is none that is short enough."""
        route = np.array([start])
        for end in places:
            if not np.isfinite(self.floor.costs(route[-1], [end])[0]):
                return None
            route = np.append(route, self.floor.route(route[-1], end)[1:])
        return route if np.abs(np.diff(route)).sum() <= 1.5 * FURTHEST_WALK * size_of(self.body) else None
