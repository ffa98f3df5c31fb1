"""From a whole take to the reaches that a library can use, and what describes each."""

import math
from typing import Any

import numpy as np

from motioncore.body.body import anatomy_of
from motioncore.body.finding import find_movements, outward
from motioncore.body.motion import Motion, layout_of
from motioncore.body.reach import Reach, stance_of
from motioncore.body.roles import MAPPABLE, SIDES
from motioncore.structure.smsr import segment

LOW = 0.42  #: statures: under this height a target calls for a stoop or a squat
_STOOP_KNEES, _SQUAT_KNEES = math.radians(50), math.radians(60)
_LOWERED = 0.07  # statures by which the shoulders drop in either


def cut_reaches(take: Motion) -> tuple[list[Reach], list[str]]:
    """The usable reaches, and why each other outward movement is not one."""
    reaches, reasons = [], []
    for movement in sorted(outward(find_movements(take)), key=lambda movement: movement.first):
        if fault := movement.fault:
            reasons.append(f"frames {movement.first}:{movement.last} hold {fault}")
        else:
            reaches.append(Reach(take, (movement.first, movement.last), movement.hand))
    if len(reasons) > 3:
        reasons[3:] = [f"{len(reasons) - 3} more movements hold a step or a jump"]
    return reaches, reasons if reaches or reasons else ["no reach: neither hand moves outward"]


def describe(reach: Reach) -> dict[str, Any]:
    """The fields of an index entry that the motion itself decides."""
    motion = reach.motion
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
