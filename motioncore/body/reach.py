"""One outward movement of one hand."""

from functools import cached_property

import numpy as np

from motioncore._arrays import Floats, checked
from motioncore.body._vectors import UP, frame
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.errors import MotioncoreError


def stance_at(motion: Motion, index: int) -> tuple[Floats, Floats]:
    """The floor between the ankles, and the body's right, forward and up as columns."""
    body, places, turned = motion.body, motion.positions[index], motion.world_rotations[index]
    ankles = [body.roles[f"{side}_ankle"] for side in SIDES]
    soles = [places[j] + body._feet[side].sole @ turned[j].T for side, j in zip(SIDES, ankles, strict=True)]
    floor = min(float(sole[:, 2].mean()) for sole in soles)
    if abs(floor - body.floor) < 0.02 * body.stature:
        floor = body.floor
    right = places[body.roles["right_hip"]] - places[body.roles["left_hip"]]
    return np.array([*places[ankles].mean(axis=0)[:2], floor]), frame(UP, right)


class Reach:
    """A motion that ends with a hand at its target. Get one from `Motion.reach`.

    Attributes:
        motion: The reach alone.
        frames: Its first and last frame in the take that it came from.
        hand: "left" or "right".
        effector: The point that meets the target: "wrist", "palm" or "fingertip".
    """

    def __init__(self, take: Motion, frames: tuple[int, int], hand: str, effector: str = "wrist") -> None:
        self._point = take.body._effector(hand, effector)
        self.motion = take.cut(*frames)
        if len(self.motion) < 3:
            raise MotioncoreError(f"a reach needs at least 3 frames, and {frames[0]}:{frames[1]} has {len(self.motion)}")
        self.frames, self.hand, self.effector = (int(frames[0]), int(frames[1])), hand, effector

    def __repr__(self) -> str:
        return f"<Reach of the {self.hand} {self.effector}, frames {self.frames[0]}:{self.frames[1]}>"

    @property
    def path(self) -> Floats:
        """(frames, 3). Where the effector goes."""
        return self._point.track(self.motion.world_rotations, self.motion.positions)

    @property
    def target(self) -> Floats:
        """Where the effector ends."""
        return self._point.track(self.motion.world_rotations[-1], self.motion.positions[-1])

    @property
    def orientation(self) -> Floats:
        """The hand's final rotation. Its Y column runs along the fingers, Z out of the back of the hand."""
        body = self.motion.body
        return self.motion.world_rotations[-1, body.roles[body._hand_role(self.hand)]] @ body._hand_axes(self.hand)

    @cached_property
    def _stance(self) -> tuple[Floats, Floats]:
        return stance_at(self.motion, 0)

    def at(self, right: float, forward: float, up: float) -> Floats:
        """The world's point that lies so many metres from the floor between the ankles, as the body first faces."""
        origin, axes = self._stance
        return origin + axes @ checked("right, forward and up", (right, forward, up), 3)

    def _relative(self, point: Floats) -> Floats:
        """The inverse of `at`."""
        origin, axes = self._stance
        return (point - origin) @ axes
