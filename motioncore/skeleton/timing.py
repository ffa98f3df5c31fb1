"""How many frames a movement takes."""

from motioncore.errors import MotioncoreError

MOST_FRAMES = 100_000


def frame_count(duration: float, frame_time: float) -> int:
    if duration / frame_time > MOST_FRAMES:
        raise MotioncoreError(f"{duration:g} s at {1 / frame_time:g} fps is over {MOST_FRAMES} frames")
    return max(round(duration / frame_time), 2) + 1
