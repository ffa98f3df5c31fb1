"""A thing stays in the hand from beat to beat, beats flow into each other, and each can have its frame."""

import numpy as np
import pytest

bpy = pytest.importorskip("bpy")

from blender_addon.freshness import staleness  # noqa: E402
from blender_addon.shown import board  # noqa: E402
from motioncore.blender import Rig  # noqa: E402
from motioncore.blender.rigs.scene.cues import Cue, Setup  # noqa: E402
from motioncore.blender.rigs.scene.grasps import Putting, Taking  # noqa: E402
from motioncore.blender.rigs.scene.shots import Shot  # noqa: E402
from tests.addon.scenes import assert_refused, distances, empty  # noqa: E402
from tests.addon.test_shot import markers, settle  # noqa: E402
from tests.blender.scenes import heads  # noqa: E402
from tests.blender.test_grasps import kitchen, path_of, solid  # noqa: E402
from tests.support.things import ON_THE_TABLE, box, carton  # noqa: E402

ops = bpy.ops.motioncore


@pytest.fixture
def room(fresh):
    """A carton on a table, a sideboard behind the character, and a mark before that which faces it."""
    fresh.armature, fresh.thing = kitchen()
    solid(box("Sideboard", (-0.5, 2.5, 0), (0.5, 3.0, 0.9)))
    fresh.goal, fresh.target = empty("Mark", (0, 2.05, 0)), empty("Switch", (2.6, 1.0, 1.3))
    fresh.goal.rotation_euler.z, fresh.effector = np.pi, "WRIST"
    bpy.context.view_layer.update()
    return fresh


def in_the_hand(room, frames):
    """The thing's place in the axes of the right hand."""
    places = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        hand = room.armature.matrix_world @ room.armature.pose.bones["hand.R"].matrix
        places.append(hand.inverted() @ room.thing.matrix_world.translation)
    return np.array(places)


def assert_held(room, first, last):
    places = in_the_hand(room, range(first, last + 1, 3))
    assert np.ptp(places, axis=0).max() < 0.001 and np.linalg.norm(places[0]) < 0.2


def slowest(room, first, last):
    """The least speed of whichever of the hand and the head is quicker, in m/s."""
    places = heads(room.armature, ["hand.R", "head"], range(first, last + 1))
    return np.linalg.norm(np.diff(places, axis=0), axis=2).max(axis=1).min() * bpy.context.scene.render.fps


@pytest.mark.parametrize(
    ("later", "options"),
    [(0, {"hand": "LEFT"}), (0, {"effector": "FINGERTIP"}), (70, {"hand": "LEFT", "output": "NLA"})],
)
def test_k1_what_is_taken_stays_in_the_hand_through_a_touch(room, later, options):
    ops.grasp(grasp_hand="RIGHT", output=options.get("output", "ACTION"))
    start = room.beats[0].last + later
    bpy.context.scene.frame_set(start)
    ops.reach(**options)
    taken, touched = markers()["Take Carton"], markers()["Touch Switch"]
    assert room.reached and not any(map(staleness, room.beats)), room.report
    assert_held(room, taken, room.beats[1].last)
    assert np.linalg.norm(path_of(room.thing, [touched])[0, :3, 3] - ON_THE_TABLE) > 2
    if "hand" in options:
        assert distances(room, room.target, [touched], "hand.L")[0] < 0.001
    if later:
        waiting = heads(room.armature, ["head"], range(start - 40, start - 15))
        assert np.ptp(waiting, axis=0).max() < 0.02 and room.beats[1].first == start
        assert len(room.armature.animation_data.nla_tracks) == 1


@pytest.mark.parametrize("place", ["", "Shelf"])
def test_k2_a_take_grabs_at_its_frame(room, place):
    ops.grasp(timing="ARRIVE", frame=90, place=place)
    path = path_of(room.thing, [1, 90, 96])[:, :3, 3]
    assert room.reached and markers()["Take Carton"] == 90
    assert path[1] == pytest.approx(path[0], abs=1e-4) and np.linalg.norm(path[2] - path[0]) > 0.003
    hand = heads(room.armature, ["hand.R"], [room.beats[0].first, 90])[:, 0]
    assert np.linalg.norm(hand[1] - path[1]) < 0.2 < np.linalg.norm(hand[0] - path[1])


def test_take_go_and_put_are_one_movement_and_each_can_be_removed(room):
    ops.grasp(grasp_hand="RIGHT")
    ops.go()
    ops.put(place="Sideboard", thing="")
    taken, there, put = (markers()[name] for name in ("Take Carton", "Go to Mark", "Put Carton"))
    assert room.reached and taken < there < put and not any(map(staleness, room.beats)), room.report
    assert [(beat.first, beat.last) for beat in room.beats][:2] == [(1, taken), (taken, there)]
    assert_held(room, taken, put)
    left, right = heads(room.armature, ["foot.L", "foot.R"], [there])[0]
    assert (left + right)[:2] / 2 == pytest.approx((0, 2.05), abs=0.12) and left[0] < right[0] - 0.1
    x, y, z = path_of(room.thing, [room.beats[2].last])[0, :3, 3]
    assert abs(x) < 0.5 and 2.5 < y < 2.75 and z == pytest.approx(0.9, abs=0.001)
    ops.remove_beat(index=2)
    assert list(markers()) == ["Take Carton", "Go to Mark"] and all(beat.reached for beat in room.beats)
    assert_held(room, markers()["Take Carton"], put + 30)
    ops.remove_beat(index=0)
    assert list(markers()) == ["Go to Mark"] and room.beats[0].reached
    assert path_of(room.thing, [1, 100, 300])[:, :3, 3] == pytest.approx(np.tile(ON_THE_TABLE, (3, 1)))


def test_a_beat_that_follows_does_not_start_from_rest_and_one_that_is_later_does(room):
    ops.grasp(place="Shelf")
    end = room.beats[0].last
    bpy.context.scene.frame_set(end)
    ops.go()
    assert room.reached and room.beats[1].first == markers()["Put Carton"]
    flowing = slowest(room, markers()["Put Carton"] + 6, markers()["Go to Mark"] - 24)
    room.beats[1].start = end + 20
    ops.update_shot()
    assert room.reached and room.beats[0].last < room.beats[1].first == end + 20
    assert slowest(room, markers()["Put Carton"] + 6, markers()["Go to Mark"] - 24) < 0.01 < 0.1 < flowing


def test_each_beat_arrives_at_its_frame_and_one_that_is_too_soon_harms_nothing(room):
    def shown():
        now = np.array(room.armature.pose.bones["hand.R"].matrix), np.array(room.thing.matrix_world)
        played = heads(room.armature, ["hand.R"], [30, 100, 200]), path_of(room.thing, [30, 100, 200])
        return (
            [each.tolist() for each in (*now, *played)],
            markers(),
            len(room.beats),
            bpy.data.actions.keys(),
        )

    ops.grasp(timing="ARRIVE", frame=50)
    ops.go(timing="ARRIVE", frame=170)
    bpy.context.scene.frame_set(200)
    before = shown()
    with pytest.raises(RuntimeError, match=r"by frame 173; .* about frame \d+"):
        ops.put(place="Sideboard", timing="ARRIVE", frame=173)
    assert shown() == before and not any(map(staleness, room.beats))
    ops.put(place="Sideboard", timing="ARRIVE", frame=230)
    assert room.reached and markers() == {"Take Carton": 50, "Go to Mark": 170, "Put Carton": 230}
    assert_held(room, 50, 230)
    bpy.context.scene.frame_set(200)
    before, room.beats[1].frame = shown(), 60
    with pytest.raises(RuntimeError, match="cannot arrive by frame 60"):
        ops.update_shot()
    assert shown() == before


def test_a_beat_starts_where_another_arrives_and_leaves_that_up_to_date(room):
    room.target.location = (0.3, 0.1, 1.3)
    ops.reach(timing="ARRIVE", frame=40, feet="PLANTED", hand="LEFT")
    bpy.context.scene.frame_set(40)
    ops.grasp()
    settle()
    assert list(markers()) == ["Touch Switch", "Take Carton"] and not any(map(staleness, room.beats))


def test_a_moving_target_is_met_with_a_thing_in_the_other_hand(room):
    for frame, room.target.location.z in ((1, 1.0), (300, 1.6)):
        room.target.keyframe_insert("location", frame=frame)
    ops.grasp(grasp_hand="RIGHT")
    bpy.context.scene.frame_set(20)
    ops.reach(hand="LEFT")
    bpy.context.scene.frame_set(touched := markers()["Touch Switch"])
    hand = room.armature.pose.bones["hand.L"].head
    assert room.reached and (hand - room.target.location).length < 0.001 and touched > 60


def test_a_walk_is_previewed_and_refusals_harm_nothing(room):
    assert_refused(ops.put, "not in a hand", place="Sideboard")
    assert_refused(ops.go, "an object to go to", goal="")
    assert not room.beats
    ops.add_goal()
    room.task = "GO"
    ops.preview()
    room.goal.location = (1.5, 1.0, 0)
    settle()
    pelvis = room.armature.evaluated_get(bpy.context.evaluated_depsgraph_get()).pose.bones["hips"].head
    assert board.reach.result.report.reached and pelvis[:2] == pytest.approx((1.5, 1.0), abs=0.12)


def test_a_thing_that_is_held_goes_to_the_mouth_and_to_the_other_hand(room):
    assert_refused(ops.use, "in a hand here; a Use follows a Take")
    room.thing.scale = 0.8, 0.8, 1.8
    ops.grasp(grasp_hand="RIGHT")
    for use in ("MOUTH", "LEFT"):
        bpy.context.scene.frame_set(room.beats[-1].last)
        ops.use(use=use, stay=0.5)
        assert room.reached, room.report
    drinks, gives = (markers()[f"{room.thing.name} to the {to}"] for to in ("mouth", "left hand"))
    assert_held(room, markers()[f"Take {room.thing.name}"], gives)
    frames = [drinks, gives, gives + 8, room.beats[-1].last]
    hands, head = heads(room.armature, ["hand.L", "head"], frames).swapaxes(0, 1)
    places = path_of(room.thing, frames)[:, :3, 3]
    assert np.ptp(np.linalg.norm(places - hands, axis=1)[1:]) < 0.002
    assert np.linalg.norm(places - head, axis=1)[0] < 0.33 and not any(map(staleness, room.beats))


def test_put_on_finds_a_spot_beside_what_stands_there_and_what_was_put_there(room):
    vase = (-0.3, 2.5, 0.9), (0.12, 2.7, 1.15)
    furniture = [solid(box("Vase", *vase)), *(bpy.data.objects[name] for name in ("Table", "Sideboard"))]
    things = room.thing, solid(carton((0.05, 0.05, 0.08), (0, 0, 0), "Other"), (0.2, -0.45, 0.9))
    cues = [
        Cue(Taking(thing=thing, hand=hand)) for thing, hand in zip(things, ("right", "left"), strict=True)
    ]
    cues += [Cue(Putting(thing=thing, place=furniture[-1])) for thing in things]
    result = Shot(Rig(room.armature), Setup(obstacles=furniture, feet="free"), 1).perform(cues)
    ends = np.array([each.poses[-1, :3, 3] for each in result.things.values()])
    assert result.report.reached and ends[:, 2] == pytest.approx(0.9, abs=0.003)
    assert np.abs(ends[0] - ends[1]).max() > 0.08
    assert (np.abs(ends - np.clip(ends, *vase)).max(axis=1) > 0.05).all()
