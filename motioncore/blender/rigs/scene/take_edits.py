"""A whole take on a rig, with objects of the scene as the handles of its grabs."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

import bpy
import numpy as np

from motioncore.blender.rigs.keying.actions import keyed_range
from motioncore.blender.rigs.keying.layers import Beneath
from motioncore.blender.rigs.reading.bones import scene_frame_time, visiting
from motioncore.blender.rigs.rig import Rig, Written, write_over
from motioncore.blender.rigs.scene.cues import Setup
from motioncore.blender.rigs.scene.grasps import Taking
from motioncore.blender.rigs.scene.objects import matrix_of, obstacles_of, rotation_of
from motioncore.blender.rigs.scene.shots import SYNTHETIC
from motioncore.blender.rigs.scene.staging import OnRig
from motioncore.body.grabs import Grab
from motioncore.body.motion import Motion
from motioncore.errors import MotioncoreError
from motioncore.mom.report import Result, labelled
from motioncore.reference.fingers import with_hands_at_ease
from motioncore.skeleton.vectors import length
from motioncore.takes.collisions import among_obstacles
from motioncore.takes.editing import Change, grab_of
from motioncore.takes.retargeting import Retargeted
from motioncore.takes.take import Take
from motioncore.takes.things import with_thing

_UNMOVED = 5e-4  # metres or radians


class Handle(NamedTuple):
    frame: int  #: the scene's
    hands: str
    thing: Any  #: an object at the wrist's place. It turns the hands by its own rotation.
    taken: Any = None  #: an object that the hands take there


class TakeEdit(OnRig):
    """Keep it while only the handles move.

    Args:
        take: Another body's, which starts at `frame` where the rig stands; or an action of the rig's own.
        obstacles: Objects, as they are on the take's first frame.
    """

    def __init__(
        self, rig: Rig, take: Any, frame: int, synthetic: bool = False, obstacles: Sequence[Any] = ()
    ) -> None:
        self._action = None if isinstance(take, Motion) else take
        first = round(keyed_range(take, rig.armature)[0]) if self._action else frame
        super().__init__(rig, Setup(synthetic=synthetic, obstacles=obstacles), first)
        is_there = not obstacles or first == bpy.context.scene.frame_current
        with nullcontext() if is_there else visiting(rig.armature, first):
            self._obstacles = obstacles_of(obstacles, rig)
        if self._action:
            self._take = Retargeted(rig.motion(take), None)
        else:
            self._take = Retargeted(take, with_hands_at_ease(rig.rest()), scene_frame_time())
        self.motion = self._take.result.motion
        self.seated = Take.of(self.motion).stance.seated

    def grabs(self) -> list[Grab]:
        return self.motion.grabs()

    def grab_at(self, frame: int, hands: str | None) -> Grab:
        """In a frame of the scene."""
        last = self.frame + len(self.motion) - 1
        if not self.frame <= frame <= last:
            raise MotioncoreError(
                f"frame {frame} is outside the take, which has frames {self.frame} to {last}"
            )
        return grab_of(Take.of(self.motion), frame - self.frame, hands, "wrist")

    def solve(self, handles: Sequence[Handle], steps: bool, things: bool = True) -> Result:
        """Without `things` nothing is taken, which is quicker."""
        changes = []
        for handle in handles:
            grab, matrix = self.grab_at(handle.frame, handle.hands), matrix_of(handle.thing)
            place, turn = self._places(matrix), rotation_of(matrix)
            turned = np.abs(turn - np.eye(3)).max() > _UNMOVED
            if turned or length(place - grab.target) > _UNMOVED:
                changes.append(Change(grab, place, turn if turned else None))
        result = self._take.edited(changes, "wrist", steps)
        for handle in sorted(handles, key=lambda handle: handle.frame) if things else ():
            if handle.taken:
                result = self._with_thing(result, handle)
        result = among_obstacles(result, self._obstacles, self.frame)
        return labelled(result, synthetic=True) if self.setup.synthetic else result

    def _with_thing(self, before: Result, handle: Handle) -> Result:
        """It is let go where the take puts it down."""
        grasp = Taking(thing=handle.taken, hand=handle.hands).grasp(self.rig, ())
        frame = handle.frame - self.frame
        result = with_thing(before.motion, frame, grasp.thing, grasp.hand, None, grasp.grip, self._obstacles)
        if not before.report.reached:
            result = labelled(
                result, reached=False, reason=before.report.reason, stopped_by=before.report.stopped_by
            )
        return replace(result, things={**before.things, **result.things})

    def write(self, result: Result, name: str, tolerance: float) -> Written:
        """An action of the rig's own is copied, with all that the edit does not change."""
        if self._action:
            written = write_over(
                self.rig, result, name, self.frame, Beneath(self.motion, self._action), tolerance
            )
        else:
            written = self.rig.write(result, name, start=self.frame, tolerance=tolerance)
        written.action[SYNTHETIC] = result.report.synthetic
        return written
