"""The takes in a folder."""

from pathlib import Path

from motioncore.errors import MotioncoreError
from motioncore.formats import MOTION_SUFFIXES
from motioncore.formats.conversion import RIG_SUFFIXES

TAKE_SUFFIXES = (*MOTION_SUFFIXES, *RIG_SUFFIXES)


def takes_in(folder: Path, deep: bool = False) -> list[Path]:
    """In order of their names, without hidden files."""
    paths = sorted(folder.rglob("*") if deep else folder.iterdir())
    found = [path for path in paths if path.suffix.lower() in TAKE_SUFFIXES and not path.name.startswith(".")]
    if not found:
        raise MotioncoreError(
            f"the folder {folder} has no clips: no file that ends in {', '.join(TAKE_SUFFIXES)}"
        )
    return found
