"""Characters as exporters and artists leave them. benchmarks/rebuilt_characters.py tries hundreds."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

bpy = pytest.importorskip("bpy")

import motioncore as mc  # noqa: E402
from motioncore.blender import Rig, add_reach, files  # noqa: E402
from motioncore.body.body import anatomy_of  # noqa: E402
from tests.blender import rebuilds  # noqa: E402
from tests.blender.can import PLACE, faults_of, skin_in, take_the_can  # noqa: E402
from tests.blender.rebuilds import PARTS, SIDES, built, changed, drawn  # noqa: E402
from tests.blender.scenes import span  # noqa: E402
from tests.support.data import shared  # noqa: E402

MIXAMO = ("characters/mixamo_Xbot.glb", "characters/mixamo_Soldier.glb")
LOW_AND_FAR = (-0.3, -1.5, 0.4)


def as_downloaded(path):
    """Scaled to an adult and set on the floor, as a user would."""
    files.open_scene(shared(path))
    armature, heights = files.find_armature(None), skin_in([1])[..., 2]
    for root in (each for each in bpy.context.scene.objects if not each.parent):
        root.location.z -= heights.min()
        root.location *= 1.75 / np.ptp(heights)
        root.scale *= 1.75 / np.ptp(heights)
    bpy.context.view_layer.update()
    return armature


def walked(armature):
    """The report of a walk to a low target, and the skin in some of its frames."""
    written = add_reach(armature, None, LOW_AND_FAR, start=1)
    return written.report, skin_in(span(written.frames)[::9])


def measures(body):
    """The joints, fingers, hands and soles that are found in it."""
    found = anatomy_of(Rig(built(body)).rest())
    places = {role: found.reference.at(role)[0] for role in found.roles}
    for side in SIDES:
        lines = [finger.line(found.reference) for finger in found.fingers[side].values()]
        assert np.array([line[0] for line in lines]) == pytest.approx(
            np.array([knuckle.head for knuckle in body.fingers[side]]), abs=3e-4
        )
        places |= {f"{side} fingers": np.vstack(lines), f"{side} sole": found.feet[side].sole}
        places[f"{side} hand"] = 0.1 * found.hand_axes(side)
    return places


@pytest.mark.parametrize("seed", [*range(12), 7028])
def test_other_bones_in_the_same_body_are_measured_the_same(seed):
    plain, rerigged = measures(drawn(seed, rerigged=False)), measures(drawn(seed))
    assert plain.keys() == rerigged.keys()
    for name, place in plain.items():
        assert rerigged[name] == pytest.approx(place, abs=3e-4), name


@pytest.mark.parametrize("name", ["mannequin", "geno", "soldier", "old"])
def test_other_bones_in_the_same_body_walk_the_same_and_take_the_can_alike(name):
    """Blender rounds the two rigs differently, which a grip's fit can turn into millimetres."""
    walks, grasps = [], []
    for changes in ((), rebuilds.RERIGGINGS):
        body = changed(name, changes, np.random.default_rng(1))
        walks.append(walked(built(body))[1])
        report = take_the_can(built(body))
        grasps.append((report.reached, report.grip, report.technique, report.arrivals))
    assert np.linalg.norm(walks[0] - walks[1], axis=-1).max() < 0.002
    assert grasps[0][:2] == grasps[1][:2] and report.reached
    if name == "geno" and grasps[0] != grasps[1]:
        pytest.xfail("the grips lie 1.4 mm apart, so one hand arrives a frame later")
    assert grasps[0] == grasps[1]


@pytest.mark.parametrize("seed", [2, 6, 19, 54, 98])
def test_a_rebuilt_character_takes_the_can_in_one_hand(seed):
    assert not faults_of(take_the_can(built(drawn(seed))))


def test_cupped_hands_without_finger_bones_take_a_wide_tin_between_them():
    body = changed("mannequin", (), None)
    for side in SIDES:
        along, _, palm = body.hand_axes(side)
        for knuckle in body.fingers[side][1:]:
            body.transform(
                knuckle, Rotation.from_rotvec(85 * np.cross(along, palm), degrees=True).as_matrix()
            )
        for knuckle in body.fingers[side]:
            body.merge(knuckle)
    report = take_the_can(built(body), scale=(3.5, 2.4, 1))
    assert report.reached, report.reason
    skin = skin_in([1 + report.arrivals[1]])[0]
    assert bpy.data.objects["Can"].matrix_world.translation[:] == pytest.approx(PLACE, abs=0.002)
    radii = np.linalg.norm((skin - PLACE)[np.abs(skin[:, 2] - PLACE[2]) < 0.06, :2] / (0.105, 0.072), axis=1)
    assert radii.min() == pytest.approx(1, abs=0.05)  # the skin is on the tin's side


@pytest.mark.parametrize("path", MIXAMO)
def test_a_mixamo_character_takes_the_can_in_one_hand(path):
    assert not faults_of(take_the_can(as_downloaded(path)))


@pytest.mark.parametrize("path", MIXAMO)
def test_a_mixamo_character_touches_with_the_end_of_its_finger(path):
    target = np.array([-0.25, -0.6, 1.3])
    written = add_reach(as_downloaded(path), None, target, effector="fingertip", start=1)
    skin = skin_in(written.frames[1:])[0]
    assert written.report.reached and np.linalg.norm(skin - target, axis=1).min() < 0.006
    assert skin[:, 1].min() > target[1] - 0.01


@pytest.mark.parametrize("mix", [None, "REPLACE", "ADD"])
def test_of_twin_legs_those_with_the_skin_walk(mix):
    """They are free after an export, and else follow the others by constraints."""
    wanted, body = walked(built(changed("mannequin", (), None)))[1], changed("mannequin", (), None)
    leaders = {}
    for side in SIDES:
        parent = body.limbs[side, "hip"].parent
        for bone in (body.limbs[side, part] for part in PARTS[3:]):
            parent, bone.name = body.add(bone.name, parent, bone.head, bone.tail), bone.name + "D"
            leaders[bone.name] = parent.name
    armature = built(body)
    for name, leader in leaders.items() if mix else ():
        copy = armature.pose.bones[name].constraints.new("COPY_ROTATION")
        copy.target, copy.subtarget, copy.mix_mode = armature, leader, "AFTER" if mix == "ADD" else mix
        copy.owner_space = copy.target_space = "LOCAL" if mix == "ADD" else "WORLD"
    report, skin = walked(armature)
    assert report.reached and np.linalg.norm(skin - wanted, axis=-1).max() < 0.002


@pytest.mark.parametrize("has_root", [False, True])
def test_limbs_that_do_not_hang_from_the_trunk_walk_as_if_they_did(has_root):
    wanted, body = walked(built(changed("mannequin", (), None)))[1], changed("mannequin", (), None)
    root = body.add("root", None, np.zeros(3)) if has_root else None
    for bone in body.bones:
        if bone.name.startswith(("hips", "thigh", "shoulder", "upper_arm")):
            bone.parent = root
    report, skin = walked(built(body))
    assert report.reached and np.linalg.norm(skin - wanted, axis=-1).max() < 0.002


def test_a_foot_s_bones_may_begin_beside_the_one_that_is_named_so():
    wanted, body = walked(built(changed("mannequin", (), None)))[1], changed("mannequin", (), None)
    for side in SIDES:
        ankle = body.limbs[side, "ankle"]
        named, ankle.name = body.add(ankle.name, ankle.parent, ankle.head), f"{side} talus"
        named.weights = ankle.weights = ankle.weights / 2
    report, skin = walked(built(body))
    assert report.reached and np.linalg.norm(skin - wanted, axis=-1).max() < 0.002


def test_soles_that_were_set_on_the_floor_stay_there_though_the_origin_is_under_it():
    body, rise = changed("mannequin", (), None), np.array([0, 0, 0.03])
    body.vertices = body.vertices + rise
    for bone in body.bones:
        bone.head, bone.tail = bone.head + rise, bone.tail + rise
    (armature := built(body)).location = -rise
    bpy.context.view_layer.update()
    report, skin = walked(armature)
    assert report.reached and np.abs(skin[..., 2].min(axis=1)).max() < 0.01


def test_a_marker_on_the_floor_that_goes_with_the_hips_does_not_hold_the_body_up():
    wanted, body = walked(built(changed("mannequin", (), None)))[1], changed("mannequin", (), None)
    count = len(body.vertices)
    body.vertices = np.vstack([body.vertices, 0.02 * np.eye(3)])
    body.faces = np.vstack([body.faces, count + np.arange(3)])
    for bone in body.bones:
        bone.weights = np.append(bone.weights, [float(bone.name == "hips")] * 3)
    report, skin = walked(built(body))
    assert report.reached and np.linalg.norm(skin[:, :count] - wanted, axis=-1).max() < 0.02
    assert any("hem of Skin" in note and "under the floor" in note for note in report.notes)


def test_a_skin_that_follows_the_head_alone_is_refused_or_with_a_bone_map_noted():
    body = changed("mannequin", (), None)
    for bone in body.bones:
        bone.weights = np.full(len(body.vertices), float(bone.name == "head"))
    armature = built(body)
    with pytest.raises(mc.MotioncoreError, match=r"arms would move no skin.*weights"):
        Rig(armature)
    told = mc.BoneMap({f"{side}_{part}": bone.name for (side, part), bone in body.limbs.items()})
    assert any("'hand.R'" in note and "weights" in note for note in Rig(armature, told).notes)


@pytest.mark.parametrize("changes", [(), (rebuilds.nameless_fingers,)])
def test_fingers_may_hang_from_the_forearm(changes):
    body, target = changed("mannequin", changes, np.random.default_rng(0)), np.array([-0.25, -0.55, 1.3])
    for wrist in (body.limbs[side, "wrist"] for side in SIDES):
        for knuckle in body.children(wrist):
            knuckle.parent = wrist.parent
        body.merge(wrist)
    armature = built(body)
    rest = Rig(armature).rest()
    assert rest.positions[0, rest.body.roles["right_wrist"]] == pytest.approx(wrist.head, abs=0.02)
    written = add_reach(armature, None, target, effector="fingertip", start=1)
    assert written.report.reached
    assert np.linalg.norm(skin_in(written.frames[1:])[0] - target, axis=1).min() < 0.012
    with pytest.raises(mc.MotioncoreError, match="no hand bone"):
        take_the_can(armature)
