"""The panel that moves the grabs of a whole take."""

from typing import Any, ClassVar

from ..settings import VERSION
from .base import Panel, fields
from .reach import preview_and_key

_FIELDS = {
    "OWN": ("take_action",),
    "FILE": ("take_file", "take_start"),
    "ACTION": ("take_armature", "take_action", "take_start"),
}


class TakePanel(Panel):
    bl_idname, bl_label = "MOTIONCORE_PT_take", "Edit a Take"
    bl_options: ClassVar = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.scene.motioncore.version <= VERSION)

    def fill(self, layout: Any, settings: Any, context: Any) -> None:
        fields(layout, settings, "armature", "take_source", *_FIELDS[settings.take_source])
        row = layout.row(align=True)
        row.operator("motioncore.find_grabs", icon="VIEWZOOM")
        row.operator("motioncore.add_grab", text="", icon="ADD")
        column = layout.column(align=True)
        column.use_property_split = False
        for index, grab in enumerate(settings.grabs):
            row = column.row(align=True)
            row.prop(grab, "handle", text="")
            row.label(text=f" {grab.hands.title()}, frame {grab.frame}")
            row.operator("motioncore.remove_grab", text="", icon="X").index = index
        layout.prop(settings, "take_steps")
        preview_and_key(layout, settings, context, "motioncore.key_take", take=True)
