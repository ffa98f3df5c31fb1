"""Editing a whole take by the handles of its grabs."""

from typing import Any

import bpy

import motioncore as mc
from motioncore.blender.rigs.scene.take_edits import TakeEdit

from ..choices import Choices
from ..fields import flag, text, whole
from .base import OnCharacter, Operator
from .steps import select_only

_OURS = "motioncore_handle"


def _add_handle(context: Any, edit: TakeEdit, grab: mc.Grab) -> None:
    scene, frame = context.scene, edit.frame + grab.frame
    handle = bpy.data.objects.new(f"Grab {len(scene.motioncore.grabs) + 1}", None)
    handle.location, handle.show_in_front, handle.show_name = edit.rig.to_world(grab.target), True, True
    handle.empty_display_type, handle[_OURS] = "SPHERE", True
    handle.empty_display_size = 0.035 * edit.motion.body.stature * float(edit.axes[2, 2])
    scene.collection.objects.link(handle)
    item = scene.motioncore.grabs.add()
    item.frame, item.hands, item.handle = frame, grab.hands.upper(), handle
    item.marker = scene.timeline_markers.new(handle.name, frame=frame).name


def _remove_handle(scene: Any, index: int) -> None:
    """An object of the user's own that served as the handle stays."""
    item = scene.motioncore.grabs[index]
    if marker := scene.timeline_markers.get(item.marker):
        scene.timeline_markers.remove(marker)
    if item.handle and _OURS in item.handle and not item.handle.children:
        bpy.data.objects.remove(item.handle)
    scene.motioncore.grabs.remove(index)


def _remember(context: Any, armature: Any) -> None:
    """Keying makes another action active, and the next edit must start from this one again."""
    settings = context.scene.motioncore
    settings.armature = armature
    if settings.take_source == "OWN" and settings.take_action is None:
        settings.take_action = getattr(armature.animation_data, "action", None)


class FindGrabs(OnCharacter, Operator):
    """Give each grab of the take a handle in the scene and a marker on the timeline"""

    bl_idname, bl_label = "motioncore.find_grabs", "Find Grabs"

    def run(self, context: Any, choices: Choices) -> None:
        edit = choices.take_edit()
        grabs = edit.grabs()
        _remember(context, edit.rig.armature)
        while context.scene.motioncore.grabs:
            _remove_handle(context.scene, 0)
        for grab in grabs:
            _add_handle(context, edit, grab)
        if grabs:
            select_only(context, context.scene.motioncore.grabs[0].handle)
            self.report(
                {"INFO"}, f"Grabs at frames {', '.join(str(edit.frame + grab.frame) for grab in grabs)}"
            )
        else:
            self.report({"WARNING"}, "No grab was found. Go to the frame of one, and add it with +")


class AddGrab(OnCharacter, Operator):
    """Add a handle for the hand that is out at the current frame"""

    bl_idname, bl_label = "motioncore.add_grab", "Add Grab"

    def run(self, context: Any, choices: Choices) -> None:
        edit, frame = choices.take_edit(), context.scene.frame_current
        if any(handle.frame == frame for handle in choices.handles()):
            raise mc.MotioncoreError(f"frame {frame} has a handle already")
        grab = edit.grab_at(frame, None)
        _remember(context, edit.rig.armature)
        _add_handle(context, edit, grab)


class RemoveGrab(Operator):
    """Remove this handle and its marker. The grab then stays as the take has it"""

    bl_idname, bl_label = "motioncore.remove_grab", "Remove Grab"

    index: whole("Grab", "Its place in the list, from 0", min=0)

    def run(self, context: Any, choices: Choices) -> None:
        if self.index >= len(choices.grabs):
            raise mc.MotioncoreError(f"there is no grab {self.index + 1}")
        _remove_handle(context.scene, self.index)


class KeyTake(OnCharacter, Operator):
    """Key the whole take on the character as a new action, with its grabs at their handles"""

    bl_idname, bl_label = "motioncore.key_take", "Key Take"

    name: text("Name", "The new action's name", "Take")
    action_name: text("Action", "The same, as a beat of the shot has it")
    obstacles: text("Obstacles", "The name of a collection that the take must not go into")
    avoid_set: flag("Avoid the Set", "Without Obstacles, it must go into nothing that is shown", True)

    def run(self, context: Any, choices: Choices) -> None:
        _remember(context, choices.character())
        self.action_name = self.name or "Take"
        self.key(context, choices, "EDIT")


CLASSES = (FindGrabs, AddGrab, RemoveGrab, KeyTake)
