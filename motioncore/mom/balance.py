"""How far inside its base of support a body must keep its centre of mass."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.linkage import Linkage
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.body.parts import bearing_parts
from motioncore.mom.anchors import BEARING, Anchors
from motioncore.skeleton.vectors import smooth

if TYPE_CHECKING:
    from motioncore.mom.limits import Limits

BALANCE_MARGIN = 0.02  #: metres
#: Statures by which the zero-moment point may lie outside the feet. Real takes go further.
OUT_OF_BALANCE = 0.025
GRAVITY = 9.81
_SMOOTHING = 0.04  # seconds
ZMP_STEP = 0.1  #: seconds of a second difference that is as smooth


class Balance(NamedTuple):
    linkage: Linkage  #: with any loads
    wanted: float
    margins: Floats  #: for each frame: the wanted one, or as much of it as the source has

    @classmethod
    def holding(
        cls, motion: Motion, anchors: Anchors, wanted: float | None, loads: tuple[float, float]
    ) -> "Balance":
        """New contacts are no excuse: where the source is in balance on its own feet, the result must be."""
        body = anatomy_of(motion)
        linkage, frames = body.linkage_for(loads), (motion.world_rotations, motion.positions)
        wanted = BALANCE_MARGIN * size_of(body) if wanted is None else wanted
        own = linkage.balance(*frames, bearing_parts(anchors.seated))[1]
        if not anchors.plain:
            own = np.maximum(own, linkage.balance(*frames, anchors.parts[:, BEARING])[1])
        return cls(linkage, wanted, np.minimum(own, wanted))

    def notes(self) -> list[str]:
        if (least := self.margins.min()) >= self.wanted - 5e-4:
            return []
        state = "off balance by" if least < 0 else "inside its support by only"
        given = "the source" if self.margins.max() > least else "the starting posture"
        return [f"As given, {given} is {state} {100 * abs(least):.1f} cm; the result is held to that."]


def pendulum_heights(heights: Floats, floor: Floats | float, frame_time: float) -> Floats:
    """Those that fall over as fast under plain gravity as these do while they rise and sink."""
    pushes = _accelerations(heights, frame_time)
    return (heights - floor) * GRAVITY / np.maximum(GRAVITY + pushes, GRAVITY / 4)


def _accelerations(path: Floats, frame_time: float) -> Floats:
    eased, pushes = smooth(path, _SMOOTHING / frame_time), np.zeros(path.shape)
    pushes[1:-1] = (eased[2:] - 2 * eased[1:-1] + eased[:-2]) / frame_time**2
    return pushes


def zero_moment_points(centres: Floats, floor: Floats | float, frame_time: float) -> Floats:
    """(frames, 2). Where the floor must push on a cart on a table that moves as these centres of mass do."""
    lags = pendulum_heights(centres[:, 2], floor, frame_time) / GRAVITY
    return centres[:, :2] - lags[:, None] * _accelerations(centres[:, :2], frame_time)


def dynamic_margins(
    motion: Motion, limits: "Limits", first: int, last: int, linkage: Linkage, rises: Floats | float
) -> Floats:
    """How far the zero-moment point lies inside the base of support in these frames."""
    span = slice(first, last + 1)
    centres, floors = linkage.centres(motion.world_rotations, motion.positions), np.zeros(len(motion))
    floors[span] = rises
    floors += limits.stance.origin[2]
    points = np.ascontiguousarray(zero_moment_points(centres, floors, motion.frame_time)[span])
    frames = motion.world_rotations[span], motion.positions[span]
    return linkage.inside(*frames, limits.anchors.parts[span, BEARING], points)
