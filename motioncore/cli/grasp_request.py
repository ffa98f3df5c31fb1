"""What `retarget --grasp` is asked for, and its result in a scene."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from motioncore.cli.options import Triple
from motioncore.errors import MotioncoreError

if TYPE_CHECKING:
    from motioncore.blender import Rig, Written
    from motioncore.body.motion import Motion
    from motioncore.cli.request import Request
    from motioncore.mom.report import Result

_OF_A_TOUCH = (
    "target",
    "at",
    "fingers",
    "palm",
    "via",
    "other_hand",
    "then",
    "hold",
    "duration",
    "load",
    "use",
    "stand_at",
    "facing",
)


@dataclass(frozen=True, kw_only=True)
class GraspRequest:
    """The command's options, by their names."""

    grasp: str | None
    grasp_at: Triple | None
    place: Triple | None
    grip: str | None
    thing_mass: float | None
    thing_units: str | None
    thing_up: str | None
    thing_turn: float | None
    until: int | None

    def check(self, request: "Request") -> None:
        if self.grasp is None:
            if given := [own.name for own in fields(self) if getattr(self, own.name) is not None]:
                raise MotioncoreError(
                    f"--{given[0].replace('_', '-')} goes with --grasp, which names the thing"
                )
            return
        if given := [name for name in _OF_A_TOUCH if getattr(request, name)]:
            raise MotioncoreError(f"--{given[0].replace('_', '-')} is for a touch; leave it out with --grasp")
        if request.clip and not request.whole:
            raise MotioncoreError("with --grasp, a --clip needs --whole; its grab then takes the thing")
        if self.place and request.whole:
            raise MotioncoreError("with --whole the thing goes where the take's hand does; leave out --place")
        if self.until is not None and not request.whole:
            raise MotioncoreError("--until names a frame of a whole take; give --whole too")

    def find(self) -> Any:
        """The object of that name, or else that of a mesh file, which is added."""
        from motioncore.blender.rigs.scene.named_objects import thing_named

        return thing_named(self.grasp or "", self.grasp_at, self.thing_units, self.thing_up, self.thing_turn)

    def solve(
        self, rig: "Rig", request: "Request", start: "Motion", take: "Motion | None", collection: str | None
    ) -> tuple["Result", "Written", Any]:
        """With the object. A `take` is on the rig's body already."""
        from motioncore._arrays import checked
        from motioncore.blender.rigs.scene.grasps import Taking, scenery_for
        from motioncore.blender.rigs.scene.named_objects import collection_objects
        from motioncore.blender.rigs.scene.objects import obstacles_of
        from motioncore.blender.rigs.scene.thing_keys import with_things_keyed

        thing = self.find()
        places = [checked("--place", self.place, 3)] if self.place else []
        way = list(rig.to_world(take.positions[:, take.body.roles["pelvis"]])) if take else places
        scenery = obstacles_of(scenery_for(rig, [thing], way, collection_objects(collection)), rig)
        grasp = Taking(
            thing=thing, hand=request.hand, grip=self.grip, technique=request.technique, mass=self.thing_mass
        ).grasp(rig, scenery)
        grasp = replace(
            grasp,
            place=rig.from_world(places[0]) if places else None,
        )
        if take:
            from motioncore.takes.collisions import among_obstacles
            from motioncore.takes.editing import chosen_grabs
            from motioncore.takes.things import with_thing

            frame, until = (request.frame_on(take, own) for own in (request.frame, self.until))
            grab = chosen_grabs(take, None if frame is None else [frame], grasp.hand, "palm")[0]
            result = with_thing(take, grab.frame, grasp.thing, grasp.hand, until, grasp.grip, scenery)
            result = among_obstacles(result, scenery, 1)
        else:
            result = request.actor(start, None, rig.from_world, scenery).perform([grasp], back=request.back)
        written = rig.write(result, request.clip.stem if request.clip else "Grasp", start=1)
        return result, with_things_keyed(rig, written, result, {thing.name: thing}), thing
