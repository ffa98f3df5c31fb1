"""A shot is directed afterwards: by poses, by its markers and by its set; and is previewed whole."""

import numpy as np
import pytest

bpy = pytest.importorskip("bpy")

from mathutils import Quaternion  # noqa: E402

from blender_addon import preview  # noqa: E402
from blender_addon.freshness import staleness  # noqa: E402
from blender_addon.shown import board  # noqa: E402
from motioncore.blender.rigs.keying.splices import fingerprint  # noqa: E402
from tests.addon.scenes import empty  # noqa: E402
from tests.addon.test_holding import assert_held, room  # noqa: E402, F401
from tests.addon.test_panels import drawn  # noqa: E402
from tests.addon.test_shot import markers, settle  # noqa: E402
from tests.blender.scenes import heads  # noqa: E402
from tests.blender.test_grasps import path_of, solid  # noqa: E402
from tests.support.things import ON_THE_TABLE, box  # noqa: E402

ops = bpy.ops.motioncore


@pytest.fixture
def carry(room):  # noqa: F811
    ops.grasp(place="Sideboard", grasp_hand="RIGHT")
    return room


def all_keys():
    return {action.name: fingerprint(action) for action in bpy.data.actions}


def turn_at(bone, frame):
    bpy.context.scene.frame_set(frame)
    return bone.rotation_quaternion.copy()


def apart(first, second):
    return np.degrees(2 * np.arccos(min(abs(first.normalized().dot(second.normalized())), 1)))


def drag(name, frame):
    bpy.context.scene.timeline_markers[name].frame = frame


def test_k7_a_pose_is_kept_with_the_grip_and_with_the_file_until_it_is_removed(carry, tmp_path):
    arrivals, arm = markers(), carry.armature.pose.bones["upper_arm.R"]
    frame = sum(arrivals.values()) // 2
    own, place = turn_at(arm, frame), path_of(carry.thing, [carry.beats[0].last])
    posed = arm.rotation_quaternion = turn_at(arm, frame) @ Quaternion((1, 0, 0), 0.3)
    ops.keep_pose()
    assert carry.reached and markers() == arrivals and not staleness(carry.beats[0]), carry.report
    assert apart(turn_at(arm, frame), posed) < 0.2 and len(bpy.data.actions) == 2
    assert_held(carry, *arrivals.values())
    assert path_of(carry.thing, [carry.beats[0].last]) == pytest.approx(place, abs=0.002)
    assert "remove_direction" in drawn(carry)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    arm = bpy.context.scene.motioncore.armature.pose.bones["upper_arm.R"]
    ops.update_shot(everything=True)
    assert apart(turn_at(arm, frame), posed) < 0.2
    ops.remove_direction(index=0, direction=0)
    ops.update_shot()
    assert apart(turn_at(arm, frame), own) < 4


def test_a_pose_that_cannot_be_kept_harms_nothing_and_is_still_shown(carry):
    before, hips = (all_keys(), markers()), carry.armature.pose.bones["hips"]
    with pytest.raises(RuntimeError, match="No beat is under way"):
        ops.keep_pose()
    bpy.context.scene.frame_set(frame := markers()["Take Carton"])
    with pytest.raises(RuntimeError, match="No bone is posed"):
        ops.keep_pose()
    hips.location.y += 0.4
    posed = hips.location[:]
    with pytest.raises(RuntimeError, match=f"pose at frame {frame} cannot be kept: .+"):
        ops.keep_pose()
    assert (all_keys(), markers()) == before and hips.location[:] == posed
    assert not carry.beats[0].directions and not staleness(carry.beats[0])


def test_a_dragged_marker_retimes_its_arrival(carry):
    taken, put = markers().values()
    assert not any(marker.select for marker in bpy.context.scene.timeline_markers)  # or a drag moves both
    drag("Put Carton", put + 20)
    assert "marker" in staleness(carry.beats[0])
    ops.update_shot()
    assert carry.reached and markers() == {"Take Carton": taken, "Put Carton": put + 20}
    drag("Take Carton", taken + 10)
    ops.update_shot()
    assert markers() == {"Take Carton": taken + 10, "Put Carton": put + 20} and carry.beats[0].first == 1
    path = path_of(carry.thing, [1, taken + 10, taken + 16, put + 14, put + 20, put + 40])[:, :3, 3]
    assert (np.linalg.norm(np.diff(path, axis=0), axis=1) > 0.001).tolist() == [0, 1, 1, 1, 0]
    before = all_keys()
    drag("Put Carton", taken + 15)
    with pytest.raises(RuntimeError, match=rf"by frame {taken + 15}; .* about frame \d+"):
        ops.update_shot()
    assert all_keys() == before and "marker" in staleness(carry.beats[0])
    drag("Put Carton", put + 20)
    assert not staleness(carry.beats[0]) and len(bpy.context.scene.timeline_markers) == 2


@pytest.mark.parametrize("options", [{}, {"timing": "ARRIVE", "frame": 40}, {"feet": "FREE"}])
def test_a_touch_follows_its_marker(settings, options):
    ops.reach(**options)
    drag("Touch Cup", 55)
    ops.update_shot()
    hand = heads(settings.armature, ["hand.R"], [46, 55])[:, 0]
    early, there = np.linalg.norm(hand - settings.target.location, axis=1)
    assert markers() == {"Touch Cup": 55} and there < 0.001 < early


@pytest.mark.parametrize("moved", ["Chair", "Furniture"])
def test_k4_an_obstacle_with_a_parent_makes_the_shot_out_of_date(room, moved):  # noqa: F811
    solid(box("Chair", (-0.2, -0.2, 0), (0.2, 0.2, 0.9)), (2, 1, 0)).parent = empty("Furniture", (0, 0, 0))
    settle()
    ops.go()
    assert not staleness(room.beats[0])
    bpy.data.objects[moved].location.x -= 2
    settle()
    assert staleness(room.beats[0])
    ops.update_shot()
    hips = heads(room.armature, ["hips"], range(1, room.beats[0].last))[:, 0]
    assert room.reached and np.abs(hips[:, :2] - (0, 1)).max(axis=1).min() > 0.3


@pytest.mark.parametrize("task", ["TAKE", "PUT"])
def test_the_preview_plays_a_take_up_to_its_put_down(room, task):  # noqa: F811
    if task == "PUT":
        ops.grasp()
    before = all_keys()
    room.task, room.preview_mode, room.place = task, "PLAY", empty("Spot", (0, 2.62, 0.9))
    ops.preview()
    room.place.location.x = 0.2
    settle()
    shown = board.reach
    frames = [shown.start + frame for frame in shown.result.report.arrivals]
    assert shown.result.report.reached and len(shown.guides.lines["paths"])
    hands = heads(room.armature, ["hand.R", "hand.L"], frames)
    for frame, hand, place in zip(frames, hands, (ON_THE_TABLE, (0.2, 2.62, 0.9)), strict=True):
        middle = shown.boxes(frame)[:24].mean(axis=0)
        assert middle == pytest.approx(np.add(place, (0, 0, 0.04)), abs=0.002)
        assert np.linalg.norm(hand - middle, axis=1).min() < 0.2
    ops.preview()
    assert all_keys() == before


def test_a_dragged_thing_keeps_its_grip_and_at_rest_is_shown_as_it_will_be_taken(room):  # noqa: F811
    def in_the_hand():
        result = board.reach.result
        (thing,), frame = result.things.values(), result.report.arrivals[0]
        wrists = result.motion.positions[
            frame, [result.motion.body.roles[f"{s}_wrist"] for s in ("left", "right")]
        ]
        assert result.report.reached
        return min(wrists - thing.poses[frame, :3, 3], key=np.linalg.norm)

    room.task, room.preview_mode = "TAKE", "PLAY"
    ops.preview()
    first = in_the_hand()
    room.thing.location.x += 0.3
    settle()
    assert in_the_hand() == pytest.approx(first, abs=1e-4)
    assert bpy.app.timers.is_registered(preview.settle)
    preview.settle()
    shown = board.reach.result.motion.positions
    assert in_the_hand() != pytest.approx(first, abs=1e-3)
    ops.preview()
    ops.preview()
    assert (board.reach.result.motion.positions == shown).all()


def test_a_bone_that_is_keyed_already_is_kept_if_it_is_selected(settings):
    ops.reach(duration=1.5)
    bpy.context.view_layer.objects.active, head = settings.armature, settings.armature.pose.bones["head"]
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="DESELECT")
    posed = head.rotation_quaternion = turn_at(head, 20) @ Quaternion((0, 1, 0), 0.4)
    head.keyframe_insert("rotation_quaternion")
    (head if hasattr(head, "select") else head.bone).select = True
    ops.keep_pose()
    ops.update_shot(everything=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert settings.reached and apart(turn_at(head, 20), posed) < 0.2
    assert apart(turn_at(head, 19), posed) < 3 and "Reach (edited)" in bpy.data.actions
