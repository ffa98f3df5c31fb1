"""A take keeps its own way, so it is not led round obstacles, but measured against them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motioncore.body.grabs import Grab, hand_paths
from motioncore.body.motion import Motion, frames_of
from motioncore.mom.intrusions import RESTING, TOUCH, gaps_of
from motioncore.mom.report import Report, Result, amended
from motioncore.scene.obstacles import Obstacle, Scenery

# In statures.
_AT_HAND = 0.06  # from a palm to the thing that it takes
_ONE_HAND, _TWO_HANDS = 0.17, 0.4  # the largest such thing
_FAR = 1.0  # metres up to which a clearance is measured


def among_obstacles(result: Result, obstacles: Sequence[Obstacle], first: int = 0) -> Result:
    """Not reached if the body goes into one. The reason counts the motion's frames from `first`."""
    body = result.motion.body
    standing = [each for each in obstacles if each.vertices[:, 2].max() > body.floor + RESTING * body.stature]
    grabs = result.motion.grabs() if standing else []
    scenery = Scenery.of(
        [each for each in standing if not any(_is_taken(each, result.motion, grab) for grab in grabs)]
    )
    return result if scenery is None else measured_against(result, scenery, first)


def measured_against(result: Result, scenery: Scenery, first: int = 0, span: slice = slice(None)) -> Result:
    """In that span of its frames. The reason counts the span's from `first`."""
    body, own = result.motion.body, result.report

    def amend(report: Report, motion: Motion) -> Report:
        gaps, owners = gaps_of(frames_of(motion, span), scenery, _FAR, slice(None))
        least = float(gaps.min() if report.clearance_m is None else min(gaps.min(), report.clearance_m))
        report, inside = replace(report, clearance_m=least), gaps < -TOUCH * body.stature
        if not inside.any():
            return report
        entries = dict[str, int]()
        for frame, rod in np.argwhere(inside):
            entries.setdefault(scenery.names[owners[frame, rod]], first + frame)
        entered = ", and ".join(f"{name} at frame {frame}" for name, frame in entries.items())
        reason = f"The body goes into {entered}. A take keeps its own way, so move the one or the other."
        return replace(
            report,
            reached=False,
            stopped_by=("obstacle", *own.stopped_by),
            reason=f"{reason} {own.reason}" if own.reason else reason,
        )

    return amended(result, amend)


def _is_taken(thing: Obstacle, motion: Motion, grab: Grab) -> bool:
    stature = motion.body.stature
    if np.ptp(thing.vertices, axis=0).max() > stature * (_TWO_HANDS if grab.hands == "both" else _ONE_HAND):
        return False
    palms = hand_paths(motion, grab.hands, "palm", slice(grab.frame, grab.frame + 1))[:, 0]
    nearest = np.clip(palms, thing.vertices.min(axis=0), thing.vertices.max(axis=0))
    return bool(np.linalg.norm(palms - nearest, axis=1).max() < _AT_HAND * stature)
