"""The neck with which a body turns its head towards a point."""

import numpy as np

from motioncore._kernels.gaze import Neck
from motioncore.mom.constraints import Constraints

NECK = ("neck*", "head")
_EYES = 0.04  # statures above and ahead of the head's joint
_EASY = 0.85  # of the neck's range; the eyes do the rest


def neck_of(limits: Constraints) -> Neck | None:
    """None for a body without a head."""
    body = limits.body
    if "head" not in body.roles:
        return None
    roles = "head", [role for role in body.roles if role.startswith(("pelvis", "spine"))][-1]
    twists, bends = (
        np.flatnonzero(body._where(*(f"{role}.{angle}" for role in NECK))) for angle in ("twist", "flexion")
    )
    joints, frames = [body.roles[role] for role in roles], [body._frames[role] for role in roles]
    return Neck(limits.kernel, joints, frames, twists, bends, _EASY * body._limits, _EYES * body.stature)
