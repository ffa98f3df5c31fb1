"""Cues as beats: the objects that they name are read where they are when their time comes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore.blender.rigs.reading.bones import scene_frame_time
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.cues import Cue, Going, Move, Setup, Using
from motioncore.blender.rigs.scene.grasps import Taking
from motioncore.blender.rigs.scene.objects import is_animated, matrix_of, obstacles_of, rotation_of, track_of
from motioncore.blender.rigs.scene.openings import Opening
from motioncore.blender.rigs.scene.things import thing_of
from motioncore.body.roles import SIDES
from motioncore.errors import MotioncoreError
from motioncore.planning.actions import Go, Sit, Stand, Step
from motioncore.planning.grasping.grasp import Bring, Give, parts_of
from motioncore.planning.itinerary import Beat
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.scene.things import Thing, box_round

_WATCHED = 4.0  # seconds of an animated target, if the reach's duration is left open


class OnRig:
    """What is shown of a result on a rig.

    Attributes:
        frame: The scene's, at which the result starts.
        seated: Whether the body sits.
        things: Those that may be moved in it, by their names.
        axes, origin: A motion's points are at `points @ axes + origin` in Blender's world.
    """

    def __init__(self, rig: Rig, setup: Setup, frame: int) -> None:
        self.rig, self.setup, self.frame, self.seated = rig, setup, frame, False
        self.things: dict[str, Thing] = {}
        corners = rig.to_world(np.eye(4, 3))
        self.axes, self.origin = corners[:3] - corners[3], corners[3]
        self._inverse = np.linalg.inv(self.axes)

    def _places(self, matrices: Floats) -> Floats:
        return (matrices[..., :3, 3] - self.origin) @ self._inverse


class Staging(OnRig):
    """It keeps the tracks of animated targets."""

    def __init__(self, rig: Rig, setup: Setup, frame: int) -> None:
        super().__init__(rig, setup, frame)
        self._frame_time, self._tracks = scene_frame_time(), dict[tuple[Any, range], Floats]()

    def _beats(self, cues: Sequence[Cue], obstacles: Sequence[Obstacle]) -> Iterator[Beat]:
        things, person = dict[Any, Thing](), self.rig.from_world(self.rig.armature.matrix_world.translation)
        taken, opened = {cue.beat.thing for cue in cues if isinstance(cue.beat, Taking)}, dict[Any, Thing]()
        standing = {own: thing_of(own, self.rig) for own in taken} if len(taken) > 1 else {}
        for beat, _, arrive in cues:
            frames = 0 if arrive is None else arrive - self.frame
            if frames < 0:
                raise MotioncoreError(
                    f"it cannot arrive by frame {arrive}; it sets off at frame {self.frame}"
                )
            at = None if arrive is None else frames * self._frame_time
            if isinstance(beat, Move):
                yield replace(self._step(beat, frames, arrives=True), at=at)
            elif isinstance(beat, Going) and beat.way == "stand":
                yield Stand(hold=beat.hold, at=at)
            elif isinstance(beat, Going):
                person, facing = self._stand(beat.place)
                things = {own: thing.moved(person) for own, thing in things.items()}
                if beat.way == "sit":
                    yield Sit(person := self._seat(beat.place), facing=facing, hold=beat.hold, at=at)
                else:
                    yield Go(person, facing=facing if beat.turned else None, hold=beat.hold, at=at)
            elif isinstance(beat, Using) and beat.to in SIDES:
                yield Give(things[beat.thing], beat.to, at=at)
            elif isinstance(beat, Using):
                yield Bring(
                    things[beat.thing], beat.to, offset=beat.offset, tilt=beat.tilt, hold=beat.hold, at=at
                )
            elif isinstance(beat, Opening):
                own = beat.open(self.rig, obstacles, taken, opened.get(beat.thing))
                opened[beat.thing] = own.thing
                self.things |= {thing.name: thing for thing in (own.thing, *own.contents)}
                yield replace(own, at=at)
            elif isinstance(beat, Taking):
                pick = parts_of(beat.grasp(self.rig, obstacles))[0]
                things[beat.thing] = self.things[pick.thing.name] = pick.thing
                standing.pop(beat.thing, None)
                yield replace(pick, at=at)
            else:
                others = [box_round(thing) for own, thing in standing.items() if own != beat.thing]
                put = beat.put(things[beat.thing], self.rig, [*obstacles, *others], person)
                standing[beat.thing] = put.thing.moved(put.place, put.turn)
                yield replace(put, at=at)

    def forget_tracks(self) -> None:
        self._tracks.clear()

    def _is_moving(self, move: Move) -> bool:
        return move.follow and any(is_animated(each, self.rig.armature) for each in move.targets.values())

    def _stand(self, thing: Any) -> tuple[Floats, Floats]:
        matrix = matrix_of(thing)
        return self._places(matrix), -matrix[:3, 1] @ self._inverse

    def _seat(self, thing: Any) -> Floats:
        """The top of a mesh in its middle, where a chair has no back; or an empty's place."""
        if not (solids := obstacles_of([thing], self.rig)):
            return self._places(matrix_of(thing))
        scenery = Scenery(solids)
        (low, high), middle = scenery.bounds[:, 2], scenery.bounds[:, :2].mean(axis=0)
        return np.append(middle, scenery.mesh.heights(middle[None], low, high + 1.0))

    def _step(self, move: Move, delay: int, arrives: bool = False) -> Step:
        """`delay` is the frames from the shot's start to the move's, or to when it `arrives`."""
        places: dict[str, Any] = {}
        frame_time, first = self._frame_time, self.frame + delay
        frames = range(first, first + (0 if arrives else round((move.duration or _WATCHED) / frame_time)) + 1)
        tracks = {hand: self._track(target, frames, move.follow) for hand, target in move.targets.items()}
        moving = any(
            len(track) > 1 and np.ptp(track[:, :3, 3], axis=0).max() > 1e-6 for track in tracks.values()
        )
        for hand, track in tracks.items():
            points = self._places(track)
            places[hand] = np.broadcast_to(points, (len(frames), 3)) if moving else points[0]
            if move.turned:
                arrival = min(round((move.duration or 1.0) / frame_time), len(track) - 1)
                places[f"{hand}_orientation"] = rotation_of(track[arrival])
        if move.stand is not None:
            places["stand_at"], places["facing"] = self._stand(move.stand)
        return Step(
            **places,
            hold=move.hold,
            duration=move.duration,
            technique=move.technique,
            clip=move.clip,
            method=move.method,
            via=[self._places(matrix_of(point)) for point in move.via] or None,
            target_times=frame_time * np.arange(len(frames)) if moving else None,
        )

    def _track(self, target: Any, frames: range, follow: bool) -> Floats:
        if not (follow and is_animated(target, self.rig.armature)):
            return matrix_of(target)[None]
        if (target, frames) not in self._tracks:
            self._tracks[target, frames] = track_of(target, frames, self.rig.armature)
        return self._tracks[target, frames]
