"""Growing the user's library."""

from typing import Any, ClassVar

import motioncore as mc

from ..choices import Choices, file_path
from ..fields import flag, text
from ..settings import SourceOptions
from .base import Asking, Operator, draw_fields


class AddToLibrary(SourceOptions, Asking, Operator):
    """Add the reach in the source file or action to your library. A new folder becomes one"""

    bl_idname, bl_label = "motioncore.add_to_library", "Add to Library"
    bl_options: ClassVar = set()

    source_armature: text("Source Armature", "The name of the armature that acts the source")
    source_action: text("Source Action", "The name of the source's action")
    clip_name: text("Name", "The clip's name. By default the file's or the action's")
    terms: text("Terms", "The licence and credit to keep with the clip")
    synthetic: flag("Synthetic", "Mark it as generated, not recorded. Reaches made here are marked anyway")

    def draw(self, _context: Any) -> None:
        draw_fields(self, "clip_name", "terms", "synthetic")

    def run(self, context: Any, choices: Choices) -> None:
        folder, reach = file_path(choices.library, "your library's folder"), choices.source_reach()
        if choices.source == "FILE":
            origin = file_path(choices.file, "a motion file").stem
        else:
            origin = (choices.played_action() or choices.source_armature).name
        added = mc.Library(folder, create=True).add_reach(
            reach,
            self.clip_name or origin,
            origin=origin,
            terms=self.terms,
            synthetic=self.synthetic or choices.is_source_synthetic(),
        )
        if added.clips:
            self.report({"INFO"}, f"Added {added.clips[0].name!r}")
        else:
            self.report({"INFO"}, f"The library has it already, as {added.known[0]!r}")


CLASSES = (AddToLibrary,)
