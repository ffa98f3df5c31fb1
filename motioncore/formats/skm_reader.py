"""Reads SmartBody motions."""

import re
from dataclasses import dataclass, field

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.formats._text import check_frame_count, statements, table, unexpected, warn, without_comments
from motioncore.formats._tree import posed
from motioncore.formats.conversion import FRAME_RATES, FileMotion
from motioncore.formats.sk_reader import POSITIONS, SmartBodySkeleton, stated_metres
from motioncore.skeleton.vectors import rotation, rotation_vector

_WIDTHS = {"quat": 3} | dict.fromkeys(POSITIONS, 1)  # a Quat is stored as a rotation vector, in radians
_KEY = re.compile(r"(\S+)\s+fr\s", re.IGNORECASE)
_TIME_ROUNDING = 1e-3  # seconds
_RESAMPLED_RATE = 30
_LONGEST_RESAMPLED = 600  # seconds


@dataclass
class _Take:
    channels: list[tuple[int, str, str]] = field(default_factory=list)  #: line, joint, kind
    keys: list[tuple[int, str]] = field(
        default_factory=list
    )  #: line, and the text of the time and the values
    declared: str | None = None  #: the stated number of keys


def read_skm(text: str, source: str, rig: SmartBodySkeleton) -> FileMotion:
    """`source` names the file in warnings."""
    skeleton = rig.skeleton
    take = _collect(text, len(skeleton))
    values = table("a key", take.keys, 1 + sum(_WIDTHS[kind] for _, _, kind in take.channels))
    check_frame_count(source, take.declared or "0", len(values))
    turns, shifts = _by_joint(take, values[:, 1:], skeleton.names, source)
    if rig.metres and (own := stated_metres(text)):
        shifts *= own / rig.metres
    rotations = rotation(np.einsum("jab,fjb->fja", rig.axes, turns))
    translations = skeleton.offsets + np.einsum("jab,fjb->fja", rig.parent_axes, shifts)
    times = values[:, 0] - values[0, 0]
    if len(early := np.flatnonzero(np.diff(times) < 1 / FRAME_RATES[1])):
        raise MotioncoreError(f"line {take.keys[early[0] + 1][0]}: a key must be later than the one before")
    frame_time = _even_step(times)
    if frame_time is None:
        frame_time, rotations, translations = _resample(times, rotations, translations)
    return posed(skeleton, rotations, translations, frame_time, rig.metres)


def _collect(text: str, joints: int) -> _Take:
    take, listing = _Take(), False
    for line, word, rest in statements(without_comments(text)):
        keyword = word.lower()
        if take.declared is not None:
            if keyword == "kt" and (key := _KEY.match(rest)):
                take.keys.append((line, f"{key[1]} {rest[key.end() :]}"))
                _limits.check_frames(len(take.keys), joints)
            elif keyword == "kt" or not keyword[0].isalpha():  # named marks, such as "ready time:", follow
                raise MotioncoreError(f'line {line}: a key must be one line, "kt TIME fr VALUES"')
        elif keyword == "channels" and not listing:
            listing = True
        elif keyword == "frames" and listing:
            take.declared = rest
        elif keyword == "kt":
            raise unexpected(word, line)
        elif listing:
            *name, kind = word, *rest.split()
            if kind.lower() not in _WIDTHS or not name:
                raise MotioncoreError(
                    f"line {line}: the channel {kind[:40]!r} is none of XPos, YPos, ZPos, Quat"
                )
            take.channels.append((line, " ".join(name).strip('"'), kind.lower()))
            _limits.at_most(len(_WIDTHS) * _limits.JOINTS, len(take.channels), "channels")
    if not take.channels:
        raise MotioncoreError("this is not a SmartBody motion: it lists no channels")
    return take


def _by_joint(take: _Take, values: Floats, names: tuple[str, ...], source: str) -> tuple[Floats, Floats]:
    """Rotation vectors and shifts from rest, each (frames, joints, 3), in the file's axes for each joint."""
    joints = {name.lower(): joint for joint, name in enumerate(names)}
    joints |= {name: joint for joint, name in enumerate(names)}
    turns, shifts = np.zeros((2, len(values), len(names), 3))
    strangers, column = [], 0
    for line, name, kind in take.channels:
        joint = joints.get(name, joints.get(name.lower()))
        if joint is None:
            strangers.append((line, name))
        elif kind == "quat":
            turns[:, joint] = values[:, column : column + 3]
        else:
            shifts[:, joint, POSITIONS.index(kind)] = values[:, column]
        column += _WIDTHS[kind]
    if strangers:
        line, name = strangers[0]
        if len(strangers) > len(take.channels) / 2:
            raise MotioncoreError(
                f"line {line}: the skeleton has no joint {name[:40]!r}; is it this motion's?"
            )
        warn(
            source,
            f"moves joints that the skeleton lacks, first {name[:40]!r} at line {line}; leaving them out",
        )
    return turns, shifts


def _even_step(times: Floats) -> float | None:
    """The time between keys, if they are evenly spaced. A whole rate is preferred, as times are rounded."""
    if len(times) == 1:
        return 1 / _RESAMPLED_RATE
    mean = float(times[-1]) / (len(times) - 1)
    if mean > 1 / FRAME_RATES[0] and times[-1] > _LONGEST_RESAMPLED:
        raise MotioncoreError(f"the keys are {mean:g} s apart; are their times in seconds?")
    for step in (1 / max(1, round(1 / mean)), mean):
        if np.abs(times - step * np.arange(len(times))).max() < min(_TIME_ROUNDING, step / 4):
            return step
    return None


def _resample(times: Floats, rotations: Floats, translations: Floats) -> tuple[float, Floats, Floats]:
    """Even frames from uneven keys, the first and the last among them."""
    if times[-1] > _LONGEST_RESAMPLED:
        raise MotioncoreError(f"the keys are unevenly spaced over {times[-1]:g} s; are their times right?")
    count = max(len(times), round(times[-1] * _RESAMPLED_RATE) + 1)
    _limits.check_frames(count, rotations.shape[1])
    place = np.interp(np.linspace(0, times[-1], count), times, np.arange(len(times)))
    key = np.minimum(place.astype(int), len(times) - 2)
    part = (place - key)[:, None, None]
    steps = rotation_vector(np.swapaxes(rotations[:-1], -1, -2) @ rotations[1:])
    turned = rotations[key] @ rotation(part * steps[key])
    return (
        float(times[-1]) / (count - 1),
        turned,
        (1 - part) * translations[key] + part * translations[key + 1],
    )
