"""How one body carries itself when it is at ease, which every movement with steps starts from and adds to."""

import math
from collections.abc import Mapping
from copy import copy

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.linkage import Linkage
from motioncore.body.body import anatomy_of
from motioncore.body.channels import ARMS, LEGS
from motioncore.body.motion import Motion, with_postures
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.mom.limits import Limits
from motioncore.mom.solving import postures_of
from motioncore.reference.footprints import Soles, wrapped
from motioncore.reference.gait import Gait
from motioncore.reference.gaze import NECK
from motioncore.reference.postures import degrees_to_angles, square_stance
from motioncore.reference.present import Present
from motioncore.reference.segments import carried_as, patterns_of
from motioncore.reference.upper_body import arm_swings, arms_past_thighs

_UPRIGHT = math.radians(25)  # a start that is bent further is no posture to walk in

_OWN_LEGS, _OWN_ARMS = math.radians(9), math.radians(25)
_SUNK = 0.025  # statures
# The moment of a body above its hips for a radian of lean, in its weight times its stature (de Leva 1996).
_TRUNK_MOMENT = 0.125
_COUNTERED = np.array([0.7, 0.5])  # of a load's moment by the lean, ahead and aside. Our estimates
_BRACED = 0.35  # the share of its swing that a trunk keeps behind a box
_MOST_LEAN = math.radians(16)
# For a degree of lean: forward; to the right; and, for the free arm, away from its side.
_LEANS = (
    {"pelvis.flexion": 0.4, "*_hip.flexion": 0.4, "spine*.flexion": 0.9, "neck*.flexion": -0.8},
    {"spine*.side_bend": 1.5, "neck*.side_bend": -1.2},
    {"*_shoulder.abduction": 3.5},
)
# By its elbow's bend, the share of its swing that a laden arm keeps; and the load that halves that.
_LADEN_SWING, _DAMPING = (np.radians([25, 70]), (0.6, 0.12)), 0.15  # of the body's mass


def _height_between(pose: Motion, joints: list[int]) -> float:
    return (pose.positions.item(0, joints[0], 2) + pose.positions.item(0, joints[1], 2)) / 2


class Carriage:
    """A body at ease.

    Attributes:
        home: Its angles, with the pelvis's twist counted from the heading of the feet.
        hip_height: Over the floor.
        swinging: Each channel's share of a walk's swing.
        laden, lean: The channels of the arms that carry; and what their load has added to `home`.
        twist, twist_at_zero: The channel of the pelvis's twist, and its value at a heading of 0.
    """

    def __init__(self, start: Motion, limits: Limits, present: Present, soles: Soles, gait: Gait) -> None:
        self.body = body = anatomy_of(start)
        self.soles, self.gait, self._linkage = soles, gait, limits.balance.linkage
        self.swinging, self.lean = np.ones(len(body.channels)), np.zeros(len(body.channels))
        self.laden = np.zeros(len(body.channels), bool)
        self.hips = [body.roles[f"{side}_hip"] for side in SIDES]
        self.twist = body.channels.index("pelvis.twist")
        easy = square_stance(start)
        right = (easy.world_rotations[0, body.roles["pelvis"]] @ body.frames["pelvis"])[:, 0]
        self.twist_at_zero = easy.angles[0, self.twist] - math.atan2(right[0], -right[1])
        own, bent = start.angles[0], body.where("pelvis.flexion", "spine*.flexion")
        upright = own[bent].sum() < _UPRIGHT + math.radians(15) * (present.leading is None)
        heights = [float(each.positions[0, self.hips, 2].mean()) - soles.floor for each in (start, easy)]
        is_at_ease = upright and present.leading is None and heights[0] > heights[1] - _SUNK * body.stature
        # A body that stands at ease keeps its own way of doing so. Of another only the back is its own.
        kept = (
            ~body.adaptable
            | is_at_ease
            | upright & body.where("spine*.flexion", "neck*.flexion", "head.flexion")
        )
        self._easy, self.home = easy.angles[0], np.where(kept, own, easy.angles[0])
        self.home[self.twist] = self.facing_ahead(start, present.stand.heading)[self.twist] * is_at_ease
        # Legs that happen to be crossed or twisted are no way to walk.
        usual = np.where(body.where("pelvis.twist"), 0.0, self._easy)
        below = body.adaptable & body.where("pelvis.twist", *LEGS)
        self.home[below] = np.clip(self.home, usual - _OWN_LEGS, usual + _OWN_LEGS)[below]
        self.hip_height = heights[0 if is_at_ease else 1]
        standing = with_postures(
            easy, postures_of(np.where(body.where("pelvis.twist"), self._easy, self.home)[None])
        )
        self._standing, self._shoulders = standing, [body.roles[f"{side}_shoulder"] for side in SIDES]
        self._shoulder_height = float((start if is_at_ease else easy).positions[0, self._shoulders, 2].mean())
        self.arm_swings = arm_swings(standing, 0.2, 0.2)
        self._volumes, self._walking = limits.clearance.model.volumes, list[Floats]()

    @property
    def walking(self) -> list[Floats]:
        """The change of angles for being under way; and (signals, channels), that for each of a gait's."""
        if not self._walking:
            body, pose, heading = self.body, self._standing, self._easy[self.twist] - self.twist_at_zero
            # Nobody walks with folded arms or a twisted back, however they stand.
            loose = np.where(body.where("spine*", *NECK) & ~body.where("*.flexion"), 0.0, _OWN_ARMS)
            easy = np.clip(own := pose.angles[0], self._easy - loose, self._easy + loose)
            pose = with_postures(pose, postures_of(np.where(body.adaptable, easy, own)[None]))
            if np.isfinite(self.gait.posture).all():
                pose = carried_as(pose, heading, self.gait.posture)
            change = pose.angles[0] - own + arms_past_thighs(pose, self._volumes)
            self._walking += [wrapped(change), patterns_of(pose, heading)[1]]
        return self._walking

    def carrying(self, arms: Mapping[str, Floats], linkage: Linkage, load: float) -> "Carriage":
        """With these arms at their angles, and leaning against their `load`, a share of the body's mass."""
        other, body = copy(self), self.body
        other._linkage = linkage
        if not arms:
            return other
        for side, angles in arms.items():
            arm, bend = body.arm(side), angles[body.channels.index(f"{side}_elbow.flexion")]
            share = np.interp(bend, *_LADEN_SWING) / (1 + load / _DAMPING) * (len(arms) == 1)
            other.home, other.swinging = (
                np.where(arm, angles, other.home),
                np.where(arm, share, other.swinging),
            )
            other.laden = other.laden | arm
        if len(arms) > 1:  # the trunk goes with what rests against it
            other.swinging[body.where("pelvis.twist", "spine*", *NECK)] = _BRACED
        other.lean = other._lean(list(arms), load) * ~other.laden
        other.home = other.home + other.lean
        return other

    def _lean(self, sides: list[str], load: float) -> Floats:
        body, own = self.body, self.body.where("pelvis.twist")
        pose = with_postures(self._standing, postures_of(np.where(own, self._standing.angles, self.home)))
        turns, places = pose.world_rotations[0], pose.positions[0]
        palms = np.mean([body.effector(side, "palm").track(turns, places) for side in sides], axis=0)
        right, ahead, _ = (palms - places[self.hips].mean(axis=0)) @ Stance.of(pose, seated=False).axes
        leans = -_COUNTERED * load * np.array([ahead, right]) / (_TRUNK_MOMENT * body.stature)
        forward, aside = np.degrees(_MOST_LEAN * np.tanh(leans / _MOST_LEAN))
        return np.array([forward, aside, abs(aside)]) @ [degrees_to_angles(body, table) for table in _LEANS]

    def let_hang(self, angles: Floats, reaching: Flags) -> Floats:
        """A posture whose idle arm has less of this body's own pose, the further it is bent."""
        lean = (angles - self.home)[self.body.where("pelvis.flexion", "spine*.flexion")].sum()
        idle = self.body.where(*ARMS) & self.body.adaptable & ~reaching
        return angles - min(max(lean, 0.0), 1.0) * idle * (self.home - self._easy)

    def bent(self, pose: Motion) -> float:
        """Statures by which its shoulders are lower than at ease."""
        return (
            self._shoulder_height + self.soles.rise(pose) - _height_between(pose, self._shoulders)
        ) / self.body.stature

    def sunk(self, pose: Motion) -> float:
        """Metres by which its hips are lower than at ease."""
        return self.soles.floor + self.soles.rise(pose) + self.hip_height - _height_between(pose, self.hips)

    def facing_ahead(self, pose: Motion, heading: float) -> Floats:
        """A pose's angles, with its twist counted as `home`'s is."""
        angles = pose.angles[0].copy()
        angles[self.twist] = wrapped(angles[self.twist] - self.twist_at_zero - heading)
        return angles

    def centres(self, motion: Motion) -> Floats:
        """Of mass, with any loads."""
        return self._linkage.centres(motion.world_rotations, motion.positions)
