"""The public face of a body."""

from collections.abc import Mapping
from copy import copy
from typing import Protocol

from motioncore.body.anatomy import Anatomy
from motioncore.body.extremities import Point
from motioncore.body.neutral import Poses
from motioncore.body.skin import Skin
from motioncore.skeleton.tree import Skeleton


class Body:
    """The roles, anatomical angles, ranges, masses and feet of a skeleton. Get one from `Motion.body`.

    The floor is at zero if the feet stand about there, and else just under them. Without a skin, the soles
    and the bulk are a lean adult's. The fingertip ends the middle finger, or is 0.108 statures from the
    wrist, and the palm is 0.35 of the way there. In an Acclaim skeleton the `wrist` joint only twists, and
    its `hand` joint is the effector "wrist".

    Attributes:
        skeleton: The joints.
        roles: Each role's joint, such as `roles["right_wrist"]`.
        channels: The names of the anatomical angles, such as "right_elbow.flexion".
        ranges: The default (lowest, highest) radians of each channel that can be adapted.
        stature: Metres, estimated from the legs and the trunk.
        floor: The height that the feet stand on.
    """

    def __init__(self, skeleton: Skeleton, recorded: Poses) -> None:
        self._anatomy = anatomy = Anatomy(skeleton, recorded)
        self.skeleton, self.roles, self.channels = skeleton, anatomy.roles, anatomy.channels
        self.ranges, self.stature, self.floor = anatomy.ranges, anatomy.stature, anatomy.floor

    def __repr__(self) -> str:
        return f"<Body of {self.stature:.2f} m with {len(self.ranges)} adaptable angles>"


class Embodied(Protocol):
    @property
    def body(self) -> Body: ...


def anatomy_of(motion: Embodied) -> Anatomy:
    return motion.body._anatomy


def dress(body: Body, skin: Skin) -> None:
    """Gives a body at rest its skin."""
    body._anatomy.wear(skin)
    body.floor = body._anatomy.floor


def on_floor(body: Body, height: float) -> Body:
    """The same body, standing on another floor."""
    other = _copied(body)
    other.floor = other._anatomy.floor = height
    return other


def with_fingertips(body: Body, tips: Mapping[str, Point]) -> Body:
    """The same body, with other points as these hands' fingertips."""
    other = _copied(body)
    own, other._anatomy.pointing = body._anatomy.hand_points, tuple(tips)
    other._anatomy.hand_points = own | {side: own[side] | {"fingertip": tip} for side, tip in tips.items()}
    return other


def _copied(body: Body) -> Body:
    other = copy(body)
    other._anatomy = copy(body._anatomy)
    return other
