"""Keys that lie over an animation, or go into a copy of it. What they do not change goes on as it was."""

from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.blender.rigs.keying.poser import Channels, Poser
from motioncore.blender.rigs.reading.bones import Placement, go_to, metres_per_unit
from motioncore.blender.rigs.reading.playback import played_matrices
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_frames
from motioncore.skeleton.vectors import nearest_rotation

_SAME = 1e-6
_FAR = 0.003  # statures


class Beneath(NamedTuple):
    """What plays under a result, frame for frame.

    Attributes:
        action: One to copy and key into. Without it the keys become a strip.
    """

    motion: Motion
    action: Any = None


def is_back(motion: Motion, beneath: Beneath | None) -> bool:
    """Whether a motion ends as the animation under it would, or else as it began."""
    end = motion.positions[0] if beneath is None else beneath.motion.positions[-1]
    joints = list(motion.body.roles.values())
    return bool(np.abs(motion.positions[-1] - end)[joints].max() < _FAR * motion.body.stature)


def without_still_extras(channels: Channels, motion: Motion, poser: Poser) -> Channels:
    """Without the fingers and props that a motion does not move, unless they carry one that it places."""
    still = np.ptp(motion.rotations, axis=0).max(axis=(1, 2)) < _SAME
    body = anatomy_of(motion)
    tips = [body.effector(side, "fingertip").joint for side in body.pointing]
    for joint in (*np.flatnonzero(~still).tolist(), *body.roles.values(), *tips):
        still[[joint, *motion.skeleton.lineage(joint)]] = False
    names = {name for name, is_still in zip(motion.skeleton.names, still, strict=True) if is_still}
    for hand in poser.controls.hands if poser.controls else ():
        if still[hand.joints].all():
            names.update(poser.anatomy.bones.names[bone] for bone in (*hand.followers, *hand.neutral))
    return {key: values for key, values in channels.items() if key[0] not in names}


def changed_channels(
    poser: Poser, armature: Any, place: Placement, motion: Motion, beneath: Motion, times: Floats
) -> Channels:
    """Those in which the two differ. The object and the bones above the hips keep their own travel."""
    turns, shifts = _travel_undone(poser, armature, times)
    new, old = (
        poser.channels(armature, _moved(own, turns, shifts), place, True) for own in (motion, beneath)
    )
    return {key: values for key, values in new.items() if np.abs(values - old[key]).max() > _SAME}


def _travel_undone(poser: Poser, armature: Any, times: Floats) -> tuple[Floats, Floats]:
    """For each time, the rigid move that takes what carries the hips back to where it is at the first."""
    bones = poser.anatomy.bones
    matrices, posed = played_matrices(armature, bones, times)
    if (above := bones.parents[poser.top]) >= 0:
        matrices = matrices @ posed[:, above]
    go_to(times[0])
    moves = matrices[0] @ np.linalg.inv(matrices)
    return nearest_rotation(moves[:, :3, :3]), moves[:, :3, 3] * metres_per_unit()


def _moved(motion: Motion, turns: Floats, shifts: Floats) -> Motion:
    rotations, translations = motion.rotations.copy(), motion.translations.copy()
    rotations[:, 0] = turns @ rotations[:, 0]
    translations[:, 0] = (turns @ translations[:, 0, :, None])[..., 0] + shifts
    return with_frames(motion, rotations, translations)
