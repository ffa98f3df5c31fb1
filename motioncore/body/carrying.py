"""One body's anatomical angles in the channels of another, and its fingers on the other's hands."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.channels import kind_of
from motioncore.body.fingers import Finger
from motioncore.body.motion import Motion, with_frames
from motioncore.body.roles import OTHER_SIDE, SIDES
from motioncore.skeleton.vectors import rotation, unit

_INTO_SHOULDER = {"elevation": "abduction", "protraction": "flexion"}
_NEIGHBOURS = {"index": "middle ring little", "middle": "index ring little", "ring": "middle little index"}
_NEIGHBOURS |= {"little": "ring middle index", "thumb": ""}


def carried_angles(source: Motion, body: Anatomy, mirror: bool) -> Floats:
    """A motion's angles in another body's channels. The pelvis's twist counts from its first heading."""
    own, angles = anatomy_of(source), np.array(source.angles)
    pelvis = own.channels.index("pelvis.twist")
    # From the world, because a joint above the pelvis may carry part of its turn.
    axes = source.world_rotations[:, own.roles["pelvis"]] @ own.frames["pelvis"]
    heading = np.unwrap(np.arctan2(axes[:, 1, 0], axes[:, 0, 0]))
    tilts = -np.arcsin(np.clip(axes[:, 2, 0], -1, 1)), -np.arctan2(*axes[:, 2, 1:].T.copy())
    angles[:, pelvis : pelvis + 3] = np.column_stack([heading - heading[0], *tilts])
    return angles @ channel_map(own.channels, body.channels, mirror)


@lru_cache(maxsize=64)
def channel_map(source: tuple[str, ...], target: tuple[str, ...], mirror: bool) -> Floats:
    """(source, target). How much of each source angle each target angle takes."""
    matrix = np.zeros((len(source), len(target)))
    chains = [{kind: _chain(channels, kind) for kind in ("spine", "neck")} for channels in (source, target)]
    for row, name in enumerate(source):
        role, angle = name.split(".")
        side, _, part = role.partition("_")
        kind, sign = kind_of(role), 1.0
        if part:
            side = OTHER_SIDE[side] if mirror else side
            if kind == "wrist":
                part = "hand" if angle != "twist" and f"{side}_hand.{angle}" in target else "wrist"
            elif kind == "clavicle" and f"{side}_clavicle.{angle}" not in target:
                part, angle = "shoulder", _INTO_SHOULDER.get(angle, "")
            shares = {f"{side}_{part}": 1.0}
        else:
            sign = -1.0 if mirror and angle != "flexion" else 1.0
            shares = {role: 1.0} if kind == "pelvis" else _spread(role, chains[0][kind], chains[1][kind])
            shares = shares or ({"pelvis": 1.0} if kind == "spine" else {})
        for taker, share in shares.items():
            if f"{taker}.{angle}" in target:
                matrix[row, target.index(f"{taker}.{angle}")] = sign * share
    return matrix


def _chain(channels: tuple[str, ...], kind: str) -> list[str]:
    return [role for name in channels[::3] if kind_of(role := name.split(".")[0]) == kind]


def _spread(role: str, source: list[str], target: list[str]) -> dict[str, float]:
    """Each joint stands for an equal stretch of its chain, and gives to those that it overlaps."""
    start, scale = source.index(role), len(source) / max(len(target), 1)
    overlaps = (
        (taker, min(start + 1, (k + 1) * scale) - max(start, k * scale)) for k, taker in enumerate(target)
    )
    return {taker: share for taker, share in overlaps if share > 1e-9}


def with_fingers_of(motion: Motion, take: Motion) -> Motion:
    """The motion with its fingers pointing as the take's are."""
    body, own, rotations = anatomy_of(motion), anatomy_of(take), motion.rotations.copy()
    for side in SIDES:
        into = _hand_frames(motion, side) @ _hand_frames(take, side).swapaxes(1, 2)
        given = own.fingers[side]
        for name, finger in body.fingers[side].items():
            if model := next((given[n] for n in (name, *_NEIGHBOURS[name].split()) if n in given), None):
                _point(
                    motion, rotations, finger, [(into @ way[..., None])[..., 0] for way in _ways(take, model)]
                )
    return with_frames(motion, rotations, motion.translations)


def _hand_frames(motion: Motion, side: str) -> Floats:
    body = anatomy_of(motion)
    return motion.world_rotations[:, body.roles[body.hand_role(side)]] @ body.frames[body.hand_role(side)]


def _ways(motion: Motion, finger: Finger) -> list[Floats]:
    return [
        unit(end.track(motion.world_rotations, motion.positions) - motion.positions[:, joint])
        for joint, end in zip(*finger, strict=True)
    ]


def _point(motion: Motion, rotations: Floats, finger: Finger, ways: Sequence[Floats]) -> None:
    """In place: each bone swings from where its parent leaves it to the direction of its like."""
    carried = np.broadcast_to(np.eye(3), (len(motion), 3, 3))
    for place, (joint, own) in enumerate(zip(finger.joints, _ways(motion, finger), strict=True)):
        wanted = ways[min(place * len(ways) // len(finger.joints), len(ways) - 1)]
        above = carried @ motion.world_rotations[:, motion.skeleton.parents[joint]]
        now = (carried @ own[..., None])[..., 0]
        axis = np.cross(now, wanted)
        angle = np.arctan2(np.linalg.norm(axis, axis=1), (now * wanted).sum(axis=1))
        carried = rotation(angle[:, None] * unit(axis)) @ carried
        rotations[:, joint] = above.swapaxes(1, 2) @ carried @ motion.world_rotations[:, joint]
