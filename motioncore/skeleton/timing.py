"""Frames: how many a movement takes, spans of them, and speeds."""

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels import spans
from motioncore.errors import MotioncoreError

MOST_FRAMES = 100_000


def frame_count(duration: float, frame_time: float) -> int:
    if duration / frame_time > MOST_FRAMES:
        raise MotioncoreError(f"{duration:g} s at {1 / frame_time:g} fps is over {MOST_FRAMES} frames")
    return max(round(duration / frame_time), 2) + 1


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The first and the last frame of each unbroken run."""
    return spans.runs(np.asarray(flags, bool))


def speeds(path: Floats, frame_time: float) -> Floats:
    """For each frame the lesser of the speeds over the 1/30 s before it and after it."""
    step = min(max(1, round(1 / 30 / frame_time)), len(path) - 1)
    if step == 0:
        return np.zeros(1)
    own = np.linalg.norm(path[step:] - path[:-step], axis=-1) / (step * frame_time)
    return np.minimum(np.pad(own, (0, step), "edge"), np.pad(own, (step, 0), "edge"))


def frames_of_motion(frame_time: float) -> int:
    """How many earlier frames show how a body is moving."""
    return max(round(1 / 15 / frame_time), 1)
