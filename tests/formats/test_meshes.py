import itertools
import json

import numpy as np
import pytest
import trimesh

from motioncore import MotioncoreError
from motioncore.formats.mesh_reader import read_mesh
from tests.formats.samples import put

BOX = trimesh.creation.box(bounds=[[0.5, 0, 0], [1.5, 2.25, 3]])
TEXTS = {
    "obj": BOX.export(file_type="obj"),
    "stl": BOX.export(file_type="stl_ascii"),
    "ply": BOX.export(file_type="ply", encoding="ascii").decode(),
}
SPELLINGS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "utf-16": lambda text: text.encode("utf-16"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "blank lines": lambda text: text.replace("\n", " \n\n  "),
    "upper case": str.upper,
    "decimal commas": lambda text: text.replace(".", ","),
}
SQUARE = "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\n"


def assert_is_the_box(path):
    vertices, faces = read_mesh(path)
    assert sorted(map(tuple, vertices)) == sorted(itertools.product((0.5, 1.5), (0, 2.25), (0, 3)))
    assert np.linalg.det(vertices[faces]).sum() / 6 == pytest.approx(6.75)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("kind", TEXTS)
def test_other_spellings_read_the_same(tmp_path, kind, spelling):
    assert_is_the_box(put(tmp_path / f"a.{kind.upper()}", SPELLINGS[spelling](TEXTS[kind])))


@pytest.mark.parametrize("kind", ["stl", "ply", "glb", "gltf"])
def test_binary_files(tmp_path, kind):
    BOX.export(tmp_path / f"a.{kind}")
    assert_is_the_box(tmp_path / f"a.{kind}")


def test_a_binary_stl_may_begin_like_text(tmp_path):
    header = b"solid box, 12 facets".ljust(80)
    assert_is_the_box(put(tmp_path / "a.stl", header + BOX.export(file_type="stl")[80:]))


def test_a_gltf_finds_arrays_in_files_of_any_name(tmp_path):
    files = trimesh.exchange.gltf.export_gltf(trimesh.Scene(BOX), merge_buffers=True)
    header = json.loads(files["model.gltf"])
    put(tmp_path / "é b.bin", files[header["buffers"][0]["uri"]])
    header["buffers"][0]["uri"] = "%C3%A9%20b.bin"
    assert_is_the_box(put(tmp_path / "a.gltf", json.dumps(header).encode("utf-8-sig")))


@pytest.mark.parametrize(
    "text",
    [
        SQUARE + "f 1 2 3 4",
        SQUARE + "f -4/1 -3/2/1 -2//1 -1 # a quad",
        SQUARE + "o 棚\nvn 0 0 1\nvt 0 1\nf 1 2 \\\n 3\nl 1 3\nf 1 3 4",
        "# from C:\\models\\\nf 1 2 3 4\n" + SQUARE.replace("\n", " 0.5 0.5 0.5\n"),
    ],
)
def test_the_ways_of_an_obj(tmp_path, text):
    vertices, faces = read_mesh(put(tmp_path / "a.obj", text))
    assert vertices[faces].tolist() == [[[0, 0, 0], [2, 0, 0], [2, 1, 0]], [[0, 0, 0], [2, 1, 0], [0, 1, 0]]]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("obj", SQUARE.replace("2 1 0", "2 1") + "f 1 2 3", "line 3: a vertex needs 3 numbers"),
        ("obj", SQUARE.replace("2 1 0", "2 nan 0") + "f 1 2 3", "line 3: 'nan' is not a finite"),
        ("obj", SQUARE + "f 1 \\\n2 3\nf 0 1 2", "line 7: a face needs"),
        ("obj", SQUARE + "f 1 2 -5", "line 5: a face needs"),
        ("obj", SQUARE, "no triangles"),
        ("stl", TEXTS["stl"][: TEXTS["stl"].rindex("vertex")], "cut short"),
        ("stl", TEXTS["stl"].replace("vertex", "", 1), "line 7: a facet needs 3 vertices"),
        ("ply", TEXTS["ply"].rstrip().rpartition("\n")[0], "cut short"),
        ("gltf", "[1]", "cannot read it as a mesh"),
    ],
    ids=range(9),
)
def test_a_fault_is_named(tmp_path, kind, text, cause):
    with pytest.raises(MotioncoreError, match=f"a.{kind}: .*{cause}"):
        read_mesh(put(tmp_path / f"a.{kind}", text))
