"""A body that is about to move: its posture, its loads, its surroundings and its limits."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from motioncore._arrays import Floats, positive
from motioncore._kernels.linkage import Linkage
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, repeat_frame
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mom.limits import Limits
from motioncore.mom.ranges import by_channel, range_table, weight_vector
from motioncore.reference.gaze import neck_of
from motioncore.reference.style import Style
from motioncore.scene.obstacles import Scenery
from motioncore.skeleton.timing import frame_count

USUAL_BUILD = 70 / 1.75**2  #: kilograms for each square metre of stature
# Eq. 6's weights for a hand that is turned as a thing asks: the arm gives way, not the wrist or the back.
_HANDLING = {
    "pelvis": 50.0,
    "spine*": 50.0,
    "*_clavicle": 5.0,
    "*_elbow": 0.3,
    "*_shoulder": 3.0,
    "*_wrist": 10.0,
    "*_wrist.twist": 2.5,
}
_HANDLING |= {"*_hand": 10.0, "*_hip": 4.0, "*_knee": 4.0, "*_ankle": 6.0, "neck*": 14.0, "head": 14.0}
_BENDS = "flexion", "deviation"
_MOST_HANDLERS = 8
_MOST_KEPT = 15_000  # frames times joints of repeated postures that are kept for the next reach: 3 MB


class Performer:
    """What all movements of one body share. The arguments are `Actor`'s.

    Attributes:
        gripping: The channels of wrists that take things, which would rather be straight.
    """

    def __init__(
        self,
        start: Motion,
        seated: bool | None,
        look: bool,
        weights: Mapping[str, float] | None,
        ranges: Mapping[str, tuple[float, float]] | None,
        margin: float | None,
        scenery: Scenery | None,
        loads: Mapping[str, float] | None,
        mass: float | None,
    ) -> None:
        self._arguments = look, weights, ranges, margin, scenery, loads, mass
        self.body = body = anatomy_of(start)
        self.start = repeat_frame(start, 1)
        self.stance = Stance.of(self.start, seated=seated)
        self._home = self.start.angles[0]
        self._weights = None if weights is None else weight_vector(body, weights, np.nan)
        self._narrowed = list(by_channel("ranges", body, ranges or {}))
        margin = None if margin is None else positive("the balance margin", margin, or_zero=True)
        self.scenery = scenery
        self.mass = (
            USUAL_BUILD * (body.stature / size_of(body)) ** 2 if mass is None else positive("the mass", mass)
        )
        self.loads = dict.fromkeys(SIDES, 0.0)
        if loads is not None and not isinstance(loads, Mapping):
            raise MotioncoreError('loads must be kilograms by hand, such as {"right": 5}')
        for hand, load in (loads or {}).items():
            require_choice("the hand of a load", hand, SIDES)
            self.loads[hand] = positive("a load", load, or_zero=True)
        shares = self.loads["left"] / self.mass, self.loads["right"] / self.mass
        self.limits = Limits.around(
            self.start, self.stance, ranges=range_table(body, ranges), margin=margin, clear=True, loads=shares
        )
        self.neck = neck_of(self.limits) if look else None
        #: The channels that a seat holds.
        self.fixed = body.adaptable & ~self.limits.freedom.free
        self._repeated: dict[int, Limits] = {}
        self._handlers: dict[object, Performer] = {}
        self.gripping = np.zeros(len(self.body.channels), bool)

    def weights_for(self, style: Style) -> Floats:
        """The user's, and where there are none the style's."""
        return style.weights if self._weights is None else _filled(self._weights, style.weights)

    def arrival(self, style: Style) -> Floats:
        """The style's final posture for this body."""
        posture = style.arrival(self._home)
        if self.stance.seated:
            posture[:-3] = np.where(self.fixed, self._home, posture[:-3])
        return posture

    def limits_for(self, present: Motion, style: Style, duration: float) -> Limits:
        """Around the starting posture, whose contacts and balance every later frame must keep."""
        frames = frame_count(duration, self.start.frame_time)
        if (limits := self._repeated.get(frames)) is None:
            if (frames + sum(self._repeated)) * len(self.start.skeleton) > _MOST_KEPT:
                self._repeated.clear()
            limits = self._repeated[frames] = self.limits.repeated(frames)
        return self._widened(limits, present, style)

    def limits_of(self, present: Motion, style: Style | None) -> Limits:
        """Of one frame."""
        return self._widened(self.limits, present, style)

    def _widened(self, limits: Limits, present: Motion, style: Style | None) -> Limits:
        """For the present posture and, unless a user has narrowed the ranges, for the style's clips."""
        ranges, allowed = limits.ranges, None if style is None else style.extremes
        if allowed is None and present is self.start:
            return limits
        allowed = ranges.normal if allowed is None else allowed
        if self._narrowed:
            allowed = allowed.copy()
            allowed[:, self._narrowed] = ranges.normal[:, self._narrowed]
        angles = present.angles[0]
        return limits.within(ranges.widened(np.minimum(allowed[0], angles), np.maximum(allowed[1], angles)))

    def from_pose(self, pose: Motion, seated: bool = False) -> "Performer":
        """The same performer, elsewhere."""
        return Performer(pose, seated, *self._arguments)

    def among(self, scenery: Scenery) -> "Performer":
        """The same performer, with other obstacles."""
        own = self._arguments
        return Performer(self.start, self.stance.seated, *own[:4], scenery, *own[5:])

    def linkage_with(self, loads: Mapping[str, float]) -> Linkage:
        """With so many more kilograms in these hands."""
        left, right = ((self.loads[side] + loads.get(side, 0.0)) / self.mass for side in SIDES)
        return self.body.linkage_for((left, right))

    def handling(self, loads: Mapping[str, float], scenery: Scenery | None) -> "Performer":
        """With loads in these hands, whose own skin and not their capsules keeps them clear."""
        if (key := (tuple(loads.items()), scenery)) not in self._handlers:
            if len(self._handlers) == _MOST_HANDLERS:
                self._handlers.clear()
            self._handlers[key] = self._handler(loads, scenery)
        return self._handlers[key]

    def _handler(self, sides: Mapping[str, float], scenery: Scenery | None) -> "Performer":
        other, limits, body = copy(self), self.limits, self.body
        balance = limits.balance._replace(linkage=self.linkage_with(sides))
        clearance = limits.clearance.without_hands(sides)
        other.limits, other.scenery = replace(limits, balance=balance, clearance=clearance), scenery
        # A goal pulls by the metre, so a small body must give way more easily.
        own_weights = size_of(body) * weight_vector(
            body, {key: value for key, value in _HANDLING.items() if body.where(key).any()}, 1.0
        )
        other._repeated, other._handlers = {}, {}
        bends = (
            f"{side}_{joint}.{angle}" for side in sides for joint in ("wrist", "hand") for angle in _BENDS
        )
        if sides:
            other.gripping = body.where(*bends) & body.adaptable
            other._weights = own_weights if self._weights is None else _filled(self._weights, own_weights)
        return other

    def path(self, style: Style, first: Floats, last: Floats, frames: int) -> Floats:
        """A heading that has passed half a turn reads a whole turn off, which would spin the body round."""
        ends = np.array([first, last])
        ends -= math.tau * np.rint((ends - self._home) / math.tau) * self.body.where("pelvis.twist")
        path = style.path(ends[0], ends[1], frames)
        return np.where(self.fixed, self._home, path) if self.stance.seated else path


def _filled(given: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(given), others, given)
