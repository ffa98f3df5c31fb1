"""Reads Acclaim motions."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.formats._text import numbers, statements, table, warn, without_comments
from motioncore.formats._tree import posed
from motioncore.formats.asf_reader import AcclaimSkeleton, fixed_axis_rotations
from motioncore.formats.conversion import CMU_RATE, FRAME_RATES, FileMotion
from motioncore.skeleton.vectors import nearest_rotation, sample

_LONGEST_GAP = 30  # frames
_KEYWORDS = (":degrees", ":radians", ":fully-specified", ":samples-per-second")
#: HDM05 ends a name with the take and the rate. CMU's 86_120 would be a take, so the prefix matters.
_RATE_IN_NAME = re.compile(
    r"^HDM_.*_\d+_(\d+)$|(\d\d,9\d+|\d+(?:\.\d+)?)[ _-]?(?:fps|hz)(?![a-z])", re.IGNORECASE
)


@dataclass
class _Take:
    #: The line and the rest of each keyword, such as :DEGREES.
    header: dict[str, tuple[int, str]] = field(default_factory=dict)
    #: The line and the stated number of each frame.
    frames: list[tuple[int, int]] = field(default_factory=list)
    #: By joint and then by frame, the line and the text of its values.
    rows: dict[int, dict[int, tuple[int, str]]] = field(default_factory=dict)


def read_amc(text: str, source: str, rig: AcclaimSkeleton) -> FileMotion:
    """`source` is the file's path, which may tell the frame rate."""
    skeleton = rig.skeleton
    take = _collect(text, skeleton.names)
    _check_frames(take, skeleton.names)
    radians = (
        1.0 if ":radians" in take.header else math.radians(1) if ":degrees" in take.header else rig.radians
    )
    count = len(take.frames)
    rotations = np.tile(np.eye(3), (count, len(skeleton), 1, 1))
    translations = np.tile(skeleton.offsets, (count, 1, 1))
    for joint, rows in take.rows.items():
        freedoms, axes = rig.freedoms[joint], rig.axes[joint]
        given = table(skeleton.names[joint], list(rows.values()), len(freedoms))
        # A bone that a frame leaves out keeps its last values, or rests until it has some.
        latest = np.searchsorted(list(rows), np.arange(count), side="right")
        values = np.vstack([np.zeros(len(freedoms)), given])[latest]
        turns = [column for column, freedom in enumerate(freedoms) if freedom[0] == "r"]
        turned = fixed_axis_rotations([freedoms[column][1] for column in turns], radians * values[:, turns])
        rotations[:, joint] = axes @ turned @ axes.T
        for column, (kind, axis) in enumerate(map(tuple, freedoms)):
            if kind == "t":
                direction = (axes if joint else np.eye(3))[:, "xyz".index(axis)]
                translations[:, joint] += values[:, column, None] * direction
    rate, (rotations, translations) = (
        _rate(take, source),
        _without_gaps(take, source, rotations, translations),
    )
    found = posed(skeleton, rotations, translations, 1 / (rate or CMU_RATE), rig.metres)
    return replace(found, is_rate_assumed=rate is None)


def _collect(text: str, names: tuple[str, ...]) -> _Take:
    take, joints = _Take(), {name.lower(): joint for joint, name in enumerate(names)}
    for line, word, rest in statements(without_comments(text)):
        joint = joints.get(word.lower())
        if word.startswith(":"):
            if word.lower() in _KEYWORDS:
                take.header[word.lower()] = (line, rest)
        elif not rest and word.isdecimal() and len(word) < 12:
            take.frames.append((line, int(word)))
            _limits.check_frames(len(take.frames), len(names))
        elif not take.frames:
            raise MotioncoreError(f"line {line}: an AMC file has a frame's number here, not {word[:40]!r}")
        elif joint is None:
            raise MotioncoreError(
                f"line {line}: the skeleton has no bone {word[:40]!r}; is it this motion's?"
            )
        elif len(take.frames) - 1 in take.rows.setdefault(joint, {}):
            raise MotioncoreError(
                f"line {line}: {word} comes twice in a frame; a frame's number may be missing"
            )
        else:
            take.rows[joint][len(take.frames) - 1] = (line, rest)
    if not take.rows:
        raise MotioncoreError("there are no frames")
    return take


def _check_frames(take: _Take, names: tuple[str, ...]) -> None:
    if ":fully-specified" in take.header:
        for frame, (line, stated) in enumerate(take.frames):
            if missing := [names[joint] for joint, rows in take.rows.items() if frame not in rows]:
                raise MotioncoreError(f"line {line}: frame {stated} has no {missing[0]}; it may be cut short")


def _without_gaps(take: _Take, source: str, rotations: Floats, translations: Floats) -> tuple[Floats, Floats]:
    """Frames that were dropped are filled in. Any other jump in the numbers is a join of two takes."""
    steps = np.diff([stated for _, stated in take.frames])
    if (steps == 1).all():
        return rotations, translations
    line, stated = take.frames[(steps != 1).argmax() + 1]
    warn(source, f"jumps to frame {stated} at line {line}; filling in gaps of up to {_LONGEST_GAP} frames")
    kept = np.append(0, np.where((steps > 1) & (steps <= _LONGEST_GAP + 1), steps, 1).cumsum())
    _limits.check_frames(kept[-1] + 1, rotations.shape[1])
    places = np.interp(np.arange(kept[-1] + 1), kept, np.linspace(0, 1, len(kept)))
    return nearest_rotation(sample(rotations, places)), sample(translations, places)


def _rate(take: _Take, source: str) -> float | None:
    if ":samples-per-second" in take.header:
        line, rest = take.header[":samples-per-second"]
        (rate,) = numbers(":SAMPLES-PER-SECOND", rest.split(), 1, line)
        if not FRAME_RATES[0] <= rate <= FRAME_RATES[1]:
            raise MotioncoreError(f"line {line}: {rate:g} is not a frame rate; give one such as 120")
        return rate
    named = _RATE_IN_NAME.search(PurePath(source).stem)
    rate = float((named[1] or named[2]).replace(",", ".")) if named else 0
    return rate if 10 <= rate <= 2000 else None
