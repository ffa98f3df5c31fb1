"""Where a body goes on a seat: its hips, its feet before it, and its posture at ease there."""

import cmath
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.body.body import anatomy_of
from motioncore.body.legs import with_feet_at
from motioncore.body.motion import Motion, with_postures
from motioncore.body.roles import LEG, SIDES
from motioncore.body.stance import Stance
from motioncore.mom.clearance import GIVE
from motioncore.mom.faults import Fault, Why
from motioncore.mom.intrusions import held_inside
from motioncore.mom.model import BodyModel
from motioncore.mom.solving import key_posture, postures_of
from motioncore.planning.stepping.arrival import hand_on_thigh
from motioncore.planning.stepping.walker import Walker
from motioncore.reference.footprints import OUTWARD, Stand, level, raised
from motioncore.reference.idle import Idle
from motioncore.reference.postures import sitting_angles, square_stance
from motioncore.reference.rising import figure, hips_in, with_hips_at
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.scene.things import block
from motioncore.skeleton.vectors import UP, rotation

# Lengths are in statures.
_FLESH, _SETTLED = (
    0.014,
    0.005,
)  # by which buttocks and thighs may give, and do on a level seat. Our estimates
_HIPS = 0.4, 0.785  # of their standing height: the lowest that people rise from unaided, and a perch
_SLIDES = np.arange(0.0, 0.2, 0.0125)  # of the hips, from the middle of the seat towards its edge
_PERCHED = 0.008  # by which hips on the edge may be higher
_STOOL = 0.09  # from its middle to its edges
_SUNK = 0.05  # by which a body that is given may be over or in its seat
_SETBACKS = np.array([0.0, 0.015, -0.015, 0.03, -0.03, 0.045, -0.045, 0.06])  # beyond people's
_DEAR = 2.0  # times as much as a slide, that the feet's being elsewhere costs
_TURNING = 0.15  # of room round a body that turns
_SIDLING, _BACK = np.arange(0.1, 0.8, 0.03), np.array([0.0, 0.04, 0.08])  # along the table, and from it
_BEHIND = 0.01  # of room that a back needs, to breathe and to turn
_LEVEL = 0.015  # within which a surface is the seat's top
_CURLED = 0.01  # by which fingers at ease hold the palm off it
_FROM_THE_KNEE = 0.55  # of a thigh, where a hand lies
_IN_THE_AIR = "It sits in the air: no obstacle has its top at the seat. It goes round a stool's room there."


class Seat(NamedTuple):
    """One that a body is on.

    Attributes:
        hips: The point between their joints.
        upright: The same body on its feet.
    """

    hips: Floats
    upright: Walker

    @property
    def drop(self) -> float:
        """Statures by which the hips are lower than they stand."""
        walker = self.upright
        standing = walker.floor.height_under(self.hips) + walker.carriage.hip_height
        return (standing - float(self.hips[2])) / walker.body.stature


class _Stool(Obstacle):
    """Stands for a seat that is not among the obstacles."""


def missing_seat(walker: Walker, middle: Floats, heading: float, within: float = _LEVEL) -> Obstacle | None:
    """A stool with its top there, unless an obstacle has."""
    if _over_the_seat(walker, middle, heading, within).any():
        return None
    edge, height = _STOOL * walker.body.stature, middle[2] - walker.floor.height_under(middle)
    own = block("", np.array([(-edge, -edge, -height), (edge, edge, 0.0)]))
    return _Stool("the seat", own.vertices @ rotation(heading * UP).T + middle, own.faces)


def own_stool(sitter: Walker) -> Obstacle | None:
    """Under a body that starts seated on nothing, if its pose leaves room for one."""
    pose, limits = sitter.start.pose, sitter.performer.limits
    middle = hips_in(pose)[0] - _flesh_under(limits.clearance.model, pose) * UP
    stool = missing_seat(sitter, middle, cmath.phase(level(Stance.of(pose).axes[:, 1])), _SUNK)
    if stool is None or held_inside(pose, alone := Scenery([stool]), False):
        return None
    clearance = limits.clearance.among(alone, False)
    needed = clearance.standoffs - give_of(clearance.model)
    return None if replace(clearance, standoffs=needed).touches(pose) else stool


def _over_the_seat(walker: Walker, middle: Floats, heading: float, within: float = _LEVEL) -> Flags:
    """For each slide, whether an obstacle's top is under the hips."""
    scenery, stature = walker.performer.scenery, walker.body.stature
    if scenery is None:
        return np.zeros(len(_SLIDES), bool)
    places = raised(level(middle) + _SLIDES * cmath.rect(stature, heading), 0.0)
    low, high = middle[2] - within * stature, middle[2] + within * stature
    return scenery.mesh.heights(places[:, :2].copy(), low, high) > low


def _flesh_under(model: BodyModel, pose: Motion) -> float:
    """Metres from the hips down to their seat."""
    lowest = (model.volumes.placed(pose)[0, :, 0, 2] - model.volumes.radii)[give_of(model) > 0]
    # The pelvis's rod and the top of a thigh's are the first two.
    return float(hips_in(pose)[0, 2] - lowest[:2].min()) - _SETTLED * model.body.stature


def give_of(model: BodyModel) -> Floats:
    """Metres by which each of a body's rods may sink into its seat."""
    joints = [model.body.roles[role] for role in ("pelvis", *(f"{side}_{LEG[0]}" for side in SIDES))]
    return _FLESH * model.body.stature * np.isin(model.volumes.joints, joints)


def seated_as(walker: Walker, pose: Motion) -> Walker:
    """The same body at ease in a seated pose, from which it leans at the hips."""
    sitter = Walker(walker.predictor.from_pose(pose, True), pose, 0, walker.manner, Idle(pose, None))
    sitter.leans = True
    return sitter


def own_seat(sitter: Walker) -> tuple[Walker, Seat]:
    """Of a body that starts seated."""
    pose, sitter = square_stance(sitter.start.pose), copy(sitter)
    idle = Idle(pose) if Stance.of(sitter.idle.pose).seated or not sitter.idle.is_given else sitter.idle
    upright = Walker(sitter.predictor.from_pose(pose), pose, 0, sitter.manner, idle)
    sitter.leans = True
    return sitter, Seat(hips_in(sitter.start.pose)[0], upright)


def stand_before(walker: Walker, hips: complex, heading: float, drop: float, further: float = 0.0) -> Stand:
    """Where people have their feet to rise, or so many statures `further` out."""
    setback, width = (float(figure(f"up.{name}", drop)[0]) for name in ("setback", "width"))
    centre = hips + cmath.rect((setback + further) * walker.soles.size, heading)
    return Stand.at(centre, heading, walker.soles.apart(width))


def has_room(walker: Walker, stand: Stand) -> bool:
    places, headings = (np.array(column) for column in zip(*stand.prints, strict=True))
    return bool(walker.floor.has_room_for_feet(places, headings).all()) and walker.floor.has_room(
        stand.centre
    )


def ways_in(walker: Walker, stand: Stand) -> list[Stand]:
    """Where a table leaves no room to turn on a stand, those beside it from which a body sidles in."""
    floor, ahead = walker.floor, cmath.rect(walker.body.stature, stand.heading)
    if floor.scenery is None or floor.room(stand.centre + _TURNING * ahead) > _TURNING:
        return []
    stands, own = list[Stand](), float(floor.room(stand.centre))
    for outward in OUTWARD:
        places = stand.centre + 1j * outward * _SIDLING * ahead
        places = places[np.logical_and.accumulate(floor.room(places) > 0.8 * min(own, _TURNING / 2))]
        places = (places[:, None] - _BACK * ahead).ravel()
        rooms = floor.room(places) if len(places) else np.zeros(0)
        free = places[rooms > min(_TURNING, 0.9 * rooms.max(initial=0.0))]
        beside = (Stand.at(place, stand.heading, walker.soles.apart(0.13)) for place in free)
        stands += islice((each for each in beside if has_room(walker, each)), 1)
    return stands


class Sitting:
    """The ways for a body to be on the seat whose top has this `middle`.

    Attributes:
        fault: Why there are none, or no more.
        notes: For the report.
    """

    def __init__(self, walker: Walker, middle: Floats, heading: float) -> None:
        self._walker, self._middle, self._heading, body = walker, middle, heading, walker.body
        carriage, self._model = walker.carriage, walker.performer.limits.clearance.model
        angles = np.where(body.adaptable, sitting_angles(body), carriage.home)
        angles[carriage.twist] = carriage.twist_at_zero + heading
        self._pose = with_postures(walker.start.pose, postures_of(angles[None]))
        self._flesh = _flesh_under(self._model, self._pose)
        self._height = float(middle[2]) - walker.floor.height_under(middle)
        self._drop = (carriage.hip_height - self._height - self._flesh) / body.stature
        self.fault, self._on_top = Fault(Why.NO_ROOM_ON_THE_SEAT), _over_the_seat(walker, middle, heading)
        is_in_the_air = any(isinstance(each, _Stool) for each in walker.floor.obstacles)
        self.notes = (_IN_THE_AIR,) * is_in_the_air

    def ways(self) -> Iterator[tuple[Stand, Motion]]:
        """The feet's stand and the seated pose, the likeliest first."""
        walker, stature = self._walker, self._walker.body.stature
        least, most = np.multiply(_HIPS, walker.carriage.hip_height) - self._flesh
        if not least <= self._height <= most:
            why, limit = (Why.SEAT_TOO_LOW, least) if self._height < least else (Why.SEAT_TOO_HIGH, most)
            self.fault = Fault(why, f"{100 * limit:.0f}", self._height)
            return
        slides = _SLIDES[_SLIDES[self._on_top].max(initial=0.0) >= _SLIDES]
        fits = False
        for slide, further in sorted(
            product(slides, _SETBACKS), key=lambda own: own[0] + _DEAR * abs(own[1])
        ):
            hips = level(self._middle) + cmath.rect(slide * stature, self._heading)
            stand = stand_before(walker, hips, self._heading, self._drop, further)
            if not has_room(walker, stand):
                continue
            pose = self._posed(hips, stand)
            if (name := self._in_the_way(pose)) and slide == slides[-1]:  # steep thighs bear on the edge
                name = self._in_the_way(pose := self._posed(hips, stand, _PERCHED))
            if name is None:
                fits = True
                yield stand, self._with_hands_down(pose)
            elif not self.fault.name:
                self.fault = Fault(Why.NO_ROOM_ON_THE_SEAT, name)
        if not (fits or self.fault.name):
            before = level(self._middle) + cmath.rect((slides[-1] + 0.15) * stature, self._heading)
            self.fault = Fault(
                Why.NO_ROOM_AT_THE_SEAT, walker.floor.between(before, walker.floor.at(before, 0.3))
            )

    def _posed(self, hips: complex, stand: Stand, higher: float = 0.0) -> Motion:
        soles = self._walker.soles
        places, turns = soles.on(stand)
        places[:, 2] += soles.ground.rises(places).min()
        pose = with_hips_at(self._pose, raised(hips, self._middle[2] + self._flesh + higher * soles.size))
        return with_feet_at(pose, places[None], turns[None])

    def _in_the_way(self, pose: Motion) -> str | None:
        """The name of what the trunk or a leg would be in."""
        if (scenery := self._walker.performer.scenery) is None:
            return None
        model, stature = self._model, self._walker.body.stature
        needed = model.volumes.radii - give_of(model) + np.where(model.seated_rods, GIVE, _BEHIND * stature)
        gaps, owners = scenery.mesh.distances(np.ascontiguousarray(model.volumes.placed(pose)[0]), stature)
        lacks = (needed - gaps) * ~(model.arm_rods["left"] | model.arm_rods["right"])
        return scenery.names[owners[lacks.argmax()]] if lacks.max() > 0 else None

    def _with_hands_down(self, pose: Motion) -> Motion:
        """On the thighs."""
        body, performer = anatomy_of(pose), self._walker.performer.from_pose(pose, True)
        goals = [hand_on_thigh(pose, side, _FROM_THE_KNEE) for side in SIDES]
        goals = [goal._replace(target=goal.target + _CURLED * body.stature * UP) for goal in goals]
        weights = np.where(body.where("spine*", "neck*", "head", "*_clavicle"), 100.0, 1.0)
        limits = performer.limits.among(performer.scenery)
        posture = key_posture(limits, postures_of(pose.angles)[0], goals, limits.box, weights).values
        return with_postures(pose, posture[None])
