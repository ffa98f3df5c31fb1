"""Finds the skeleton file of a motion, by the ways in which the public data sets name them."""

import os
import re
from pathlib import Path

from motioncore.errors import MotioncoreError

#: How CMU and HDM05 name an actor.
_ACTOR = re.compile(r"(\d+|hdm_[a-z]+)(?![^_])")


def find_skeleton(motion: Path, text: str, suffix: str) -> Path:
    """A file with that suffix beside the motion, or in a `skeletons` folder beside it or its folder."""
    folder = Path(os.path.normpath(motion.absolute().parent))
    others = [
        path
        for near in (folder, folder.parent)
        for path in _entries(near)
        if path.name.lower() == "skeletons"
    ]
    groups = [
        [path for path in _entries(place) if path.suffix.lower() == suffix] for place in (folder, *others)
    ]
    names = _likely_names(motion.stem.lower(), text, suffix)
    for group in groups:
        for name in names:
            for path in group:
                if path.stem.lower() == name:
                    return path
    nearest = next((group for group in groups if group), [])
    actor = _ACTOR.match(motion.stem.lower())
    # Another actor's skeleton has the same bones, so it would be read without complaint and be wrong.
    if len(nearest) == 1 and not (actor and _ACTOR.fullmatch(nearest[0].stem.lower())):
        return nearest[0]
    name = motion.stem[: actor.end()] if actor else motion.stem.split("@")[0]
    seen = f" (not {', '.join(path.name for path in nearest[:5])})" if nearest else ""
    raise MotioncoreError(
        f"{motion}: found no skeleton for it{seen}; "
        f"put its {suffix} file beside it as {name}{suffix}, or give that file as the skeleton"
    )


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        return []


def _likely_names(stem: str, text: str, suffix: str) -> list[str]:
    """The motion's own name, the one in its header, and then ever shorter beginnings of its own."""
    header = re.search(
        rf"^\s*#(?:!OML:ASF)?(.*){re.escape(suffix)}\b", text[:2000], re.IGNORECASE | re.MULTILINE
    )
    # Only the name counts: the folder is one on the machine that recorded the motion.
    named = re.split(r'[\\/:"]', header[1])[-1].strip().lower() if header else ""
    beginnings = [stem[: found.start()] for found in re.finditer(r"[_@. -]", stem)]
    return [stem, named, *named.split()[-1:], *reversed(beginnings)]
