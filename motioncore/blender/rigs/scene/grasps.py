"""A rig takes an object of the scene and puts it down."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked
from motioncore._options import UPRIGHT
from motioncore.blender.rigs.reading.bones import visiting
from motioncore.blender.rigs.rig import Rig, Written
from motioncore.blender.rigs.scene.objects import matrix_of, obstacles_of, rotation_of, scenery_about
from motioncore.blender.rigs.scene.reaches import starting_posture
from motioncore.blender.rigs.scene.thing_keys import require_keyable, with_things_keyed
from motioncore.blender.rigs.scene.things import family_of, marked_grip, on_its_way, thing_of
from motioncore.planning.actor import Actor
from motioncore.planning.grasping.grasp import Grasp, Put
from motioncore.planning.grasping.grip import Grip
from motioncore.scene.obstacles import Obstacle
from motioncore.scene.resting import resting_near, resting_on
from motioncore.scene.things import Thing


@dataclass(frozen=True, kw_only=True)
class Putting:
    """A `Put` with objects for its thing and its place.

    Attributes:
        place: A mesh, on top of which the thing is put; or an empty, at which its base rests.
        turned: Whether the thing ends with the rotation of such an empty.
    """

    thing: Any
    place: Any = None
    turned: bool = False

    def put(self, thing: Thing, rig: Rig, obstacles: Sequence[Obstacle], person: Floats) -> Put:
        """On a mesh, it goes near to where the `thing` and the `person` are."""
        if own := obstacles_of([self.place], rig):
            return Put(thing, resting_on(thing, own[0], person, obstacles))
        matrix = matrix_of(self.place)
        turn = rotation_of(matrix) if self.turned else None
        there = thing.moved(rig.from_world(matrix[:3, 3]), turn)
        return Put(thing, resting_near(there, obstacles, rig.rest().body.floor), turn=turn)


@dataclass(frozen=True, kw_only=True)
class Taking(Putting):
    """A `Grasp` with objects. Its `grip` is by default any that is kept with the thing."""

    hand: str | None = None
    grip: Grip | str | None = None
    upright: bool | None = UPRIGHT.default
    technique: str | None = None
    mass: float | None = None

    def grasp(self, rig: Rig, obstacles: Sequence[Obstacle]) -> Grasp:
        require_keyable(self.thing)
        thing, place, turn = on_its_way(thing_of(self.thing, rig, self.mass), self.thing, rig), None, None
        if self.place is not None:
            put = self.put(thing, rig, obstacles, rig.from_world(rig.armature.matrix_world.translation))
            place, turn = put.place, put.turn
        grip = self.grip or marked_grip(self.thing)
        hand = None if isinstance(grip, Grip) else self.hand
        return Grasp(
            thing, place, hand=hand, grip=grip, turn=turn, upright=self.upright, technique=self.technique
        )


def scenery_for(
    rig: Rig, things: Sequence[Any], places: Sequence[Floats], given: Sequence[Any] | None
) -> list[Any]:
    """The objects that are `given`, or else all that are near; never the things themselves."""
    own = {each for thing in things for each in family_of(thing)}
    if given is not None:
        return [each for each in given if each not in own]
    return scenery_about(rig, np.array([*places, *(matrix_of(thing)[:3, 3] for thing in things)]), own)


def add_grasp(
    armature: Any,
    thing: Any,
    place: ArrayLike | None = None,
    *,
    hand: str | None = None,
    grip: Grip | str | None = None,
    obstacles: Sequence[Any] | None = None,
    feet: str = "free",
    name: str = "Grasp",
    start: int | None = None,
    tolerance: float = 0.0,
) -> Written:
    """Keys a character taking an object and putting it down, and the object going with its hand.

    Under an unevenly scaled parent, the object's parent inverse is changed so that it does not shear. That is
    not done if it has keys already, and the report then says how far it strays.

    Args:
        armature: The object, or its Rig. It starts from its pose.
        thing: An object, which is taken with its children.
        place: Where its origin ends in Blender's world, turned as it began. Without one it is held.
        hand, grip: As for `Grasp`. By default the grip that is kept with the object, if it has one.
        obstacles: Objects. By default all that are shown nearby.
        feet: As for `Actor`.
        name, start, tolerance: As for `Rig.write`.
    """
    rig = armature if isinstance(armature, Rig) else Rig(armature)
    places = [] if place is None else [checked("the place", place, 3)]
    with nullcontext() if start is None else visiting(rig.armature, float(checked("the start", start))):
        posture, scenery = (
            starting_posture(rig),
            obstacles_of(scenery_for(rig, [thing], places, obstacles), rig),
        )
        own = Taking(thing=thing, hand=hand, grip=grip).grasp(rig, scenery)
    grasp = Grasp(own.thing, rig.from_world(places[0]) if places else None, hand=own.hand, grip=own.grip)
    result = Actor(posture, feet=feet, obstacles=scenery).perform([grasp])
    written = rig.write(result, name, start=start, tolerance=tolerance)
    return with_things_keyed(rig, written, result, {thing.name: thing}, tolerance)
