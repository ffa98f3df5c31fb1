"""Writing a reach, and previewing it."""

from dataclasses import replace
from typing import Any, ClassVar

from .. import preview
from ..choices import Choices
from ..fields import choice, flag, text
from ..settings import Options
from ..shown import Shown
from .base import OnCharacter, Operator, draw_fields

_ADJUSTABLE = (
    "hand",
    "feet",
    "pace",
    "effector",
    "duration",
    "hold",
    "back",
    "look",
    "output",
    "tolerance_mm",
)


class Reach(Options, OnCharacter, Operator):
    """Key the reach on the character, and measure how Blender plays it"""

    bl_idname, bl_label = "motioncore.reach", "Reach"

    target: text("Target", "The name of the object to reach for")
    left_target: text("Left Target", "With both hands, the name of the left one's object")
    stand: text("Stand At", "With free feet, the name of an object to stand on")
    source_armature: text("Source Armature", "The name of the armature that acts the source")
    source_action: text("Source Action", "The name of the source's action")
    obstacles: text("Obstacles", "The name of a collection to keep clear of")

    def invoke(self, context: Any, _event: Any) -> set[str]:
        for name in _ADJUSTABLE:
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(context.scene.motioncore, name))
        return self.execute(context)

    def draw(self, _context: Any) -> None:
        draw_fields(self, *_ADJUSTABLE)

    def run(self, context: Any, choices: Choices) -> None:
        shot, moves = choices.shot()
        result = shot.solve(moves, choices.back)
        written = shot.write(
            result,
            choices.action_name or "Reach",
            nla=choices.output == "NLA",
            blend=choices.blend,
            tolerance=choices.tolerance_mm / 1000,
        )
        self.tell(context, Shown(shot, moves, replace(result, report=written.report), written.frames[0]))


class Preview(Operator):
    """Solve the reach again whenever a target moves. Nothing is kept until you press Reach"""

    bl_idname, bl_label = "motioncore.preview", "Live Preview"
    bl_options: ClassVar = {"UNDO"}

    state: choice(
        "State",
        "What to do with the preview",
        ("TOGGLE", "Toggle", "Turn it on if it is off, and off if it is on"),
        ("ON", "On", "Begin afresh from the current frame"),
        ("OFF", "Off", "Give the character its own animation back"),
    )

    take: flag("Take", "Preview the edit of the take, and not the reach")

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        return "Begin the preview afresh from the current frame" if properties.state == "ON" else ""

    def run(self, context: Any, choices: Choices) -> None:
        settings = context.scene.motioncore
        if self.state == "OFF" or (
            self.state == "TOGGLE" and settings.previewing and settings.previews_take == self.take
        ):
            preview.stop()
            return
        armature = (choices.take_edit() if self.take else choices.shot()[0]).rig.armature
        preview.stop()
        settings.armature, settings.previewing = armature, True
        settings.previews_take = self.take
        settings.preview_frame = context.scene.frame_current


CLASSES = (Reach, Preview)
