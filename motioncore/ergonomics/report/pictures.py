"""Pictures of a person at the workstation, with obstacles that one can see through."""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from motioncore._arrays import Floats, Ints
from motioncore._kernels.raster import paint
from motioncore.body.body import anatomy_of
from motioncore.body.carrying import carried_angles
from motioncore.body.figure import figure_skeleton
from motioncore.body.motion import Motion
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.scores.posture import segment_axes
from motioncore.ergonomics.study.design import Design
from motioncore.ergonomics.study.loads import carton_of
from motioncore.ergonomics.study.start import find_start, seat_of
from motioncore.ergonomics.study.workstation import Target, box
from motioncore.mannequin.mesh import MannequinMesh, mannequin_mesh
from motioncore.pictures.figure import _JOINT, _WOOD, _floor, _lighting, _View
from motioncore.planning.carton import Carton, palms_of, poses_between
from motioncore.scene.obstacles import Scenery
from motioncore.skeleton.vectors import placed

SIZE = (480, 480)
_OVERSAMPLING = 2
_STEEL, _SEAT, _CARDBOARD = (168, 186, 208), (130, 136, 146), (205, 120, 80)
_ASIDE, _HEADROOM = 0.1, 0.3  # metres
_MARK = 5.0  # percent of the picture
_OPACITY = 0.55
_IN_VIEW = 0.8  # metres from the person within which obstacles are kept in the picture
_FROM_THE_RIGHT, _FROM_THE_LEFT = -112.0, 112.0  # and a little from behind, where no rack hides the body
_BEFORE_THE_RIGHT = -65.0
_Solid = tuple[Floats, Ints, Ints]  # vertices, faces and the colour of each


@dataclass(frozen=True)
class Picture:
    address: str  #: a data URL
    marks: list[list[float]]  #: each point's percent from the left and from the top
    remark: str = ""


def at_the_start(study: Design, person: Person, motion: Motion, points: Floats) -> Picture:
    """`motion` and `points` are in the workstation's axes."""
    return _in_workstation(study, person, motion, 0, points, _FROM_THE_RIGHT, [])


def at_work(
    study: Design, person: Person, motion: Motion, frame: int, target: Target, reached: bool
) -> Picture:
    """From the side on which fewer obstacles stand in the way, or else from that of the target."""
    station, point, body = study.workstation, np.asarray(target.position), anatomy_of(motion)
    right = segment_axes(motion, "pelvis")[frame, :, 0] @ station._turn
    hips = station._local(motion.positions[frame, body.roles["pelvis"]])
    aside = float((station._local(point) - hips) @ right)
    crowding = sum(
        np.sign(((each.vertices - hips) @ right).mean().round(0)) for each in station._local_obstacles
    )
    on_the_left = crowding > 0 if crowding else aside < -_ASIDE
    azimuth = math.degrees(math.atan2(-right[1], -right[0])) + (
        _FROM_THE_LEFT if on_the_left else _FROM_THE_RIGHT
    )
    task, held, struck = replace(study.task, **target._own), [], None
    if reached and task.hand == "both" and task.load:
        palms = station._local(palms_of(motion.cut(frame, frame))[0])[None]
        carton = carton_of(task, scenery := Scenery.of(station._local_obstacles), palms)
        held, struck = [_carton(carton, palms)], (fault := carton.strikes(palms, scenery)) and fault.name
    picture = _in_workstation(study, person, motion, frame, point, azimuth, held)
    return replace(picture, remark=f"A load of this size goes into {struck} here.") if struck else picture


def of_recording(motion: Motion, frame: int) -> Picture:
    """Our mannequin in the posture of any body."""
    mesh, figure = mannequin_mesh(), Motion.at_rest(figure_skeleton())
    angles = carried_angles(motion.cut(frame, frame), anatomy_of(figure), mirror=False)
    posed = figure.with_angles(angles)
    skin = mesh.posed(posed.world_rotations[0], posed.positions[0])
    skin[:, 2] -= skin[:, 2].min()
    return _drawn(mesh, skin, [], [], np.zeros((0, 3)), _BEFORE_THE_RIGHT)


def _in_workstation(
    study: Design,
    person: Person,
    motion: Motion,
    frame: int,
    points: Floats,
    azimuth: float,
    held: list[_Solid],
) -> Picture:
    station, mesh = study.workstation, person.mesh()
    skin = station._local(mesh.posed(motion.world_rotations[frame], motion.positions[frame]))
    start = find_start(person, station, study.task.seated)
    seat = [
        _faceted(each.vertices, each.faces, _SEAT)
        for each in (seat_of(start, person) if study.task.seated else ())
    ]
    obstacles = [_faceted(each.vertices, each.faces, _STEEL) for each in start.obstacles]
    return _drawn(mesh, skin, seat + held, obstacles, station._local(points).reshape(-1, 3), azimuth)


def _carton(carton: Carton, palms: Floats) -> _Solid:
    """A token of the load, between two palms."""
    solid = box("load", np.outer((-1, 1), carton.halves))
    return _faceted(placed(poses_between(palms)[0], solid.vertices), solid.faces, _CARDBOARD)


def _drawn(
    mesh: MannequinMesh,
    skin: Floats,
    things: list[_Solid],
    obstacles: list[_Solid],
    points: Floats,
    azimuth: float,
) -> Picture:
    solids = [(skin, mesh.faces, np.where(mesh.is_joint[:, None], _JOINT, _WOOD)), *things]
    middle = skin.mean(axis=0) * (1, 1, 0)
    low, high = (
        middle - (_IN_VIEW, _IN_VIEW, 0),
        middle + np.array([_IN_VIEW, _IN_VIEW, skin[:, 2].max() + _HEADROOM]),
    )
    near = [np.clip(corners, low, high) for corners, _, _ in obstacles]
    canvas = (SIZE[0] * _OVERSAMPLING, SIZE[1] * _OVERSAMPLING)
    view = _View(np.vstack([*(corners for corners, _, _ in solids), points, *near]), azimuth, canvas)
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


def _faceted(vertices: Floats, faces: Ints, colour: tuple[int, int, int]) -> tuple[Floats, Ints, Ints]:
    """With corners of each face's own, so that edges stay sharp, and with both sides, however it is wound."""
    corners = vertices[np.vstack([faces, faces[:, ::-1]])].reshape(-1, 3)
    return corners, np.arange(len(corners)).reshape(-1, 3), np.tile(colour, (len(corners) // 3, 1))


def _painted(floor: Image.Image, view: _View, solids: Sequence[tuple[Floats, Ints, Ints]]) -> Image.Image:
    starts = np.cumsum([0, *(len(vertices) for vertices, _, _ in solids[:-1])])
    points = np.vstack([vertices for vertices, _, _ in solids])
    faces = np.vstack([own + start for (_, own, _), start in zip(solids, starts, strict=True)])
    pixels, light = np.array(floor), _lighting(points @ view.axes.T, faces)
    paint(pixels, view.project(points)[faces], light[faces], np.vstack([colours for _, _, colours in solids]))
    return Image.fromarray(pixels)
