"""A body's own surface, and balls that stand for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels.kinematics import carried
from motioncore._kernels.skinning import skinned, weightiest
from motioncore.skeleton.surfaces import face_normals, scatter
from motioncore.skeleton.tree import Skeleton

_CARRIERS = 4  # joints that move a point, as in glTF


class Points(NamedTuple):
    """Places in the rest pose, each with its joints and their weights, the weightiest first."""

    places: Floats
    joints: Ints
    weights: Floats

    @classmethod
    def of(cls, places: Floats, table: Floats) -> "Points":
        """`table` is (points, joints)."""
        return cls.merged(places, np.arange(table.shape[1]), table)

    @classmethod
    def merged(cls, places: Floats, joints: Ints, weights: Floats) -> "Points":
        """From (points, any) joints and weights, in which a joint may come several times."""
        own = weightiest(joints, np.ascontiguousarray(weights, float), _CARRIERS)
        return cls(np.ascontiguousarray(places, float), *own)

    def only(self, which: Flags | Ints) -> "Points":
        return Points(self.places[which], self.joints[which], self.weights[which])

    def joined(self, other: "Points") -> "Points":
        places, joints = np.vstack([self.places, other.places]), np.vstack([self.joints, other.joints])
        return Points(places, joints, np.vstack([self.weights, other.weights]))

    def posed(self, skeleton: Skeleton, turns: Floats, positions: Floats) -> Floats:
        """(frames, points, 3), from the joints' rotations and places in the world."""
        return skinned(np.ascontiguousarray(turns), shifts_of(skeleton, turns, positions), *self)


def shifts_of(skeleton: Skeleton, turns: Floats, positions: Floats) -> Floats:
    """(frames, joints, 3). Where each joint takes the rest pose's origin."""
    turns, positions = np.ascontiguousarray(turns), np.ascontiguousarray(positions)
    return carried(turns, positions, np.arange(len(skeleton), dtype=np.intc), -skeleton.rest_positions)


@dataclass(frozen=True, eq=False)
class Skin:
    """Triangles that face outwards, moved by a skeleton.

    Attributes:
        loose: Which vertices are of hair, hanging cloth or props; None if none is.
        hanging: Some points of each such thing by its name, those in sockets included.
    """

    skeleton: Skeleton
    vertices: Points
    faces: Ints
    loose: Flags | None = None
    hanging: Mapping[str, Points] = field(default_factory=dict)

    def faces_on(self, joints: list[int]) -> Flags:
        """Those that these joints move more than all others do."""
        own = np.bincount(joints, minlength=len(self.skeleton)) > 0
        shares = np.einsum("pk,pk->p", self.vertices.weights, own[self.vertices.joints])
        return shares[self.faces] @ np.ones(3) > 1.5

    def scattered(self, which: Flags, spacing: float) -> tuple[Points, Floats]:
        """Points about so far apart on those faces, and their normals."""
        return self.at(self.faces[which], *scatter(self.vertices.places[self.faces[which]], spacing))

    def at(self, faces: Ints, places: Floats, on: Ints, shares: Floats) -> tuple[Points, Floats]:
        """The same for what was scattered on these (triangles, 3) faces."""
        vertices, corners, shape = self.vertices, faces.take(on, 0), (len(places), 3 * _CARRIERS)
        joints, weights = vertices.joints.take(corners, 0), vertices.weights.take(corners, 0)
        points = Points.merged(places, joints.reshape(shape), (shares[..., None] * weights).reshape(shape))
        return points, face_normals(vertices.places.take(faces, 0)).take(on, 0)
