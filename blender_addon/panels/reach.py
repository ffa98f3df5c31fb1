"""The first panel: all that a first reach needs."""

from typing import Any

from ..settings import VERSION
from ..shown import board
from .base import Panel, paragraphs, target_fields

_STEADY_ROWS = 7  # Blender does not move the panels below while a target is being dragged


class ReachPanel(Panel):
    bl_idname, bl_label = "MOTIONCORE_PT_reach", "Reach"

    def fill(self, layout: Any, settings: Any, context: Any) -> None:
        if settings.version > VERSION:
            paragraphs(layout, context, ["A newer add-on saved these settings. Update this one."], "ERROR")
            return
        layout.operator("motioncore.add_mannequin", icon="OUTLINER_OB_ARMATURE")
        layout.prop(settings, "armature")
        target_fields(layout, settings, 0)
        layout.row().prop(settings, "feet", expand=True)
        layout.prop(settings, "source")
        _source(layout.column(), settings)

        preview_and_key(layout, settings, context, "motioncore.reach", take=False)


def preview_and_key(layout: Any, settings: Any, context: Any, operator: str, take: bool) -> None:
    is_on, row = settings.previewing and settings.previews_take == take, layout.row(align=True)
    row.operator("motioncore.preview", icon="HIDE_OFF", depress=is_on).take = take
    if is_on:
        again = row.operator("motioncore.preview", text="", icon="FILE_REFRESH")
        again.state, again.take = "ON", take
        modes = layout.row()
        modes.use_property_split = False
        modes.prop(settings, "preview_mode", expand=True)
    row = layout.row()
    row.scale_y = 1.5
    row.operator(operator, icon="KEY_HLT")
    if settings.previews_take == take:
        _report(layout, settings, context)


def _source(layout: Any, settings: Any) -> None:
    if settings.source == "FILE":
        layout.prop(settings, "file")
    elif settings.source == "ACTION":
        layout.prop(settings, "source_armature")
        layout.prop(settings, "source_action")
    else:
        if settings.source == "LIBRARY":
            layout.prop(settings, "library")
        layout.prop(settings, "clip", placeholder="Best for the target")


def _report(layout: Any, settings: Any, context: Any) -> None:
    lines, reached = settings.report.splitlines(), settings.reached
    if settings.previewing:
        reach = board.reach_in(context.scene)
        lines, reached = (reach.summary(), reach.result.report.reached) if reach else ([board.problem], False)
    if any(lines):
        rows = _STEADY_ROWS * settings.previewing
        paragraphs(layout.box(), context, lines, "CHECKMARK" if reached else "ERROR", rows)


def add_menu_entry(menu: Any, _context: Any) -> None:
    menu.layout.operator("motioncore.add_mannequin", text="Mannequin", icon="OUTLINER_OB_ARMATURE")
