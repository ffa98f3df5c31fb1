"""One hand of a body, with its own skin, ready to be fitted to things."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels.digits import Digits
from motioncore._kernels.meshes import Mesh
from motioncore.body.anatomy import Anatomy, size_of
from motioncore.body.fingers import FINGERS
from motioncore.body.hands import Hand, hand_of
from motioncore.body.skin import Points, Skin
from motioncore.errors import MotioncoreError
from motioncore.mannequin.skins import skin_of
from motioncore.skeleton.surfaces import scatter
from motioncore.skeleton.vectors import cross, length, unit

ADULT_HAND = 190.0  #: millimetres
#: Each finger has three pads, the last at its tip. Then come the palm's heel, its ridge, and a bare hand's
#: end.
HEEL, RIDGE, END = range(3 * len(FINGERS), 3 * len(FINGERS) + 3)
PAD_NAMES = (*np.repeat(FINGERS, 3).tolist(), "palm", "palm", "palm")
# In those millimetres: between the balls of the search and of the finish, and their depth under the skin.
_COARSE, _FINE, _DEPTH = 7.5, 3.6, 4.5
_FACING = 0.35  # the cosine from which skin is on a bone's gripping side
_BACK_THINNING, _OUTSIZE = 3, 1.1
_CLOSED = np.array([(75, 50, 15, 20), *[(0, 40, 55, 30)] * 4], float)  # as round a can


class Balls(NamedTuple):
    """Inscribed in the skin, so that even a thin wall cannot pass between them unseen."""

    digits: Digits
    points: Points
    radii: Floats
    pads: Ints


class _Triangles(NamedTuple):
    """For each point of a skin, the corners of its triangle among the vertices, and their shares in it."""

    vertices: Digits
    corners: Ints
    shares: Floats


def _drawn(triangles: _Triangles, pose: Floats, angles: Floats) -> Floats:
    return np.einsum(
        "pc,pca->pa", triangles.shares, triangles.vertices.posed(pose, angles)[triangles.corners]
    )


class Gripper:
    """Get one from `gripper_of`.

    Attributes:
        unit: Metres in a millimetre of an adult's hand, at this hand's size.
        give: The share of those by which its skin yields, so that outsize hands sink no further than others.
    """

    def __init__(self, body: Anatomy, skin: Skin, side: str) -> None:
        self.hand: Hand = hand_of(body, side)
        self._body, self._skin, self.side, self.unit = body, skin, side, self.hand.size / ADULT_HAND
        self.give = min(_OUTSIZE * 1e-3 * size_of(body) / self.unit, 1.0)
        self.faces = skin.faces_on([self.hand.joint, *body.skeleton.descendants(self.hand.joint)])
        if body.effector(side, "palm").joint != self.hand.joint:
            raise MotioncoreError(
                f"the {side} arm has no hand bone, so it cannot turn its hand to take things; "
                "add one at the wrist, and hang any fingers from it"
            )
        if not self.faces.any():
            raise MotioncoreError(
                f"no skin follows the {side} hand's bone {body.skeleton.names[self.hand.joint]!r}; "
                "check the bone map and the mesh's weights"
            )
        self._corners = skin.vertices.places[skin.faces[self.faces]]
        self._scatters: dict[float, tuple[Floats, Ints, Floats]] = {}

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self._corners, np.zeros(len(self._corners), int))

    @cached_property
    def reach(self) -> float:
        """Metres from the wrist that its skin stays within, however the fingers bend."""
        skeleton, joint = self._skin.skeleton, self.hand.joint
        along = np.zeros(len(skeleton))
        for k in sorted(skeleton.descendants(joint)):
            along[k] = along[skeleton.parents[k]] + length(skeleton.offsets[k])
        own = self._skin.vertices.only(np.unique(self._skin.faces[self.faces]))
        joints = np.where(along[own.joints] > 0, own.joints, joint)
        apart = np.linalg.norm(own.places[:, None] - skeleton.rest_positions[joints], axis=2)
        return float((own.weights * (along[joints] + apart)).sum(axis=1).max()) + _DEPTH * self.unit

    @cached_property
    def coarse(self) -> Balls:
        return self._balls(_COARSE, False)

    @cached_property
    def fine(self) -> Balls:
        return self._balls(_FINE, True)

    def _scattered(self, spacing: float) -> tuple[Floats, Ints, Floats]:
        if spacing not in self._scatters:
            self._scatters[spacing] = scatter(self._corners, spacing * self.unit)
        return self._scatters[spacing]

    def _balls(self, spacing: float, with_surface: bool) -> Balls:
        points, normals = self._skin.at(self._skin.faces[self.faces], *self._scattered(spacing))
        middle = points.places.mean(axis=0)
        normals *= np.sign(((points.places - middle) * normals).sum()) or 1.0  # a mesh may be inside out
        # Every other one lies on the surface, for sharp edges that no ball gets into.
        depths = _DEPTH * self.unit * (np.arange(len(normals)) % 2 if with_surface else np.ones(len(normals)))
        centres = points.places - depths[:, None] * normals
        radii, deep = np.zeros(len(depths)), depths > 0
        radii[deep] = self._mesh.distances(centres[deep, None].repeat(2, axis=1), _DEPTH * self.unit)[0]
        centres += self._bridging(points, normals, spacing)[:, None] * normals
        points = points._replace(places=centres)
        inside = self._inside(points)
        normals = unit(self._inside(points._replace(places=centres + self.unit * normals)) - inside)
        links = self._links()[points.joints]
        pads = self._pads(inside, normals, links[:, 0])
        kept = with_surface | (normals @ self.hand.palmward > -0.5) | (links[:, 0] > 0)
        kept |= np.arange(len(kept)) % _BACK_THINNING == 0
        digits = self._digits(points.only(kept), radii[kept], pads[kept])
        return Balls(digits, points.only(kept), radii[kept], pads[kept])

    def _bridging(self, points: Points, normals: Floats, spacing: float) -> Floats:
        """How far a large triangle stands out from these points of it, as it spans a closed hand's crease."""
        pose, angles = flat(np.eye(4)), self.hand.shaped(_CLOSED)
        own, ahead = (
            self._bare(points._replace(places=places)).posed(pose, angles)
            for places in (points.places, points.places + self.unit * normals)
        )
        drawn = _drawn(self._fine_triangles if spacing == _FINE else self._triangles(spacing), pose, angles)
        return np.maximum(((drawn - own) * unit(ahead - own)).sum(1), 0)

    def _bare(self, points: Points) -> Digits:
        return self._digits(points, np.zeros(len(points.places)), np.full(len(points.places), -1))

    def _digits(self, points: Points, radii: Floats, pads: Ints) -> Digits:
        hinges = self.hand.hinges
        return Digits(
            np.array([hinge.parent for hinge in hinges], int),
            np.array([hinge.pivot for hinge in hinges]),
            np.array([hinge.axis for hinge in hinges]),
            self._inside(points),
            radii,
            self._links()[points.joints],
            points.weights,
            pads,
            self.unit,
        )

    def surface(self, pose: Floats, angles: Floats) -> Floats:
        """Points of the skin as it is drawn: a large triangle stays flat, where its balls bend."""
        return _drawn(self._fine_triangles, flat(pose), angles)

    def solid(self, pose: Floats, angles: Floats) -> Mesh:
        """Its skin in that pose."""
        used, corners = np.unique(self._skin.faces[self.faces], return_inverse=True)
        vertices = self._bare(self._skin.vertices.only(used)).posed(flat(pose), angles)
        return Mesh(vertices[corners.reshape(-1, 3)], np.zeros(self.faces.sum(), int))

    @cached_property
    def _fine_triangles(self) -> _Triangles:
        return self._triangles(_FINE)

    def _triangles(self, spacing: float) -> _Triangles:
        faces, vertices = self._skin.faces[self.faces], self._skin.vertices
        _, on, shares = self._scattered(spacing)
        used, corners = np.unique(faces[on], return_inverse=True)
        return _Triangles(self._bare(vertices.only(used)), corners.reshape(-1, 3), shares)

    def _inside(self, points: Points) -> Floats:
        reference = self._body.reference
        return self.hand.inside(
            points.posed(self._skin.skeleton, reference.rotations, reference.positions)[0]
        )

    def _links(self) -> Ints:
        """For each joint, that of the last hinge above it."""
        links = np.zeros(len(self._skin.skeleton), int)
        for number, hinge in enumerate(self.hand.hinges):
            links[[hinge.joint, *self._skin.skeleton.descendants(hinge.joint)]] = number + 1
        return links

    def _pads(self, places: Floats, normals: Floats, links: Ints) -> Ints:
        hand, pads = self.hand, np.full(len(places), -1)
        along = (places - hand.wrist) @ hand.ahead / hand.size
        palm = (links == 0) & (normals @ hand.palmward > _FACING)
        pads[palm] = np.array([-1, HEEL, RIDGE, END])[np.searchsorted((0.1, 0.33, 0.62), along[palm])]
        for name, finger in hand.fingers.items():
            for from_tip, joint in enumerate(finger.joints[::-1]):
                link, hinge = max((k + 1, h) for k, h in enumerate(hand.hinges) if h.joint == joint)
                way, own = unit(hinge.bone), links == link
                gripping = cross(hand.hinges[link - 1].axis, way)
                if name == "thumb" and joint == finger.joints[0]:  # its last hinge opens it
                    gripping = -gripping
                facing, out = normals @ gripping, (places - hinge.pivot) @ way
                if from_tip == 0 and own.any():
                    own &= out > 0.35 * out[own].max()
                    facing = facing + 0.45 * np.maximum(normals @ way, 0.0)
                pads[own & (facing > _FACING)] = 3 * FINGERS.index(name) + 2 - from_tip
        return pads


@lru_cache(maxsize=16)
def _gripper(skin: Skin, side: str) -> list[Gripper]:
    return []


def gripper_of(body: Anatomy, side: str) -> Gripper:
    """Bodies that share a skin, as a rig's poses do, share it."""
    skin = skin_of(body)
    if not (kept := _gripper(skin, side)):
        kept.append(Gripper(body, skin, side))
    return kept[0]


def flat(poses: Floats) -> Floats:
    """(..., 4, 4) poses as the kernel takes them."""
    return np.concatenate([poses[..., :3, :3].reshape(*poses.shape[:-2], 9), poses[..., :3, 3]], axis=-1)
