"""What keeps a walking body's limbs in order: arms clear of the thighs, and knees over the feet."""

import math

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, posed_through
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.body.volumes import Volumes
from motioncore.reference.footprints import OUTWARD, TOE_OUT, wrapped
from motioncore.reference.gaze import NECK
from motioncore.reference.swings import FootTracks
from motioncore.skeleton.vectors import rotation, sample, turned_towards

_HIP_SHARE, _MOST_HIP_TWIST = 0.8, math.radians(30)  # of a foot's turn from the pelvis
_BY_THE_THIGH = 0.005  # statures of room
_HARDLY_BENT = math.radians(30)
_MOST_SPREAD = math.radians(15)
_EYES_SHARE, _EYES_MOST = 0.4, math.radians(18)


def arm_swings(pose: Motion, back: float, forward: float, about: int = 0) -> Floats:
    """(2, channels). The change for a radian of each arm's swing, between these two from a pose.

    It turns `about` the body's right axis, or with 1 about its forward one.
    """
    body, rotations = anatomy_of(pose), pose.rotations.repeat(2, axis=0)
    hinge = Stance.of(pose, seated=False).axes[:, about]
    for side in SIDES:
        joint = body.roles[f"{side}_shoulder"]
        axis = hinge @ pose.world_rotations[0, body.skeleton.parents[joint]]
        rotations[:, joint] = rotation(np.outer((-back, forward), axis)) @ rotations[:, joint]
    change = np.diff(body.linkage.angles(rotations), axis=0)[0] / (back + forward)
    return np.array([change * body.arm(side) for side in SIDES])


def arms_past_thighs(pose: Motion, volumes: Volumes) -> Floats:
    """The change of angles that lets each arm swing by its thigh, though it may hang in front of it."""
    roles, ends = pose.body.roles, volumes.placed(pose)[0]
    right, rolls = Stance.of(pose, seated=False).axes[:, 0], np.zeros(2)
    for k, (side, sign) in enumerate(zip(SIDES, (-1, 1), strict=True)):
        shoulder, thigh = pose.positions[0, roles[f"{side}_shoulder"]], roles[f"{side}_hip"]
        aside, (arms, others) = sign * (ends - shoulder) @ right, volumes.pairs.T
        own = np.isin(volumes.joints[others], (thigh, roles["pelvis"])) & (
            aside[arms].max(axis=1) > aside[others].min(axis=1)
        )
        lacks = volumes.gaps + _BY_THE_THIGH * pose.body.stature + aside[others].max(axis=1)
        levers = np.linalg.norm(ends[arms, 1] - shoulder, axis=1)
        rolls[k] = -sign * ((lacks - aside[arms, 1]) / levers)[own].max(initial=0.0)
    return np.clip(rolls, -_MOST_SPREAD, _MOST_SPREAD) @ arm_swings(pose, 0.1, 0.1, about=1)


def shoulder_arcs(pose: Motion, start: Floats, end: Floats, shares: Floats) -> Floats:
    """(frames, channels) to add to the line between two postures, so that each arm turns the shortest way.

    A shoulder's angles count from the sideways arm, so from hanging to held ahead they pass a spread wing.
    """
    body = anatomy_of(pose)
    shoulders, joints = body.where("*_shoulder"), [body.roles[f"{side}_shoulder"] for side in SIDES]
    if np.abs(end - start)[shoulders].max() < _HARDLY_BENT:
        return np.zeros((len(shares), len(start)))
    along = np.linspace(0, 1, 7)[:, None]
    straight = start + along * (end - start)
    rotations = posed_through(pose, straight).rotations.copy()
    rotations[:, joints] = turned_towards(rotations[0, joints], rotations[-1, joints], along)
    return sample(wrapped(body.linkage.angles(rotations) - straight) * shoulders, shares)


def thigh_turns(body: Anatomy, tracks: FootTracks, pelvis: Floats, ends: Floats) -> Floats:
    """(frames, channels) to add, so that each knee points where its foot does. `pelvis` are its headings.

    `ends` are (frames, 2) shares of the first and the last frame, whose own twists are right already.
    """
    turns = -np.array(OUTWARD) * (tracks.headings - pelvis[:, None])
    turns += wrapped(turns[0]) - turns[0]
    turns += (1 - ends.sum(axis=1))[:, None] * TOE_OUT - ends @ turns[[0, -1]]
    angles = np.zeros((len(pelvis), len(body.channels)))
    hips = [body.channels.index(f"{side}_hip.twist") for side in SIDES]
    angles[:, hips] = _MOST_HIP_TWIST * np.tanh(_HIP_SHARE * turns / _MOST_HIP_TWIST)
    return angles


def with_eyes(turn: Floats, body: Anatomy) -> Floats:
    """A turn of the neck, less what the eyes do of it."""
    turn = turn.copy()
    for angle in ("twist", "flexion"):
        channels = body.where(*(f"{role}.{angle}" for role in NECK))
        if (whole := abs(turn[channels].sum())) > 1e-9:
            turn[channels] *= 1 - _EYES_MOST * math.tanh(_EYES_SHARE * whole / _EYES_MOST) / whole
    return turn
