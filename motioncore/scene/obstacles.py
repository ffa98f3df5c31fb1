"""Things that a body must not touch."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, Ints, checked
from motioncore._files import AnyPath
from motioncore._kernels.meshes import Mesh
from motioncore.errors import MotioncoreError
from motioncore.skeleton.vectors import as_rotation


class Obstacle:
    """A named surface of triangles, in the world's metres with Z up. It need not be closed.

    Attributes:
        name: What a report calls it.
        vertices: (vertices, 3).
        faces: (triangles, 3) indices.
    """

    def __init__(self, name: str, vertices: ArrayLike, faces: ArrayLike) -> None:
        self.name = str(name)
        self.vertices = checked(f"the vertices of {name!r}", vertices, None, 3)
        indices = checked(f"the faces of {name!r}", faces, None, 3)
        if (
            len(indices) == 0
            or indices.min() < 0
            or indices.max() >= len(self.vertices)
            or (indices % 1).any()
        ):
            raise MotioncoreError(
                f"the obstacle {name!r} needs triangles whose corners are among its vertices"
            )
        self.faces: Ints = indices.astype(int)
        self.faces.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Obstacle {self.name!r} of {len(self.faces)} triangles>"

    @cached_property
    def _contents(self) -> tuple[bytes, bytes]:
        return self.vertices.tobytes(), self.faces.tobytes()

    @classmethod
    def load(
        cls, path: AnyPath, units: str | float = "m", up: str = "z", name: str | None = None
    ) -> "Obstacle":
        """Reads STL, OBJ, PLY, glTF or STEP.

        `units` and `up` are the file's, as in a bone map. glTF has Y up, and STEP states its own unit.
        """
        from motioncore.formats.mesh_reader import read_mesh  # few runs read a mesh

        return cls(Path(path).stem if name is None else name, *read_mesh(Path(path), units, up))

    def moved(self, offset: ArrayLike = (0, 0, 0), turn: ArrayLike | None = None) -> "Obstacle":
        """A copy that is turned about the origin by a rotation matrix, and then moved."""
        turned = self.vertices if (matrix := as_rotation(turn)) is None else self.vertices @ matrix.T
        return Obstacle(self.name, turned + checked("the offset", offset, 3), self.faces)


def _tree(contents: tuple[tuple[bytes, bytes], ...]) -> tuple[Floats, float, Mesh]:
    each = [np.frombuffer(v).reshape(-1, 3).take(np.frombuffer(f, int), axis=0) for v, f in contents]
    corners, owners = np.concatenate(each), np.repeat(np.arange(len(each)), [len(own) // 3 for own in each])
    bounds = np.array([(own.min(), own.max()) for own in corners.T]).T
    return bounds, reduce(np.minimum, corners[:, 2].reshape(-1, 3).T).max(), Mesh(corners, owners)


# A plan asks again and again for the furniture with one thing or another, and a scanned room's tree takes
# long to build. So the last few are kept for as long as their first obstacle is.
_trees = WeakKeyDictionary[Obstacle, Callable[..., tuple[Floats, float, Mesh]]]()


class Scenery:
    """Obstacles together, ready for the solver.

    Attributes:
        highest_face: The height over which no triangle lies whole.
    """

    def __init__(self, obstacles: Sequence[Obstacle]) -> None:
        self.obstacles, self.names = obstacles, [obstacle.name for obstacle in obstacles]
        tree = _trees.get(obstacles[0]) or _trees.setdefault(obstacles[0], lru_cache(maxsize=4)(_tree))
        self.bounds, self.highest_face, self.mesh = tree(tuple(each._contents for each in obstacles))

    def deepest(self, points: Floats, outside: Floats) -> tuple[float, str]:
        """How far any of the points is inside, or 0; and in what. `outside` is a place known to be so."""
        depths, owners = self.mesh.depths(points, np.zeros(len(points)), np.array(outside))
        return float(depths.max()), self.names[owners[depths.argmax()]]

    @classmethod
    def of(cls, obstacles: Sequence[Obstacle] | None) -> "Scenery | None":
        if obstacles is not None and not (
            isinstance(obstacles, Sequence) and all(isinstance(o, Obstacle) for o in obstacles)
        ):
            raise MotioncoreError("obstacles must be a list of Obstacle")
        return cls(obstacles) if obstacles else None
