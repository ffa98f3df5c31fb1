"""Something that hands can take, or open."""

from copy import copy
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from motioncore import _limits
from motioncore._arrays import Floats, Ints, checked, finite, positive
from motioncore._files import AnyPath
from motioncore._kernels.fields import Field
from motioncore._kernels.meshes import Mesh
from motioncore.errors import MotioncoreError
from motioncore.scene.joints import joint_of
from motioncore.scene.obstacles import Obstacle
from motioncore.skeleton.surfaces import face_areas, face_normals, scatter, spread_out
from motioncore.skeleton.vectors import as_rotation, placed, rigid, turned_towards

_KG_A_SQUARE_METRE = 5.0  # of its surface: about that of packed groceries and crockery. Our estimate
_NODES, _MARGIN = 300_000, 6  # of its field, and cells round it
_SAMPLES, _OUTLINE = 2500, 48
_SOLID = 0.25  # of its box: a thing that fills less is a shell, with its weight in its surface
_BOX_CORNERS = np.argwhere(np.ones((2, 2, 2)))
_BOX_SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])


class Shape:
    """A thing's surface in its own axes. What is worked out of it is kept, wherever the thing is moved."""

    def __init__(self, vertices: Floats, faces: Ints) -> None:
        self.faces, self.corners = faces, vertices.take(faces, axis=0)
        self.vertices = vertices[np.bincount(faces.ravel(), minlength=len(vertices)) > 0]
        self._columns = self.vertices.T.copy()
        self.bounds = np.array(self.bounds_in(np.eye(4)))
        self.extents, self.area = self.bounds[1] - self.bounds[0], float(face_areas(self.corners).sum())

    @cached_property
    def cell(self) -> float:
        return float((np.prod(self.extents + 0.12 * self.extents.max()) / _NODES) ** (1 / 3))

    @cached_property
    def field(self) -> Field:
        edges = self.corners - np.roll(self.corners, 1, axis=1)
        longest = np.einsum("fea,fea->ef", edges, edges, order="C").max(axis=0)
        if longest.sum() > _limits.FIELD_WORK * self.cell**2:
            raise MotioncoreError("the thing has too many long faces to be measured; remesh or simplify it")
        return Field(self.corners, self.cell, _MARGIN)

    @cached_property
    def _scattered(self) -> tuple[Floats, Ints, Floats]:
        return scatter(self.corners, np.sqrt(self.area / _SAMPLES))

    @property
    def samples(self) -> Floats:
        return self._scattered[0]

    @cached_property
    def normals(self) -> Floats:
        """At the samples, outward or inward."""
        return face_normals(self.corners[self._scattered[1]])

    @cached_property
    def outline(self) -> Floats:
        """A few points that lie all round it, its corners among them."""
        points = np.vstack([self.samples, self.corners.reshape(-1, 3)[:: len(self.faces) // 300 + 1]])
        return points[spread_out(points, _OUTLINE)]

    @cached_property
    def cage(self) -> Floats:
        """(rods, 2, 3).

        Its outline, as rods without length; and its longest edges, which could cut a corner.
        """
        edges = np.stack([self.corners, np.roll(self.corners, 1, axis=1)], axis=2).reshape(-1, 2, 3)
        lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
        edges = edges[lengths > np.sqrt(self.area / _OUTLINE)]
        edges = edges[spread_out(edges.mean(axis=1), _OUTLINE // 2)] if len(edges) else edges
        return np.concatenate([self.outline[:, None].repeat(2, axis=1), edges])

    @cached_property
    def sparse(self) -> Floats:
        """Enough points to tell whether it is in the furniture."""
        return np.vstack([self.outline, self.samples[::4]])

    @cached_property
    def centre(self) -> Floats:
        """Of mass."""
        inner, volume = self.field.inner_centre()
        return inner if volume > _SOLID * self.extents.prod() > 0 else self.samples.mean(axis=0)

    @cached_property
    def leaf(self) -> "Leaf":
        return Leaf(self.corners.reshape(-1, 3), np.arange(3 * len(self.faces)).reshape(-1, 3))

    def bounds_in(self, pose: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates."""
        own = pose[:3, :3] @ self._columns
        return own.min(axis=1) + pose[:3, 3], own.max(axis=1) + pose[:3, 3]

    def support(self, pose: Floats) -> Floats:
        """The level plane under it in that pose, as (normal, offset) in its own axes."""
        return np.append(pose[2, :3], (self.vertices @ pose[2, :3]).min())

    def gaps(self, pose: Floats, points: Floats) -> Floats:
        """From (..., 3) points of the world to it in one pose, or one for each frame; negative inside."""
        poses = np.ascontiguousarray(pose).reshape(-1, 4, 4)
        own = np.ascontiguousarray(points).reshape(len(poses), points.size // 3 // max(len(poses), 1), 3)
        return self.field.gaps(poses, own).reshape(points.shape[:-1])


class Leaf(Shape):
    """That of a door or a drawer. Its field is too coarse for fingers, so its triangles are measured."""

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.corners, np.zeros(len(self.faces), int))

    def gaps(self, pose: Floats, points: Floats) -> Floats:
        poses = pose.reshape(-1, 4, 4)
        own = points.reshape(len(poses), points.size // 3 // max(len(poses), 1), 3)
        own = (own - poses[:, None, :3, 3]) @ poses[:, :3, :3]
        flat, far = np.ascontiguousarray(own).reshape(-1, 3), 1e3
        depths = self._mesh.depths(flat, np.full(len(flat), far), self.bounds[1] + 1.0)[0]
        return far - depths.reshape(points.shape[:-1])


class Track(NamedTuple):
    """A thing's own travel: (4, 4) poses at seconds from the start of an action."""

    times: Floats
    poses: Floats

    def at(self, seconds: Floats) -> Floats:
        rows: Floats = np.interp(seconds, self.times, np.arange(len(self.times)))
        before, after, shares = (
            self.poses[rows.astype(int)],
            self.poses[np.ceil(rows).astype(int)],
            rows % 1.0,
        )
        places = before[:, :3, 3] + shares[:, None] * (after - before)[:, :3, 3]
        return rigid(turned_towards(before[:, :3, :3], after[:, :3, :3], shares), places)


class Thing:
    """A rigid mesh that can be taken, or opened if it has a slide or a hinge. It need not be closed.

    Args:
        name: What a report calls it.
        vertices: (vertices, 3), in metres from its own origin.
        faces: (triangles, 3) indices.
        at: Where its origin is in the world.
        turn: Its rotation matrix there.
        mass: Kilograms. By default 5 for each square metre of its surface.
        slide: The direction in the world in which it opens.
        hinge: In its place, a point of the world and an axis. Seen from its tip, it opens anticlockwise.
        opened: The metres or radians by which it is open as it stands.

    Attributes:
        pose: (4, 4), from its own axes to the world's.
    """

    def __init__(
        self,
        name: str,
        vertices: ArrayLike,
        faces: ArrayLike,
        *,
        at: ArrayLike = (0, 0, 0),
        turn: ArrayLike | None = None,
        mass: float | None = None,
        slide: ArrayLike | None = None,
        hinge: ArrayLike | None = None,
        opened: float = 0.0,
    ) -> None:
        self.name, self.pose = str(name), _pose(at, turn)
        self.joint, self.opened = joint_of(self.pose, slide, hinge), float(checked("opened", opened))
        self.track: Track | None = None
        if finite(f"the faces of {name!r}", faces).size == 0:
            raise MotioncoreError(f"{name!r} has no faces, so there is nothing to take hold of")
        mesh = Obstacle(name, vertices, faces)
        self._shape = (Leaf if self.joint else Shape)(mesh.vertices, mesh.faces)
        if not self._shape.area > 1e-12:
            raise MotioncoreError(f"the faces of {name!r} have no area; check its scale")
        self.vertices, self.faces = mesh.vertices, mesh.faces
        self.mass = _KG_A_SQUARE_METRE * self._shape.area if mass is None else positive("the mass", mass)

    def __repr__(self) -> str:
        return f"<Thing {self.name!r} of {len(self.faces)} triangles and {self.mass:.2g} kg>"

    @classmethod
    def load(
        cls,
        path: AnyPath,
        units: str | float = "m",
        up: str | None = None,
        *,
        at: ArrayLike = (0, 0, 0),
        turn: ArrayLike | None = None,
        mass: float | None = None,
        slide: ArrayLike | None = None,
        hinge: ArrayLike | None = None,
        opened: float = 0.0,
    ) -> "Thing":
        """Reads STL, OBJ, PLY, glTF or STEP, as `Obstacle.load` does. Its origin is the middle of its base.

        `up` is by default "y" for glTF, and "z" for the rest.
        """
        from motioncore.formats.mesh_reader import usual_up  # few runs read a mesh

        mesh = Obstacle.load(path, units, up or usual_up(path))
        low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
        base = np.append((low + high)[:2] / 2, low[2])
        return cls(
            Path(path).stem,
            mesh.vertices - base,
            mesh.faces,
            at=at,
            turn=turn,
            mass=mass,
            slide=slide,
            hinge=hinge,
            opened=opened,
        )

    def moved(self, at: ArrayLike, turn: ArrayLike | None = None) -> "Thing":
        """The same thing elsewhere; without a `turn`, turned as it is."""
        other = copy(self)
        other.pose, other.track = _pose(at, turn), None
        if turn is None:
            other.pose[:3, :3] = self.pose[:3, :3]
        return other

    def moving(self, times: ArrayLike, places: ArrayLike, turns: ArrayLike | None = None) -> "Thing":
        """The same thing on its way, as on a belt. A `Pick` meets it where it then is.

        It has the `places`, and any rotation matrices, at those seconds from the start of the action.
        """
        seconds = checked("the thing's times", times, None)
        if len(seconds) == 0 or (np.diff(seconds) < 0).any():
            raise MotioncoreError("the thing's times must be at least one, and in order")
        if self.joint:
            raise MotioncoreError(f"{self.name} is on a slide or a hinge, which must stand still")
        own = (
            [self.pose[:3, :3]] if turns is None else checked("the thing's turns", turns, len(seconds), 3, 3)
        )
        poses = rigid(
            np.array(list(map(as_rotation, own))), checked("the thing's places", places, len(seconds), 3)
        )
        other = copy(self)
        other.track = Track(seconds, poses)
        return met_at(other, 0.0)


def met_at(thing: Thing, seconds: float) -> Thing:
    """One that moves, where it is then."""
    other = copy(thing)
    other.pose = thing.track.at(np.array([seconds]))[0] if thing.track else thing.pose
    return other


def poses_at(thing: Thing, amounts: Floats) -> Floats:
    """(..., 4, 4), of one that is opened by so much."""
    assert thing.joint is not None
    return thing.pose @ thing.joint.moves(amounts - thing.opened)


def opened_to(thing: Thing, amount: float) -> Thing:
    other = copy(thing)
    other.pose, other.opened = poses_at(thing, np.array(amount)), amount
    return other


def on_joint(thing: Thing, axis: Floats, point: Floats | None, opened: float = 0.0) -> Thing:
    """On a slide, or with a `point` on a hinge."""
    other = with_shape(thing, thing.name, thing._shape if thing.joint else thing._shape.leaf, thing.mass)
    given = (axis, None) if point is None else (None, np.array([point, axis]))
    other.joint, other.opened, other.track = joint_of(thing.pose, *given), opened, None
    return other


def with_shape(thing: Thing, name: str, shape: Shape, mass: float) -> Thing:
    """A part of it, in the same axes."""
    other = copy(thing)
    other.name, other._shape, other.mass = name, shape, mass
    return other


def _pose(at: ArrayLike, turn: ArrayLike | None) -> Floats:
    rotation = as_rotation(turn)
    return rigid(np.eye(3) if rotation is None else rotation, checked("the thing's place", at, 3))


def shape_of(thing: Thing) -> Shape:
    return thing._shape


def block(name: str, bounds: Floats) -> Obstacle:
    """Between two opposite corners."""
    corners = np.sort(bounds, axis=0)[_BOX_CORNERS, np.arange(3)]
    return Obstacle(name, corners, _BOX_SIDES[:, (0, 1, 2, 0, 2, 3)].reshape(-1, 3))


def solid_of(thing: Thing) -> Obstacle:
    return Obstacle(thing.name, placed(thing.pose, thing.vertices), thing.faces)


def box_round(thing: Thing) -> Obstacle:
    """Along its own axes."""
    own = block(thing.name, shape_of(thing).bounds)
    return Obstacle(thing.name, placed(thing.pose, own.vertices), own.faces)
