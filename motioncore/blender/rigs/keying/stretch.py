"""Blender's IK solver shortens a Rigify limb by a few percent as it bends it.

That can only be measured, so the other controls must be playing already. The scene's frame is changed.
"""

import numpy as np

from motioncore._arrays import Floats
from motioncore.blender.rigs.keying.poser import Channels
from motioncore.blender.rigs.reading.bones import Bones
from motioncore.blender.rigs.reading.rigify import IkLimb
from motioncore.skeleton.vectors import length

_MOST_STRETCH = 0.1  # of a limb's length: a larger gap has another cause, which the report should show


def lengthened(limbs: list[IkLimb], bones: Bones, heads: Floats, played: Floats) -> Channels:
    """Scales for the controls at the top of the limbs, which make them as long as their `heads` have them."""
    channels = {}
    for limb in limbs:
        lines = heads[:, limb.joints], played[..., :3, 3][:, limb.bones]
        wanted, found = (np.linalg.norm(np.diff(line, axis=1), axis=2).sum(axis=1) for line in lines)
        ratios = np.where(np.abs(wanted - found) < _MOST_STRETCH * wanted, wanted / (found + 1e-12), 1.0)
        if limb.swivel is not None:
            channels[bones.names[limb.swivel], "scale"] = ratios[:, None].repeat(3, axis=1)
    return channels


def tweaked(limbs: list[IkLimb], bones: Bones, heads: Floats, within: float, played: Floats) -> Channels:
    """Locations for the tweaks of those elbows and knees that are not yet `within` so much of their heads."""
    channels = {}
    for limb in limbs:
        if limb.tweak is not None:
            gaps = heads[:, limb.joints[1]] - played[:, limb.tweak, :3, 3]
            sizes = np.linalg.norm(gaps, axis=1, keepdims=True)
            if within < sizes.max():
                gaps *= sizes < _MOST_STRETCH * length(limb.rest[2] - limb.rest[0])
                shifts = np.linalg.pinv(played[:, limb.tweak, :3, :3]) @ gaps[..., None]
                channels[bones.names[limb.tweak], "location"] = shifts[..., 0]
    return channels
