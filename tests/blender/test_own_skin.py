"""A character's own skin keeps its hands out of its body, and its body out of the floor."""

import numpy as np
import pytest
import trimesh

import motioncore as mc
from motioncore.takes import retargeting
from tests.support import data
from tests.support.docs import assert_stated

bpy = pytest.importorskip("bpy")

from motioncore.blender import Rig, add_mannequin, add_reach, files  # noqa: E402
from tests.blender import scenes  # noqa: E402
from tests.blender.characters import CHARACTERS, opened, true_bones  # noqa: E402
from tests.blender.skin_depths import Depths  # noqa: E402

ALLOWED = 0.01


def depths_of(armature, bones):
    return Depths(
        armature, *([bones[f"{side}_{part}"] for side in ("left", "right")] for part in ("shoulder", "elbow"))
    )


def frames_of(written):
    return [*range(written.frames[0], written.frames[1], 3), written.frames[1]]


@pytest.mark.parametrize("feet", ["planted", "free"])
@pytest.mark.parametrize("name", CHARACTERS)
def test_floor_chest_and_overhead(name, feet):
    armature = opened(name)
    bpy.context.scene.render.fps = 15
    rig, depths = Rig(armature), depths_of(armature, true_bones(name))
    rest, floor = rig.rest(), min(0.0, depths.vertices()[depths.firm, 2].min())  # the robot is 2 cm deep
    at = {role: rest.positions[0, joint] for role, joint in rest.body.roles.items()}
    arm = sum(np.linalg.norm(at[f"right_{a}"] - at["right_elbow"]) for a in ("shoulder", "wrist"))
    aside, high = np.linalg.norm(at["right_shoulder"] - at["left_shoulder"]) / 2, at["right_shoulder"][2]
    targets = {
        "floor": (aside + 0.3 * arm, 0.2 * rest.body.stature, 0.09 * rest.body.stature),
        "chest": (0.5 * aside, 0.9 * arm, 0.9 * high),
        "overhead": (aside + 0.3 * arm, 0.35 * arm, high + 0.8 * arm),
    }
    found = {}
    for place, target in targets.items():
        files.play(armature, None)
        rig.set_pose(rest)
        written = add_reach(rig, None, rig.to_world(rest.at(*target)), feet=feet, start=1)
        found[place] = (
            *np.round(depths.worst(frames_of(written), floor), 4),
            written.report.miss_m,
            written.report.reached,
        )
    assert max(max(own[:2]) for own in found.values()) <= ALLOWED, found
    assert_stated("no more than 1 cm", "benchmarks/README.md")
    # KayKit's fist is thicker than that target is high, and its arms are wedged under its head.
    assert name == "kaykit" or all(reached for *_, reached in found.values()), found


def test_a_clip_is_led_out_of_a_stouter_body(run, tmp_path, capsys):
    clip, out = data.shared("amc/HDM_bd_grabHighR_003_120.amc"), tmp_path / "out.blend"
    opened("makehuman")
    files.save_scene(tmp_path / "in.blend")
    capsys.readouterr()  # the importer chatters
    words = "--clip", clip, "--at", 0.17, 0.33, 1.7, "--out", out, "--json"
    status, facts, _ = run("retarget", tmp_path / "in.blend", *words)
    assert status == 0
    files.open_scene(out)
    depths = depths_of(files.find_armature(None), true_bones("makehuman"))
    assert max(depths.worst(range(1, facts["frame_range"][1] + 1, 4))) <= ALLOWED


@pytest.mark.parametrize(("name", "take"), [("makehuman", "cmu/cmu76_10"), ("kaykit", "cmu/cmu16_30")])
def test_a_whole_take_is_led_out_of_a_stouter_body(monkeypatch, name, take):
    armature, take = opened(name), data.whole_take(f"people/{take}.bvh").cut(0, 60)
    rig, depths = Rig(armature), depths_of(armature, true_bones(name))

    def keyed():
        written = rig.write(mc.retarget(take, rig.rest(), frame_time=rig.rest().frame_time), start=1)
        return written.report, depths.worst(range(1, written.frames[1], 8))[0]

    report, depth = keyed()
    assert report.reached and depth <= ALLOWED
    monkeypatch.setattr(retargeting, "out_of_its_skin", lambda motion: motion)
    report, depth = keyed()
    assert report.stopped_by == ("body",) and depth > 3 * ALLOWED


def test_props_under_the_floor_are_named():
    rig = Rig(opened("kaykit"))
    written = add_reach(rig, scenes.source(), rig.to_world(rig.rest().at(0.5, 0.3, 0.3)))
    (note,) = (note for note in written.report.notes if "under the floor" in note)
    bpy.context.scene.frame_set(written.frames[1])
    for thing in (each for each in bpy.context.scene.objects if each.parent_bone.startswith("handslot")):
        lowest = min((thing.matrix_world @ vertex.co).z for vertex in thing.data.vertices)
        assert lowest > -0.03 or repr(thing.name) in note
    assert "Crossbow'" in note


def test_a_belly_keeps_its_distance_from_a_table():
    scenes.empty_scene()
    armature = add_mannequin()
    mesh = armature.children[0].data
    for vertex in mesh.vertices:
        if abs(vertex.co.x) < 0.17 and vertex.co.y < 0:
            vertex.co.y *= 1 + 1.6 * np.exp(-(((vertex.co.z - 1.08) / 0.12) ** 2))
    mesh.update()
    rig, edge = Rig(armature), -0.3
    top = trimesh.creation.box(bounds=[(-0.7, edge - 0.8, 0.97), (0.7, edge, 1.03)])
    table = mc.Obstacle("table", top.vertices, top.faces)
    written = rig.write(mc.Actor(mc.relax(rig.rest()), obstacles=[table]).reach((-0.2, -0.8, 1.2)), start=1)
    assert written.report.reached, written.report.reason
    bpy.context.scene.frame_set(written.frames[1])
    points = Depths(armature, ["upper_arm.L"], ["forearm.L"]).vertices()
    assert -0.005 < points[np.abs(points[:, 2] - 1.0) < 0.03, 1].min() - edge < 0.08
