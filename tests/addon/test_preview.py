import numpy as np
import pytest

bpy = pytest.importorskip("bpy")

from blender_addon import preview  # noqa: E402
from blender_addon.shown import board  # noqa: E402
from tests.addon.scenes import distances, empty, frames_of, shelf, shown_miss  # noqa: E402
from tests.blender.scenes import assert_reaches, editing, heads, state  # noqa: E402

ops = bpy.ops.motioncore
MM = 0.001


def event_loop():
    """A turn of what a window does: evaluate, then run the timer if there is one. True if there was."""
    bpy.context.view_layer.update()
    if due := bpy.app.timers.is_registered(preview.refresh):
        bpy.app.timers.unregister(preview.refresh)
        preview.refresh()
    return due


def test_the_pose_follows_the_target_and_then_all_is_quiet(settings):
    ops.preview()
    for place in ((-0.4, -0.3, 1.6), (-0.1, -0.5, 0.5)):
        settings.target.location = place
        assert shown_miss(settings) > 0.1
        assert event_loop()
        assert shown_miss(settings) < MM
    assert not event_loop()


def test_play_keeps_its_first_frame_and_reach_keeps_what_was_shown(settings):
    settings.preview_mode = "PLAY"
    bpy.context.scene.frame_set(10)
    ops.preview()
    bpy.context.scene.frame_set(22)
    settings.target.location.z = 0.9
    event_loop()
    frames = frames_of(settings)
    assert frames[0] == 10
    assert_reaches(settings.armature, frames, settings.target.location)
    shown = heads(settings.armature, ["hand.R", "head"], range(1, 50))
    ops.reach()
    assert not settings.previewing
    assert bpy.data.actions.keys() == ["Reach"]
    assert np.abs(heads(settings.armature, ["hand.R", "head"], range(1, 50)) - shown).max() < 0.1 * MM


def test_a_preview_that_ends_with_the_body_turned_round_leaves_no_keys(settings):
    settings.preview_mode, settings.feet = "PLAY", "FREE"
    ops.preview()
    for place in ((-0.3, 2.0, 1.1), (0.6, 2.0, 1.1)):
        settings.target.location = place
        event_loop()
        bpy.context.scene.frame_set(len(board.reach.result.motion))
    hips = settings.armature.pose.bones["hips"]
    hips.rotation_quaternion = -hips.rotation_quaternion
    ops.preview()
    assert not bpy.data.actions


def test_playback_hides_no_drag_and_calls_for_no_solving_itself(settings):
    scene, settings.preview_mode = bpy.context.scene, "GHOST"
    for frame, x in ((1, 0), (50, 1)):
        settings.armature.location.x = x
        settings.armature.keyframe_insert("location", frame=frame)
    scene.frame_set(1)
    ops.preview()
    event_loop()
    shown = board.reach
    scene.frame_set(10)
    event_loop()
    assert board.reach is shown
    settings.target.location.z = 1.5
    scene.frame_set(11)
    event_loop()
    assert board.reach.guides.lines["paths"][-1] == pytest.approx(settings.target.location, abs=MM)


def test_changed_keys_of_a_target_are_noticed(settings):
    ops.preview()
    for height in (1.5, 0.9):
        settings.target.location.z = height
        settings.target.keyframe_insert("location", frame=1)
        event_loop()
        assert shown_miss(settings) < MM


def test_the_arrival_is_held_over_strips(settings):
    ops.reach(hand="LEFT", output="NLA")
    ops.preview()
    bpy.context.scene.frame_set(15)
    event_loop()
    assert shown_miss(settings) < MM


@pytest.mark.parametrize("animated", [False, True])
def test_turning_it_off_gives_everything_back(settings, animated):
    if animated:
        ops.reach(hand="LEFT")
    settings.armature.pose.bones["head"].rotation_quaternion = (0.99, 0.1, 0, 0)  # and not keyed
    before = state(settings.armature)
    ops.preview()
    settings.target.location.z = 0.6
    event_loop()
    assert state(settings.armature) != before
    ops.preview()
    assert state(settings.armature) == before
    if animated:
        assert distances(settings, empty("Old", (-0.3, -0.45, 1.2)), [99], "hand.L") < MM


def test_ghosts_leave_the_rig_alone_and_are_drawn_in_the_world(settings):
    settings.preview_mode, settings.armature.location = "GHOST", (1, 0, 0)
    settings.target.location = (0.7, -0.5, 0.3)
    before = state(settings.armature)
    ops.preview()
    assert state(settings.armature) == before
    lines = board.reach.guides.lines
    assert lines["paths"][-1] == pytest.approx(settings.target.location, abs=MM)
    assert np.linalg.norm(lines["arrivals"] - settings.target.location, axis=1).min() < MM
    outline, floor = lines["support"], lines["weight"][np.abs(lines["weight"][:, 2]) < 0.01]
    assert {*map(tuple, outline[::2])} == {*map(tuple, outline[1::2])}
    assert (outline.min(axis=0) < floor.mean(axis=0))[:2].all()
    assert (outline.max(axis=0) > floor.mean(axis=0))[:2].all()


def test_joints_at_their_limits_are_ringed(settings):
    ops.preview()
    assert len(board.reach.guides.lines["limits"]) == 0
    settings.target.location = (0.5, 0.9, 1.5)
    event_loop()
    assert len(board.reach.guides.lines["limits"]) > 0
    assert board.reach.details()[0].startswith("At their limits")


def test_a_moved_character_obstacle_or_setting_is_noticed(settings):
    settings.obstacles = shelf([[-0.6, -1.5, 0.9], [0.6, -1.0, 1.0]])
    ops.preview()
    settings.armature.location.x = -0.2
    event_loop()
    assert shown_miss(settings) < MM
    clearance = board.reach.result.report.clearance_m
    bpy.data.objects["Shelf"].location.y += 0.2
    event_loop()
    assert board.reach.result.report.clearance_m < clearance - 0.1
    settings.hand = "LEFT"
    bpy.context.scene.update_tag()  # as the panel does
    event_loop()
    assert shown_miss(settings, "hand.L") < MM


def test_a_problem_is_shown_and_the_preview_recovers(settings):
    ops.preview()
    with pytest.raises(RuntimeError, match="Mug"):
        ops.reach(target="Mug")
    assert shown_miss(settings) < MM
    bpy.data.objects.remove(settings.target)
    event_loop()
    assert (board.reach, board.problem) == (None, "Choose a target for the right hand")
    assert not bpy.data.actions
    ops.add_target()
    assert shown_miss(settings) < MM


def test_the_character_may_be_edited_or_deleted(settings):
    ops.preview()
    with editing(settings.armature) as bones:
        event_loop()
        assert "Edit Mode" in board.problem
        bones["head"].name = "skull"
    event_loop()
    assert shown_miss(settings) < MM
    bpy.data.objects.remove(settings.armature)
    event_loop()
    assert board.problem.startswith("Choose a character")
    assert not bpy.data.actions


def test_live_scores_follow_the_target_and_the_load(settings):
    ops.preview()
    easy = board.reach.scores
    settings.target.location.z, settings.load_kg = 0.3, 10
    event_loop()
    assert board.reach.scores["reba"].value > easy["reba"].value
    assert board.reach.scores["compression_n"].value > 2 * easy["compression_n"].value


def test_reach_is_one_undo_step_and_the_preview_survives_it(settings):
    ops.preview()
    bpy.ops.ed.undo_push(message="Before")
    ops.reach("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    settings = bpy.context.scene.motioncore
    assert "Reach" not in bpy.data.actions
    settings.target.location.z = 1.5
    event_loop()
    assert shown_miss(settings) < MM
    ops.preview()
    assert not bpy.data.actions
    assert settings.armature.animation_data is None
