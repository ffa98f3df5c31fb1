"""The body, and what it carries, as parts that are kept clear of things."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels.kinematics import carried
from motioncore.body.anatomy import Anatomy
from motioncore.body.channels import kind_of
from motioncore.body.motion import Motion
from motioncore.mom.model import BodyModel

LIKED = 0.014  #: statures of room that people leave as they pass things
_GROWTH = 0.25  # of the way that a part has gone from where it touches, by which it likes more room
_KINDS = {"shoulder": "arm", "elbow": "arm", "wrist": "hand", "hip": "leg", "knee": "leg", "neck": "head"}


class Part(NamedTuple):
    """Rods that go together. One without length is a ball.

    Attributes:
        name: Such as "left_hand". The parts of a limb are drawn out of the furniture together.
        ends: (rods, 2, 3), in the joints' axes.
        rooms: (frames, 2) metres that it must keep, or minus infinity if it need not; and that it likes to.
    """

    name: str
    joints: Ints
    ends: Floats
    radii: Floats
    rooms: Floats = np.zeros((0, 2))

    @property
    def limb(self) -> str:
        return self.name.replace("_hand", "_arm").replace("_thing", "_arm")

    def path(self, motion: Motion) -> Floats:
        """(frames, 3), of its last rod."""
        joint, middle = self.joints[-1:].astype(np.intc), (self.ends[-1:, 0] + self.ends[-1:, 1]) / 2
        return carried(motion.world_rotations, motion.positions, joint, middle)[:, 0]

    def starts(self, motion: Motion) -> Floats:
        """(frames, rods, 3). Where each rod begins, which for a ball is its centre."""
        joints, points = self.joints.astype(np.intc), np.ascontiguousarray(self.ends[:, 0], float)
        return carried(motion.world_rotations, motion.positions, joints, points)

    def as_balls(self) -> "Part":
        """Along each rod, a radius apart."""
        lengths = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)
        counts = np.ceil(lengths / np.maximum(self.radii, lengths / 12 + 1e-9)).astype(int) + 1
        numbers = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        shares = (numbers / np.maximum(counts - 1, 1).repeat(counts))[:, None]
        ends = self.ends.repeat(counts, axis=0)
        points = ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])
        return balls(self.name, self.joints.repeat(counts), points, self.radii.repeat(counts))._replace(
            rooms=self.rooms
        )


def balls(name: str, joints: Any, points: Floats, radii: Any) -> Part:
    joints, radii = (np.broadcast_to(each, len(points)) for each in (joints, radii))
    return Part(name, joints, points[:, None].repeat(2, axis=1), radii)


@lru_cache(maxsize=32)
def _names(model: BodyModel) -> list[str]:
    roles = {joint: role for role, joint in model.body.roles.items()}
    own = (roles[joint] for joint in model.volumes.joints.tolist())
    return [role[: role.find("_") + 1] + _KINDS.get(kind_of(role), "trunk") for role in own]


def body_parts(model: BodyModel, radii: Floats) -> list[Part]:
    """Its capsules, but for those without a radius; each in halves, so that it can lie along a surface."""
    return _body_parts(model, radii.tobytes())


@lru_cache(maxsize=64)
def _body_parts(model: BodyModel, sizes: bytes) -> list[Part]:
    volumes, names, radii, parts = model.volumes, np.array(_names(model)), np.frombuffer(sizes), []
    for name in dict.fromkeys(names[radii > 0].tolist()):
        own = (names == name) & (radii > 0)
        ends = volumes.ends[own].reshape(-1, 3)
        halves = np.stack([ends, volumes.ends[own].mean(axis=1).repeat(2, axis=0)], axis=1)
        parts.append(Part(name, volumes.joints[own].repeat(2), halves, radii[own].repeat(2)))
    return parts


def rooms_along(path: Floats, touching: Sequence[int], body: Anatomy, needed: float = 0.0) -> Floats:
    """A part's `rooms`. It may be as near as it is in the frames where it is `touching`."""
    apart = path.T - path.take(touching, 0)[..., None]
    gone = np.sqrt(np.einsum("tif,tif->tf", apart, apart).min(axis=0))
    return np.minimum(_GROWTH * gone[:, None], (needed, LIKED * body.stature))


def packed(
    parts: Sequence[Part], first: int, last: int
) -> tuple[Ints, Floats, Floats, list[int], int, Floats]:
    """As the kernels' terms take them, for these frames."""
    joints, ends, radii = (np.concatenate([part[k] for part in parts]) for k in (1, 2, 3))
    rooms = np.stack([part.rooms[first : last + 1] for part in parts], axis=1)
    return joints, ends, radii, [len(part.radii) for part in parts], first, rooms
