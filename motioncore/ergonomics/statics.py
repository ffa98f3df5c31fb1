"""What gravity asks of the shoulders, the low back and the balance, with each frame held still."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.extremities import Point
from motioncore.body.masses import _TRUNK, distribute_mass, trunk_role_at
from motioncore.body.motion import Motion
from motioncore.body.parts import bearing_parts
from motioncore.body.roles import SIDES
from motioncore.ergonomics.posture import trunk_line
from motioncore.skeleton.vectors import unit

GRAVITY = 9.80665
COMPRESSION_LIMIT = 3400.0  #: newtons: NIOSH's limit for the low back
_DISC = 0.2  # L5/S1, as a fraction of the way from the hips to the shoulders. Our estimate.


class _Segments:
    """A body's masses as shares of the whole, and which of them each joint of interest carries."""

    def __init__(self, body: Anatomy) -> None:
        reference, skeleton = body.reference, body.skeleton
        self.masses, self.moments = distribute_mass(reference, body.frames, body.feet, body.stature)
        hips = reference.middle("hip")[0]

        def on_trunk(role: str, fraction: float) -> Point:
            place = hips + fraction * (reference.middle("shoulder")[0] - hips)
            return Point(body.roles[role], reference.turned(role)[0].T @ (place - reference.at(role)[0]))

        def below(role: str) -> Floats:
            joint = body.roles[role]
            return np.isin(np.arange(len(skeleton)), [joint, *skeleton.descendants(joint)]).astype(float)

        self.disc = on_trunk("pelvis", _DISC)
        self.pelvis_mass, fraction = _TRUNK[0]
        self.pelvis = on_trunk(trunk_role_at(reference, fraction), fraction)
        self.arms = {side: below(f"{side}_shoulder") for side in SIDES}
        self.above_legs = 1 - below("left_hip") - below("right_hip")


_segments = lru_cache(maxsize=32)(_Segments)


class Statics:
    """The free bodies of one motion, for a mass in kilograms and a load at each palm."""

    def __init__(self, motion: Motion, mass: float, loads: Mapping[str, float]) -> None:
        self._motion, self._mass, self._loads = motion, mass, loads
        self._parts = parts = _segments(anatomy_of(motion))
        self._world = rotations, positions = motion.world_rotations, motion.positions
        #: (frames, joints, 3). Each joint's share of the mass, times where its centre is.
        self._first = parts.masses[:, None] * positions + (rotations @ parts.moments[:, :, None])[..., 0]
        self._palms = {side: anatomy_of(motion).effector(side, "palm").track(*self._world) for side in SIDES}

    def shoulder(self, side: str) -> tuple[Floats, Floats]:
        """Newton metres, and the load's part of them."""
        joint = self._motion.positions[:, self._motion.body.roles[f"{side}_shoulder"]]
        arm = self._parts.arms[side]
        own = arm @ self._first - (arm @ self._parts.masses) * joint
        return self._moments(own, self._loads[side] * (self._palms[side] - joint))

    def low_back(self, lever: float) -> tuple[Floats, Floats, Floats]:
        """Newton metres about L5/S1, the loads' part of them, and the newtons that press on the disc."""
        parts = self._parts
        disc = parts.disc.track(*self._world)
        share = parts.above_legs @ parts.masses - parts.pelvis_mass
        own = (
            parts.above_legs @ self._first
            - parts.pelvis_mass * parts.pelvis.track(*self._world)
            - share * disc
        )
        held = sum(self._loads[side] * (self._palms[side] - disc) for side in SIDES)
        moment, from_loads = self._moments(own, np.asarray(held))
        hips, shoulders = trunk_line(self._motion)
        weight = GRAVITY * (share * self._mass + sum(self._loads.values()))
        # One muscle along the trunk balances the moment, and presses on the disc with all its force.
        return moment, from_loads, moment / lever + weight * unit(shoulders - hips)[:, 2]

    def balance_margins(self, seated: bool) -> Floats:
        """Metres by which the centre of the body and its loads lies inside the base of support."""
        shares = (self._loads["left"] / self._mass, self._loads["right"] / self._mass)
        return anatomy_of(self._motion).linkage_for(shares).balance(*self._world, bearing_parts(seated))[1]

    def _moments(self, own: Floats, held: Floats) -> tuple[Floats, Floats]:
        """Gravity is vertical, so only the level part of each mass's lever counts."""
        total = (self._mass * own + held)[:, :2]
        return GRAVITY * np.hypot(*total.T), GRAVITY * (held[:, :2] * unit(total)).sum(axis=1)
