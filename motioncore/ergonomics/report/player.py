"""What the page needs to play each person's work in 3D: skins, poses, furniture and scores, packed small."""

import base64
import gzip
import hashlib
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.report import heat_maps
from motioncore.ergonomics.report.clips import Clip
from motioncore.ergonomics.study.design import Design
from motioncore.ergonomics.study.loads import carton_of
from motioncore.ergonomics.study.start import furniture
from motioncore.ergonomics.study.workstation import box
from motioncore.planning.carton import palms_of, poses_between
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.skeleton.vectors import placed

_MEASURES = ("reba", "rula", "compression_n", "capable_percent")
_FRAME_TIME, _MOST_FRAMES = 1 / 15, 200
_MOST_TRIANGLES = 30_000  # of all the furniture
_AROUND, _HEADROOM = 1.0, 0.4  # metres of the room that are shown beside the work
_JOINTS_A_VERTEX = 3


class Player(NamedTuple):
    """The first two are gzip in base 64."""

    viewer: str
    scene: str
    script: str
    hashes: list[str]  #: of the only scripts that the page may run


def player_of(study: Design, clips: Sequence[Clip]) -> Player:
    people = list({clip.person.name: clip.person for clip in clips}.values())
    scene = {
        "faces": people[0].mesh().faces.T.tolist(),
        "furniture": _solid(study.workstation.obstacles),
        "people": [
            _skin(study, person) | {"clips": [_clip(study, c) for c in clips if c.person.name == person.name]}
            for person in people
        ],
    }
    script = Path(__file__).with_name("templates").joinpath("player.js").read_text(encoding="utf-8")
    viewer, digest = _viewer()
    return Player(viewer, _packed(json.dumps(scene, separators=(",", ":"))), script, [digest, _hash(script)])


def coarsened(vertices: Floats, faces: Ints, most: int) -> tuple[Floats, Ints]:
    """Joins the vertices in each cell of a grid, which grows from 2 mm until `most` triangles are left."""
    cell = 0.002
    while len(faces) > most:
        cells = np.floor((vertices - vertices.min(axis=0)) / cell).astype(np.int64)
        keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
        _, kept, index = np.unique(keys, return_index=True, return_inverse=True)
        vertices, faces, cell = vertices[kept], index[faces], 1.5 * cell
        faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    used, index = np.unique(faces, return_inverse=True)
    return vertices[used], index.reshape(-1, 3)


def _skin(study: Design, person: Person) -> dict[str, Any]:
    mesh, station = person.mesh(), study.workstation
    joints = np.argsort(-mesh.weights, axis=1, kind="stable")[:, :_JOINTS_A_VERTEX]
    return {
        "name": person.name,
        "rest": _thousandths(10 * mesh.vertices),  # whole millimetres would ripple in the light
        "joints": joints.ravel().tolist(),
        "weights": _thousandths(np.take_along_axis(mesh.weights, joints, axis=1)),
        "seat": _solid(furniture(person, station, study.task.seated)[len(station.obstacles) :]),
    }


def _clip(study: Design, clip: Clip) -> dict[str, Any]:
    motion, measures = clip.motion, clip.assessment.measures
    step = max(round(_FRAME_TIME / motion.frame_time), -(-len(motion) // _MOST_FRAMES))
    peaks = [clip.assessment.peak(name).frame for name in _MEASURES]
    frames = np.unique([*range(0, len(motion), step), len(motion) - 1, *peaks])
    turns, places = motion.world_rotations[frames], motion.positions[frames]
    shifts = places - np.einsum("fjab,jb->fja", turns, motion.skeleton.rest_positions)
    seen = np.vstack([places.reshape(-1, 3), clip.places])
    low, high = seen.min(axis=0) - _AROUND, seen.max(axis=0) + np.array([_AROUND, _AROUND, _HEADROOM])
    low[2] = np.asarray(study.workstation.position)[2] - 0.02
    return {
        "name": clip.name,
        "remark": study._units.reason(clip.report.reason or clip.remark),
        "times": (frames * motion.frame_time).round(3).tolist(),
        "poses": [_thousandths(each) for each in np.concatenate([turns, shifts[..., None]], axis=3)],
        "places": clip.places.T.round(3).tolist(),
        "bounds": np.array([low, high]).T.round(3).tolist(),
        "facing": np.radians(study.workstation.facing_deg),
        "carton": _carton(study, clip, frames),
        "scores": {
            name: [
                (round(value, 1), heat_maps.figure(name, value, study._units), _colour(study, name, value))
                for value in measures[name][frames].tolist()
            ]
            for name in _MEASURES
        },
    }


def _colour(study: Design, name: str, value: float) -> str:
    return heat_maps.colour(name, value, study.criteria)


def _carton(study: Design, clip: Clip, frames: Ints) -> dict[str, Any] | None:
    """A load in both hands. That of a move lies at its ends before and after the carry."""
    task, arrivals = clip.assessment._task, clip.report.arrivals
    if not (clip.report.reached and task.hand == "both" and task.load):
        return None
    palms = palms_of(clip.motion, task.effector)
    ends = list(arrivals) if len(clip.places) > 1 else [len(palms) - 1]
    carton = carton_of(task, Scenery.of(study.workstation.obstacles), palms[ends])
    solid = box("load", np.outer((-1, 1), carton.halves))
    held = np.clip(frames, ends[0], ends[-1]) if len(ends) > 1 else frames
    corners = placed(poses_between(palms[held]), solid.vertices)
    return {"corners": corners.swapaxes(1, 2).round(3).tolist(), "faces": solid.faces.T.tolist()}


def _solid(parts: Sequence[Obstacle]) -> dict[str, Any] | None:
    if not parts:
        return None
    starts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    faces = np.vstack([part.faces + start for part, start in zip(parts, starts, strict=True)])
    vertices, faces = coarsened(np.vstack([part.vertices for part in parts]), faces, _MOST_TRIANGLES)
    return {"corners": vertices.T.round(3).tolist(), "faces": faces.T.tolist()}


def _thousandths(values: Floats) -> list[int]:
    return np.rint(1000 * values).astype(int).ravel().tolist()


@cache
def _viewer() -> tuple[str, str]:
    from plotly.offline import get_plotlyjs  # only a page that plays something needs it

    return _packed(source := get_plotlyjs()), _hash(source)


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()


def _hash(script: str) -> str:
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
