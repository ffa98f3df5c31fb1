"""Whether a take is played too fast for gravity.

At twice its speed every acceleration is four times too large.
"""

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion, with_frames
from motioncore.body.roles import SIDES
from motioncore.skeleton.vectors import UP, smooth

_G = 9.81
_SAMPLES, _SMOOTHING = 30, 0.05  # a second; seconds
_SOLE = 0.03  # statures from a foot's joints to its edge
_TELLING = 0.03  # statures. None of 351 recordings at their own speed is taken for too fast
_BEARINGS = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(12) * np.pi / 6]).T


def is_twice_too_fast(take: Motion) -> bool:
    """Whether its feet could bear it only at half the speed. A quiet take can be borne at any."""
    step = max(1, round(1 / (_SAMPLES * take.frame_time)))
    span = slice(1, None, step)  # a converter's first frame may be a T-pose
    if len(take.rotations[span]) < _SAMPLES // 2:
        return False
    few = with_frames(take, take.rotations[span], take.translations[span], step * take.frame_time)
    roles = take.body.roles
    joints = [roles[role] for side in SIDES for role in (f"{side}_ankle", f"{side}_toe") if role in roles]
    centre, feet = few.centre_of_mass, few.positions[:, joints]
    fast, slow = (_unborne(centre, feet, k * few.frame_time, take.body.stature) for k in (1, 2))
    return fast - slow > _TELLING and fast > 4 * slow


def _unborne(centre: Floats, feet: Floats, frame_time: float, stature: float) -> float:
    """The RMS moment that no push from under the feet can give, in body weights times statures."""
    width = _SMOOTHING / frame_time
    inner = slice(int(2 * width) + 1, -int(2 * width) - 1)
    centre = smooth(centre, width)
    force = (np.diff(centre, 2, axis=0) / (_G * frame_time**2) + UP)[inner]
    feet = (smooth(feet, width) - centre[:, None])[1:-1][inner]
    height, edges = -feet[..., 2].min(axis=1), (feet[..., :2] @ _BEARINGS).max(axis=1) + _SOLE * stature
    tipping = (-height[:, None] * force[:, :2] @ _BEARINGS - force[:, 2:].clip(0) * edges).max(axis=1)
    return float(np.sqrt(np.mean((tipping.clip(0) + height * (-force[:, 2]).clip(0)) ** 2))) / stature
