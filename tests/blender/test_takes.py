"""Whole takes on real rigs, and the animations of rig files as takes."""

import numpy as np
import pytest

import motioncore as mc
from tests.support import data

bpy = pytest.importorskip("bpy")

from motioncore.blender import Rig, add_mannequin, files  # noqa: E402
from tests.blender.scenes import heads, span  # noqa: E402

RIGS = ["mesh2motion_human_female", "gdquest_mannequiny", "kaykit_Rogue"]


def bones(rig, *roles):
    return [rig.bone_map.bones[role] for role in roles]


@pytest.mark.parametrize("name", RIGS)
def test_planted_feet_stay_planted_on_a_rig(name):
    scene = files.open_scene(data.shared(f"rigs/{name}.glb"))
    rig = Rig(files.find_armature(None))
    for skin in files.skins_of(rig.armature):
        skin.hide_viewport = True  # it would be deformed in every frame
    for path in sorted(data.shared("takes").glob("*/*.bvh"))[RIGS.index(name) :: 9]:
        take = data.whole_take(path)
        scene.render.fps = round(1 / take.frame_time)
        written = rig.write(mc.retarget(take, rig.rest()), start=1)
        ankles = heads(rig.armature, bones(rig, "left_ankle", "right_ankle"), span(written.frames))
        assert data.added_skate(data.ankles(take), ankles, take.frame_time) < 0.002, path
        # As it bends to the floor in one take, KayKit's arm stays 9 mm inside its body.
        is_too_stout = (
            name == "kaykit_Rogue" and "_016_" in path.name and written.report.stopped_by == ("body",)
        )
        assert written.report.reached or is_too_stout, path


def test_retarget_whole_with_the_grab_moved(run, tmp_path):
    task, out = data.task("64_20"), tmp_path / "out.blend"
    words = [
        "retarget",
        data.shared(f"rigs/{RIGS[0]}.glb"),
        "--clip",
        task.path,
        "--whole",
        "--out",
        out,
        "--json",
    ]
    status, plain, _ = run(*words)
    assert status == 0 and plain["frames"] == len(data.whole_take(task.path))
    target = np.add(plain["grabs"][0]["target"], (0.1, -0.1, 0.15))
    status, moved, _ = run(*words, "--frame", task.arrive, "--target", *target)
    files.open_scene(out)
    rig = Rig(files.find_armature(None))
    assert status == 0 and moved["grabs"][0]["frame"] == 1 + task.arrive
    assert np.abs(heads(rig.armature, bones(rig, "right_wrist"), [1 + task.arrive]) - target).max() < 0.001


@pytest.mark.parametrize("suffix", [".glb", ".fbx", ".blend"])
def test_an_animated_rig_file_is_a_clip(run, capsys, tmp_path, suffix):
    files.new_scene().render.fps = 30
    rig, path = Rig(add_mannequin()), tmp_path / f"take{suffix}"
    result = mc.Actor(mc.relax(rig.rest())).perform([mc.Step((-0.3, -0.45, 1.3), hold=0.3)], back=True)
    written = rig.write(result, "Wave", start=1)
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = written.frames
    files.save_scene(path, rig.armature, [written.action])
    capsys.readouterr()  # the exporters' chatter
    take = mc.load(path)
    if suffix == ".glb":
        assert mc.load(path, bone_map=mc.BoneMap({}, "dm")).positions == pytest.approx(take.positions / 10)
    assert len(take) == len(result.motion) and take.frame_time == pytest.approx(1 / 30)
    assert np.abs(data.wrists(take) - data.wrists(result.motion)).max() < 0.001
    status, report, _ = run(
        "retarget", "mannequin", "--clip", path, "--at", 0.3, 0.4, 1.4, "--out", tmp_path / "o.glb", "--json"
    )
    assert status == 0 and report["reached"]


def test_a_rig_without_animation_is_a_body_and_no_clip(run, tmp_path):
    files.new_scene()
    files.save_scene(tmp_path / "still.glb", add_mannequin(1.5))
    with pytest.raises(mc.MotioncoreError, match="no animation"):
        mc.load(tmp_path / "still.glb")
    assert (
        run("convert", data.task("64_20").path, tmp_path / "o.bvh", "--body", tmp_path / "still.glb")[0] == 0
    )
    assert mc.load(tmp_path / "o.bvh").body.stature == pytest.approx(1.5, abs=0.01)
