"""A shot file: its keys, and its beats performed on a body."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta, field

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore._files import read_text
from motioncore._options import AT, AVOID, EFFECTOR, LOOK, MANNER, PACE, Effector, Feet, given
from motioncore.batch import schema as s
from motioncore.batch.beats import beats_of
from motioncore.batch.inputs import Inputs
from motioncore.body.figure import DEFAULT_STATURE, STATURES
from motioncore.body.motion import Motion, repeat_frame
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError, at
from motioncore.formats.kinds import require_kind
from motioncore.formats.mesh_reader import usual_up
from motioncore.formats.named_takes import Actions
from motioncore.formats.typed_toml import parse_toml
from motioncore.mom.report import Result
from motioncore.planning.actor import Actor
from motioncore.planning.itinerary import Beat
from motioncore.planning.opening.opens import things_of
from motioncore.planning.poses import Pose
from motioncore.reference.idle import is_at_rest, starting_in
from motioncore.reference.postures import figure, relax
from motioncore.scene.obstacles import Obstacle
from motioncore.scene.things import Thing, block
from motioncore.skeleton.vectors import about_vertical, nearest_rotation, placed

VERSION = 1
ToWorld = Callable[[Floats], Floats]


class _Mesh(s.Section, frozen=True, kw_only=True):
    name: s.Text | None = None
    units: s.Text | float = "m"
    up: Literal["y", "z"] | None = None
    turn: s.Degrees = 0.0


class _Thing(_Mesh, frozen=True):
    file: s.Text
    at: s.Point
    mass: s.Kilograms | None = None
    velocity: s.Point | None = None


class _Obstacle(_Mesh, frozen=True):
    file: s.Text | None = None
    low: s.Point | None = field(default=None, name="from")
    high: s.Point | None = field(default=None, name="to")
    offset: s.Point = (0.0, 0.0, 0.0)


class _Pose(s.Section, frozen=True):
    at: Annotated[float, Meta(ge=AT.low, le=AT.high)]
    angles: dict[str, s.Degrees] = field(default_factory=dict)
    pelvis: s.Point | None = None


class _Keys(s.Section, frozen=True):
    version: int
    beats: s.Beats
    stature: Annotated[float, Meta(ge=STATURES[0], le=STATURES[1])] | None = None
    body: s.Text | s.BodyFile | None = None
    rig: s.Text | s.RigFile | None = None
    space: Literal["body", "world"] = "body"
    things: Annotated[tuple[_Thing, ...], Meta(max_length=_limits.MOVES)] = ()
    obstacles: Annotated[tuple[_Obstacle, ...], Meta(max_length=1000)] = ()
    poses: Annotated[tuple[_Pose, ...], Meta(max_length=_limits.BEATS)] = ()
    fps: s.Rate | None = None
    library: s.Text | None = None
    effector: Effector = EFFECTOR.default
    seated: bool | None = None
    look: bool = LOOK.default
    feet: Feet | None = None
    pace: s.Pace = PACE.default
    squat: s.Squat | None = None
    avoid: tuple[s.Text, ...] = ()
    gait: s.Text | None = None
    idle: s.Text | None = None
    seed: s.Seed | None = None
    back: bool = field(default=False, name="return")


class ShotFile:
    """Once this is made, its meshes have been read, in the file's own coordinates."""

    def __init__(self, path: Path) -> None:
        self.path, text = path, read_text(path, _limits.TOML_BYTES)
        with at(path):
            self.keys = keys = parse_toml(text, _Keys, VERSION)
            self.inputs = Inputs(path.absolute().parent, keys.library)
            self.body = s.BodyFile(keys.body) if isinstance(keys.body, str) else keys.body
            self.rig = s.RigFile(keys.rig) if isinstance(keys.rig, str) else keys.rig
            if not keys.beats:
                raise MotioncoreError("there are no beats; add a [[beats]] table")
            if sum(map(bool, (keys.stature, keys.body, keys.rig))) > 1:
                raise MotioncoreError("give one of stature, body and rig")
            for technique in keys.avoid:
                AVOID.check(technique)
            if self.rig:
                require_kind(self.inputs.path(self.rig.file), "rig")
            self._triangles = 0
            self._things = [self._thing(own, k) for k, own in enumerate(keys.things, 1)]
            self._obstacles = [self._obstacle(own, k) for k, own in enumerate(keys.obstacles, 1)]
            if len({thing.name for thing in self._things}) < len(self._things):
                raise MotioncoreError("two things have the same name; give each its own")

    def _thing(self, own: _Thing, number: int) -> Thing:
        with at(f"things {number}"):
            turn, path = about_vertical(own.turn), self.inputs.path(own.file)
            thing = Thing.load(path, own.units, own.up, at=own.at, turn=turn, mass=own.mass)
            self._count(thing)
        thing.name = own.name or thing.name
        return thing

    def _obstacle(self, own: _Obstacle, number: int) -> Obstacle:
        with at(f"obstacles {number}"):
            if own.file and not (own.low or own.high):
                path = self.inputs.path(own.file)
                mesh = Obstacle.load(path, own.units, own.up or usual_up(path), own.name)
                self._count(mesh)
                return mesh.moved(own.offset, about_vertical(own.turn))
            if own.file or not (own.low and own.high and np.subtract(own.high, own.low).all()):
                raise MotioncoreError("give a file, or from and to as opposite corners of a block")
            if own.units != "m" or own.up or own.turn or any(own.offset):
                raise MotioncoreError(
                    "units and up are for a file, as are turn and offset; a block is given by points"
                )
        return block(own.name or f"Obstacle {number}", np.array([own.low, own.high]))

    def _count(self, mesh: Thing | Obstacle) -> None:
        self._triangles += len(mesh.faces)
        _limits.at_most(_limits.TRIANGLES, self._triangles, "triangles in all meshes", "simplify them")

    def space(self, start: Motion, world: ToWorld = np.asarray) -> ToWorld:
        """From the file's points to the body's own coordinates."""
        stance = Stance.of(start)
        return world if self.keys.space == "world" else lambda points: stance.origin + points @ stance.axes.T

    def props(self, space: ToWorld) -> tuple[dict[str, Thing], list[Obstacle]]:
        """In the body's coordinates."""
        turn = nearest_rotation((space(np.eye(3)) - space(np.zeros(3))).T)
        things = {
            own.name: own.moved(space(own.pose[:3, 3]), turn @ own.pose[:3, :3]) for own in self._things
        }
        for name, own in zip(things, self.keys.things, strict=True):
            if own.velocity:
                ends = [space(np.add(own.at, seconds * np.array(own.velocity))) for seconds in (0, AT.high)]
                things[name] = things[name].moving([0, AT.high], ends)
        return things, [Obstacle(own.name, space(own.vertices), own.faces) for own in self._obstacles]

    def posed(self, start: Motion) -> Motion:
        return relax(start, seated=True) if self.keys.seated and not Stance.of(start).seated else start

    def beats(self, things: Mapping[str, Thing], space: ToWorld) -> list[Beat]:
        with at(self.path):
            return beats_of(self.keys.beats, things, space)

    def _poses(self, space: ToWorld) -> Iterator[Pose]:
        for number, own in enumerate(self.keys.poses, 1):
            angles = {name: math.radians(degrees) for name, degrees in own.angles.items()}
            with at(f"poses {number}"):
                pose = Pose(own.at, angles, pelvis=space(np.array(own.pelvis)) if own.pelvis else None)
            yield pose

    def takes(self, actions: Actions | None = None) -> dict[str, Motion]:
        """The gait and the idle. `actions` are those of a rig."""
        with at(self.path):
            return self.inputs.takes(self.keys, self.body, actions)

    def perform(
        self,
        start: Motion,
        beats: Sequence[Beat],
        obstacles: Sequence[Obstacle],
        takes: Mapping[str, Any],
        space: ToWorld,
    ) -> Result:
        keys = self.keys
        with at(self.path):
            options = {name: getattr(keys, name) for name in ("effector", "seated", "look", "feet")} | dict(
                takes
            )
            actor = Actor(start, self.inputs.library, obstacles=obstacles, **options, **given(MANNER, keys))
            return actor.perform(beats, back=keys.back, poses=list(self._poses(space)))

    def on_the_body(self) -> Result:
        """A thing that no beat takes is an obstacle."""
        keys = self.keys
        takes = self.takes()
        with at(self.path):
            body = self.inputs.body(self.body) if self.body else figure(keys.stature or DEFAULT_STATURE)
            if "idle" in takes and (not self.body or is_at_rest(body)):
                body = starting_in(takes["idle"], body)
        start = repeat_frame(self.posed(body), 1, 1 / keys.fps if keys.fps else None)
        things, obstacles = self.props(space := self.space(start))
        beats = self.beats(things, space)
        taken = {thing.name for thing in things_of(beats)}
        left = [own for name, own in things.items() if name not in taken]
        obstacles += [Obstacle(own.name, placed(own.pose, own.vertices), own.faces) for own in left]
        return self.perform(start, beats, obstacles, takes, space)
