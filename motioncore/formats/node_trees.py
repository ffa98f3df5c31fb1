"""The nodes of a glTF or an FBX and their clips, as an engine sees them: in metres, with Y up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import transforms
from motioncore.skeleton.vectors import nearest_rotation

_STILL = 1e-4  # of a matrix's largest number; exporters work in single precision


@dataclass(eq=False)
class Node:
    """A bone, a mesh or an empty.

    Attributes:
        own: (4, 4) on its parent, wherever no clip moves it.
        bind: A bone's matrix in the world when a skin was bound to it.
        has_content: Whether it is a mesh, a camera or a light.
        key: What its file knows it by. None if it is new there.
        change: From the axes and scale that its file gave it, to those that it has now.
    """

    name: str
    own: Floats
    parent: "Node | None" = None
    is_bone: bool = False
    bind: Floats | None = None
    has_content: bool = False
    is_skin: bool = False
    key: int | None = None
    change: Floats = field(default_factory=lambda: np.eye(4))

    def lineage(self) -> Iterator["Node"]:
        """Itself, and all above it."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent


@dataclass
class Clip:
    """`tracks` has (times, 4, 4) on their parents, for the nodes that it moves."""

    name: str
    times: Floats
    tracks: dict[Node, Floats]

    def moves(self, node: Node, share: float = _STILL) -> bool:
        """Whether it ever takes the node from where that is without it."""
        return bool(
            np.abs(self.tracks.get(node, node.own) - node.own).max() > share * np.abs(node.own[:3]).max()
        )


@dataclass
class NodeTree:
    """`space` (3, 3) takes a vector as the file has it to metres with Y up."""

    nodes: list[Node]
    clips: list[Clip] = field(default_factory=list)
    space: Floats = field(default_factory=lambda: np.eye(3))

    @property
    def unit(self) -> float:
        return float(np.linalg.norm(self.space[0]))

    def downwards(self) -> list[Node]:
        return sorted(self.nodes, key=lambda node: len(list(node.lineage())))

    def worlds(self, clip: Clip | None = None) -> dict[Node, Floats]:
        """Each node's matrix, or in a clip its (times, 4, 4)."""
        found: dict[Node, Floats] = {}
        for node in self.downwards():
            own = (
                np.broadcast_to(clip.tracks.get(node, node.own), (len(clip.times), 4, 4))
                if clip
                else node.own
            )
            found[node] = found[node.parent] @ own if node.parent else own
        return found

    def binds(self) -> dict[Node, Floats]:
        """A node that no skin binds stands on its parent as the file has it."""
        found: dict[Node, Floats] = {}
        for node in self.downwards():
            above = found[node.parent] if node.parent else np.eye(4)
            found[node] = above @ node.own if node.bind is None else node.bind
        return found

    def pin(self, clip: Clip, worlds: Mapping[Node, Floats]) -> None:
        """Gives these nodes the tracks that take them there. The others ride along."""
        found: dict[Node, Floats] = {}
        for node in self.downwards():
            above = found[node.parent] if node.parent else np.eye(4)
            if node in worlds:
                clip.tracks[node] = inverse(above) @ worlds[node]
            found[node] = above @ clip.tracks.get(node, node.own)


def inverse(matrices: Floats) -> Floats:
    """Also of a node that is hidden by a scale of zero."""
    stack = np.asarray(matrices, float).reshape(-1, 4, 4)
    found = transforms.inverses(stack)
    if (flat := np.isnan(found[:, 0, 0])).any():
        found[flat] = np.linalg.pinv(stack[flat])
    return found.reshape(np.shape(matrices))


def scales_of(matrices: Floats) -> Floats:
    """All three are negative for a mirror."""
    return transforms.scales(np.asarray(matrices, float).reshape(-1, 4, 4)).reshape(*matrices.shape[:-2], 3)


def parts_of(matrices: Floats) -> tuple[Floats, Floats, Floats]:
    """Translations, rotations and scales. A shear is lost."""
    scales = scales_of(matrices)
    turns = nearest_rotation(matrices[..., :3, :3] / np.where(scales == 0, 1.0, scales)[..., None, :])
    return matrices[..., :3, 3], turns, scales


def lengthened(matrices: Floats, factor: float) -> Floats:
    """The same transforms, in a unit that is `factor` times smaller."""
    longer = np.array(matrices, dtype=float)
    longer[..., :3, 3] *= factor
    return longer
