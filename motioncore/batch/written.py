"""A motion as its file holds it."""

from functools import lru_cache

import numpy as np

from motioncore.body.motion import Motion, layout_of, with_frames
from motioncore.formats import write_bvh
from motioncore.formats.bvh_reader import read_bvh
from motioncore.skeleton.bvh_text import depth_first


@lru_cache(maxsize=1)
def bvh_of(motion: Motion) -> str:
    return write_bvh(motion)


@lru_cache(maxsize=1)
def as_written(motion: Motion) -> Motion:
    """Read back from its BVH onto the same body. Rounding can turn a rest into a slope, and so a string."""
    raw, layout = read_bvh(bvh_of(motion), "the variant").motion, layout_of(motion)
    order = np.argsort(list(depth_first(motion.skeleton)))
    return with_frames(
        motion, layout.turn(raw.rotations[:, order]), layout.to_world(raw.translations[:, order])
    )
