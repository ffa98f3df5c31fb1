"""How a motion's skin lies on the floor."""

from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy, size_of
from motioncore.body.body import anatomy_of
from motioncore.body.legs import shifted, with_feet_at
from motioncore.body.motion import Motion, repeat_frame
from motioncore.body.roles import SIDES
from motioncore.skeleton.vectors import UP, frame

_UNDER = 0.009  # metres: with what an outline misses of its skin, 1 cm
_ROUNDING = 0.002
_UNPOSED = 0.9999  # a cosine


class Sunk(NamedTuple):
    """Where a skin is deepest under the floor."""

    joint: str
    frame: int
    depth: float

    def __str__(self) -> str:
        return f"the skin of {self.joint!r} goes {100 * self.depth:.1f} cm under the floor"


def allowed_depth(body: Anatomy) -> float:
    """Metres; in proportion for dolls, and for giants of over 4 m."""
    return _UNDER * max(min(size_of(body), 1.0), size_of(body) / 2)


def sole_heights(motion: Motion) -> Floats:
    """(frames, 2). The lowest point of each foot, over the world's zero."""
    treads, frames = anatomy_of(motion).treads, (motion.world_rotations, motion.positions)
    return np.column_stack(
        [treads[s].skin.posed(motion.skeleton, *frames)[..., 2].min(axis=1) for s in SIDES]
    )


def on_its_soles(motion: Motion) -> Motion:
    """Its first frame. A skin's feet that are as at rest, be they pointed or sunk, go flat on the floor."""
    body, pose = anatomy_of(motion), repeat_frame(motion, 1)
    if body.shoes is None:
        return pose
    ankles = [body.roles[f"{side}_ankle"] for side in SIDES]
    places, turns = pose.positions[0, ankles], pose.world_rotations[0, ankles]
    rises = places[:, 2] - body.floor - (body.skeleton.rest_positions[ankles, 2] - body.shoes.floor)
    if turns[:, 2, 2].min() < _UNPOSED or np.abs(rises).max() > allowed_depth(body):
        return pose
    for foot, own in enumerate(body.feet[side] for side in SIDES):
        places[foot, 2] = body.floor + own.height
        turns[foot] = frame(UP, turns[foot] @ own.frame[:, 0]) @ own.frame.T
    shift = (places - pose.positions[0, ankles]).min(axis=0)
    if abs(shift[2]) < _ROUNDING * size_of(body) and turns[:, 2, 2].min() > _UNPOSED:
        return pose
    return with_feet_at(shifted(pose, shift[None]), places[None], turns[None])


def sunk_skin(motion: Motion, floor: float, own_excused: bool = True) -> Sunk | None:
    """None if the body has no skin, or none too far under the floor.

    With `own_excused` a part may be as deep as the user had it: in the first frame, or in the recording
    that the body was read from. A foot is one part, as it rolls from its heel on to its toes.
    """
    body = anatomy_of(motion)
    if body.shoes is None:
        return None
    depths = body.shoes.outline.depths(motion.world_rotations, motion.positions, floor)
    own = np.maximum(depths[0], body.recorded_depths) * own_excused
    for ankle in (body.roles[f"{side}_ankle"] for side in SIDES):
        foot = [ankle, *motion.skeleton.descendants(ankle)]
        own[foot] = own[foot].max()
    depths *= depths > np.where(own > allowed_depth(body), own + _ROUNDING, allowed_depth(body))
    index, joint = divmod(int(depths.argmax()), depths.shape[1])
    return Sunk(motion.skeleton.names[joint], index, depths[index, joint]) if depths.any() else None
