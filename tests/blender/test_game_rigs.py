"""Rigs as games and people make them: loose feet, no hands, IK of their own, bones without parents."""

import numpy as np
import pytest

import motioncore as mc

bpy = pytest.importorskip("bpy")

from mathutils import Vector  # noqa: E402

from motioncore.blender import Rig, add_reach, starting_posture  # noqa: E402
from tests.blender import scenes  # noqa: E402
from tests.blender.characters import opened  # noqa: E402
from tests.blender.scenes import add_bone, assert_reaches, editing, heads, human, span  # noqa: E402

TARGET = (-0.3, -0.45, 0.8)
LANDMARKS = ("hips", "head", "forearm.R", "hand.R", "forearm.L", "hand.L", "shin.L", "shin.R", "foot.L")


@pytest.fixture(autouse=True)
def scene():
    return scenes.empty_scene()


def play(armature, **options):
    written = add_reach(armature, None, TARGET, start=1, **options)
    assert written.report.reached, written.report.reason
    return written


def assert_as_plain(armature, within=1e-4):
    found, plain = (heads(own, LANDMARKS, span(play(own).frames)) for own in (armature, human("Plain")))
    assert np.linalg.norm(found - plain, axis=-1).max() < within


def tails(armature, name, frames):
    return scenes.matrices(armature, [name], frames)[:, 0, :3] @ (0, armature.data.bones[name].length, 0, 1)


def add_ik(armature, owner, end, pole_way, angle=0.0):
    with editing(armature) as bones:
        root, at = bones.get("root") or add_bone(bones, "root", (0, 0, 0), (0, 0.3, 0)), bones[end]
        add_bone(bones, f"grip {end}", at.head, at.tail, root).roll = at.roll
        pole = bones[owner].head + Vector(pole_way)
        add_bone(bones, f"aim {end}", pole, pole + Vector((0, 0, 0.1)), root)
        bones[f"grip {end}"].use_deform = bones[f"aim {end}"].use_deform = False
    solver = armature.pose.bones[owner].constraints.new("IK")
    solver.target, solver.subtarget, solver.chain_count = armature, f"grip {end}", 2
    solver.pole_target, solver.pole_subtarget, solver.pole_angle = armature, f"aim {end}", angle
    turn = armature.pose.bones[end].constraints.new("COPY_ROTATION")
    turn.target, turn.subtarget = armature, f"grip {end}"
    return solver


@pytest.mark.parametrize("posed", ["head", "foot.L", "upper_arm.R"])
def test_an_arm_that_is_still_at_rest_starts_at_ease(posed):
    armature = human()
    armature.pose.bones[posed].rotation_quaternion = (0.99, 0.14, 0, 0)
    rig = Rig(armature)
    start, pose, ease = starting_posture(rig), rig.pose(), mc.relax(rig.rest())
    joint, hang = start.skeleton.index(posed), lambda own: own.positions[0, own.skeleton.index("hand.L")]
    assert np.allclose(start.rotations[0, joint], pose.rotations[0, joint], atol=1e-3)
    assert np.linalg.norm(hang(start) - hang(ease)) < 0.05 < 0.2 < np.linalg.norm(hang(start) - hang(pose))
    first = heads(armature, ["hand.L"], play(armature).frames)[0, 0]
    assert np.linalg.norm(first - hang(start)) < 0.001


@pytest.mark.parametrize(("sides", "hangs"), [("LR", True), ("L", False)])
def test_arms_that_are_posed_in_a_t_start_at_ease_and_one_that_points_stays(sides, hangs):
    armature = human()
    for side in sides:
        for bone in (armature.pose.bones[f"{name}.{side}"] for name in ("upper_arm", "forearm")):
            turn = bone.vector.rotation_difference((1 if side == "L" else -1, 0, 0))
            bone.rotation_quaternion = (
                bone.matrix.to_quaternion().inverted() @ turn @ bone.matrix.to_quaternion()
            )
            bpy.context.view_layer.update()
    start = starting_posture(Rig(armature))
    shoulder, wrist = (
        start.positions[0, start.skeleton.index(name), 2] for name in ("upper_arm.L", "hand.L")
    )
    assert shoulder - wrist == pytest.approx(0.55 * hangs, abs=0.05)


def test_feet_and_hands_that_hang_from_the_root_are_carried():
    armature = human()
    with editing(armature) as bones:
        root = bones["hips"].parent = add_bone(bones, "root", (0, 0, 0), (0, 0.3, 0))
        for name in ("foot.L", "foot.R", "hand.L", "hand.R"):
            bones[name].use_connect, bones[name].parent = False, root
    assert_as_plain(armature)


def test_hands_named_palm():
    armature = human()
    for side in "LR":
        armature.data.bones[f"hand.{side}"].name = f"Palm.{side}"
    assert_reaches(armature, play(armature).frames, TARGET, "Palm.R")


@pytest.mark.parametrize("effector", ["wrist", "fingertip"])
def test_without_hands_and_feet_the_tails_serve(effector):
    armature = human()
    with editing(armature) as bones:
        for name in ("hand.L", "hand.R", *scenes.FEET):
            bones.remove(bones[name])
    written = play(armature, effector=effector)
    frames = span(written.frames)
    elbow, wrist = heads(armature, ["forearm.R"], frames)[-1, 0], tails(armature, "forearm.R", frames)[-1]
    beyond = 0.0 if effector == "wrist" else 0.1
    assert np.linalg.norm(wrist + beyond * (wrist - elbow) - TARGET) < 0.001
    assert np.ptp(tails(armature, "shin.L", frames), axis=0).max() < 0.002
    assert "no hand bone after 'forearm.L' and 'forearm.R'" in written.report.notes[0]
    assert add_reach(armature, None, (-0.4, -0.4, 1.3), start=frames[-1]).report.reached


def test_a_robot_with_loose_feet_and_three_palms():
    armature, target = opened("robot"), (-1.6, -1.2, 1.6)
    shin = bpy.data.objects["LowerLeg.L"]
    assert min((shin.matrix_world @ vertex.co).z for vertex in shin.data.vertices) == pytest.approx(
        0.038, abs=0.002
    )
    written = add_reach(armature, scenes.source(), target)
    assert written.report.miss_m < 0.001
    assert_reaches(armature, written.frames, target, "Palm2.R", ("Foot.L", "Foot.R"))
    places = heads(armature, ["Foot.L", "LowerLeg.L", "Palm1.R", "Palm2.R"], span(written.frames))
    assert abs(places[0, 0, 2]) < 0.05
    assert np.ptp(np.linalg.norm(places[:, [0, 2]] - places[:, [1, 3]], axis=-1), axis=0).max() < 1e-4


def test_a_player_without_hands_whose_sides_are_misnamed():
    armature, target = opened("godot"), np.array([-0.45, -0.45, 1.1])
    written = add_reach(armature, None, target)
    assert written.report.reached, written.report.reason
    assert "'l-arm' is the right arm" in written.report.notes[0]
    bpy.context.scene.frame_set(written.frames[1])
    mesh = armature.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
    group = mesh.vertex_groups["l-forearm"].index
    arm = np.array([mesh.matrix_world @ v.co for v in mesh.data.vertices if v.groups[0].group == group])
    assert (arm.min(axis=0) < target).all() and (target < arm.max(axis=0)).all()
    knee, hip, ankle = heads(armature, ["r-leg", "r-thigh", "r-foot"], [1])[0, :, 1]
    assert knee < (hip + ankle) / 2
    start = starting_posture(Rig(armature), 1)
    assert mc.Actor(start, effector="fingertip", feet="free").reach(start.at(0.5, 1.4, 1.1)).report.reached


@pytest.mark.parametrize("angle", [-np.pi / 2, 0.7])
def test_ik_of_the_rigs_own_is_keyed_by_its_target_and_pole(angle):
    armature = human()
    add_ik(armature, "forearm.R", "hand.R", (0, 0.5, 0), angle)
    add_ik(armature, "shin.L", "foot.L", (0, -0.5, 0), angle)
    rig = Rig(armature)
    result, target = scenes.solved(rig)
    written = rig.write(result)
    assert written.report.reached, written.report.reason
    places = heads(armature, result.motion.skeleton.names, span(written.frames))
    assert np.linalg.norm(places - result.motion.positions, axis=-1).max() < 0.001
    assert_reaches(armature, written.frames, target, "grip hand.R")


def test_ik_that_moves_only_a_knee_is_a_note(scene):
    armature, pole = human(), bpy.data.objects.new("Pole", None)
    scene.collection.objects.link(pole)
    solver = add_ik(armature, "shin.L", "foot.L", (0, -0.5, 0), -np.pi / 2)
    solver.pole_target, pole.location = pole, (0.4, -1.0, 0.6)
    rig = Rig(armature)
    result, target = scenes.solved(rig)
    written = rig.write(result)
    knee = heads(armature, ["shin.L"], span(written.frames))[:, 0]
    moved = np.linalg.norm(
        knee - result.motion.positions[:, result.motion.skeleton.index("shin.L")], axis=1
    ).max()
    assert 0.01 < moved < 0.05
    assert written.report.reached
    assert f"moves 'shin.L' up to {1e3 * moved:.0f} mm" in written.report.notes[-1]
    assert_reaches(armature, written.frames, target)


def test_loose_bones_and_markers_follow_and_a_root_does_not():
    armature = human()
    with editing(armature) as bones:
        at = bones["hips"].head
        add_bone(bones, "Bip01 Xtra", at + Vector((0, -0.1, -0.05)), at + Vector((0, -0.15, -0.4)))
        markers = add_bone(bones, "ik_hand_root", (0, 0, 0), (0, 0.2, 0))
        add_bone(bones, "ik_hand_gun", bones["hand.R"].head, bones["hand.R"].tail, markers)
        add_bone(bones, "ik_hand_l", bones["hand.L"].head, bones["hand.L"].tail, bones["ik_hand_gun"])
        add_bone(bones, "pedestal", (0, 0, 0), (0, 0, 0.1))
    frames = span(play(armature).frames)
    for loose, joint in (("Bip01 Xtra", "hips"), ("ik_hand_gun", "hand.R"), ("ik_hand_l", "hand.L")):
        own, other = scenes.matrices(armature, [loose, joint], frames).swapaxes(0, 1)
        assert np.ptp(own[:, :3, 3], axis=0).max() > 0.02
        assert np.ptp(np.linalg.inv(other) @ own, axis=0).max() < 1e-4
    assert np.ptp(heads(armature, ["ik_hand_root", "pedestal"], frames), axis=0).max() == 0
