"""What a grip costs: how it suits the arm at both ends, and how a person would like it. Our estimates.

Lengths are in millimetres of an adult's hand, and a cost of 1 is that of a slightly bent wrist.
"""

import math
from collections.abc import Sequence

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.hands import hand_of
from motioncore.planning.grasping.awkwardness import Awkwardness
from motioncore.planning.grasping.closing import Contacts
from motioncore.planning.grasping.comfort import Site, Uses, before_the_belly, discomfort
from motioncore.planning.grasping.grip import Hold
from motioncore.planning.grasping.gripper import PAD_NAMES
from motioncore.planning.grasping.oppositions import Starts
from motioncore.planning.grasping.preshapes import Preshape
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.vectors import cross, length

_HARDLY = 26.0  # the discomfort at one site beyond which a grip is not tried
_ON_THE_WAY = 6.0  # the most that two hands' discomfort before the belly costs
_LIFTED, _PALMS_LIFTED = 28.0, 70.0  # by which a start may be raised clear of the table
_UNDER_THE_HAND, _FOREARM = 6.0, 0.0231  # over the table: the hand's outline; and in statures, the wrist
_THINNEST, _WALL, _HANDLE, _LARGE = (
    7.0,
    12.0,
    38.0,
    55.0,
)  # what can be wrapped; the thickest of each; a thing
_A_PAD, _A_FINGER = -0.2, -0.4  # that touches
_SQUEEZING, _NO_THUMB, _BY_THE_RIM, _PINCHED_KILOGRAM = 1.6, 3.0, 0.4, 3.0
_OFF_THE_SKIN, _NEARER = 0.032, 0.0015  # statures from a palm to where it brings a thing; and that cost 1
_NEIGHBOURS, _TURNED_ALIKE, _AGAIN = 28.0, 1.6, 2.5  # a neighbourhood's size; and the cost of its second best


class Ranking:
    def __init__(
        self,
        body: Anatomy,
        thing: Thing,
        sites: Sequence[Site],
        awkwardness: Awkwardness,
        uses: Uses | None,
    ) -> None:
        self._uses = uses
        self._body, self._mass, self._shape, self._sites = body, thing.mass, shape_of(thing), sites
        self._table, self._up = self._shape.support(sites[0].pose), sites[0].pose[2, :3]
        self._awkwardness = awkwardness
        self._thing = thing
        self._heights = self._shape.outline @ self._up

    def promise(
        self, side: str, preshape: Preshape, starts: Starts, kind: str | None = None
    ) -> tuple[Starts, Floats]:
        """The starts raised clear of the table, and what each may cost; infinite if it cannot do."""
        poses, up, millimetre = starts.poses.copy(), self._table[:3], preshape.unit
        ups, heights = np.einsum("a,pab->pb", up, poses[:, :3, :3]), poses[:, :3, 3] @ up - self._table[3]
        lowest = np.empty(len(poses))
        for closure in np.flatnonzero(np.bincount(starts.closures)):
            own = np.flatnonzero(starts.closures == closure)
            lowest[own] = (preshape.outlines[closure] @ ups.take(own, 0).T).min(axis=0)
        wrist = _FOREARM * self._body.stature - ups @ hand_of(self._body, side).wrist
        lifts = np.maximum(np.maximum(_UNDER_THE_HAND * millimetre - lowest, wrist) - heights, 0.0)
        poses[:, :3, 3] += np.outer(lifts, up)
        able = lifts < millimetre * (_PALMS_LIFTED if preshape.kind == "palms" else _LIFTED)
        costs = np.full(len(poses), np.inf)
        costs[able] = self.discomfort(side, poses[able], preshape.kind)
        starts = starts._replace(poses=poses)
        if preshape.kind != "palms":
            able = np.isfinite(costs)
            costs[able] += self._awkwardness.of_one(
                hand_of(self._body, side).thumbward, preshape, starts.only(able)
            )
        if preshape.kind in ("wrap", "pinch"):
            # A wall can only be pinched, and at its top.
            is_low = self._heights.max() - starts.middles @ self._up > _HANDLE * millimetre
            costs[(starts.widths < _THINNEST * millimetre) & ((preshape.kind == "wrap") | is_low)] = np.inf
            costs[starts.widths > millimetre * {"rim": _WALL, "handle": _HANDLE}.get(kind or "", np.inf)] = (
                np.inf
            )
        return starts, costs + lifts / (_LIFTED * millimetre)

    def discomfort(self, side: str, poses: Floats, kind: str) -> Floats:
        """Of the arm, at all the places where it has the thing."""
        costs, left = np.zeros(len(poses)), np.arange(len(poses))
        for site in self._sites:
            own = discomfort(self._body, side, site, poses.take(left, 0))
            costs[left] += np.where(own < _HARDLY, own / len(self._sites), np.inf)
            left = left[own < _HARDLY]
        if kind == "palms" and not self._sites[0].recorded:  # at worst the arms carry it lower
            site = before_the_belly(self._body, self._thing, self._sites[0])
            costs += _ON_THE_WAY * np.tanh(discomfort(self._body, side, site, poses) / _HARDLY)
        for site, turns in self._uses(side) if self._uses else ():
            able = np.isfinite(costs)
            palms = (turns[:, None] @ poses[able]).reshape(-1, 4, 4)
            crowded = np.maximum(_OFF_THE_SKIN - palms[:, 1, 3] / self._body.stature, 0.0) / _NEARER
            own = discomfort(self._body, side, site, palms) + crowded
            costs[able] += _HARDLY * np.tanh(own.reshape(len(turns), -1).min(axis=0) / _HARDLY / 2)
        return costs

    def kind_of(self, preshape: Preshape, width: float, middle: Floats, handle: float) -> str:
        if preshape.kind == "hook":
            return "handle"
        large = np.sort(self._shape.extents)[1] > max(2 * width, _LARGE * preshape.unit)
        aside = length(cross(middle - self._shape.centre, self._up)) > _HANDLE * preshape.unit
        if large and handle > 0.5 and preshape.kind == "wrap":
            return "handle"
        if not (large and aside) or width > _HANDLE * preshape.unit:
            return preshape.kind
        return "rim" if width < _WALL * preshape.unit else "handle" if preshape.kind == "wrap" else "pinch"

    def cost(
        self, hold: Hold, contacts: Sequence[Contacts], wanted: Sequence[Floats], handle: float
    ) -> float:
        """The rest, of a hold so far on a `handle`, whose fingers would rather have the `wanted` angles."""
        costs = []
        for clasp, own, angles in zip(hold.clasps, contacts, wanted, strict=True):
            pads = set(own.pads.tolist()) - {-1}
            parts = {PAD_NAMES[pad] for pad in pads}
            is_opposed = hold.kind == "palms" or (len(parts - {"palm"}) > 1 and "thumb" in parts)
            strain = ((clasp.angles - angles) ** 2).sum()
            costs.append(strain + _NO_THUMB * (not is_opposed) + _A_PAD * len(pads) + _A_FINGER * len(parts))
        pinched = _PINCHED_KILOGRAM * self._mass * (hold.kind in ("pinch", "rim")) + _BY_THE_RIM * (
            hold.kind == "rim"
        )
        squeezing = _SQUEEZING / (1 + 2 * handle)  # a handle is made to be squeezed
        return float(sum(costs)) / len(costs) + squeezing * math.log(max(hold.squeeze / 2, 1.0)) + pinched


def varied(starts: Starts, costs: Floats, millimetre: float) -> list[int]:
    """The best first, but the best of each neighbourhood well before its second best."""
    order = np.argsort(costs)[: np.isfinite(costs).sum()]
    turns = _TURNED_ALIKE * starts.poses[:, :3, 1:3].reshape(-1, 6)
    cells = np.floor(np.column_stack([starts.middles / (_NEIGHBOURS * millimetre), turns])[order])
    again = np.ones(len(order))
    again[np.unique(cells.astype(np.int64) @ (31 ** np.arange(9)), return_index=True)[1]] = 0.0
    return list(order[np.argsort(costs[order] + _AGAIN * again, kind="stable")])
