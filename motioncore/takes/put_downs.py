"""When a take's hands put down what they took, and how it stands there. A take does not record its things."""

import math
from collections.abc import Sequence

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.grabs import Grab, hand_paths, sides_of
from motioncore.body.motion import Motion
from motioncore.mom.goals import hand_rotations
from motioncore.planning.grasping.hand_ways import ENTERING
from motioncore.planning.grasping.sites import touch_of
from motioncore.reference.footprints import level
from motioncore.scene.obstacles import Obstacle
from motioncore.scene.resting import drop_under
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.vectors import UP, rotation, swing
from motioncore.takes.take import Take

_ARM_OUT = 0.24  # statures from the shoulder to the palm
_TIPPED = math.cos(math.radians(75))  # a thing that tilts further is not being stood up
_ONE_LEVEL = 0.06  # statures within which a put-down is on the floor, or as high as the pick-up


def put_down(take: Take, grab: Grab) -> int | None:
    """The hands' next grab with the arm out and the thing about upright. At the mouth it is still held."""
    motion, sides = take.motion, sides_of(grab.hands)
    shoulders = motion.positions[:, [take.body.roles[f"{side}_shoulder"] for side in sides]].swapaxes(0, 1)
    reaches = np.linalg.norm(hand_paths(motion, grab.hands, "palm") - shoulders, axis=2).mean(axis=0)
    for later in take.grabs:
        if (
            set(sides_of(later.hands)) & set(sides)
            and (later.frame - grab.frame) * motion.frame_time > ENTERING
            and reaches[later.frame] > _ARM_OUT * take.body.stature
            and _turn(motion, grab, later.frame)[2, 2] > _TIPPED
        ):
            return later.frame
    return None


def left_at(take: Take, thing: Thing, grab: Grab, release: Grab, obstacles: Sequence[Obstacle] = ()) -> Thing:
    """Unless it is tipped, it is as upright as it stood, and on any surface near, or its own table."""
    near, turn = _ONE_LEVEL * take.body.stature, _turn(take.motion, grab, release.frame)
    if stands := turn[2, 2] > _TIPPED:
        turn = swing(turn[:, 2], UP, turn[:, 0]) @ turn
    place = release.target + turn @ (thing.pose[:3, 3] - touch_of(thing, take.body.stature))
    end = thing.moved(place, turn @ thing.pose[:3, :3])
    height = shape_of(end).bounds_in(end.pose)[0][2] - take.body.floor
    drop = drop_under(end, obstacles, take.body.floor) if obstacles else height
    if stands and abs(drop) < near:
        place[2] -= drop
    elif height < near * stands:
        place[2] -= height
    elif stands and abs(release.target[2] - grab.target[2]) < near:
        place[2] = thing.pose[2, 3]
    return thing.moved(place, end.pose[:3, :3])


def _turn(motion: Motion, grab: Grab, frame: int) -> Floats:
    """Of a thing in the take's hands, since their grab. Two hands roll about it, and keep it level."""
    if grab.hands != "both":
        return hand_rotations(motion, grab.hands, frame) @ hand_rotations(motion, grab.hands, grab.frame).T
    across = level(np.subtract(*hand_paths(motion, "both", "palm"))[[grab.frame, frame]])
    return rotation(np.angle(across[1] * across[0].conjugate()) * UP)
