"""How the body above the legs is carried, as its segments' directions. They mean the same on any skeleton.

A limb's signals come as the mean of the two sides, and as half their difference. So in a mirror each signal
stays as it is, or if it is `ODD` changes its sign.
"""

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.body import anatomy_of
from motioncore.body.channels import LEGS
from motioncore.body.motion import Motion, posed_through, with_postures
from motioncore.body.roles import SIDES
from motioncore.mom.solving import postures_of
from motioncore.reference.footprints import OUTWARD, level, wrapped
from motioncore.skeleton.vectors import unit

_WRIST = ("flexion", "deviation", "twist")
_ARM = ("arm.swing", "arm.out", "arm.twist", "elbow.flexion", *(f"wrist.{angle}" for angle in _WRIST))
_EVEN = ("pelvis.tilt", "trunk.lean", "head.nod", *_ARM)
_ODD = (
    "pelvis.turn",
    "shoulders.turn",
    "head.turn",
    "pelvis.roll",
    "shoulders.roll",
    "head.roll",
    "trunk.side",
)
#: Radians, but for the hips' height over the ankles' level, in legs.
SIGNALS = ("hips.height", *_EVEN, *_ODD, *(f"{name}.left" for name in _ARM))
ODD = np.arange(len(SIGNALS)) > len(_EVEN)
#: From the signals to the same with each arm's own, the left's in place of the means.
SIDED = np.eye(len(SIGNALS))
for _mean, _half in ((SIGNALS.index(name), SIGNALS.index(f"{name}.left")) for name in _ARM):
    SIDED[np.ix_([_mean, _half], [_mean, _half])] = [[1, 1], [1, -1]]
_NUDGE, _DAMPING = 1e-3, 0.004
_CLAVICLE = 0.4  # how readily it moves, beside any other joint


def signals_of(motion: Motion, headings: Floats) -> Floats:
    """(frames, signals), as seen from these headings. The hips' height is left at 0."""
    body, facing = anatomy_of(motion), np.exp(-1j * headings)[:, None]
    hips, shoulders, elbows = (
        motion.positions[:, [body.roles[f"{side}_{part}"] for side in SIDES]]
        for part in ("hip", "shoulder", "elbow")
    )
    pelvis, head, *arms = (
        motion.world_rotations[:, body.roles[role]] @ body.frames[role]
        for role in (
            "pelvis",
            "head" if "head" in body.roles else "pelvis",
            "left_shoulder",
            "right_shoulder",
        )
    )
    lines = [hips[:, 1] - hips[:, 0], shoulders[:, 1] - shoulders[:, 0], head[..., 0]]
    lines += [arm[..., 0] for arm in arms]
    rights = unit(np.stack(lines, axis=1))
    # Of a last column NumPy rounds these otherwise when the result happens to lie just behind it in memory.
    turns, rolls = np.angle(1j * level(rights) * facing), np.arcsin(rights[..., 2].copy())
    ups = np.stack([pelvis[..., 2], (shoulders - hips).sum(axis=1), head[..., 2]], axis=1)
    ups = unit(np.hstack([ups, shoulders - elbows]))
    tilts = level(ups) * facing
    leans, sides = np.arctan2(tilts.real, ups[..., 2].copy()), np.arcsin(tilts.imag)
    joints = [
        [motion.angles @ (body.adaptable & body.where(*names)) for names in _hinges(side)] for side in SIDES
    ]
    outward = np.array(OUTWARD)
    own = np.stack(
        [-leans[:, 3:], -outward * sides[:, 3:], outward * turns[:, 3:], *np.transpose(joints, (1, 2, 0))], 1
    )
    return np.column_stack(
        [
            0 * headings,
            leans[:, :3],
            own.mean(axis=2),
            turns[:, :3],
            rolls[:, :3],
            sides[:, 1],
            own @ outward / 2,
        ]
    )


def _hinges(side: str) -> list[tuple[str, ...]]:
    return [(f"{side}_elbow.flexion",), *((f"{side}_wrist.{a}", f"{side}_hand.{a}") for a in _WRIST)]


def patterns_of(pose: Motion, heading: float) -> tuple[Floats, Floats]:
    """A pose's signals; and (signals, channels), the least change of its angles for a radian of each."""
    body = anatomy_of(pose)
    free = np.flatnonzero(body.adaptable & ~body.where(*LEGS))
    angles = np.tile(pose.angles[0], (len(free) + 1, 1))
    angles[np.arange(len(free)), free] += _NUDGE
    nudged = posed_through(pose, angles)
    signals = signals_of(nudged, np.full(len(angles), heading))
    ease = np.where(body.where("*_clavicle"), _CLAVICLE, 1.0)[free]
    slopes = wrapped(signals[:-1] - signals[-1]).T / _NUDGE * ease
    patterns = np.zeros((len(SIGNALS), len(body.channels)))
    patterns[:, free] = np.linalg.solve(slopes @ slopes.T + _DAMPING * np.eye(len(slopes)), slopes) * ease
    return signals[-1], patterns


def carried_as(pose: Motion, heading: float, signals: Floats) -> Motion:
    """The nearest pose that has these signals, within the joints' ranges."""
    body = anatomy_of(pose)
    for _ in range(6):
        own, patterns = patterns_of(pose, heading)
        angles = pose.angles[0] + np.clip(wrapped(signals - own), -0.5, 0.5) @ patterns
        pose = with_postures(pose, postures_of(np.clip(angles, *body.normal_ranges)[None]))
    return pose
