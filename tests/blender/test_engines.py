"""Clips play on their character's original file, as `.ci/godot` checks in a real engine."""

import json
from pathlib import Path

import numpy as np
import pytest

from motioncore import MotioncoreError
from motioncore.batch import run_job
from motioncore.errors import MotioncoreWarning
from motioncore.formats.gltf_documents import read_document
from motioncore.formats.gltf_trees import Gltf
from motioncore.formats.node_trees import Clip
from tests.batch import jobs
from tests.support import data

bpy = pytest.importorskip("bpy")

from motioncore.blender import add_grasp, add_mannequin, add_reach, files  # noqa: E402
from motioncore.blender.rigs.exports.fbx_trees import Fbx  # noqa: E402
from motioncore.cli import main  # noqa: E402
from tests.blender import can, scenes  # noqa: E402
from tests.blender.characters import open_rigify  # noqa: E402
from tests.blender.scenes import heads, human  # noqa: E402
from tests.blender.test_exports import last_places, read_fbx  # noqa: E402
from tests.engines.godot import skin_box, walk_up  # noqa: E402

FORMATS = (".glb", ".fbx")


def tree_of(path, animated=True):
    return (Fbx(path) if path.suffix == ".fbx" else Gltf.read(path)).tree(animated)


def played_on(original, path):
    """Each bone's (times, 4, 4), Z up. A track is found by its path, and dropped if it moves nothing."""
    tree, (clip,) = tree_of(original, animated=False), tree_of(path).clips
    nodes = {tuple(each.name for each in node.lineage()): node for node in tree.nodes}
    tracks = {
        nodes[tuple(e.name for e in n.lineage())]: own for n, own in clip.tracks.items() if clip.moves(n)
    }
    z_up = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
    worlds = tree.worlds(Clip("", clip.times, tracks))
    return {node.name: z_up @ worlds[node] for node in sorted(worlds, key=lambda node: node.is_bone)}


def miss(rig, played):
    scene, names = bpy.context.scene, list(rig.bone_map.bones.values())
    shown = heads(rig.armature, names, range(scene.frame_start, scene.frame_end + 1))
    return np.abs(np.stack([played[name][:, :3, 3] for name in names], axis=1) - shown).max()


def game_file(path, root="root", name="Hero", **options):
    """Our figure as a game has it. As in Unreal's FBX, the root may be the armature itself."""
    scenes.empty_scene()
    armature = human(name)
    if root:
        with scenes.editing(armature) as bones:
            bones["hips"].parent = scenes.add_bone(bones, root, (0, 0, 0), (0, 0.3, 0))
    scenes.add_skin(armature)
    if path.suffix == ".fbx":
        bpy.ops.export_scene.fbx(filepath=str(path), add_leaf_bones=False, **options)
    else:
        bpy.ops.export_scene.gltf(filepath=str(path), **options)
    return path


def walked(original):
    files.open_scene(original).render.fps = 8
    return walk_up(files.find_armature(None))


@pytest.mark.parametrize(
    "name",
    [
        "characters/geno.fbx",
        "characters/mixamo_Soldier.glb",
        "rigs/CesiumMan.glb",
        "awkward_rigs/godette.vrm",
    ],
)
def test_both_formats_play_on_the_original_and_keep_their_skin(name, tmp_path):
    original = data.shared(name)
    rig, action = walked(original)
    box, size = skin_box(rig.armature), rig.rest().body.stature
    for suffix in FORMATS:
        files.save_scene(path := tmp_path / f"a{suffix}", rig, [action])
        played, theirs = played_on(original, path), {n.name: n for n in tree_of(original, False).nodes}
        assert miss(rig, played) < 1e-3 * size
        tree = tree_of(path)
        assert all(node.is_bone for node in tree.clips[0].tracks)
        for node in (node for node in tree.nodes if not node.has_content):
            assert np.allclose(node.own, theirs[node.name].own, atol=1e-4), node.name
        assert {n.name for n in tree_of(path).nodes} <= {n.name for n in tree_of(original, False).nodes}
    if original.suffix == ".fbx":
        ours, theirs = ({(n, p) for n, (_, p) in read_fbx(each)[0].items()} for each in (path, original))
        assert ours <= theirs
        assert np.allclose(tree_of(path).space, tree_of(original, False).space)
    for suffix in FORMATS:
        files.open_scene(tmp_path / f"a{suffix}", at_rest=False).frame_end = 1000
        assert np.abs(skin_box(files.find_armature(None)) - box).max() < 5e-3 * size, suffix


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("hero.glb", {}),
        (
            "hero.fbx",
            {"root": None, "name": "root", "armature_nodetype": "ROOT", "axis_up": "Z", "axis_forward": "Y"},
        ),
    ],
)
def test_travel_goes_to_the_root_or_is_taken_out(file, options, tmp_path):
    original = game_file(tmp_path / file, **options)
    rig, action = walked(original)
    for suffix in FORMATS:
        played = {}
        for mode in ("bone", "in-place"):
            files.save_scene(path := tmp_path / f"{mode}{suffix}", rig, [action], root_motion=mode)
            played[mode] = played_on(original, path)
            assert next(node for node in tree_of(path).nodes if node.name == "root").is_bone
        assert miss(rig, played["bone"]) < 1e-3
        root, hips = played["bone"]["root"], played["bone"]["hips"]
        assert np.abs(root[0, :3, 3]).max() < 1e-4 and np.abs(root[:, 2, 3]).max() < 1e-4
        assert (
            np.linalg.norm((root - hips)[:, :2, 3], axis=1).max() < 0.25 < 1 < np.linalg.norm(root[-1, :2, 3])
        )
        travel = root @ np.linalg.inv(root[0])
        assert np.allclose(travel[:, 2, 2], 1) and travel[-1, 1, 0] > 0.3  # upright, and turned to the left
        assert np.allclose(played["in-place"]["root"], root[0], rtol=0, atol=1e-3)
        assert np.abs((travel @ played["in-place"]["hand.R"] - played["bone"]["hand.R"])[..., 3]).max() < 1e-3


def test_a_reach_on_the_spot_has_no_travel_wherever_the_armature_stands(tmp_path):
    scenes.empty_scene().render.fps = 8
    armature, target, path = human(), (-0.3, -0.4, 0.6), tmp_path / "a.glb"
    action = add_reach(armature, None, target, feet="planted", start=1).action
    armature.location, armature.rotation_euler.z = (3, 2, 1), 2.0
    bpy.context.view_layer.update()
    files.save_scene(path, armature, [action], root_motion="in-place")
    assert np.allclose(last_places(path)["hand.R"], target, atol=2e-3)


def test_rigify_has_its_travel_on_the_armature(tmp_path):
    armature, path = open_rigify(), tmp_path / "a.glb"
    bpy.context.scene.render.fps = 8
    rig, action = walk_up(armature)
    files.save_scene(path, rig, [action], root_motion="bone")
    places, (shown,) = last_places(path), heads(armature, ["DEF-hand.R"], [bpy.context.scene.frame_end])[0]
    assert np.allclose(places["DEF-hand.R"], shown, atol=1e-3)
    assert np.linalg.norm((places["rig"] - places["DEF-spine"])[:2]) < 0.3 < 1 < np.linalg.norm(places["rig"])


def test_a_character_that_was_imported_otherwise_is_put_back_on_its_original(tmp_path):
    original = game_file(tmp_path / "hero.fbx", primary_bone_axis="X", secondary_bone_axis="-Y")
    scenes.empty_scene().render.fps = 8
    bpy.ops.import_scene.fbx(filepath=str(original), automatic_bone_orientation=True)
    armature = files.find_armature(None)
    armature.name, armature.location = "Renamed", (2, 1, 0)
    bpy.context.view_layer.update()
    rig, action = walk_up(armature)
    files.save_scene(path := tmp_path / "a.fbx", rig, [action], original=str(original))
    assert miss(rig, played_on(original, path)) < 1e-3


@pytest.mark.parametrize("suffix", FORMATS)
def test_no_action_several_and_a_thing_go_out_on_the_original(suffix, tmp_path):
    original, path = game_file(tmp_path / "hero.fbx"), tmp_path / f"a{suffix}"
    files.open_scene(original).render.fps = 8
    armature = files.find_armature(None)
    files.save_scene(path, armature)
    assert {n.name for n in tree_of(path).nodes} == {n.name for n in tree_of(original, False).nodes}
    targets = {"Near": (-0.3, -0.4, 1.0), "Far": (1.0, -2.0, 1.2)}
    actions = [add_reach(armature, None, place, name=name, start=1).action for name, place in targets.items()]
    files.save_scene(path, armature, actions, root_motion="bone")
    tree = tree_of(path)
    hand = next(node for node in tree.nodes if node.name == "hand.R")
    ends = {clip.name: tree.worlds(clip)[hand][-1, (0, 2, 1), 3] * (1, -1, 1) for clip in tree.clips}
    assert np.allclose([ends[name] for name in targets], [*targets.values()], atol=2e-3)
    bpy.ops.mesh.primitive_cube_add(size=0.1)
    cup = bpy.context.object
    for frame in (1, 5):
        cup.location.z = frame
        cup.keyframe_insert("location", frame=frame)
    files.play(armature, actions[0])
    files.save_scene(path, armature, actions[:1], others=[cup])
    tree = tree_of(path)
    (cube,) = (own for node, own in tree.worlds(*tree.clips).items() if node.name == cup.name)
    assert np.allclose(cube[[0, -1], :3, 3], [(0, 1, 0), (0, 5, 0)], atol=1e-4)


def test_a_blend_remembers_the_original_until_the_bones_are_others(tmp_path):
    original, path = game_file(tmp_path / "hero.fbx"), tmp_path / "a.glb"
    files.open_scene(original)
    files.save_scene(tmp_path / "set.blend")
    rig, action = walked(tmp_path / "set.blend")
    files.save_scene(path, rig, [action])
    assert miss(rig, played_on(original, path)) < 1e-3
    for bone in rig.armature.data.bones:
        bone.name = f"new {bone.name}"
    with pytest.warns(MotioncoreWarning, match="no longer fits"):
        files.save_scene(path, rig.armature, [action])
    assert "new hips" in last_places(path)


def test_what_cannot_be_done_is_refused_and_nothing_is_written(tmp_path):
    geno, out = data.shared("characters/geno.fbx"), tmp_path / "out"
    other, text = game_file(tmp_path / "hero.glb"), tmp_path / "text.fbx"
    text.write_text("; FBX 7.4.0 project file\n")
    (loop := tmp_path / "loop.gltf").write_text(
        json.dumps({"asset": {}, "nodes": [{"children": [1]}, {"children": [0]}]})
    )
    rig, action = walked(geno)
    for name, options, words in (
        ("a.fbx", {"root_motion": "bone"}, "no bone or node above its hips"),
        ("a.fbx", {"root_motion": "hips"}, "in-place"),
        ("a.vrma", {"root_motion": "bone"}, "for glTF and FBX"),
        ("a.glb", {"original": other}, "is not the file of"),
        ("a.glb", {"original": loop}, "cannot read the nodes"),
        ("a.glb", {"original": text}, "binary FBX"),
        ("a.glb", {"original": tmp_path / "none.glb"}, "no such file"),
    ):
        with pytest.raises(MotioncoreError, match=words):
            files.save_scene(out / name, rig, [action], **options)
    assert not list(out.glob("*"))


def test_grabs_and_releases_go_along_and_replace_only_our_own_file(tmp_path):
    scenes.empty_scene().render.fps = 12
    armature, thing, path = add_mannequin(), can.add_set(), tmp_path / "a.glb"
    written = add_grasp(armature, thing, can.PLACE, hand="right", start=7)
    times = [(frame / 12) for frame in written.report.arrivals]
    for name in ("a.glb", "a.fbx"):
        files.save_scene(tmp_path / name, armature, [written.action], others=[thing], root_motion="bone")
        events = json.loads((tmp_path / f"{name}.events.json").read_text())["animations"]["Grasp"]
        assert [each["time"] for each in events] == pytest.approx(times, abs=1e-5)
        assert [(e["event"], e["hands"], e["thing"]) for e in events] == [
            (n, ["right"], "Can") for n in ("grab", "release")
        ]
    assert read_document(path)["animations"][0]["extras"]["events"] == events
    assert np.allclose(last_places(path)["Can"], can.PLACE, atol=5e-3)
    Path(f"{path}.events.json").write_text("{}")
    with pytest.raises(MotioncoreError, match="not a file that motioncore wrote"):
        files.save_scene(path, armature, [written.action], others=[thing])


def test_the_command_has_root_motion_and_a_recordings_grabs(tmp_path, capsys):
    original, path = game_file(tmp_path / "hero.glb"), tmp_path / "a.fbx"
    take = data.shared("reaches/hdm05").glob("*.bvh")
    words = [
        "retarget",
        original,
        "--clip",
        min(take),
        "--whole",
        "--fps",
        12,
        "--root-motion",
        "in-place",
        "--json",
    ]
    capsys.readouterr()
    assert main([*map(str, words), "--out", str(path)]) == 0
    facts = json.loads(capsys.readouterr().out)
    (events,) = json.loads(Path(f"{path}.events.json").read_text())["animations"].values()
    assert events and [round(12 * e["time"]) + 1 for e in events] == [
        grab["frame"] for grab in facts["grabs"]
    ]
    assert np.abs(played_on(original, path)["hips"][:, :2, 3]).max() < 0.3
    assert main([*map(str, words), "--out", str(tmp_path / "a.blend")]) == 2


def test_a_batch_s_clips_play_on_the_original(tmp_path):
    original = game_file(tmp_path / "hero.fbx", root=None, name="root")
    scenes.empty_scene()
    files.save_scene(tmp_path / "set.blend")
    scene = {"file": "set.blend", "position": [1, 2, 0], "heading": 40}
    group = {"rigs": [original.name], "targets": [[0.3, 0.45, 1.2]], "feet": "planted"}
    job = jobs.job(tmp_path, [group], outputs=["glb", "fbx", "joints"], fps=8, scene=scene)
    assert run_job(job, tmp_path / "out", workers=1).reached == 1
    (row,) = jobs.manifest(tmp_path / "out")
    labels = json.loads((tmp_path / "out" / row["joints"]).read_text())
    for kind in ("glb", "fbx"):
        played = played_on(original, tmp_path / "out" / row[kind])
        shown = np.stack([played[name][:, :3, 3] for name in labels["joints"]], axis=1)
        assert np.abs(shown - labels["positions"]).max() < 0.002, kind
