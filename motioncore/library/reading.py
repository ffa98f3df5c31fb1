"""A library's clips from its files, brought up to this release."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from motioncore.body.motion import with_synthetic
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError
from motioncore.formats import load
from motioncore.formats.bone_map import BoneMap
from motioncore.library.cutting import describe
from motioncore.library.index import Clip, clip_path, read_index


def read_clip(folder: Path, clip: Clip, body: Mapping[str, Any]) -> Reach:
    hints = BoneMap(body.get("bones", {}), body.get("units"), body.get("up"))
    motion = with_synthetic(load(clip_path(folder, clip), bone_map=hints), clip.synthetic)
    return Reach(motion, (0, len(motion) - 1), clip.hand, seated=clip.stance == "seated")


def read_library(folder: Path) -> tuple[tuple[Clip, ...], dict[str, Any]]:
    """The clips, and the bodies by their keys. No file is changed."""
    clips, bodies, version = read_index(folder)
    if version == 1:
        clips = tuple(_at_the_wrist(folder, clip, bodies[clip.body]) for clip in clips)
    return clips, bodies


def _at_the_wrist(folder: Path, clip: Clip, body: Mapping[str, Any]) -> Clip:
    """Version 1 measured the targets of Acclaim skeletons up the forearm."""
    if f"{clip.hand}_hand" in body.get("bones", {}):
        with suppress(MotioncoreError):  # a damaged clip is named when it is used, and the rest still serve
            return replace(clip, **describe(read_clip(folder, clip, body), keep_steps=False))
    return clip
