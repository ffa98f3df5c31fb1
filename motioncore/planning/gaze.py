"""The neck with which a body turns its head towards a point."""

import numpy as np

from motioncore._kernels.gaze import Neck
from motioncore.mom.limits import Limits

NECK = ("neck*", "head")
_EYES = 0.04  # statures above and ahead of the head's joint
_EASY = 0.85  # of the neck's range; the eyes do the rest


def neck_of(limits: Limits) -> Neck | None:
    """None for a body without a head."""
    body = limits.body
    if "head" not in body.roles:
        return None
    roles = "head", [role for role in body.roles if role.startswith(("pelvis", "spine"))][-1]
    twists, bends = (
        np.flatnonzero(body.where(*(f"{role}.{angle}" for role in NECK))) for angle in ("twist", "flexion")
    )
    joints, frames = [body.roles[role] for role in roles], [body.frames[role] for role in roles]
    return Neck(
        limits.kernel, joints, frames, twists, bends, _EASY * body.normal_ranges, _EYES * body.stature
    )
