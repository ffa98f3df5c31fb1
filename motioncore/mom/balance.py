"""How far inside its base of support a body must keep its centre of mass."""

from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.linkage import Linkage
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.body.parts import bearing_parts
from motioncore.mom.anchors import BEARING, Anchors

BALANCE_MARGIN = 0.02  #: metres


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
        given = "the source" if len(np.unique(self.margins)) > 1 else "the starting posture"
        return [f"As given, {given} is {state} {100 * abs(least):.1f} cm; the result is held to that."]
