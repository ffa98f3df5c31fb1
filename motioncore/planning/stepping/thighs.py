"""An arm goes round its own leg, outside it or in front. A local solve would catch it behind."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.detours import clashes, ways_out
from motioncore.body.hands import hand_of
from motioncore.body.motion import Motion
from motioncore.body.roles import OTHER_SIDE, SIDES
from motioncore.mom.model import BodyModel
from motioncore.mom.probes import Part, balls, body_parts
from motioncore.mom.terms import frames_from
from motioncore.reference.footprints import OUTWARD, level, raised
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import ease, running_max, smooth

_WAYS = np.radians([0, 30, 60, 90, 135, 180])  # from outward, by the front
_LEAN = 0.92  # of a leg's radius: flesh gives way
_ROOM, _MOST = 0.004, 0.16  # statures
_SWERVING, _STEADY, _FROM_A_KEY = 0.1, 0.3, 0.3  # seconds
_PALM, _NEAREST = 0.88, 0.6  # of the way to the fingertips; and of that, the shortest lever


def round_the_legs(model: BodyModel, motion: Motion, things: Sequence[Part], kept: Flags) -> Floats:
    """(frames, 2, 3) shifts of the palms, with any `things` that they carry; none where they are `kept`."""
    own = [_round(model, motion, side, things, flags) for side, flags in zip(SIDES, kept.T, strict=True)]
    return np.stack(own, axis=1)


def _round(model: BodyModel, motion: Motion, side: str, things: Sequence[Part], kept: Flags) -> Floats:
    """Each clash is passed on one side: that with the least shift, and the least change of it."""
    body, (arm, leg) = model.body, _limbs(model, side)
    held = [part for part in things if part.name == f"{side}_thing"]
    points = np.concatenate([part.starts(motion) for part in (arm, *held)], axis=1)
    radii = [np.where(kept[:, None], -1.0, arm.radii)]
    radii += [np.where(kept[:, None] | np.isinf(part.rooms[:, :1]), -1.0, part.radii) for part in held]
    meeting = points, np.concatenate(radii, axis=1), leg.starts(motion), leg.radii
    if not clashes(*meeting).any():
        return np.zeros((len(motion), 3))
    own, other = (motion.positions[:, body.roles[f"{each}_hip"]] for each in (side, OTHER_SIDE[side]))
    ways = raised(
        np.exp(1j * (np.angle(level(own - other))[:, None] - OUTWARD[SIDES.index(side)] * _WAYS)), 0
    )
    needs = ways_out(*meeting, ways)
    shifts, width = np.zeros((len(motion), 3)), _SWERVING / motion.frame_time
    shoulders = motion.positions[:, body.roles[f"{side}_shoulder"], None]
    for first, last in runs(running_max(needs[:, 0].any(axis=1), 2) & ~kept):
        span, sizes = slice(first, last + 1), np.zeros(len(motion))
        reaches = np.linalg.norm(points[span] - shoulders[span], axis=2)
        palm = _PALM * reaches[:, : len(arm.radii)].max(axis=1, keepdims=True)
        moves = (needs[span] * (palm / np.maximum(reaches, _NEAREST * palm))[:, None]).max(axis=2)
        changes = _STEADY / motion.frame_time * np.diff(moves, axis=0, prepend=0, append=0)
        way = int(((moves**2).sum(axis=0) + (changes**2).sum(axis=0)).argmin())
        sizes[span] = np.minimum(moves[:, way] + _ROOM * body.stature, _MOST * body.stature)
        sizes = smooth(running_max(sizes, round(width)), width)
        made = np.maximum((shifts * ways[:, way]).sum(axis=1), 0.0)  # for the clash before
        shifts += np.maximum(sizes - made, 0.0)[:, None] * ways[:, way]
    return shifts * ease(frames_from(kept) * motion.frame_time / _FROM_A_KEY)[:, None]


@lru_cache(maxsize=32)
def _limbs(model: BodyModel, side: str) -> tuple[Part, Part]:
    """As balls: the arm with its fingertips, and the leg."""
    parts = {part.name: part.as_balls() for part in body_parts(model, model.volumes.radii)}
    own = [part for name, part in parts.items() if name in (f"{side}_arm", f"{side}_hand")]
    tips = [finger.ends[-1] for finger in hand_of(model.body, side).fingers.values()]
    own.append(
        balls(
            "",
            np.array([tip.joint for tip in tips], int),
            np.reshape([tip.offset for tip in tips], (-1, 3)),
            0.0,
        )
    )
    joints, ends, radii = (np.concatenate([part[k] for part in own]) for k in (1, 2, 3))
    leg = parts[f"{side}_leg"]
    return Part(side, joints, ends, _LEAN * radii), leg._replace(radii=_LEAN * leg.radii)
