"""Measures of a walk that owe nothing to the code that makes one."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import ConvexHull

from tests.support import data

#: Statures by which the zero-moment point may lie outside the feet.
OUT_OF_BALANCE = 0.035


def random_targets(stature, count, seed):
    """From 0.9 to 4 m away, all around, and from 0.2 m high to overhead."""
    rng = np.random.default_rng(seed)
    far, around, high = rng.uniform((0.9, 0, 0.2), (4, 2 * np.pi, 1.15 * stature), (count, 3)).T
    return np.column_stack([far * np.cos(around), far * np.sin(around), high])


def judged(motion, path):
    """The judge's faults with the file that is written."""
    motion.save(path)
    return data.take_judge().faults(data.take_judge().walked(data.judge().read_bvh(path)))


def soles(motion):
    """(frames, 8, 3). The corners of two soles, which lie flat where each foot is stillest."""
    stature, corners = motion.body.stature, []
    for side in ("left", "right"):
        ankle, toe = motion.body.roles[f"{side}_ankle"], motion.body.roles.get(f"{side}_toe")
        places, turns = motion.positions[:, ankle], motion.world_rotations[:, ankle]
        flat = np.argmin(places[:, 2] + 3 * np.linalg.norm(np.gradient(places, axis=0), axis=1))
        ahead = (
            motion.positions[flat, toe] - places[flat] if toe else turns[flat] @ motion.skeleton.tips[ankle]
        )
        ahead *= (1, 1, 0)
        ahead /= np.linalg.norm(ahead)
        own = [a * ahead + b * np.cross(ahead, (0, 0, 1)) for a in (-0.032, 0.12) for b in (-0.026, 0.026)]
        points = places[:, None] + (stature * (own - np.array([0, 0, 0.04])) @ turns[flat]) @ turns.swapaxes(
            1, 2
        )
        corners.append(points - (0, 0, points[flat, 0, 2]))
    return np.hstack(corners)


def out_of_balance(motion):
    """For each frame, the statures by which the zero-moment point lies outside the feet that are down."""
    stature, corners, width = motion.body.stature, soles(motion), 0.05 / motion.frame_time
    centre = gaussian_filter1d(motion.centre_of_mass, width, axis=0, mode="nearest")
    push = np.gradient(np.gradient(centre, axis=0), axis=0) / motion.frame_time**2
    floor = data.ankles(motion)[..., 2].min() - 0.04 * stature
    points = centre[:, :2] - ((centre[:, 2] - floor) / (9.81 + push[:, 2]))[:, None] * push[:, :2]
    outside = []
    for point, own in zip(points, corners.reshape(-1, 2, 4, 3), strict=True):
        lowest = own[..., 2].min(axis=1)
        down = own[lowest < max(lowest.min(), 0) + 0.006 * stature].reshape(-1, 3)
        outside.append((ConvexHull(down[:, :2]).equations @ (*point, 1)).max())
    return np.array(outside) / stature
