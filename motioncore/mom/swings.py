"""Where contacts put each part, and a foot's swing from one to the next."""

from collections.abc import Sequence

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore.body.body import anatomy_of
from motioncore.body.extremities import Point
from motioncore.body.legs import with_toes_bent
from motioncore.body.motion import Motion
from motioncore.body.parts import BIT, FEET
from motioncore.body.roles import SIDES
from motioncore.mom.contacts import Contact
from motioncore.skeleton.vectors import UP, ease, rotation, unit

_STEP_HEIGHT, _HIGHEST_STEP = 0.2, 0.03  # of the way that a swing is changed by; statures


def moved_joints(motion: Motion, contacts: Sequence[Contact]) -> tuple[Floats, Floats]:
    """The motion's world rotations and positions, with those of the contacts' joints replaced."""
    body = anatomy_of(motion)
    world, positions = motion.world_rotations.copy(), motion.positions.copy()
    moved = {c.part for c in contacts if c.place is not None or c.turn is not None}
    for side in SIDES:
        if moved & {f"{side}_heel", f"{side}_ball"}:
            _move_foot(motion, side, contacts, world, positions)
    for contact in contacts:
        if not BIT[contact.part] & FEET:
            site, span = body.sites[contact.part], slice(contact.first, contact.last + 1)
            place = site.track(motion.world_rotations[span], motion.positions[span])
            if contact.turn is not None:
                world[span, site.joint] = contact.turn
            place = place if contact.place is None else contact.place
            positions[span, site.joint] = place - world[span, site.joint] @ site.offset
    return world, positions


def bent_toes(motion: Motion, world: Floats) -> Motion:
    """The motion with its toes bent by as much as those `world` rotations raise its heels."""
    body = anatomy_of(motion)
    ankles, ahead = zip(
        *((body.roles[f"{side}_ankle"], foot.frame[:, 1]) for side, foot in body.feet.items()), strict=True
    )
    rises = np.subtract(
        *(np.arcsin((w[:, ankles, 2] * ahead).sum(axis=2)) for w in (motion.world_rotations, world))
    )
    return with_toes_bent(motion, np.maximum(rises, 0.0)) if rises.max() > 1e-6 else motion


def bridged(values: Floats, known: Flags) -> Floats:
    """(frames, n) values, eased across each gap in those that are known. They start from 0, and end level."""
    before, after, share = _gaps(known)
    values = values * known[:, None]
    return values[before] + ease(share)[:, None] * (values[after] - values[before])


def _gaps(known: Flags) -> tuple[Ints, Ints, Floats]:
    """For each frame the known ones before and after it, and how far it is between them."""
    frames = np.arange(len(known))
    before = np.maximum.accumulate(frames * known)
    after = np.minimum.accumulate(np.where(known, frames, len(known))[::-1])[::-1]
    after = np.where(after < len(known), after, before)
    return before, after, (frames - before) / np.maximum(after - before, 1) * (after > before)


def _shifts(motion: Motion, site: Point, contacts: Sequence[Contact]) -> tuple[Floats, Floats, Flags]:
    """A site's own track, how far the contacts move it, and in which frames they say."""
    track = site.track(motion.world_rotations, motion.positions)
    shifts, known = np.zeros_like(track), np.zeros(len(track), bool)
    for contact in contacts:
        span = slice(contact.first, contact.last + 1)
        known[span], shifts[span] = True, 0.0 if contact.place is None else contact.place - track[span]
    return track, shifts, known


def _move_foot(
    motion: Motion, side: str, contacts: Sequence[Contact], world: Floats, positions: Floats
) -> None:
    """It turns and pitches as heel and ball together say, about whichever is down."""
    body = anatomy_of(motion)
    ankle = body.roles[f"{side}_ankle"]
    (heel, heel_shifts, heel_down), (ball, ball_shifts, ball_down) = (
        _shifts(motion, body.sites[part], [contact for contact in contacts if contact.part == part])
        for part in (f"{side}_heel", f"{side}_ball")
    )
    own, new = ball - heel, ball + ball_shifts - heel - heel_shifts
    flat = heel_down & ball_down
    level, new_level = own[:, 0] + 1j * own[:, 1], new[:, 0] + 1j * new[:, 1]
    angles = np.zeros((len(own), 2))
    angles[flat, 0] = np.unwrap(np.angle(new_level * level.conj())[flat])
    sines = np.clip(np.array([new[:, 2], own[:, 2]]) / np.linalg.norm(own, axis=1), -1.0, 1.0)
    angles[:, 1] = np.subtract(*np.arcsin(sines))
    yaw, pitch = bridged(angles, flat).T
    turns = rotation(yaw[:, None] * UP)
    if np.abs(pitch).max() > 1e-9:
        turns = turns @ rotation(pitch[:, None] * unit(np.cross(own, UP)))

    at, down = motion.positions[:, ankle], heel_down | ball_down
    pivot, shifts = (
        np.where(ball_down[:, None], *pair) for pair in ((ball, heel), (ball_shifts, heel_shifts))
    )
    shifts = bridged(pivot + shifts + (turns @ (at - pivot)[..., None])[..., 0] - at, down)
    shifts[:, 2] += _lift(at, shifts, down, body.stature)
    foot = [ankle, *body.skeleton.descendants(ankle)]
    positions[:, foot] = (at + shifts)[:, None] + (positions[:, foot] - at[:, None]) @ turns.swapaxes(1, 2)
    world[:, foot] = turns[:, None] @ world[:, foot]


def _lift(ankle: Floats, shifts: Floats, down: Flags, stature: float) -> Floats:
    """What a swinging foot must rise, beyond what it does in the source, so that it is not dragged."""
    before, after, share = _gaps(down)
    way = np.linalg.norm((shifts[after] - shifts[before])[:, :2], axis=1)
    rises = ankle[:, 2] - np.minimum(ankle[before, 2], ankle[after, 2])
    own = np.zeros(len(ankle))
    np.maximum.at(own, before, rises)
    wanted = np.minimum(_STEP_HEIGHT * way, _HIGHEST_STEP * stature)
    return np.maximum(wanted - own[before], 0.0) * 16 * (share * (1 - share)) ** 2
