import numpy as np
import pytest

import motioncore as mc

bpy = pytest.importorskip("bpy")

from blender_addon.shown import board  # noqa: E402
from motioncore.blender.rigs.keying.actions import curves_of  # noqa: E402
from tests.addon.scenes import assert_refused, distances, empty, frames_of, shelf  # noqa: E402
from tests.blender.scenes import assert_reaches, editing, heads, human, matrices, source, span, state  # noqa: E402

ops = bpy.ops.motioncore
MM = 0.001


def test_three_buttons_make_a_reach(settings):
    settings.target = None
    bpy.context.scene.cursor.location = (2, 1, 0)
    ops.add_mannequin()
    bpy.context.scene.cursor.location = (0, 0, 0)
    assert bpy.context.selected_objects == [settings.target]
    ops.reach()
    assert settings.reached
    assert "synthetic" in settings.report.lower()
    assert settings.armature.location[:] == (2, 1, 0)
    assert_reaches(settings.armature, frames_of(settings), settings.target.location)


def test_an_operators_properties_come_before_the_panels_and_do_not_stick(settings):
    odd = empty('a "quoted"] name', (0.3, -0.4, 1.0))
    ops.reach(target=odd.name, hand="LEFT", duration=2, action_name='../x"]')
    assert settings.armature.animation_data.action.name == '../x"]'
    assert frames_of(settings) == (1, 49)
    assert_reaches(settings.armature, (1, 49), odd.location, "hand.L")
    bpy.context.scene.frame_set(1)
    ops.reach()
    assert_reaches(settings.armature, frames_of(settings), settings.target.location)


@pytest.mark.parametrize("timing", ["CURRENT", "START", "ARRIVE"])
def test_it_starts_from_the_pose_of_its_first_frame(settings, timing):
    scene, elbow = bpy.context.scene, settings.armature.pose.bones["forearm.L"]
    scene.render.fps, scene.render.fps_base = 30, 1.001
    for frame, turn in ((1, 0.05), (100, 0.3)):
        elbow.rotation_quaternion = (1, turn, 0, 0)
        elbow.keyframe_insert("rotation_quaternion", frame=frame)
    old, before = settings.armature.animation_data.action, heads(settings.armature, ["hand.L"], range(101))
    scene.frame_set(20)
    ops.reach(timing=timing, frame=70, output="ACTION")
    first, last = frames_of(settings)
    assert scene.frame_current == 20
    assert {"CURRENT": first == 20, "START": first == 70, "ARRIVE": last == 70}[timing]
    assert np.abs(heads(settings.armature, ["hand.L"], [first])[0] - before[first]).max() < 0.1 * MM
    assert_reaches(settings.armature, (first, last), settings.target.location)
    assert old.use_fake_user


def test_several_steps_with_both_hands_a_hold_and_a_return(settings):
    settings.hold, settings.duration, settings.back = 0.5, 1, True
    ops.add_step()
    step = settings.later_steps[0]
    step.hand, step.duration = "BOTH", 1
    ops.add_target(step=1, left=True)
    ops.reach()
    assert settings.reached
    assert distances(settings, settings.target, range(25, 38)).max() < MM
    assert distances(settings, step.target, [61]) < MM
    assert distances(settings, step.left_target, [61], "hand.L") < MM
    start, end = heads(settings.armature, ["hand.R", "hand.L"], frames_of(settings))
    assert np.abs(end - start).max() < 5 * MM
    ops.remove_step(step=1)
    assert not settings.later_steps


def test_a_strip_with_fewer_keys_leaves_the_earlier_reach(settings):
    ops.reach(duration=1)
    high = empty("High", (-0.2, -0.4, 1.6))
    ops.reach(target="High", timing="START", frame=40, duration=1, output="NLA", tolerance_mm=10)
    strip = settings.armature.animation_data.nla_tracks[-1].strips[0]
    assert distances(settings, settings.target, [25, 34]).max() < MM
    assert_reaches(settings.armature, (40, 64), high.location)
    keys = np.array([len(curve.keyframe_points) for curve in curves_of(strip.action)])
    assert keys[keys > 1].mean() < 15  # a bone whose string fewer keys would change keeps all 25


def test_gaze_and_the_hands_rotation(settings):
    def ending(bone, **options):
        ops.reach(timing="START", frame=1, **options)
        return matrices(settings.armature, [bone], frames_of(settings)[1:])[0, 0, :3, :3]

    assert np.abs(ending("head", look=True) - ending("head", look=False)).max() > 0.05
    settings.target.rotation_euler = (0, 0, np.pi)
    assert ending("hand.R", match_rotation=True)[:, 1] == pytest.approx((0, -1, 0), abs=0.05)


def test_alternatives_differ(settings):
    settings.target.location, hips = (-0.3, -0.45, 0.3), {}
    ops.find_alternatives()
    for technique in board.alternatives[0]:
        ops.use_technique(technique=technique)
        ops.reach(timing="START", frame=1)
        hips[technique] = heads(settings.armature, ["thigh.R"], frames_of(settings)[1:])[0, 0, 2]
    assert hips["squat"] < hips["stoop"] - 0.1


def test_the_hand_passes_a_via_point(settings):
    ops.add_via()
    via = settings.via[0].point
    ops.reach()
    assert distances(settings, via, span(frames_of(settings))).min() < MM
    assert_reaches(settings.armature, frames_of(settings), settings.target.location)
    ops.remove_via()
    ops.reach(timing="START", frame=1)
    assert distances(settings, via, span(frames_of(settings))).min() > 0.03


@pytest.mark.parametrize("options", [{"method": "MINJERK"}, {"timing": "ARRIVE", "frame": 40}])
def test_a_target_on_an_animated_parent_is_met_where_it_is(settings, options):
    tray = settings.target.parent = empty("Tray", (0, 0, 0))
    for frame, x in ((1, 0), (60, 0.4)):
        tray.location.x = x
        tray.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(1)
    ops.reach(**options)
    bpy.context.scene.frame_set(frames_of(settings)[1])
    assert tray.location.x > 0.05
    assert_reaches(settings.armature, frames_of(settings), settings.target.matrix_world.translation.copy())


def test_muscle_activations_are_curves_that_play(settings):
    ops.reach(method="MUSCLE")
    muscles = [key for key in dict(settings.armature.items()) if key.startswith("muscle_")]
    values = []
    for frame in span(frames_of(settings)):
        bpy.context.scene.frame_set(frame)
        values.append([settings.armature[key] for key in muscles])
    assert len(muscles) == 8
    assert 0 <= np.min(values) <= np.max(values) <= 1
    assert np.ptp(values, axis=0).max() > 0.05


@pytest.mark.parametrize("instanced", [False, True])
def test_the_hand_goes_round_an_obstacle(settings, instanced):
    def is_hit():
        frames = np.arange(1, frames_of(settings)[1], 0.25)
        path = heads(settings.armature, ["hand.R"], frames)[:, 0]
        return ((path > low - 0.01) & (path < high + 0.01)).all(axis=1).any()

    low, high = bounds = np.array([[-0.6, -0.75, 1.09], [0.6, -0.28, 1.12]])
    settings.target.location, things = (-0.2, -0.5, 1.21), shelf(bounds)
    if instanced:
        bpy.context.scene.collection.children.unlink(things)
        holder = empty("Holder", (0, 0, 0))
        holder.instance_type, holder.instance_collection = "COLLECTION", things
        things = bpy.data.collections.new("Holders")
        things.objects.link(holder)
    ops.reach()
    assert is_hit()
    ops.reach(timing="START", frame=1, obstacles=things.name)
    assert settings.reached
    assert not is_hit()


@pytest.mark.parametrize("own_start", [False, True])
def test_a_file_as_the_source(settings, tmp_path, own_start):
    source().motion.save(tmp_path / "take.bvh")
    settings.target.location = (-0.3, -0.45, 0.85)
    ops.reach(source="FILE", file=str(tmp_path / "take.bvh"), own_start=own_start, hold=0.25)
    assert_reaches(settings.armature, frames_of(settings), settings.target.location)
    feet = heads(settings.armature, ["foot.L", "foot.R"], [1])[0]
    assert (abs(np.ptp(feet[:, 0]) - 0.15 * 1.75) < 0.01) == own_start


def test_an_action_as_the_source_and_then_as_a_library(settings, tmp_path):
    actor = human("Actor")
    ops.reach(armature="Actor", action_name="../Grab")
    bpy.context.scene.frame_set(1)
    settings.source, settings.source_armature, settings.library = "ACTION", actor, str(tmp_path / "mine")
    settings.target.location.z += 0.1
    before = state(actor)[1:]
    ops.reach()
    assert state(actor)[1:] == before
    assert "synthetic" in settings.report.lower()
    assert_reaches(settings.armature, frames_of(settings), settings.target.location)

    ops.add_to_library(terms="Ours")
    ops.add_to_library()
    (clip,) = mc.Library(tmp_path / "mine").clips
    assert (clip.name, clip.terms, clip.synthetic) == ("../Grab", "Ours", True)
    ops.reach(source="LIBRARY", clip="../Grab", timing="START", frame=1)
    assert_reaches(settings.armature, frames_of(settings), settings.target.location)


def test_a_target_out_of_reach_is_keyed_and_explained(settings):
    settings.target.location.y = -3
    assert ops.reach() == {"FINISHED"}
    assert not settings.reached
    assert "Reached" not in settings.report
    assert distances(settings, settings.target, frames_of(settings)) @ (1, -1) > 0.4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": ""}, "Choose a target for the right hand"),
        ({"target": "Mug"}, "'Mug'"),
        ({"hand": "BOTH"}, "for the left hand"),
        ({"armature": "Cup"}, "not an armature"),
        ({"source": "FILE"}, "Choose a motion file"),
        ({"source": "FILE", "file": __file__}, "test_reach.py"),
        ({"source": "LIBRARY", "library": "nowhere"}, "Add to Library"),
        ({"source": "ACTION"}, "Choose the armature"),
        ({"source": "ACTION", "source_armature": "Human"}, "reach"),
        ({"duration": np.nan}, "duration"),
        ({"clip": "nothing"}, "no clip called 'nothing'"),
        ({"technique": "cartwheel", "timing": "ARRIVE"}, "no technique 'cartwheel'"),
    ],
)
def test_bad_input_leaves_the_scene_untouched(settings, options, words):
    assert_refused(ops.reach, words, **options)


@pytest.mark.parametrize(
    ("gone", "words"), [("upper_arm.L", "left_shoulder, left_elbow, left_wrist"), ("", "right_knee")]
)
def test_missing_roles_are_named(settings, gone, words):
    with editing(settings.armature) as bones:
        for bone in [bones[gone], *bones[gone].children_recursive] if gone else bones[2:]:
            bones.remove(bone)
    for operator in (ops.reach, ops.preview, ops.add_target, ops.detect_bones, ops.add_envelope):
        assert_refused(operator, words)
    assert not settings.previewing


def test_every_operator_and_property_has_a_tooltip(addon):
    operators = [getattr(ops, name).get_rna_type() for name in dir(ops)]
    assert len(operators) == len(addon.operators.CLASSES)
    for operator in operators:
        assert operator.description not in ("", "(undocumented operator)")
        assert all(p.description for p in operator.properties if p.is_runtime and not p.is_hidden)
