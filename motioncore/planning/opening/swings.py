"""A hand's way with a handle.

The hand is pinned to the handle's path, which is timed to the reference's steps and never solved for.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.planning.grasping.grip import Clasp
from motioncore.planning.grasping.gripper import flat, gripper_of
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.vectors import placed, rigid, sample, turned_towards

_ENTERING = np.linspace(0.05, 0.85, 13)


class Swing(NamedTuple):
    """A `handle` goes to that amount, while the hand rolls on it through `clasps` at even steps."""

    handle: Thing
    amount: float
    clasps: Sequence[Clasp]
    riders: Sequence[str]  #: the things that go with it

    def sinking(self, body: Anatomy, leaf: Thing) -> float:
        """Metres by which the hand's skin goes into the whole thing, from its way on to its way off."""
        balls, ends = gripper_of(body, self.clasps[0].side).fine, (self.clasps[0], self.clasps[-1])
        shapes = [
            (own.pose, own.angles) for own in self.clasps_at(np.linspace(0, 1, 2 * len(self.clasps) - 1))
        ]
        for clasp in ends[: len(self.clasps)]:
            assert clasp.entry is not None
            shifts = np.outer(clasp.entry.travel(_ENTERING), clasp.entry.away)
            shapes += zip(rigid(np.eye(3), shifts) @ clasp.pose, clasp.entry.angles(_ENTERING), strict=True)
        points = np.array([balls.digits.posed(flat(pose), angles) for pose, angles in shapes])
        rough = shape_of(leaf).field.distances(points.reshape(-1, 3))[0].reshape(points.shape[:2])
        near = rough < balls.radii.max() + shape_of(leaf).cell
        depths = np.broadcast_to(balls.radii, near.shape)[near] - shape_of(leaf).gaps(np.eye(4), points[near])
        return float(depths.max(initial=0.0))

    def clasps_at(self, shares: Floats) -> list[Clasp]:
        """The hand turns about the handle's middle between them."""
        if len(self.clasps) == 1:
            return [self.clasps[0]] * len(shares)
        poses, middle = np.array([clasp.pose for clasp in self.clasps]), shape_of(self.handle).centre
        rows = np.minimum(shares * (len(poses) - 1), len(poses) - 1 - 1e-9)
        turns = turned_towards(poses[rows.astype(int), :3, :3], poses[rows.astype(int) + 1, :3, :3], rows % 1)
        grasped = sample(placed(np.linalg.inv(poses), middle[None])[:, 0], shares)
        between = rigid(turns, middle - np.einsum("fab,fb->fa", turns, grasped))
        angles = sample(np.array([clasp.angles for clasp in self.clasps]), shares)
        own = [Clasp(self.clasps[0].side, *each) for each in zip(between, angles, strict=True)]
        return [self.clasps[0], *own[1:-1], self.clasps[-1]]
