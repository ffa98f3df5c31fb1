"""Feet of every make stay on the floor, measured on the skin as Blender deforms it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import motioncore as mc
from tests.support import data
from tests.support.docs import assert_stated

bpy = pytest.importorskip("bpy")

from mathutils import Quaternion, Vector  # noqa: E402

from motioncore.blender import Rig, add_grasp, add_reach, files, starting_posture  # noqa: E402
from motioncore.body.body import anatomy_of  # noqa: E402
from tests.blender import rebuilds, scenes  # noqa: E402
from tests.blender.rebuilds import SIDES, big_shoes, end_bones, no_toes, wild_tails  # noqa: E402

CM = 0.01


def pointed(body, _):
    """The toes hang under the floor, as the ankles are at their usual height."""
    for side in SIDES:
        body.transform(body.limbs[side, "ankle"], Rotation.from_euler("x", 45, degrees=True).as_matrix())


def high_heels(body, _):
    """The foot slopes, and a thin heel goes down to the level of its toes."""
    for side in SIDES:
        ankle = body.limbs[side, "ankle"]
        (toe,) = body.children(ankle)
        heel = (body.share(ankle) > 0.9) & (body.vertices[:, 2] < 0.002) & (body.vertices[:, 1] > 0.02)
        for bone, degrees in ((ankle, 30), (toe, -30)):
            body.transform(bone, Rotation.from_euler("x", degrees, degrees=True).as_matrix())
        body.vertices[heel, 2] = body.vertices[body.share(toe) > 0.9, 2].min()
    lift = np.array([0, 0, -body.vertices[:, 2].min()])
    body.vertices = body.vertices + lift
    for bone in body.bones:
        bone.head, bone.tail = bone.head + lift, bone.tail + lift


def long_shoes(body, _):
    """The bones stay as they are."""
    for side in SIDES:
        ankle = body.limbs[side, "ankle"]
        body.vertices[:, 1] += 0.7 * body.share(ankle) * np.minimum(body.vertices[:, 1] - ankle.head[1], 0.0)


def heels_on_the_shins(body, _):
    for side in SIDES:
        knee, ankle = body.limbs[side, "knee"], body.limbs[side, "ankle"]
        moved = ankle.weights * (body.vertices[:, 1] > ankle.head[1])
        knee.weights, ankle.weights = knee.weights + moved, ankle.weights - moved


FEET = {
    "no toes": (no_toes,),
    "big shoes": (big_shoes, end_bones),
    "big shoes without toes": (no_toes, big_shoes, end_bones, wild_tails),
    "long shoes": (long_shoes, wild_tails),
    "high heels": (high_heels,),
    "pointed": (pointed,),
    "heels on the shins": (heels_on_the_shins,),
}


def shod(name):
    armature = rebuilds.built(rebuilds.changed("mannequin", FEET[name], np.random.default_rng(3)))
    bpy.context.scene.render.fps = 30
    return armature


def lowest_skin(armature, frames, step=2):
    """In each of some frames."""
    skins, lows = [each for each in armature.children_recursive if each.type == "MESH"], []
    for frame in (*range(frames[0], frames[1], step), frames[1]):
        bpy.context.scene.frame_set(frame)
        graph, own = bpy.context.evaluated_depsgraph_get(), []
        for shown in (skin.evaluated_get(graph) for skin in skins):
            points, up = np.empty((len(shown.data.vertices), 3), np.float32), np.array(shown.matrix_world)[2]
            shown.data.attributes["position"].data.foreach_get("vector", points.ravel())
            own.append((points @ up[:3]).min() + up[3])
        lows.append(min(own))
    return np.array(lows)


def assert_grounded(armature, written, step=2):
    lows = lowest_skin(armature, written.frames, step)
    assert written.report.reached, written.report.reason
    assert lows.min() > -CM and lows.max() < CM, (lows.min(), lows.max())


@pytest.mark.parametrize("name", FEET)
def test_feet_walk_kneel_and_rise_on_tiptoe(name):
    armature = shod(name)
    rig = Rig(armature)
    start = starting_posture(rig)
    for technique, target in ((None, (0.8, 2, 1)), ("kneel", (0.2, 1.2, 0.45)), ("tiptoe", (0.2, 0.9, 2))):
        result = mc.Actor(start, feet="free").perform([mc.Step(start.at(*target), technique=technique)])
        assert_grounded(armature, rig.write(result, start=1))
        assert (technique or "walk") in result.report.technique
    assert_stated("no skin more than 1 cm under the floor", "docs/rigs.md")


def test_a_sole_is_where_the_skin_is_whatever_the_bones_ends():
    soles = []
    for changes in ((long_shoes,), (long_shoes, end_bones), (long_shoes, wild_tails), (long_shoes, pointed)):
        body = rebuilds.changed("mannequin", changes, np.random.default_rng(1))
        rest = Rig(rebuilds.built(body)).rest()
        foot = anatomy_of(rest).feet["left"]
        soles.append(foot.sole @ foot.frame)
        assert rest.body.floor == 0
    flat = rebuilds.changed("mannequin", (long_shoes,), None)
    ankle = flat.limbs["left", "ankle"]
    skin = flat.vertices[flat.share(ankle) > 0.5] - ankle.head
    assert np.ptp(soles, axis=0).max() < 0.003
    assert soles[0][[0, -1], 1] == pytest.approx((-skin[:, 1].max(), -skin[:, 1].min()), abs=0.005)
    assert soles[0][:, 2] == pytest.approx(skin[:, 2].min(), abs=1e-4)
    assert np.ptp(soles[0][:, 0]) == pytest.approx(np.ptp(skin[:, 0]), abs=0.005)


@pytest.mark.parametrize("name", ["big shoes without toes", "pointed", "heels on the shins"])
def test_planted_reaches_and_a_recorded_one_on_tiptoe(name):
    armature = shod(name)
    rig = Rig(armature)
    start = starting_posture(rig)
    stoop = mc.Step(start.at(0.25, 0.4, 0.45), technique="stoop")
    assert_grounded(armature, rig.write(mc.Actor(start, feet="planted").perform([stoop]), start=1))
    reach = mc.load(data.shared("reaches/hdm05/HDM_bd_grabHighR_003_120.bvh")).reach()
    moved = mc.transfer(reach, rig.rest(), frame_time=start.frame_time)
    assert_grounded(armature, rig.write(mc.adapt(moved, moved.target - (0, 0, 0.03)), start=1))


def test_pointed_feet_are_set_down_for_a_relaxed_body_and_for_posed_arms():
    armature = shod("pointed")
    rig = Rig(armature)
    assert_grounded(armature, rig.write(mc.Actor(mc.relax(rig.rest())).reach((-0.25, -0.4, 1.2)), start=1))
    files.play(armature, None)
    rig.set_pose(rig.rest())
    armature.pose.bones["forearm.R"].rotation_quaternion = (0.96, 0.28, 0, 0)
    assert_grounded(armature, add_reach(armature, None, (-0.25, -0.4, 1.2), start=1))


def test_stumps_without_a_foot_bone():
    body = rebuilds.changed("mannequin", (), None)
    for side in SIDES:
        body.transform(body.limbs[side, "ankle"], np.diag([1, 0.45, 1]))
        body.merge(body.limbs[side, "ankle"])
    armature = rebuilds.built(body)
    rig = Rig(armature)
    start = starting_posture(rig)
    walks = [mc.Actor(start, feet="free").reach(start.at(0.3, 1.6, up)) for up in (0.3, 0.5, 1.1, 1.4)]
    found = [result for result in walks if result.report.reached]
    assert len(found) >= 2  # docs/rigs.md gives the limit
    for result in (*found, mc.Actor(start, feet="planted").reach(start.at(0.3, 0.4, 0.5))):
        assert_grounded(armature, rig.write(result, start=1))


def test_a_grasp_from_a_low_shelf_in_big_shoes():
    armature = shod("big shoes without toes")
    bpy.ops.mesh.primitive_cylinder_add(radius=0.03, depth=0.14, location=(-0.3, -1.5, 0.45))
    assert_grounded(armature, add_grasp(armature, bpy.context.object, start=1))


def test_a_heel_dig_is_not_taken_for_a_flat_foot():
    person, share = mc.figure(), np.interp(np.arange(90), (20, 30, 65, 75), (0, 1, 1, 0))
    turns, places = (np.repeat(own, len(share), axis=0) for own in (person.rotations, person.translations))
    foot = person.skeleton.names.index("foot.R")
    turns[:, foot] = turns[:, foot] @ Rotation.from_rotvec(np.outer(share, (-25, 0, 0)), True).as_matrix()
    places[:, 0, 2] -= 0.005 * share
    armature = shod("long shoes")
    result = mc.retarget(mc.Motion(person.skeleton, turns, places, 1 / 30), Rig(armature).rest())
    assert_grounded(armature, Rig(armature).write(result, start=1))
    toes = scenes.heads(armature, ["toe.L", "toe.R"], [1, 90])[..., 2]
    assert toes == pytest.approx(armature.data.bones["toe.R"].head_local.z, abs=0.003)


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("no toes", "video/momask.bvh"),
        ("high heels", "takes/cmu/23_03.bvh"),  # which kneels
        ("big shoes", "takes/hdm05/HDM_bd_depositFloorR_001_120.bvh"),  # with a hand at the floor
        ("pointed", "takes/accad/Male1_B20_WalkWithBox.bvh"),  # whose floor slopes
        ("heels on the shins", "people/cmu/cmu07_01.bvh"),
    ],
)
def test_whole_takes(name, path):
    armature = shod(name)
    rig = Rig(armature)
    written = rig.write(mc.retarget(mc.load(data.shared(path)), rig.rest(), frame_time=1 / 30), start=1)
    lows = lowest_skin(armature, written.frames)
    assert written.report.reached, written.report.reason
    assert lows.min() > -CM and np.quantile(lows, 0.8) < CM / 2


@pytest.mark.parametrize("name", ["mixamo_Xbot", "mixamo_Soldier"])
def test_a_pick_up_with_its_grab_moved_on_a_mixamo_character(run, tmp_path, name):
    task, out, character = data.task("64_26"), tmp_path / "out.blend", data.shared(f"characters/{name}.glb")
    size = {"mixamo_Xbot": 1.0, "mixamo_Soldier": 0.12}[name]  # as the files have them
    files.open_scene(character)
    armature = files.find_armature(None)
    armature.data.pose_position = "REST"
    floor = lowest_skin(armature, (1, 1))[0]
    grab = mc.retarget(data.whole_take(task.path), Rig(armature).rest()).motion
    hand = grab.skeleton.names.index("mixamorig:RightHand")
    target = Rig(armature).to_world(grab.positions[task.arrive, hand] + size * np.array([0.1, -0.1, 0.12]))
    words = "--clip", task.path, "--whole", "--frame", task.arrive, "--target", *target, "--out", out
    assert run("retarget", character, *words)[0] == 0
    scene, armature = files.open_scene(out), files.find_armature(None)
    assert np.abs(scenes.heads(armature, ["mixamorig:RightHand"], [1 + task.arrive]) - target).max() < 0.001
    lows = lowest_skin(armature, (scene.frame_start, scene.frame_end))
    assert np.abs(lows - floor).max() < size * CM


def test_balls_for_feet_reach_low_targets():
    """Its only skin below the knee is a ball round the ankle, which hangs from the shin."""
    files.open_scene(data.shared("characters/example1.vrm")).render.fps = 30
    armature = files.find_armature(None)
    rig = Rig(armature)
    start, actor = starting_posture(rig), mc.Actor(starting_posture(rig), feet="free")
    for target in ((-1.087, 1.404, 0.49), (-1.75, 0.45, 0.44), (0.3, 1.8, 0.2)):
        assert_grounded(armature, rig.write(actor.reach(start.at(*target), "left"), start=1))


def test_skin_that_blender_plays_under_the_floor_is_not_reached():
    armature = shod("big shoes")
    rig = Rig(armature)
    start = starting_posture(rig)
    result = mc.Actor(start, feet="free").reach(start.at(0.3, 2, 1))
    stiff = armature.pose.bones["toe.L"].constraints.new("LIMIT_ROTATION")
    stiff.owner_space, stiff.use_limit_x, stiff.use_limit_y, stiff.use_limit_z = "LOCAL", True, True, True
    written = rig.write(result, start=1)
    depth = -lowest_skin(armature, written.frames, 1).min()
    assert depth > 2 * CM and not written.report.reached and written.report.stopped_by == ("floor",)
    assert f"'toe.L' goes {100 * depth:.1f} cm under the floor" in written.report.reason


def test_a_pose_that_its_user_sank_is_told_of():
    armature = shod("no toes")
    pelvis = armature.pose.bones[0]
    pelvis.location = pelvis.bone.matrix_local.to_3x3().inverted() @ Vector((0, 0, -0.025))
    armature.pose.bones["forearm.R"].rotation_quaternion = (0.96, 0.28, 0, 0)
    written = add_reach(armature, None, (-0.25, -0.4, 1.2), start=1)
    assert written.report.reached and lowest_skin(armature, written.frames).min() > -0.027
    assert any("own pose" in note and "2.5 cm under the floor" in note for note in written.report.notes)


def test_a_pose_that_sinks_its_heels_walks_off_and_is_never_deeper():
    """As Ready Player Me's avatars come: their pose is not their rest pose."""
    armature = rebuilds.built(rebuilds.changed("mannequin", (), None))
    pelvis = armature.pose.bones[0]
    pelvis.location = pelvis.bone.matrix_local.to_3x3().inverted() @ Vector((0, 0, -0.012))
    for foot in (armature.pose.bones[f"foot.{side}"] for side in "LR"):
        toes_up = foot.bone.matrix_local.to_3x3().inverted() @ Vector((-1, 0, 0))
        foot.rotation_quaternion = Quaternion(toes_up, np.radians(2))
    given = lowest_skin(armature, (1, 1))[0]
    written = add_reach(armature, None, (-0.25, -2, 1.2), start=1)
    lows = lowest_skin(armature, written.frames)
    assert given < -CM and written.report.reached, written.report.reason
    assert lows.min() > given - 0.002 and lows[-1] > -CM / 2
