"""Pictures of a person at the workstation, with obstacles that one can see through."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from motioncore._arrays import Floats, Ints
from motioncore.body.motion import Motion
from motioncore.body.stance import Stance
from motioncore.ergonomics.design import Design
from motioncore.ergonomics.people import Person
from motioncore.ergonomics.workstation import Workstation, box
from motioncore.mannequin.mesh import mannequin_mesh
from motioncore.pictures.figure import _JOINT, _WOOD, _floor, _lighting, _paint, _View

SIZE = (480, 480)
_OVERSAMPLING = 2
_STEEL, _SEAT = (168, 186, 208), (130, 136, 146)
_MARK = 5.0  # percent of the picture
_OPACITY = 0.55
_IN_VIEW = 1.1  # metres from the person within which obstacles are kept in the picture
_FROM_THE_RIGHT, _FROM_THE_LEFT = -112.0, 112.0  # and a little from behind, where no rack hides the body


@dataclass(frozen=True)
class Picture:
    address: str  #: a data URL
    marks: list[list[float]]  #: each point's percent from the left and from the top


def draw(study: Design, person: Person, motion: Motion, frame: int, points: Floats) -> Picture:
    """`motion` and `points` are in the workstation's axes."""
    station, mesh = study.workstation, mannequin_mesh(person.stature)
    skin = station._local(mesh.posed(motion.world_rotations[frame], motion.positions[frame]))
    points = station._local(points).reshape(-1, 3)
    solids = [(skin, mesh.faces, np.where(mesh.is_joint[:, None], _JOINT, _WOOD))]
    if study.task.seated:
        solids += [_faceted(*part, _SEAT) for part in _seat(station, person, motion)]
    obstacles = [_faceted(each.vertices, each.faces, _STEEL) for each in station._local_obstacles]
    near = [
        np.clip(corners, (-_IN_VIEW, -_IN_VIEW, 0), (_IN_VIEW, _IN_VIEW, 2.4)) for corners, _, _ in obstacles
    ]
    bounds = np.vstack([*(corners for corners, _, _ in solids), points, *near])
    on_the_left = len(points) == 1 and points[0, 0] > 0.1
    canvas = (SIZE[0] * _OVERSAMPLING, SIZE[1] * _OVERSAMPLING)
    view = _View(bounds, _FROM_THE_LEFT if on_the_left else _FROM_THE_RIGHT, canvas)
    floor = _floor(view, skin, mesh.faces)
    image = _painted(floor, view, solids)
    if obstacles:
        image = Image.blend(image, _painted(floor, view, solids + obstacles), _OPACITY)
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=80)
    marks = _apart(100 * view.project(points)[:, :2] / canvas).round(1).tolist()
    return Picture(f"data:image/jpeg;base64,{base64.b64encode(stream.getvalue()).decode()}", marks)


def _apart(marks: Floats) -> Floats:
    """Moves each mark to the right until it hides no earlier one."""
    for k, mark in enumerate(marks):
        while (np.linalg.norm(marks[:k] - mark, axis=1) < _MARK).any() and mark[0] < 100 - _MARK:
            mark[0] += 1
    return marks


def _seat(station: Workstation, person: Person, motion: Motion) -> list[tuple[Floats, Ints]]:
    """A stool, and the footrest of somebody whose feet are off the floor."""
    stance = Stance.of(motion, seated=True)
    (_, ahead, feet), top = (
        station._local(stance.origin),
        station._local(stance.hips)[2] - 0.05 * person.stature,
    )
    corners = [((-0.2, -0.22, top - 0.04), (0.2, 0.16, top)), ((-0.03, -0.03, 0), (0.03, 0.03, top))]
    if feet > 0.01:
        corners.append(((-0.24, ahead - 0.22, 0), (0.24, ahead + 0.1, feet)))
    return [(part.vertices, part.faces) for part in (box("seat", each) for each in corners)]


def _faceted(vertices: Floats, faces: Ints, colour: tuple[int, int, int]) -> tuple[Floats, Ints, Ints]:
    """With corners of each face's own, so that edges stay sharp, and with both sides, however it is wound."""
    corners = vertices[np.vstack([faces, faces[:, ::-1]])].reshape(-1, 3)
    return corners, np.arange(len(corners)).reshape(-1, 3), np.tile(colour, (len(corners) // 3, 1))


def _painted(floor: Image.Image, view: _View, solids: Sequence[tuple[Floats, Ints, Ints]]) -> Image.Image:
    starts = np.cumsum([0, *(len(vertices) for vertices, _, _ in solids[:-1])])
    points = np.vstack([vertices for vertices, _, _ in solids])
    faces = np.vstack([own + start for (_, own, _), start in zip(solids, starts, strict=True)])
    pixels, light = np.array(floor), _lighting(points @ view.axes.T, faces)
    _paint(
        pixels, view.project(points)[faces], light[faces], np.vstack([colours for _, _, colours in solids])
    )
    return Image.fromarray(pixels)
