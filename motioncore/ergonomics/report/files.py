"""Writes a study's results into a folder."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import trimesh
from trimesh.visual import TextureVisuals
from trimesh.visual.material import PBRMaterial

from motioncore._files import replacing
from motioncore.ergonomics.envelope import Envelope
from motioncore.ergonomics.report.cases import Case, worst_cases
from motioncore.ergonomics.report.page import render_page
from motioncore.ergonomics.tally import COLUMNS, Tally
from motioncore.formats.tables import write_table

_COLOURS = {"comfortable": (0, 158, 115, 150), "maximal": (0, 114, 178, 70)}
_Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])  # as glTF has it


def write_all(results: Tally, folder: Path) -> list[Path]:
    """Every file is written every time, so that none is left over from an earlier study."""
    paths = [
        folder / name
        for name in ("results.csv", "results.json", "frames.csv", "envelopes.glb", "report.html")
    ]
    table, facts, frames, meshes, page = paths
    write_table(table, COLUMNS, (list(row.values()) for row in results.rows()))
    _write(facts, json.dumps(results.as_dict(), indent=1, allow_nan=False, default=float).encode())
    cases = worst_cases(results)
    heads = ["person", "target", "frame", "time_s", *(_series(cases[0]) if cases else ())]
    write_table(frames, heads, _frames(cases))
    _write(meshes, _glb(results.envelopes))
    _write(page, render_page(results, cases).encode(errors="replace"))
    return paths


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _series(case: Case) -> dict[str, list[float]]:
    measures, sheets = case.assessment.measures, case.assessment.parts
    return {name: measures[name].round(4).tolist() for name in sorted(measures)} | {
        f"{sheet}_{part}": scores.tolist()
        for sheet, parts in sheets.items()
        for part, scores in parts.items()
    }


def _frames(cases: Sequence[Case]) -> Iterator[list[object]]:
    for case in cases:
        for frame, values in enumerate(zip(*_series(case).values(), strict=True)):
            yield [
                case.person.name,
                case.target.name,
                frame,
                round(frame * case.motion.frame_time, 4),
                *values,
            ]


def _glb(envelopes: Sequence[Envelope]) -> bytes:
    scene = trimesh.Scene()
    for envelope in envelopes:
        mesh = trimesh.Trimesh(envelope.vertices @ _Y_UP.T, envelope.faces, process=False)
        glass = PBRMaterial(  # type: ignore[no-untyped-call]
            envelope.kind, baseColorFactor=_COLOURS[envelope.kind], alphaMode="BLEND", metallicFactor=0.0
        )
        mesh.visual = TextureVisuals(material=glass)  # type: ignore[no-untyped-call]
        name = f"{envelope.person}, {envelope.kind}"
        scene.add_geometry(mesh, node_name=name, geom_name=name)
    return bytes(trimesh.exchange.gltf.export_glb(scene))  # type: ignore[no-untyped-call]
