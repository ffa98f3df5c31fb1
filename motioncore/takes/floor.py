"""A motion that was made by one body, on the floor of another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.kinematics import carried
from motioncore.body.body import anatomy_of
from motioncore.body.footfalls import Footfall
from motioncore.body.grounding import allowed_depth, sole_heights
from motioncore.body.legs import with_feet_at
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.mom.limits import Limits
from motioncore.mom.model import model_of
from motioncore.mom.swings import bridged
from motioncore.skeleton.vectors import UP, ease, rotation, unit
from motioncore.takes.easing import eased_into

# In statures. A capture's floor is uneven by the first; a footfall beyond either is on a step.
_UNEVEN, _STEP_DOWN = 0.04, 0.075
_TOES_LEAVE = 0.05  # statures over the floor
_MOST_BENT = np.radians(75)
_ON_THE_INSTEP, _TURNING_OVER = np.radians([125, 30])  # the pitch of a foot that lies so, and its way there
_STEEP = 0.65  # the cosine of a tilt, beyond which flattening a foot hardly lowers its ankle
_ROUNDS, _LEFT = 3, 0.6  # the second is of the depth that is allowed


def foot_gaps(motion: Motion, floor: float, footfalls: Sequence[Footfall]) -> Floats:
    """(frames, 2). How far each foot is over the floor: 0 while it is down there, and never less."""
    body, lows = anatomy_of(motion), np.empty((len(motion), 2))
    for foot, side in enumerate(SIDES):
        ankle = body.roles[f"{side}_ankle"]
        sole = motion.world_rotations[:, ankle, 2] @ body.feet[side].sole[:4].T
        lows[:, foot] = motion.positions[:, ankle, 2] + sole.min(axis=1) - floor
    spans = [(slice(f.frames[0], f.frames[1] + 1), SIDES.index(f.side)) for f in footfalls]
    lowest = min((float(np.median(lows[span])) for span in spans), default=0.0)
    lows -= lowest * (lowest < -_STEP_DOWN * body.stature)
    errors, down = np.zeros_like(lows), np.zeros(lows.shape, bool)
    for span in spans:
        errors[span], down[span] = lows[span] * (np.median(lows[span]) < _UNEVEN * body.stature), True
    eased = np.hstack([bridged(errors[:, [foot]], down[:, foot]) for foot in (0, 1)])
    return np.maximum(lows - eased, 0.0)


def pressed_toes(motion: Motion, gaps: Floats) -> Floats:
    """(frames, 2). Radians by which the floor bends the toes of feet that are `gaps` over it."""
    body = anatomy_of(motion)
    axes = [motion.world_rotations[:, body.roles[f"{s}_ankle"], 2] @ body.feet[s].frame for s in SIDES]
    pitches = np.column_stack([np.arctan2(-own[:, 1], own[:, 2].copy()) for own in axes])
    shares = ease(1 - gaps / (_TOES_LEAVE * body.stature)) * ease((_ON_THE_INSTEP - pitches) / _TURNING_OVER)
    return shares * np.clip(pitches, 0.0, _MOST_BENT)


def set_down(
    motion: Motion, soles: Floats, own: Floats, stills: Sequence[Sequence[tuple[int, int]]]
) -> tuple[Floats, Floats]:
    """The ankles' heights and rotations that put the feet's lowest points at the `soles`' heights.

    A capture's foot may rock about its ankle, and so dig in. In each of the `stills` the ankle may rise
    no more than its `own` heights do: so the foot is tilted less, or if it is too steep for that, held up.
    """
    body, ankles = anatomy_of(motion), np.empty_like(soles)
    turns = motion.world_rotations[:, [body.roles[f"{side}_ankle"] for side in SIDES]]
    for foot, side in enumerate(SIDES):
        points = body.treads[side].skin.posed(motion.skeleton, motion.world_rotations, motion.positions)
        points -= motion.positions[:, body.roles[f"{side}_ankle"], None]
        drops, up = -points[..., 2].min(axis=1), turns[:, foot] @ body.feet[side].frame[:, 2]
        heights, steep = soles[:, foot] + drops, up[:, 2] < _STEEP
        room = np.maximum(drops + (points @ up[..., None])[..., 0].min(axis=1), 0.0) * ~steep
        cuts, still = np.zeros(len(motion)), np.zeros(len(motion), bool)
        for first, last in stills[foot]:
            span = slice(first, last + 1)
            lowest = _envelope(own[span, foot], np.where(steep[span], heights[span].max(), heights[span]))
            needed = -_envelope(own[span, foot], (room - heights)[span])
            cuts[span], still[span] = heights[span] - np.maximum(lowest, needed), True
        cuts = np.minimum(bridged(cuts[:, None], still)[:, 0], room)
        ankles[:, foot], frames = heights - cuts, np.flatnonzero(cuts > 1e-5)
        tilts = unit(np.cross(up[frames], UP)) * np.arccos(np.minimum(up[frames, 2:], 1.0))
        shares = _flattening(points[frames], tilts, (drops - cuts)[frames])
        turns[frames, foot] = rotation(shares * tilts) @ turns[frames, foot]
    return ankles, turns


def _envelope(own: Floats, bounds: Floats) -> Floats:
    """The greatest values under the bounds that differ from each other by no more than their `own` do."""
    order, values = np.argsort(own), np.empty_like(own)
    own, bounds = own[order], bounds[order]
    values[order] = np.minimum(
        np.minimum.accumulate(bounds - own) + own, np.minimum.accumulate((bounds + own)[::-1])[::-1] - own
    )
    return values


def _flattening(points: Floats, tilts: Floats, drops: Floats) -> Floats:
    """(frames, 1). The share of each tilt after which no point is further under the ankle, by bisection."""
    shares = np.full((len(points), 1), 0.5)
    for step in 0.5 ** np.arange(2, 12):
        lowest = (points @ rotation(shares * tilts)[:, 2, :, None]).min(axis=1)
        shares += np.where(lowest < -drops[:, None], step, -step)
    return shares


def off_the_floor(motion: Motion, floor: float) -> Motion:
    """With any foot, knee, hand or seat whose skin is under the floor lifted out."""
    body = anatomy_of(motion)
    if body.shoes is None:
        return motion
    motion, model = _with_feet_lifted(motion, floor), model_of(body)
    frames = motion.world_rotations, motion.positions
    depths = body.shoes.outline.depths(*frames, floor)
    sunk = depths.max(axis=1) > (1 + _LEFT) / 2 * allowed_depth(body)
    if not sunk.any():
        return motion
    # The solver's points go with one joint each, so a skin between two may need them higher.
    heights, extra = floor + model.heights, np.zeros(len(model.joints))
    lacks = heights - carried(*frames, model.joints, model.offsets)[..., 2]
    for joint in np.flatnonzero(depths.any(axis=0)):
        own = model.joints == max(set(body.skeleton.lineage(joint)) & set(model.joints.tolist()), default=-1)
        unseen = depths[:, joint] - np.max(lacks[:, own], axis=1, initial=0.0)
        extra[own] = np.maximum(extra[own], unseen.max())
    limits = Limits.around(motion, Stance.of(motion, seated=False)).with_margins(np.full(len(motion), -1e9))
    limits = limits.keeping(replace(limits.clearance, heights=heights + extra))
    return _with_feet_lifted(eased_into(limits, sunk), floor)


def _with_feet_lifted(motion: Motion, floor: float) -> Motion:
    body = anatomy_of(motion)
    ankles = [body.roles[f"{side}_ankle"] for side in SIDES]
    for _ in range(_ROUNDS):  # the shin turns as its foot rises, and may take some of the sole along
        lifts = np.maximum(floor - sole_heights(motion) - _LEFT * allowed_depth(body), 0.0)
        if lifts.max() < 1e-4:
            break
        places = motion.positions[:, ankles] + lifts[..., None] * UP
        motion = with_feet_at(motion, places, motion.world_rotations[:, ankles])
    return motion
