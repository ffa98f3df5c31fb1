"""The Reach tab of the 3D viewport's sidebar."""

from . import shot, studies
from .reach import ReachPanel, add_menu_entry
from .takes import TakePanel

__all__ = ["CLASSES", "add_menu_entry"]

CLASSES = (ReachPanel, *shot.CLASSES, *studies.CLASSES, TakePanel)
