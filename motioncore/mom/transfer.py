"""The same movement on another body: its anatomical angles, with the feet put on that body's floor."""

from functools import lru_cache

import numpy as np

from motioncore._arrays import Floats, positive
from motioncore._kernels.limits import Limits
from motioncore.body._vectors import UP, length, rotation, rotation_vector, sample
from motioncore.body.body import Body
from motioncore.body.channels import kind_of
from motioncore.body.motion import Motion
from motioncore.body.reach import Reach
from motioncore.body.roles import LEG, SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.mom.constraints import LEGS, Constraints
from motioncore.mom.outfit import outfit_of

OTHER_SIDE = {"left": "right", "right": "left"}
MOST_FRAMES = 100_000
_STILL_FOOT = 0.025  # statures: a foot that strays less in the source is only noise, and is held still
_INTO_SHOULDER = {"elevation": "abduction", "protraction": "flexion"}


def transfer(
    reach: Reach, onto: Motion, *, hand: str | None = None, frame_time: float | None = None
) -> Reach:
    """The reach on another body's proportions, ready for `adapt`.

    Args:
        reach: The source.
        onto: The other body. Its first frame says where it stands and which way it faces.
        hand: The hand that should reach. The other one mirrors the source.
        frame_time: The result's seconds a frame; by default the source's.
    """
    if not (isinstance(reach, Reach) and isinstance(onto, Motion)):
        raise MotioncoreError("transfer takes a Reach, from motion.reach(), and the Motion of the other body")
    source, body, hand = reach.motion, onto.body, hand or reach.hand
    body._effector(hand, reach.effector)
    mirror = hand != reach.hand
    frame_time = source.frame_time if frame_time is None else positive("the frame time", frame_time)
    fractions = np.linspace(0, 1, frame_count(source.duration, frame_time))
    angles = sample(carried_angles(source, body, mirror), fractions)
    angles[:, body.channels.index("pelvis.twist")] += onto.angles[0, body.channels.index("pelvis.twist")]
    places, turns = _footprints(reach, Stance.of(onto), body, mirror, fractions)
    motion = stand(onto._held(len(fractions), frame_time), angles, places, turns)
    if not reach.seated:
        # Other proportions move the centre of mass; the legs win back what margin the source had.
        limits = Constraints(motion, Stance.of(motion, seated=False))
        limits.margins = np.minimum(
            sample(source.balance_margins, fractions) * body.stature / source.body.stature, limits.margin
        )
        postures = np.hstack([motion.angles, np.zeros((len(motion), 3))])
        motion = motion._with_postures(limits.plant_feet(postures, limits.legs, np.ones(len(body.channels))))
    return Reach(motion, (0, len(motion) - 1), hand, reach.effector, reach.seated)


def frame_count(duration: float, frame_time: float) -> int:
    if duration / frame_time > MOST_FRAMES:
        raise MotioncoreError(f"{duration:g} s at {1 / frame_time:g} fps is over {MOST_FRAMES} frames")
    return max(round(duration / frame_time), 2) + 1


def stand(template: Motion, angles: Floats, places: Floats, turns: Floats) -> Motion:
    """The angles on a template's body, with the legs bent as little as puts the ankles at their poses."""
    body = template.body
    outfit, legs = outfit_of(body), body._adaptable & body._where(*LEGS)
    world, positions = template.world_rotations.copy(), template.positions.copy()
    world[:, outfit.ankles], positions[:, outfit.ankles] = turns, places
    # The feet come first here: only the knees have a limit, so that they never bend backwards.
    lower = legs * np.where(body._where("*_knee.flexion"), np.minimum(angles.min(axis=0), 0.0), -np.pi)
    upper, figure = legs * np.pi, outfit.figure(body._linkage, clear=False)
    unlimited = np.full(len(angles), -1e9), np.full((len(angles), len(outfit.lifted)), -1e9)
    frames = template.rotations, template.translations, world, positions
    postures, *_ = outfit.solver(figure, 2).solve(
        Limits(figure, *frames, lower, upper, *unlimited, None),
        np.hstack([angles, np.zeros((len(angles), 3))]),
        np.ones(len(legs)),
        lower,
        upper,
    )
    return template._with_postures(postures)


def carried_angles(source: Motion, body: Body, mirror: bool) -> Floats:
    """A motion's angles in another body's channels. The pelvis's twist counts from its first heading."""
    own, angles = source.body, np.array(source.angles)
    pelvis = own.channels.index("pelvis.twist")
    # From the world, because a joint above the pelvis may carry part of its turn.
    axes = source.world_rotations[:, own.roles["pelvis"]] @ own._frames["pelvis"]
    heading = np.unwrap(np.arctan2(axes[:, 1, 0], axes[:, 0, 0]))
    tilts = -np.arcsin(np.clip(axes[:, 2, 0], -1, 1)), -np.arctan2(axes[:, 2, 1], axes[:, 2, 2])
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


def leg_length(body: Body) -> float:
    hip, knee, ankle = (body._reference.at(f"left_{part}")[0] for part in LEG)
    return length(hip - knee) + length(knee - ankle)


def _footprints(
    reach: Reach, stance: Stance, body: Body, mirror: bool, fractions: Floats
) -> tuple[Floats, Floats]:
    """The source's ankle places and rotations, scaled to the other body's legs and set on its floor."""
    source, own = reach.motion, reach.motion.body
    flip = np.diag([-1.0 if mirror else 1.0, 1.0, 1.0])
    scale, places, turns = leg_length(body) / leg_length(own), [], []
    for side in SIDES:
        copied = OTHER_SIDE[side] if mirror else side
        ankle, foot = own.roles[f"{copied}_ankle"], own._feet[copied]
        path = (source.positions[:, ankle] - reach._stance.origin) @ reach._stance.axes @ flip
        path[:, 2] -= foot.height
        axes = flip @ reach._stance.axes.T @ source.world_rotations[:, ankle] @ foot.frame @ flip
        first, moves = axes[0], sample(rotation_vector(axes[0].T @ axes), fractions)
        if np.linalg.norm(path - path[0], axis=1).max() < _STILL_FOOT * own.stature:
            path[:], moves[:] = path[0], 0.0
            if abs(path[0, 2]) < 0.5 * _STILL_FOOT * own.stature:  # and flat on the floor
                path[:, 2], first = 0.0, rotation(np.arctan2(-first[0, 1], first[1, 1]) * UP)
        places.append(
            stance.origin + (scale * sample(path, fractions) + body._feet[side].height * UP) @ stance.axes.T
        )
        turns.append(stance.axes @ first @ rotation(moves) @ body._feet[side].frame.T)
    return np.stack(places, axis=1), np.stack(turns, axis=1)
