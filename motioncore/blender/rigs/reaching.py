"""A reach on an armature, in one call."""

from contextlib import nullcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import checked
from motioncore._files import AnyPath
from motioncore.blender.rigs.bones import visiting
from motioncore.blender.rigs.rig import Rig, Written
from motioncore.body.motion import Motion
from motioncore.body.reach import Reach
from motioncore.library.library import Library
from motioncore.planning.actor import Actor
from motioncore.planning.adapt import adapt
from motioncore.planning.postures import relax
from motioncore.takes.transfer import transfer


def add_reach(
    armature: Any,
    source: Reach | Library | AnyPath | None,
    target: ArrayLike,
    *,
    hand: str | None = None,
    effector: str | None = None,
    name: str = "Reach",
    start: int | None = None,
    nla: bool = False,
    tolerance: float = 0.0,
) -> Written:
    """Solves a reach on an armature's own body and writes it. See `Rig.write` for the last four arguments.

    Args:
        armature: The object, or its Rig.
        source: A reach, which is played from its own first posture where the rig stands; or a library,
            its folder or None for the bundled one, which starts from the rig's pose.
        target: In Blender's world.
        hand: By default the reach's, or else the right.
        effector: By default the reach's, or else the wrist.
    """
    rig = armature if isinstance(armature, Rig) else Rig(armature)
    with nullcontext() if start is None else visiting(rig.armature, float(checked("the start", start))):
        posture, goal = starting_posture(rig), rig.from_world(checked("the target", target, 3))
    if isinstance(source, Reach):
        if effector not in (None, source.effector):
            source = source.motion.reach(
                (0, len(source.motion) - 1), source.hand, effector or "", seated=source.seated
            )
        result = adapt(transfer(source, posture, hand=hand, frame_time=posture.frame_time), goal)
    else:
        result = Actor(posture, source, effector=effector or "wrist").reach(goal, hand or "right")
    return rig.write(result, name, start=start, nla=nla, tolerance=tolerance)


def starting_posture(rig: Rig, frame: float | None = None) -> Motion:
    """The rig's pose, now or at a frame; or, if no joint is bent away from rest, the body at ease."""
    pose = rig.pose(frame)
    if np.abs(pose.rotations[0, 1:] - np.eye(3)).max() > 0.02:
        return pose
    return relax(pose if pose.rotations[0, 0, 2, 2] > 0.999 else rig.rest())
