"""An armature as a body: its poses and actions in, results out."""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, Ints, checked, finite, positive
from motioncore._files import AnyPath
from motioncore.blender.rigs.keying.actions import (
    Kept,
    add_strip,
    assign,
    change,
    fill,
    held_object,
    moving_curves_alone,
    played_frames,
    playing_strips,
    thin,
)
from motioncore.blender.rigs.keying.layers import Beneath, changed_channels, is_back, without_still_extras
from motioncore.blender.rigs.keying.playback import verify
from motioncore.blender.rigs.keying.poser import Channels, Poser
from motioncore.blender.rigs.keying.reduction import reduce_keys
from motioncore.blender.rigs.keying.stretch import lengthened, tweaked
from motioncore.blender.rigs.reading.bone_maps import stored_bone_map
from motioncore.blender.rigs.reading.bones import (
    Bones,
    Placement,
    SavedPose,
    bones_alone,
    evaluated,
    go_to,
    keeping_frame,
    metres_per_unit,
    require_armature,
    scene_frame_time,
    visiting,
)
from motioncore.blender.rigs.reading.known_bodies import known_body
from motioncore.blender.rigs.reading.notes import body_notes, loose_notes
from motioncore.blender.rigs.reading.playback import played_matrices
from motioncore.blender.rigs.reading.reader import Reader
from motioncore.blender.rigs.reading.rigify import is_generated
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, frame_of, with_frames
from motioncore.errors import MotioncoreError
from motioncore.formats.bone_map import BoneMap, as_bone_map
from motioncore.mom.faults import MISS_M
from motioncore.mom.report import Report, Result, is_measurable
from motioncore.skeleton.timing import MOST_FRAMES

_UNTWEAKED = 0.025  # metres by which a knee of Rigify may be off, where keys are to be few
_LAST_FRAME = 1_048_574  # of Blender's timeline


@dataclass(frozen=True)
class Written:
    """A result as it was keyed in the scene. Get one from `Rig.write`, `add_reach` or `add_grasp`.

    Attributes:
        action: The new action.
        strip: Its NLA strip, or None if it is the active action.
        frames: The scene's frames at which the motion starts and ends.
        report: Measured on the deforming bones, as Blender plays them.
    """

    action: Any
    strip: Any
    frames: tuple[int, int]
    report: Report


class Rig:
    """A humanoid armature. Its motions are in metres, in the world, at the scene's rate.

    The object may move and be posed. Make a new Rig after its bones or scale change, or after an undo.

    Args:
        armature: The object.
        bone_map: Roles that overrule the guesses, or their file. By default those stored with the armature.
    """

    def __init__(self, armature: Any, bone_map: BoneMap | AnyPath | None = None) -> None:
        require_armature(armature)
        given = stored_bone_map(armature) if bone_map is None else as_bone_map(bone_map)
        place, bones = Placement.of(evaluated(armature)), Bones(armature)
        generated = is_generated(armature, bones)
        try:
            self._anatomy = known_body(armature, bones, place, given.bones, generated)
        except MotioncoreError as error:
            raise MotioncoreError(f"the armature {armature.name!r}: {error}") from None
        self.armature = armature
        self._poser = Poser(self._anatomy, armature, generated)
        self._previewed: tuple[Channels, Floats] = {}, np.empty(0)
        self._reader = Reader(self._anatomy, generated)

    @property
    def bone_map(self) -> BoneMap:
        """Every role's bone, given or guessed."""
        return BoneMap({r: name for r, name in self._anatomy.names.items() if r not in self._anatomy.stumps})

    @property
    def guessed(self) -> tuple[str, ...]:
        """The roles that neither a name nor the bone map gives, but only the shape and the skin."""
        return tuple(self._anatomy.guessed)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know of how the body was read. The report of a written motion has them too."""
        return body_notes(self._anatomy)

    def from_world(self, points: ArrayLike) -> Floats:
        """A point in Blender's world, or (points, 3), in the coordinates of this rig's motions."""
        place = self._place()
        offsets = _points(points) * metres_per_unit() - place.origin
        return offsets @ np.linalg.inv(place.warp).T + place.origin

    def to_world(self, points: ArrayLike) -> Floats:
        """The inverse of `from_world`."""
        place = self._place()
        return ((_points(points) - place.origin) @ place.warp.T + place.origin) / metres_per_unit()

    def rest(self) -> Motion:
        """One frame of the rest pose, where the object is. One that leans or lies is stood upright."""
        return self._anatomy.at_rest(self._place(), scene_frame_time())

    def pose(self, frame: float | None = None) -> Motion:
        """One frame of the pose that Blender shows: now, or at a frame of the scene."""
        self._place()
        with nullcontext() if frame is None else visiting(self.armature, _frame("the frame", frame)):
            return with_frames(self.rest(), *self._reader.read(self.armature, [None], self._place()))

    def motion(self, action: Any = None, frames: tuple[int, int] | None = None) -> Motion:
        """An action as a source of reaches, with any travel of the object.

        Args:
            action: One that is played alone. By default the armature plays as it is, NLA included.
            frames: The scene's first and last frame. By default the action's, or else the scene's.
        """
        place = self._place()
        if action is not None and not isinstance(action, bpy.types.Action):
            raise MotioncoreError(f"expected an action, not a {type(action).__name__}")
        ends = played_frames(self.armature, action) if frames is None else frames
        first, last = (round(_frame("a frame", frame)) for frame in checked("the frames", ends, 2))
        if not 0 <= last - first < MOST_FRAMES:
            raise MotioncoreError(f"frames {first}:{last} are not a range of 1 to {MOST_FRAMES} frames")
        with visiting(self.armature), bones_alone(self.armature), ExitStack() as undo:
            if action is not None:
                self._require_editable()
                assign(undo, self.armature, action)
                change(undo, self.armature.animation_data, use_nla=False)
            arrays = self._reader.read(self.armature, range(first, last + 1), place)
        return Motion(self._anatomy.skeleton, *arrays, scene_frame_time(), bones=self._anatomy.names)

    def set_pose(self, motion: Motion, index: int = -1) -> None:
        """Poses the bones as one frame of a motion, without keys."""
        self._require_own(motion)
        if not isinstance(index, int | np.integer) or not -len(motion) <= index < len(motion):
            raise MotioncoreError(f"the index is {index!r}, and the motion has {len(motion)} frames")
        channels = self._poser.channels(self.armature, frame_of(motion, index), self._place())
        self._anatomy.bones.write(self.armature, channels)

    def preview(self, motion: Motion, action: Any = None, *, start: int | None = None) -> Any:
        """Plays a motion at once and unverified. Returns the action; pass it again to have it rewritten."""
        self._require_own(motion)
        self._require_editable()
        if action is not None and not isinstance(action, bpy.types.Action):
            raise MotioncoreError(f"expected an action, not a {type(action).__name__}")
        times, channels = _times(motion, start, None, len(motion) - 1), self._channels(motion, False)
        action = action or bpy.data.actions.new("Reach Preview")
        fill(action, self.armature, channels, times)
        assign(ExitStack(), self.armature, action)
        self._previewed = channels, times
        return action

    def write(
        self,
        result: Result,
        name: str = "Reach",
        *,
        start: int | None = None,
        arrive: int | None = None,
        nla: bool = False,
        blend: float = 5,
        tolerance: float = 0.0,
    ) -> Written:
        """Writes a result as a new action, and measures how Blender plays it.

        An error leaves the scene untouched. A replaced action gets a fake user, or under a strip a track of
        its own. Whatever the tolerance, arrivals are keyed, and the feet and a hand at a thing stay within 1
        mm. A result at another rate than the scene's is stretched to end on a whole frame.

        Args:
            result: One on this rig's body, as from `rest` or `pose`.
            name: The action's. Blender numbers one that is taken.
            start: The scene's frame at which it starts; by default the current one.
            arrive: Instead of `start`, the frame at which the first target is met.
            nla: Whether it becomes a strip over the present animation, and not the active action.
            blend: The frames before the start in which a strip blends in.
            tolerance: Metres that a joint may stray so that fewer keys are needed. 0 keys every frame.
        """
        return self._write(result, name, start, arrive, nla, blend, tolerance, None)

    def _write(
        self,
        result: Result,
        name: str,
        start: int | None,
        arrive: int | None,
        nla: bool,
        blend: float,
        tolerance: float,
        beneath: Beneath | None,
    ) -> Written:
        if not isinstance(result, Result) or not is_measurable(result):
            raise MotioncoreError("expected a Result as adapt or an Actor gives it, not a copy or a motion")
        motion, armature = result.motion, self.armature
        self._require_own(motion)
        self._require_editable()
        blend = positive("the blend", blend, or_zero=True)
        tolerance = positive("the tolerance", tolerance, or_zero=True)
        times = _times(motion, start, arrive, (*result.report.arrivals, len(motion) - 1)[0])
        with ExitStack() as undo:
            undo.callback(SavedPose(armature).restore)
            with bones_alone(armature), keeping_frame():
                if times[0] != bpy.context.scene.frame_current:
                    go_to(times[0])
                place, base = self._place(), beneath and beneath.action
                if base:
                    assign(undo, armature, base)
                    go_to(times[0])
                    place = self._place()
                if beneath and not self._poser.controls:
                    channels = changed_channels(self._poser, armature, place, motion, beneath.motion, times)
                else:
                    channels = self._channels(motion, nla or bool(base))
                channels = without_still_extras(channels, motion, self._poser) if nla else channels
                action, strip = base.copy() if base else bpy.data.actions.new(name), None
                action.name, action.use_fake_user = name, False
                undo.callback(bpy.data.actions.remove, action)
                fill(action, armature, channels, times, alone=not base)
                if nla:
                    strip = add_strip(
                        undo, armature, action, times[0], times[-1], blend, not is_back(motion, beneath)
                    )
                else:
                    assign(undo, armature, action)
                for mend in self._unstretchings(result, tolerance, place):
                    channels |= mend(played_matrices(armature, self._anatomy.bones, times)[1])
                    fill(action, armature, channels, times, alone=not base)

                def play(kept: Kept, frames: Ints) -> tuple[Floats, Floats]:
                    thin(action, armature, channels, times, kept)
                    meant = with_frames(motion, motion.rotations[frames], motion.translations[frames])
                    return self._reader.read(armature, times[frames].tolist(), place, meant)

                with moving_curves_alone(armature):
                    arrays = self._reader.read(armature, times.tolist(), place, motion)
                played = with_frames(motion, *arrays)
                if tolerance:
                    joints = self._poser.joints()
                    played = reduce_keys(play, played, channels, joints, place.size, result, tolerance)
                report = verify(result, played, armature, tolerance)
                report = replace(report, notes=(*self.notes, *loose_notes(played), *report.notes))
            undo.pop_all()
        return Written(action, strip, (round(times[0]), round(times[-1])), report)

    def _unstretchings(
        self, result: Result, tolerance: float, place: Placement
    ) -> list[Callable[[Floats], Channels]]:
        """For Rigify. Each gives more channels from the bones' matrices, as they play by then."""
        if not (controls := self._poser.controls):
            return []
        is_free = tolerance > 0 and result.report.clearance_m is None
        within = max(tolerance, _UNTWEAKED * size_of(anatomy_of(result.motion)) if is_free else MISS_M)
        own = controls.limbs, self._anatomy.bones, place.inside(result.motion.positions)
        return [partial(lengthened, *own), partial(tweaked, *own, within / place.size)]

    def _channels(self, motion: Motion, nla: bool) -> Channels:
        complete = nla or bool(playing_strips(self.armature))
        channels = self._poser.channels(self.armature, motion, self._place(), complete)
        return held_object(self.armature, len(motion)) | channels

    def _place(self) -> Placement:
        require_armature(self.armature)
        place = Placement.of(evaluated(self.armature))
        if abs(place.size / self._anatomy.size - 1) > 1e-4 or not self._anatomy.bones.match(self.armature):
            raise MotioncoreError(f"the bones or the scale of {self.armature.name!r} changed; make a new Rig")
        return place

    def _require_own(self, motion: Motion) -> None:
        require_armature(self.armature)
        if not isinstance(motion, Motion):
            raise MotioncoreError(f"expected a Motion, not a {type(motion).__name__}")
        own, other = self._anatomy.skeleton, motion.skeleton
        if other is not own and not (
            other.names == own.names and np.allclose(other.offsets[1:], own.offsets[1:], atol=1e-5)
        ):
            raise MotioncoreError(
                f"the motion is of another body than {self.armature.name!r}; transfer the reach onto "
                "rig.rest() or rig.pose(), or start an Actor from them"
            )

    def _require_editable(self) -> None:
        armature = self.armature
        if armature.library:
            raise MotioncoreError(f"{armature.name!r} is linked from another file; make a library override")
        if armature.animation_data and armature.animation_data.use_tweak_mode:
            raise MotioncoreError(f"{armature.name!r} has an NLA strip in Tweak Mode; leave it first")


def write_over(
    rig: Rig, result: Result, name: str, start: int, beneath: Beneath, tolerance: float
) -> Written:
    """As `Rig.write`, for a result that was made from what plays beneath it, and so needs no blend."""
    return rig._write(result, name, start, None, beneath.action is None, 0, tolerance, beneath)


def _points(points: ArrayLike) -> Floats:
    array = finite("the point", points)
    return checked("the points", array, None, 3) if array.ndim == 2 else checked("the point", array, 3)


def _frame(what: str, frame: float) -> float:
    if abs(number := float(checked(what, frame))) > _LAST_FRAME:
        raise MotioncoreError(f"{what} is {number:g}, beyond Blender's timeline")
    return number


def _times(motion: Motion, start: int | None, arrive: int | None, arrival: int) -> Floats:
    """The scene's frame for each of a motion's. At another rate they lie between, but both ends are whole."""
    if start is not None and arrive is not None:
        raise MotioncoreError("give the frame to start at or the frame to arrive at, not both")
    times = np.linspace(0, max(round(motion.duration / scene_frame_time()), 1), len(motion))
    if arrive is not None:
        first = _frame("the frame to arrive at", arrive) - times[arrival]
    else:
        first = bpy.context.scene.frame_current if start is None else _frame("the frame to start at", start)
    _frame("the last frame", first + times[-1])
    return times + round(first)
