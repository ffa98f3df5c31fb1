"""FBX as other programs write it, and what stays of it on the way out again."""

import shutil
from contextlib import suppress

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import motioncore as mc
from motioncore.body.figure import figure_skeleton

bpy = pytest.importorskip("bpy")

from motioncore.blender import add_mannequin, files  # noqa: E402
from motioncore.blender.rendering import session  # noqa: E402
from motioncore.blender.rigs.clips import take_in  # noqa: E402
from motioncore.blender.rigs.imports import fbx  # noqa: E402
from tests.blender.scenes import add_bone, add_skin, editing, heads, human, matrices  # noqa: E402
from tests.blender.test_exports import read_fbx  # noqa: E402

UFBX = pytest.mark.skipif(bpy.app.version < (4, 5), reason="this Blender reads no FBX in text")
SECOND = 46_186_158_000  # in FBX's ticks
SKELETON = figure_skeleton()
STEP, LIFT = 0.4, 60.0  # metres along X, and degrees about it


def element(kind, number, name, detail="", *lines):
    return "\n".join([f'{kind}: {number}, "{kind}::{name}", "{detail}" {{', *lines, "}"])


def array(name, values):
    return f"{name}: *{np.size(values)} {{\na: {','.join(map(str, np.ravel(values).tolist()))}\n}}"


def properties(values):
    rows = (f'P: "{name}", "", "", "A",{",".join(map(str, np.ravel(own)))}' for name, own in values.items())
    return "\n".join(["Properties70: {", *rows, "}"])


def in_file(points):
    return 100 * points[..., [0, 2, 1]] * (1, 1, -1)


def model(name):
    return 100 + SKELETON.index(name)


def curve(number, node, channel, start, change, seconds=1):
    """Elements and links, for a steady change of X."""
    keys = {"KeyTime": [0, seconds * SECOND], "KeyValueFloat": [start[0], start[0] + change]}
    keys |= {"KeyAttrFlags": [4], "KeyAttrDataFloat": [0] * 4, "KeyAttrRefCount": [2]}
    usual = properties({f"d|{axis}": value for axis, value in zip("XYZ", start, strict=True)})
    return [
        element("AnimationCurveNode", number, "", "", usual),
        element("AnimationCurve", number + 1, "", "", *map(array, keys, keys.values())),
    ], [f'"OO",{number},2', f'"OP",{number + 1},{number}, "d|X"', f'"OP",{number},{node}, "Lcl {channel}"']


def skin(bound):
    """Elements and links, for a triangle that is bound to these joints at rest."""
    mesh = array("Vertices", np.eye(3)), array("PolygonVertexIndex", [0, 1, -3])
    objects = [element("Model", 3, "Skin", "Mesh"), element("Geometry", 4, "", "Mesh", *mesh)]
    objects, links = [*objects, element("Deformer", 5, "", "Skin")], ['"OO",3,0', '"OO",4,3', '"OO",5,4']
    for name in bound:
        bind, number = np.eye(4), 200 + model(name)
        bind[3, :3] = in_file(SKELETON.rest_positions[SKELETON.index(name)])
        own = {"Indexes": [0], "Weights": [0.1], "Transform": np.linalg.inv(bind), "TransformLink": bind}
        objects.append(element("Deformer", number, name, "Cluster", *map(array, own, own.values())))
        links += [f'"OO",{number},5', f'"OO",{model(name)},{number}']
    return objects, links


def in_text(path, kind, turns=None, bound=()):
    """Our figure in centimetres with Y up, and a marker that moves for longer than it does.

    In a second at 30 fps it goes aside and swings an arm. It is saved with these `turns`, in degrees.
    """
    objects = [element("AnimationStack", 1, "Swing"), element("AnimationLayer", 2, "Base")]
    objects, links = [*objects, element("Model", 6, "Marker", "Null")], ['"OO",2,1', '"OO",6,0']
    objects += [element("Model", 7, "root", kind), element("NodeAttribute", 8, "", kind)]
    links += ['"OO",7,0', '"OO",8,7']
    for name, parent, offset in zip(SKELETON.names, SKELETON.parents, in_file(SKELETON.offsets), strict=True):
        pose = properties({"Lcl Translation": offset, "Lcl Rotation": (turns or {}).get(name, (0, 0, 0))})
        objects += [element("Model", model(name), name, kind, pose)]
        objects += [element("NodeAttribute", 100 + model(name), "", kind)]
        links += [f'"OO",{model(name)},{100 + parent if parent >= 0 else 7}']
        links += [f'"OO",{100 + model(name)},{model(name)}']
    for own_objects, own_links in (
        curve(10, model("hips"), "Translation", in_file(SKELETON.offsets[0]), 100 * STEP),
        curve(20, model("upper_arm.R"), "Rotation", (turns or {}).get("upper_arm.R", (0, 0, 0)), LIFT),
        curve(30, model("toe.R"), "Rotation", (0, 0, 0), -30),
        curve(50, model("forearm.R"), "Rotation", (0, 0, 0), 0),
        curve(40, 6, "Translation", (0, 0, 0), 100, seconds=3),
        skin(bound) if bound else ([], []),
    ):
        objects, links = objects + own_objects, links + own_links
    settings = {"UpAxis": 1, "FrontAxis": 2, "CoordAxis": 0, "UnitScaleFactor": 1, "TimeMode": 6}
    settings |= {f"{axis}AxisSign": 1 for axis in ("Up", "Front", "Coord")}
    parts = {
        "FBXHeaderExtension": ["FBXVersion: 7400"],
        "GlobalSettings": [properties(settings)],
        "Objects": objects,
        "Connections": [f"C: {link}" for link in links],
    }
    lines = [line for name, own in parts.items() for line in (f"{name}: {{", *own, "}")]
    path.write_text("\n".join(["; FBX 7.4.0 project file", *lines, ""]))
    return path


@UFBX
def test_bones_that_no_skin_binds_stay_with_the_others_in_a_file_that_was_saved_in_a_pose(tmp_path):
    places, turns = [], {"thigh.R": (-40, 0, 10), "upper_arm.R": (0, 0, 20)}
    for unbound in ((), ("toe.R", "forearm.R")):
        bound = [name for name in SKELETON.names if name not in unbound]
        files.open_scene(in_text(tmp_path / "a.fbx", "LimbNode", turns, bound), at_rest=False)
        armature = files.find_armature(None)
        rest = [armature.matrix_world @ armature.data.bones[name].head_local for name in SKELETON.names]
        assert np.abs(rest - SKELETON.rest_positions).max() < 1e-5
        places.append(matrices(armature, SKELETON.names, (1, 12, 31)))
    assert np.abs(places[1] - places[0]).max() < 1e-5


@UFBX
def test_a_skin_whose_node_was_moved_after_binding_rests_where_it_was_bound(tmp_path):
    path = in_text(tmp_path / "a.fbx", "LimbNode", {"thigh.R": (-40, 0, 10)}, SKELETON.names)
    moved = properties(
        {"Lcl Translation": (30, 90, 0), "Lcl Rotation": (-90, 0, 20), "Lcl Scaling": (2, 2, 2)}
    )
    node = element("Model", 3, "Skin", "Mesh")
    path.write_text(path.read_text().replace(node, element("Model", 3, "Skin", "Mesh", moved)))
    files.open_scene(path)
    mesh = bpy.data.objects["Skin"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    corners = np.array([mesh.matrix_world @ vertex.co for vertex in mesh.data.vertices])
    assert np.abs(in_file(corners) - np.eye(3)).max() < 1e-3


@UFBX
@pytest.mark.parametrize("kind", ["LimbNode", "Null"])
def test_an_fbx_in_text_is_a_take_with_bones_or_without(kind, tmp_path):
    take = mc.load(in_text(tmp_path / "a.fbx", kind), action="Swing")
    shoulder, wrist = SKELETON.rest_positions[[SKELETON.index(name) for name in ("upper_arm.R", "hand.R")]]
    end = shoulder + Rotation.from_euler("x", LIFT, degrees=True).apply(wrist - shoulder) + (STEP, 0, 0)
    assert len(take) == 31 and take.frame_time == pytest.approx(1 / 30)
    assert np.abs(take.positions[[0, -1], take.body.roles["right_wrist"]] - [wrist, end]).max() < 1e-4


@UFBX
def test_an_fbx_in_text_is_a_character(run, tmp_path):
    rig, out, target = in_text(tmp_path / "a.fbx", "LimbNode"), tmp_path / "o.fbx", (-0.3, -0.4, 1.2)
    status, report, _ = run("retarget", rig, "--target", *target, "--out", out, "--json")
    files.new_scene()
    bpy.ops.import_scene.fbx(filepath=str(out), anim_offset=0)
    (wrist,) = heads(files.find_armature(None), ["hand.R"], [report["frame_range"][1]])[0]
    assert status == 0 and np.abs(wrist - target).max() < 0.001


@UFBX
@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda _: b"Dear all,\nthe rig follows.\n", "not an FBX"),
        (lambda whole: whole[: len(whole) // 2], "cut short"),
    ],
)
def test_a_refusal_gives_the_true_cause(damage, words, tmp_path):
    files.new_scene()
    files.save_scene(tmp_path / "a.fbx", add_mannequin())
    for path in (tmp_path / "a.fbx", in_text(tmp_path / "b.fbx", "LimbNode")):
        path.write_bytes(damage(path.read_bytes()))
        with pytest.raises(mc.MotioncoreError, match=f"{path.name}.*{words}"):
            files.open_scene(path)


def test_an_older_blender_names_the_one_that_reads_text(monkeypatch, tmp_path):
    monkeypatch.setattr(fbx, "_HAS_UFBX", False)
    with pytest.raises(mc.MotioncoreError, match=r"4\.5 reads FBX in text"):
        files.open_scene(in_text(tmp_path / "a.fbx", "LimbNode"))


def bones_as_nulls(path):
    """The older importer goes by a model's kind, and so finds no armature."""
    path.write_bytes(path.read_bytes().replace(b"ModelS\x08\0\0\0LimbNode", b"ModelS\x08\0\0\0Skeleton"))


def with_a_rigged_prop(armature):
    """The older importer raises a KeyError at a skinned armature that hangs from a bone."""
    prop = bpy.data.objects.new("Prop", bpy.data.armatures.new("Prop"))
    bpy.context.scene.collection.objects.link(prop)
    with editing(prop) as bones:
        add_bone(bones, "blade", (0, 0, 0), (0, 0.1, 0))
    add_skin(prop)
    prop.parent, prop.parent_type, prop.parent_bone = armature, "BONE", "hand.L"


@UFBX
@pytest.mark.parametrize("oddity", ["nulls", "prop"])
def test_a_binary_file_that_the_older_importer_cannot_read_goes_in_and_out_whole(oddity, tmp_path):
    scene, path = files.new_scene(), tmp_path / "a.fbx"
    armature, picture = add_mannequin(), bpy.data.images.new("skin", 8, 8)
    picture.save(filepath=str(tmp_path / "skin.png"))
    tree = armature.children[0].data.materials[0].node_tree
    (texture := tree.nodes.new("ShaderNodeTexImage")).image = bpy.data.images.load(str(tmp_path / "skin.png"))
    tree.links.new(texture.outputs[0], tree.nodes["Principled BSDF"].inputs["Base Color"])
    if oddity == "prop":
        with_a_rigged_prop(armature)
    names, meshes = SKELETON.names, sorted(each.name for each in scene.objects if each.type == "MESH")
    rest = heads(armature, names, [1])
    bpy.ops.export_scene.fbx(filepath=str(path), add_leaf_bones=False)
    if oddity == "nulls":
        bones_as_nulls(path)
    (below := tmp_path / "Textures" / "Body").mkdir(parents=True)
    shutil.move(tmp_path / "skin.png", below)

    files.new_scene()
    with suppress(RuntimeError):
        bpy.ops.import_scene.fbx(filepath=str(path))
        assert not files.armatures()

    scene = files.open_scene(path)
    armature = files.find_armature(None)
    assert sorted(each.name for each in scene.objects if each.type == "MESH") == meshes
    assert np.abs(heads(armature, names, [1]) - rest).max() < 1e-5
    files.save_scene(tmp_path / "b.fbx", armature)
    models = read_fbx(tmp_path / "b.fbx")[0]
    came = read_fbx(path)[0]
    assert np.allclose([models[name][0] for name in came], [scale for scale, _ in came.values()], rtol=1e-4)
    assert [models[name][1] for name in names[1:]] == [names[parent] for parent in SKELETON.parents[1:]]
    assert (below / "skin.png").read_bytes() in (tmp_path / "b.fbx").read_bytes()


def test_a_file_that_the_older_importer_reads_keeps_that_ones_names_for_its_takes(tmp_path):
    files.new_scene().frame_end = 3
    armature = human()
    armature.pose.bones["head"].keyframe_insert("rotation_quaternion")
    armature.animation_data.action.name = "Nod"
    files.save_scene(tmp_path / "a.fbx", armature, [armature.animation_data.action])
    assert take_in(tmp_path / "a.fbx", None, {})[1]["action"] == "Human|Nod"


@UFBX
def test_an_fbx_in_text_joins_a_scene_that_stays_as_it_was(tmp_path):
    files.new_scene()
    other = human()
    objects = session._bring_in(in_text(tmp_path / "a.fbx", "LimbNode"))
    assert [len(each.pose.bones) for each in objects.values() if each.pose] == [len(SKELETON) + 1]
    assert other.name in bpy.context.scene.objects and other not in objects.values()
