"""A shaded picture of the posed mannequin, for installs without Blender."""

import math

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFilter
from trimesh.creation import icosphere

from motioncore._arrays import Floats, Ints, checked
from motioncore._kernels.raster import paint
from motioncore.errors import MotioncoreError

_BACKDROP, _SHADOW = (226, 229, 234), (184, 188, 197)
_WOOD, _JOINT, _TARGET = (236, 196, 144), (146, 102, 68), (232, 62, 50)
_TARGET_RADIUS = 0.035  # metres
_ELEVATION = math.radians(15)
_LIGHT = np.array([-0.42, 0.62, 0.66])  # right, up, towards the viewer
_SHADOW_SLANT = (0.16, 0.22)  # metres right and away, for each metre of height
_FILL = 0.88  # the share of the picture that the bounds may take
_OVERSAMPLING = 2


def draw_figure(
    vertices: ArrayLike,
    faces: ArrayLike,
    is_joint: ArrayLike,
    target: ArrayLike | None,
    bounds: ArrayLike,
    azimuth_deg: float,
    size: tuple[int, int] = (640, 480),
) -> Image.Image:
    """An orthographic RGB picture of a mesh, the target ball, and their shadow on the floor at Z = 0.

    Args:
        vertices: (vertices, 3), in metres with Z up.
        faces: (triangles, 3), wound anticlockwise from outside.
        is_joint: (triangles,). The faces to draw in the darker wood.
        target: The ball's centre, or None for no ball.
        bounds: (points, 3) to keep in view. The same bounds give the same view, frame after frame.
        azimuth_deg: At 0 the viewer faces a figure that faces -Y; at 90 they see that figure's left side.
        size: Width and height in pixels.
    """
    points = checked("the vertices", vertices, None, 3)
    triangles = checked("the faces", faces, None, 3).astype(np.intp)
    if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(points):
        raise MotioncoreError(f"the faces must name vertices from 0 to {len(points) - 1}")
    colours = np.where(checked("is_joint", is_joint, len(triangles))[:, None], _JOINT, _WOOD)
    width, height = (int(side) for side in checked("the picture's size", size, 2))
    if not 4 <= min(width, height) <= max(width, height) <= 4096:
        raise MotioncoreError(f"the picture's size is {width} by {height}; give 4 to 4096 pixels a side")
    if target is not None:
        ball = icosphere(subdivisions=2, radius=_TARGET_RADIUS)
        triangles = np.vstack([triangles, ball.faces + len(points)])
        points = np.vstack([points, ball.vertices + checked("the target", target, 3)])
        colours = np.vstack([colours, np.tile(_TARGET, (len(ball.faces), 1))])

    canvas = (width * _OVERSAMPLING, height * _OVERSAMPLING)
    view = _View(checked("the bounds", bounds, None, 3), float(checked("the azimuth", azimuth_deg)), canvas)
    pixels = np.array(_floor(view, points, triangles))
    light = _lighting(points @ view.axes.T, triangles)
    paint(pixels, view.project(points)[triangles], light[triangles], colours)
    return Image.fromarray(pixels).reduce(_OVERSAMPLING)


class _View:
    """Maps the world to a column, a row and a nearness to the viewer."""

    def __init__(self, bounds: Floats, azimuth_deg: float, size: tuple[int, int]) -> None:
        if len(bounds) == 0:
            raise MotioncoreError("the bounds are empty; give at least one point to keep in view")
        cos, sin = math.cos(math.radians(azimuth_deg)), math.sin(math.radians(azimuth_deg))
        self.right, self.away = np.array([cos, sin, 0]), np.array([-sin, cos, 0])
        towards = -math.cos(_ELEVATION) * self.away + [0, 0, math.sin(_ELEVATION)]
        self.axes = np.array([self.right, np.cross(towards, self.right), towards])
        seen = bounds @ self.axes.T
        self.size = size
        self.centre = (seen.min(axis=0) + seen.max(axis=0)) / 2
        self.scale = _FILL * float((np.array(size) / np.maximum(np.ptp(seen[:, :2], axis=0), 0.1)).min())

    def project(self, points: Floats) -> Floats:
        seen = (points @ self.axes.T - self.centre) * self.scale * [1, -1, 1]
        return np.asarray(seen + np.append(self.size, 0) / 2)


def _floor(view: _View, points: Floats, triangles: Ints) -> Image.Image:
    slant = _SHADOW_SLANT[0] * view.right + _SHADOW_SLANT[1] * view.away - [0, 0, 1]
    corners = view.project(points + points[:, 2:] * slant)[triangles, :2]
    mask = Image.new("L", view.size)
    draw = ImageDraw.Draw(mask)
    for outline in corners[_areas(corners) < 0].reshape(-1, 6).tolist():
        draw.polygon(outline, fill=255)
    floor = Image.new("RGB", view.size, _BACKDROP)
    floor.paste(_SHADOW, mask=mask.filter(ImageFilter.GaussianBlur(min(0.01 * view.scale, 20))))
    return floor


def _lighting(seen: Floats, triangles: Ints) -> Floats:
    """Each vertex's brightness: a soft key light, a sheen, and darker edges to part limb from limb."""
    a, b, c = seen[triangles].transpose(1, 0, 2)
    normals = np.zeros_like(seen)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    key = (1 + normals @ _LIGHT) / 2
    light: Floats = 0.42 + 0.42 * key**1.5 + 0.08 * key**24 + 0.14 * np.sqrt(np.abs(normals[:, 2]))
    return light


def _areas(corners: Floats) -> Floats:
    """Twice each triangle's area. Rows count downwards, so it is negative for those that face the viewer."""
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    areas: Floats = u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
    return areas
