"""A run is resumed only with what its files still say."""

import pytest
import trimesh
from PIL import Image

from motioncore.batch import run_job
from motioncore.batch.job import Job
from tests.batch import jobs

bpy = pytest.importorskip("bpy")

from tests.blender.scenes import empty_scene  # noqa: E402


def paint(path, colour):
    Image.new("RGB", (2, 2), colour).save(path)


def textured_cube(texture):
    empty_scene()
    bpy.data.batch_remove(bpy.data.libraries)
    bpy.ops.mesh.primitive_cube_add(size=0.06)
    material = bpy.data.materials.new("Paint")
    material.use_nodes = True
    tree = material.node_tree
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.load(str(texture))
    tree.links.new(node.outputs[0], tree.nodes["Principled BSDF"].inputs[0])
    bpy.context.object.data.materials.append(material)
    return bpy.context.object


def stamp(path):
    job = Job(path)
    return job.stamp(next(job.variants()))


def test_a_crate_that_moves_in_a_linked_library_is_noticed(tmp_path):
    def put_crate(place):
        crate = textured_cube(tmp_path / "wood.png")
        crate.location, crate.scale = place, [5] * 3
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "crate.blend"), copy=True)

    paint(tmp_path / "wood.png", "red")
    put_crate((3, 3, 1))
    scene = empty_scene()
    with bpy.data.libraries.load(str(tmp_path / "crate.blend"), link=True) as (_, linked):
        linked.objects = ["Cube"]
    scene.collection.objects.link(linked.objects[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "room.blend"))
    group = {"targets": [[0.2, 0.45, 1.1]], "feet": "planted"}
    job, out = jobs.job(tmp_path, [group], scene={"file": "room.blend"}), tmp_path / "out"
    assert run_job(job, out, workers=1).reached == 1
    assert run_job(job, out, dry_run=True).pending == 0
    paint(tmp_path / "wood.png", "blue")  # which only the library names
    assert run_job(job, out, dry_run=True).pending == 1
    paint(tmp_path / "wood.png", "red")
    put_crate((-0.2, -0.5, 1.1))
    assert run_job(job, out, workers=1).missed == 1


@pytest.mark.parametrize("suffix", ["gltf", "obj", "fbx"])
def test_a_new_texture_is_noticed(tmp_path, suffix):
    paint(texture := tmp_path / "old wood.png", "red")
    textured_cube(texture)
    path = str(tmp_path / f"a box.{suffix}")
    group = {"targets": [[0.2, 0.45, 1.1]], "things": [{"file": path}]}
    if suffix == "gltf":
        bpy.ops.export_scene.gltf(filepath=path, export_format="GLTF_SEPARATE", export_keep_originals=True)
    elif suffix == "obj":
        bpy.ops.wm.obj_export(filepath=path)
    else:
        bpy.ops.export_scene.fbx(filepath=path)
        group = {"targets": group["targets"], "rigs": [path]}
    before = stamp(job := jobs.job(tmp_path, [group]))
    paint(tmp_path / "unused.png", "blue")
    assert stamp(job) == before
    paint(texture, "blue")
    assert stamp(job) != before


def test_new_arrays_of_a_gltf_are_noticed(tmp_path):
    for name, data in trimesh.creation.box([0.06] * 3).export(file_type="gltf").items():
        (tmp_path / name).write_bytes(data)
    before = stamp(
        job := jobs.job(tmp_path, [{"targets": [[0.2, 0.45, 1.1]], "things": [{"file": "model.gltf"}]}])
    )
    for name, data in trimesh.creation.box([0.05] * 3).export(file_type="gltf").items():
        if name.endswith(".bin"):
            (tmp_path / name).write_bytes(data)
    assert stamp(job) != before
