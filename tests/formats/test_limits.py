"""Files past a limit are refused by name, in a process whose memory and time are capped."""

import io
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from motioncore import _limits, figure
from tests.formats import keypoints
from tests.formats.requests import REQUESTS
from tests.formats.samples import acclaim, bvh, put, smartbody

BILLION = 1_000_000_000
(ASF, AMC, _), (SK, SKM, _) = acclaim(), smartbody()
JOINT = "JOINT j\n{\nOFFSET 0 1 0\n"
JOB = "version = 1\n[[variants]]\n"
BOX = "targets = {from = [0, 0, 0], to = [1, 1, 1], steps = [170, 170, 170]}\n"
STUDY = "version = 1\npeople = [{stature = 1.7, mass = 70}]\n"
GRID = "[[grids]]\nname = 'g'\ncorners = [[0, 0, 0], [1, 1, 1]]\ncounts = [40, 40, 40]\n"
TABLE = "[[targets]]\ntable = 't.csv'\n"
PLY = "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nend_header\n0\n"


def crowded(joints):
    return bvh().replace("JOINT Spine", (JOINT + "}\n") * joints + "JOINT Spine")


def crowded_sk():
    return SK.replace("joint Spine", "".join(f"joint j{k} {{\n}}\n" for k in range(1900)) + "joint Spine")


def crowded_asf():
    bones = "".join(f"begin\nname j{k}\ndirection 0 1 0\nlength 1\naxis 0 0 0\nend\n" for k in range(1900))
    tree = "root " + " ".join(f"j{k}" for k in range(1900))
    return ASF.replace(":hierarchy\nbegin", f"{bones}:hierarchy\nbegin\n{tree}")


def gltf(count, uses=1, **more):
    accessors = [{"count": count, "componentType": 5126, "type": "VEC3"}]
    meshes = [{"primitives": [{"attributes": {"POSITION": 0}}]}]
    return json.dumps({"accessors": accessors, "meshes": meshes, "nodes": [{"mesh": 0}] * uses, **more})


def workbook(rows, styles=b""):
    openpyxl.Workbook().save(plain := io.BytesIO())
    changes = {b"<sheetData>": rows.encode(), b'<cellXfs count="1">': styles}
    with (
        zipfile.ZipFile(plain) as old,
        zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            part = re.sub(rb"<sheetData ?/>", b"<sheetData></sheetData>", old.read(name))
            for tag, inside in changes.items():
                part = part.replace(tag, tag + inside)
            new.writestr(name, part)
    return {"study.toml": STUDY + TABLE.replace("csv", "xlsx"), "t.xlsx": data.getvalue()}


def recordings_and_workbooks():
    names, points = keypoints.of(figure())
    trc = keypoints.trc(names, points.repeat(9, axis=0))
    for name in ("a.c3d", "a.trc"):
        yield f"{name} has 501 MB", {name: 501}
    yield "more than 100,000 frames of 12 markers", {"a.trc": trc.replace("9\t0.26667", "9\t30000")}
    yield "more than 2,000 markers", {"a.trc": keypoints.trc(["m"] * 2001, points)}
    wide = keypoints.trc([f"m{k}" for k in range(2000)], np.ones((1, 2000, 3)))
    yield "more than 10,000 frames of 2000 markers", {"a.trc": wide + "2\t1\n" * 20_000}
    yield "found no marker for", {"a.trc": wide}
    many = f'version = 1\nbones.pelvis = "{"LHip+" * 100_000}RHip"'
    yield "more than 50 markers for the pelvis", {"marked.toml": many, "a.trc": trc}

    yield "more than 1,048,576 rows", workbook(f'<row r="{BILLION}"><c><v>1</v></c></row>')
    yield "more than 2,000,000 cells", workbook('<row><c r="XFD1"><v>1</v></c></row>' * 5000)
    yield "more than 2,000,000 elements", workbook(f"<row>{'<c/>' * 2_000_000}</row>")
    yield "more than 500,000 elements in xl/styles", workbook("", b"<xf/>" * 500_000)
    long = f'<row><c t="inlineStr"><is><t>{"a" * 30_000}</t></is></c></row>'
    yield "more text than such a table may", workbook(long * 700)

    yield "study.json has 201 MB", {"study.json": 201}
    yield "more than 10,000,000 lists", {"study.json": "[" + "[]," * 10_000_000}
    yield "too little memory", {"study.json": "[" + "{}," * 9_000_000}
    yield "it is damaged", {"study.json": "[" * 1_000_000}


def cases():
    """What the outcome must say, and the files, of which the first is read. A number is a size in MB."""
    yield "a.bvh has 501 MB, and the limit for such a file is 500 MB", {"a.bvh": 501}
    yield from recordings_and_workbooks()
    yield from ((words, {"request": words}) for words in REQUESTS)
    yield "a.asf has 11 MB", {"a.amc": AMC, "a.asf": 11}
    shot, beat = "version = 1\n", '[[beats]]\nkind = "stand"\n'
    yield "shot.toml has 11 MB", {"shot.toml": 11}
    yield "200", {"shot.toml": shot + beat * 201}
    triangles = {"a.obj": "v 0 0 0\nv 1 0 0\nv 0 1 0\n" + ("f" + " 1 2 3" * 40_000 + "\n")}
    yield (
        "triangles in all meshes",
        {"shot.toml": shot + beat + '[[obstacles]]\nfile = "a.obj"\n' * 999} | triangles,
    )
    yield "a.sk has 11 MB", {"a.sk": 11}
    for name, size in (("map.toml", 11), ("job.toml", 11), ("study.toml", 11)):
        yield f"{name} has {size} MB", {name: size}
    for name in ("track.csv", "index.json", "a.stl"):
        yield f"{name} has 201 MB", {name: 201}
    yield "t.csv has 21 MB", {"study.toml": STUDY + TABLE, "t.csv": 21}
    yield "more than 20,000,000 lines", {"a.bvh": bvh() + "\n" * 20_000_000}
    yield "longer than 1,000,000 characters", {"a.bvh": bvh() + "0 " * 600_000}
    yield "not a BVH file", {"a.bvh": "\n" * 70_000 + "x"}
    yield "must be followed by", {"a.bvh": bvh().replace("Frames: 3", "Frames" + " " * 900_000)}

    yield "read <Motion of 19 joints, 3 frames", {"a.bvh": bvh().replace("Frames: 3", f"Frames: {BILLION}")}
    yield "19 joints, 3 frames", {"a.skm": SKM.replace("frames 3", f"frames {BILLION}"), "a.sk": SK}
    yield "19 joints, 3 frames", {"a.amc": AMC.replace("\n3\n", f"\n{BILLION}\n"), "a.asf": ASF}
    yield "read <Motion of 2000 joints", {"a.bvh": crowded(1981)}
    yield "more than 2,000 joints", {"a.bvh": crowded(50_000)}
    yield "more than 250 joints inside one another", {"a.bvh": "ROOT r\n{\n" + JOINT * 50_000 + "MOTION"}
    yield "more than 250 joints inside one another", {"a.sk": "root r {\n" + "joint j {\n" * 50_000}
    yield "more than 1,000 characters", {"a.bvh": bvh().replace("Neck", "n" * 2000)}
    yield "more than 1,000,000 frames of 19 joints", {"a.bvh": bvh() + "0\n" * 1_000_000}
    yield "more than 10,422 frames of 1919 joints", {"a.bvh": crowded(1900) + ("0 " * 60 + "\n") * 11_000}
    yield "more than 10,422 frames", {"a.amc": AMC + "4\n" * 100_000, "a.asf": crowded_asf()}
    yield "more than 10,422 frames", {"a.skm": SKM + "kt 1 fr 0\n" * 100_000, "a.sk": crowded_sk()}
    yield "more than 10,422 frames", {"a.skm": smartbody((0, 1, 15, 599))[1], "a.sk": crowded_sk()}
    yield "are their times right?", {"a.skm": smartbody((*range(99), 900))[1], "a.sk": SK}
    yield "are their times in seconds?", {"a.skm": smartbody((0, 1, BILLION))[1], "a.sk": SK}
    wide = SKM.replace("frames 3", "Hips Quat\n" * 7000 + "frames 3") + "kt 1 fr 0\n" * 50_000
    yield "a key needs 21064 numbers", {"a.skm": wide, "a.sk": SK}
    yield "more than 8,000 channels", {"a.skm": "channels 1\n" + "Hips Quat\n" * 9000, "a.sk": SK}

    yield "more than 2,000,000 lines", {"track.csv": "1,2\n" * 2_000_001}
    yield "more than 10,000 columns", {"track.csv": ("1," * 10_001 + "\n") * 3}
    yield "more than 20,000,000 cells", {"track.csv": ("," * 9000 + "\n") * 2300}
    yield "more than 20,000,000 cells", {"track.csv": "t,x" + ",y" * 9000 + "\n" + "1,2\n" * 3000}
    yield "no rows of numbers", {"track.csv": "a" + " " * 900_000 + "b"}
    yield "more than 100,000 rows", {"study.toml": STUDY + TABLE, "t.csv": "x,y,z\n" + "0,0,1\n" * 100_001}
    yield "found no header", {"study.toml": STUDY + TABLE, "t.csv": "a,b;c\n" * 1_000_000}

    for name in ("map.toml", "job.toml", "study.toml"):
        yield "line 2: lists or tables are nested more than 32", {name: "\n" + "a." * 200_000 + "a = 1"}
        yield "nested more than 32 deep", {name: "a = " + "[" * 100_000}
        yield "nested more than 32 deep", {name: "version = " + "[" * 40 + "]" * 40}
        yield "too many digits", {name: "version = 0x" + "f" * 100_000}
        yield "too many digits", {name: "version = " + "9" * 100_000}
    yield "nested too deeply", {"index.json": "[" * 1_000_000}

    yield "more than 5,000,000 targets", {"job.toml": JOB + BOX.replace("170", "10000")}
    yield "more than 5,000,000 variants", {"job.toml": f"{JOB}{BOX}styles = {BILLION}"}
    yield (
        "variants 2: there are more than 5,000,000",
        {"job.toml": f"{JOB}{BOX}[[variants]]\nname = 'b'\n{BOX}"},
    )
    yield "more than 10,000 groups", {"job.toml": JOB + "[[variants]]\n" * 10_000}
    yield "more than 1,000 cameras", {"job.toml": JOB + BOX + "[[cameras]]\n" * 1001}
    yield "grids 2: there are more than 100,000 targets", {"study.toml": STUDY + GRID * 1000}
    yield (
        "more than 100,000 targets",
        {"study.toml": STUDY + TABLE * 200, "t.csv": "x,y,z\n" + "0,0,1\n" * 1000},
    )
    yield "more than 100,000 people", {"study.toml": f"{STUDY}population.count = {BILLION}\n"}
    yield "more than 5,000,000 reaches", {"study.toml": f"{STUDY}population.count = 90000\n{GRID}"}

    yield "more than 2,000,000 triangles", {"a.stl": bytes(80) + BILLION.to_bytes(4, "little") + bytes(50)}
    yield "too short for the 1,000 triangles", {"a.stl": bytes(80) + (1000).to_bytes(4, "little") + bytes(50)}
    yield "more than 2,000,000 triangles", {"a.obj": "v 0 0 0\n" + ("f" + " 1" * 420_000 + "\n") * 5}
    yield "there is no vertex 1000000000", {"a.obj": f"v 0 0 0\nf 1 1 {BILLION}"}
    for kind in ("ascii", "binary_little_endian"):
        yield "more than 6,000,000 vertices", {"a.ply": PLY.format(kind, BILLION)}
        yield "less than its header declares", {"a.ply": PLY.format(kind, 1000)}
    yield "bytes in its arrays", {"a.gltf": gltf(BILLION)}
    yield "more than 2,000,000 triangles", {"a.gltf": gltf(30_000, uses=1000)}
    yield "b.bin has 201 MB", {"a.gltf": gltf(3, buffers=[{"uri": "b.bin"}]), "b.bin": 201}
    yield "outside its folder", {"a.gltf": gltf(3, buffers=[{"uri": "../b.bin"}])}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to a cap on memory")
def test_a_file_past_a_limit_is_refused_under_a_cap(tmp_path):
    expected = {}
    for number, (words, files) in enumerate(cases()):
        expected[tmp_path / str(number) / next(iter(files))] = words
        for name, content in files.items():
            path = put(tmp_path / str(number) / name, "" if isinstance(content, int) else content)
            if isinstance(content, int):
                with path.open("wb") as sparse:
                    sparse.truncate(content * 1_000_000)
    command = [sys.executable, "-W", "ignore", "-m", "tests.formats.capped", *expected]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    outcomes = [json.loads(line) for line in done.stdout.splitlines()]
    for (path, words), outcome in zip(expected.items(), outcomes, strict=False):
        assert words in outcome
        assert outcome.startswith("read") or path.name == "request" or str(path.parent) in outcome
    assert done.returncode == 0, f"{list(expected.items())[len(outcomes)]}: {done.stderr}"


def test_the_manual_gives_every_limit():
    page = (
        (Path(__file__).parents[2] / "docs/formats.md").read_text(encoding="utf-8").partition("## Limits")[2]
    )
    figures = set(re.findall(r"\d[\d,]*\d(?: MB)?", page))
    for name, limit in vars(_limits).items():
        if name.isupper() and name != "MEGABYTE":
            assert (f"{limit // 1_000_000} MB" if "BYTES" in name else f"{limit:,}") in figures, name
