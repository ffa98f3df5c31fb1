"""From a whole take to the reaches that a library can use, and what describes each."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from motioncore.body.body import anatomy_of
from motioncore.body.finding import find_movements, footwork, outward
from motioncore.body.grabs import Grab, extents, grab_at, outing, sides_of
from motioncore.body.motion import Motion, layout_of
from motioncore.body.reach import Reach, stance_of
from motioncore.body.roles import MAPPABLE, SIDES
from motioncore.body.stance import Stance
from motioncore.structure.smsr import segment

LOW = 0.42  #: statures: under this height a target calls for a stoop or a squat
_STOOP_KNEES, _SQUAT_KNEES = math.radians(50), math.radians(60)
_UPRIGHT = 0.7  # statures: the least height of a standing body's shoulders
_STAYS = 0.2  # seconds
_LOWERED = 0.07  # statures by which the shoulders drop in either


def cut_reaches(take: Motion) -> tuple[list[Reach], list[str]]:
    """The usable reaches, with steps or without, and why each other outward movement is not one."""
    grabs, reaches, refused = take.grabs(), [], []
    for movement in outward(find_movements(take)):
        span = movement.first, movement.last
        if fault := movement.fault or _unfit(take, span, movement.hand, grabs):
            refused.append((span, fault))
        else:
            reaches.append(Reach(take, span, movement.hand))
    extent = extents(take) if grabs else {}
    for grab in grabs:
        hand = max(sides_of(grab.hands), key=lambda side: extent[side][grab.frame])
        span = (
            outing(extent[hand], grab.frame)[0],
            min(grab.frames[0] + round(0.1 / take.frame_time), grab.frame),
        )
        new = span[1] - span[0] > 2 and not any(_overlap(span, reach.frames) for reach in reaches)
        if (
            new
            and footwork(take, slice(span[0], span[1] + 1)) != "a jump"
            and not _unfit(take, span, hand, grabs)
        ):
            reaches.append(Reach(take, span, hand))
    reasons = [
        f"frames {span[0]}:{span[1]} hold {fault}"
        for span, fault in sorted(refused)
        if not any(_overlap(span, reach.frames) for reach in reaches)
    ]
    if len(reasons) > 3:
        reasons[3:] = [f"{len(reasons) - 3} more movements are no reach either"]
    reaches.sort(key=lambda reach: reach.frames)
    return reaches, reasons if reaches or reasons else ["no reach: neither hand moves outward"]


def _overlap(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def _unfit(take: Motion, span: tuple[int, int], hand: str, grabs: Sequence[Grab]) -> str | None:
    """A library's reach starts upright, and ends at something."""
    body, (first, last) = anatomy_of(take), span
    shoulders = take.positions[first, [body.roles[f"{side}_shoulder"] for side in SIDES], 2].mean()
    stance = Stance.of(take, first)
    if not Reach(take, span, hand).seated and shoulders - stance.origin[2] < _UPRIGHT * body.stature:
        return "a movement that begins bent down"
    rest = grab_at(take, last, hand).frames[1]
    stays = rest == len(take) - 1 or (rest - last) * take.frame_time >= _STAYS
    grabbing = any(abs(grab.frame - last) * take.frame_time < 0.6 for grab in grabs)
    return None if stays or grabbing else "a swing of the arm"


def describe(reach: Reach, keep_steps: bool = True) -> dict[str, Any]:
    """The fields of an index entry that the motion itself decides."""
    motion = reach.motion
    steps = keep_steps and not reach.seated and footwork(motion, slice(None)) == "a step"
    target = stance_of(reach).relative(reach.target)
    return {
        "hand": reach.hand,
        "stance": "seated" if reach.seated else "standing",
        "stature": round(motion.body.stature, 4),
        "target": tuple(round(float(value), 4) + 0.0 for value in target),
        "turn": round(math.degrees(_turn(reach, math.atan2(-target[0], target[1]))), 1) + 0.0,
        "bend": "" if reach.seated or target[2] > LOW * motion.body.stature else _bend(motion),
        "duration": round(motion.duration, 4),
        "strings": " ".join(segment(motion).strings),
        "footfalls": tuple((fall.side, *fall.frames) for fall in motion.footfalls()) if steps else (),
    }


def describe_body(motion: Motion) -> dict[str, Any]:
    """What reads a clip's file the same way again, whatever a later release would guess."""
    layout, body = layout_of(motion), anatomy_of(motion)
    return {
        "units": layout.metres,
        "up": layout.up,
        "bones": {
            role: motion.skeleton.names[joint] for role, joint in body.roles.items() if role in MAPPABLE
        },
        "channels": " ".join(body.channels),
    }


def _turn(reach: Reach, bearing: float) -> float:
    """The bearing, taken the way round that the trunk turned."""
    angles, body = reach.motion.angles, anatomy_of(reach.motion)
    twist = (angles[-1] - angles[0])[body.where("pelvis.twist", "spine*.twist")].sum()
    long_way = abs(bearing) > math.radians(110) and bearing * twist < 0 and abs(twist) > math.radians(20)
    return bearing - math.copysign(2 * math.pi, bearing) if long_way else bearing


def _bend(motion: Motion) -> str:
    body = anatomy_of(motion)
    shoulders = motion.positions[:, [body.roles[f"{side}_shoulder"] for side in SIDES], 2].mean(axis=1)
    if shoulders[0] - shoulders[-1] < _LOWERED * body.stature:
        return ""
    knees = np.mean(motion.angles[-1, body.where("*_knee.flexion")])
    return "squat" if knees >= _SQUAT_KNEES else "stoop" if knees <= _STOOP_KNEES else ""
