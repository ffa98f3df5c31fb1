"""The paths of named points, from C3D or TRC."""

import math
import re
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats, Ints
from motioncore._files import read_bytes, read_text
from motioncore.errors import MotioncoreError, at
from motioncore.formats._text import all_lines, check_frame_count, number, warn
from motioncore.formats.conversion import FRAME_RATES
from motioncore.formats.markers.c3d import C3d

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}
_HEAD_LINES = 50
_CLOCKS_AGREE = 0.05


class Paths(NamedTuple):
    names: list[str]
    points: Floats  #: (frames, markers, 3) in the file's units, and NaN where one is missing
    frame_time: float
    units: str | None


def read_paths(path: Path) -> Paths:
    if path.suffix.lower() == ".c3d":
        data = read_bytes(path, _limits.MOTION_BYTES)
        with at(path):
            return _checked(_read_c3d(data))
    text = read_text(path, _limits.MOTION_BYTES)
    with at(path):
        return _checked(_read_trc(text, str(path)))


def _checked(paths: Paths) -> Paths:
    if not FRAME_RATES[0] <= 1 / paths.frame_time <= FRAME_RATES[1]:
        raise MotioncoreError(f"its rate is {1 / paths.frame_time:g} frames a second, which no recording has")
    # Many programs write a marker that they did not see as three zeros.
    points = paths.points
    points[~(np.abs(points) < 1e9).all(axis=2) | (points == 0).all(axis=2)] = np.nan
    return paths


def _check_frames(frames: int, markers: int) -> None:
    most = min(_limits.TAKE_FRAMES, _limits.most_frames(markers or 1))
    _limits.at_most(most, frames, f"frames of {markers} markers", "check its times, or cut it into parts")


def _read_c3d(data: bytes) -> Paths:
    file = C3d(data)
    names, frames = file.names(), file.frames()
    _check_frames(frames, len(names))
    frame_time = 1 / file.rate if 0 < file.rate < math.inf else math.inf
    return Paths(list(names.values()), file.points(frames, list(names)), frame_time, file.units)


def _read_trc(text: str, source: str) -> Paths:
    lines = ((line, row) for line, row in all_lines(text) if row.strip(' \t,;"'))
    head: list[tuple[int, str]] = []
    for line, row in islice(lines, _HEAD_LINES):
        head.append((line, row))
        if found := re.match(r'\s*"?frame\s*#?"?( *[\t,;]| )\s*"?time', row, re.IGNORECASE):
            break
    else:
        raise MotioncoreError('found no line that begins "Frame#" and "Time", as a TRC file has')
    separator = found[1].strip(" ") or None

    def cells(row: str) -> list[str]:
        return [cell.strip().strip('"').strip() for cell in row.split(separator)]

    names = [name for name in cells(head[-1][1])[2:] if name]
    _limits.at_most(_limits.JOINTS, len(names), "markers")
    stated = {}
    for (_, keys), (line, below) in pairwise(head):
        if "datarate" in keys.lower():
            words, values_below = cells(keys), cells(below)
            if len(values_below) > len(words):  # lined up with more tabs
                words, values_below = ([cell for cell in own if cell] for own in (words, values_below))
            stated = {key.lower(): (line, value) for key, value in zip(words, values_below, strict=False)}
    # Cortex writes points without names after the others. With every name over its X, none can be mistaken.
    may_have_more = separator == "\t" and cells(head[-1][1])[2::3][: len(names)] == names
    if (
        not may_have_more
        and "nummarkers" in stated
        and (count := number(*stated["nummarkers"][::-1])) > len(names)
    ):
        raise MotioncoreError(f"it declares {count:g} markers and names {len(names)}")
    rows, width = list[Floats](), 2 + 3 * len(names)
    for line, row in lines:
        own = cells(row)
        if not rows and re.fullmatch(r"x\d*", next(filter(None, own)), re.IGNORECASE):
            continue
        if may_have_more and len(row.rstrip().split("\t")) % 3 == 2:
            del own[width:]
        if any(own[width:]) or (len(own) < width and (separator is None or (len(own) - 2) % 3)):
            raise MotioncoreError(f"line {line} has {len(own)} values, and {len(names)} markers need {width}")
        _check_frames(len(rows) + 1, len(names))
        values = [math.nan if cell.lower() in _MISSING else number(cell, line) for cell in own[:width]]
        rows.append(np.array([*values, math.nan, math.nan][: max(len(values), 2)]))
    check_frame_count(source, stated.get("numframes", (0, str(len(rows))))[1].removesuffix(".0"), len(rows))
    frame_time, frames = _clock(np.array([own[1] for own in rows]), stated.get("datarate"), source)
    _check_frames(int(frames[-1]) + 1, len(names))
    points = np.full((frames[-1] + 1, len(names), 3), np.nan)
    for frame, row_values in zip(frames, rows, strict=True):  # a row may end before its last markers
        points[frame].flat[: len(row_values) - 2] = row_values[2:]
    return Paths(names, points, frame_time, stated.get("units", (0, ""))[1].lower() or None)


def _clock(times: Floats, stated: tuple[int, str] | None, source: str) -> tuple[float, Ints]:
    """The frame time, and each row's frame: rows may be missing."""
    steps = np.diff(times)
    if not (steps >= 0).all():
        raise MotioncoreError("its times are missing or go back; a file holds one trial, in order")
    rate, usual = number(*stated[::-1]) if stated else 0.0, float(np.median(steps)) if len(steps) else 0.0
    if usual > 0:
        usual = (
            float(steps[steps < 2.5 * usual].mean()) if np.ptp(steps) <= 0.0101 else usual
        )  # times may be rounded
    if rate <= 0 and usual <= 0:
        raise MotioncoreError("it gives neither a DataRate nor times")
    if rate > 0 and usual > 0 and abs(usual * rate - 1) > _CLOCKS_AGREE and np.ptp(steps) < 0.5 * usual:
        warn(
            source, f"states {rate:g} frames a second, and its times give {1 / usual:.4g}; going by the times"
        )
        rate = 0.0
    frame_time = 1 / rate if rate > 0 else usual
    skips = np.where(steps > 1.75 * max(frame_time, usual), np.rint(np.minimum(steps / frame_time, 1e7)), 1)
    return frame_time, np.append(0, np.cumsum(skips)).astype(int)
