"""The rows of a contact sheet for several results on our mannequin."""

from collections.abc import Callable, Mapping

import numpy as np
from PIL.Image import Image

from motioncore._arrays import Floats
from motioncore.mannequin import mannequin_mesh
from motioncore.mom.report import Result
from motioncore.pictures.figure import draw_figure
from motioncore.pictures.sheet import captioned

Cases = Mapping[str, tuple[Floats, Result]]  #: a target and its result, by name
Rows = list[tuple[str, list[Image]]]

TILE = (220, 300)
# A label, the fraction of the reach, and the camera's azimuth.
_VIEWS = (("halfway", 0.5, -75.0), ("on arrival", 1.0, -75.0), ("on arrival, from the front", 1.0, 0.0))


def bounds_of(cases: Cases) -> Floats:
    """Points to keep in view, the same for every tile."""
    joints = np.concatenate([result.motion.positions[-1] for _, result in cases.values()])
    padded = np.concatenate([joints + 0.12 * step for step in (*np.eye(3), *-np.eye(3)[:2])])
    return np.concatenate([padded, [joints.max(axis=0) * (0, 0, 1) + (0, 0, 0.22)]])


def lay_out(
    cases: Cases, draw: Callable[[str, int, float], Image], progress: Callable[[int, int], None]
) -> Rows:
    """One column for each case. `draw` takes a case's name, a frame and an azimuth."""
    rows: Rows = []
    for view, (label, fraction, azimuth) in enumerate(_VIEWS):
        tiles = []
        for number, (name, (_, result)) in enumerate(cases.items(), 1):
            tiles.append(captioned(draw(name, round(fraction * (len(result.motion) - 1)), azimuth), name))
            progress(view * len(cases) + number, len(_VIEWS) * len(cases))
        rows.append((label.capitalize(), tiles))
    return rows


def draw_cases(cases: Cases, progress: Callable[[int, int], None]) -> Rows:
    """Without Blender."""
    mesh, bounds = mannequin_mesh(), bounds_of(cases)

    def draw(name: str, frame: int, azimuth: float) -> Image:
        target, result = cases[name]
        vertices = mesh.posed(result.motion.world_rotations[frame], result.motion.positions[frame])
        return draw_figure(vertices, mesh.faces, mesh.is_joint, target, bounds, azimuth, TILE)

    return lay_out(cases, draw, progress)
