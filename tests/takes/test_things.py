"""A thing under a recorded grab, on a downloaded character and on the mannequin."""

import numpy as np
import pytest

import motioncore as mc
from tests.support import checks, data, pick_ups, things


@pytest.fixture(scope="module")
def xbot():
    pytest.importorskip("bpy")
    return pick_ups.character("characters/mixamo_Xbot.glb")


def arms(motion):
    roles = motion.body.roles
    return motion.positions[:, [j for role, j in roles.items() if role.endswith(("elbow", "wrist"))]]


def test_a_sample_of_the_pick_ups_take_their_things_with_the_recorded_arm(xbot):
    reached = []
    for case in pick_ups.tasks()[::6]:
        take, frame, thing, result = pick_ups.picked_up(xbot, *case)
        reached.append(result.report.reached)
        if result.report.reached:
            poses = result.things[thing.name].poses
            assert np.abs(poses[: frame + 1] - thing.pose).max() < 1e-9
            assert np.linalg.norm(poses[-1, :3, 3] - poses[0, :3, 3]) > 0.1
            assert np.linalg.norm(arms(result.motion) - arms(take), axis=2).max() < 0.2 * take.body.stature
            assert np.abs(checks.feet(result.motion) - checks.feet(take)).max() < 0.002
    assert np.mean(reached) >= 0.8


def test_a_bottle_stays_in_the_hand_at_the_mouth_and_is_stood_where_it_is_put_down(xbot):
    take, frame, bottle, result = pick_ups.picked_up(xbot, "people/cmu/cmu13_07.bvh", 74, "right", 0.22)
    *at_the_mouth, put = (grab.frame for grab in take.grabs() if grab.frame > frame + 15)
    poses, held = result.things[bottle.name].poses, result.things[bottle.name].held
    assert result.report.reached and result.report.arrivals == (frame, put), result.report.reason
    assert at_the_mouth and held[frame : put + 1].all() and not held[put + 1 :].any()
    assert things.tilt_deg(poses[: at_the_mouth[-1]]) > 70 and things.tilt_deg(poses[[0, -1]]) < 0.5
    assert poses[-1, 2, 3] == pytest.approx(poses[0, 2, 3], abs=0.001)
    assert np.ptp(poses[put:], axis=0).max() == 0
    assert np.linalg.norm(arms(result.motion) - arms(take), axis=2).max() < 0.2


def test_a_character_of_a_doll_s_size_takes_a_can_of_its_own_size():
    pytest.importorskip("bpy")
    soldier = pick_ups.character("characters/mixamo_Soldier.glb")
    cases = [case for case in pick_ups.tasks() if "bd_grabHigh" in case[0].name]
    assert soldier.body.stature < 0.3 and len(cases) == 4
    assert all(pick_ups.picked_up(soldier, *case)[-1].report.reached for case in cases)


@pytest.fixture(scope="module")
def seated():
    """From the right of a desk to its middle: the take, its two arrivals, and a can at the first."""
    start = mc.figure(seated=True)
    steps = [mc.Step(start.at(x, 0.38, 0.85), hold=0.3) for x in (0.25, -0.05)]
    result = mc.Actor(start).perform(steps, back=True)
    first, last = result.report.arrivals
    return result.motion, first, last, pick_ups.under_the_grab(result.motion, first, "right")


@pytest.mark.parametrize(("height", "wide", "reached"), [(0.1, False, True), (0.9, True, False)])
def test_the_thing_is_led_round_what_is_in_its_way_or_that_is_named(seated, height, wide, reached):
    take, first, last, can = seated
    x, y, z = can.pose[:3, 3]
    desk = things.box("Desk", (-0.6, y - 0.4, z - 0.02), (0.6, y + 0.08, z))
    bounds = (x + 0.13, y - 0.2, z), (x + (0.5 if wide else 0.17), y + 0.06, z + height)
    axis = np.linspace((0, 0, 0), (0, 0, 0.13), 14)

    def depth(result):
        poses = result.things[can.name].poses
        points = axis @ poses[:, :3, :3].swapaxes(1, 2) + poses[:, None, :3, 3]
        return things.depth_in_box(points.reshape(-1, 3), np.array(bounds))

    assert depth(mc.grasp_in(take, first, can, "right", until=last)) > 0.01
    result = mc.grasp_in(
        take, first, can, "right", until=last, obstacles=[desk, things.box("Books", *bounds)]
    )
    assert result.report.reached == reached
    assert depth(result) <= 0 if reached else not result.things or "Books" in result.report.reason


def test_it_is_let_go_at_the_frame_that_is_given(seated):
    take, first, last, can = seated
    result = mc.grasp_in(take, first, can, "right", until=last)
    poses = result.things[can.name].poses
    assert result.report.reached and result.report.arrivals == (first, last)
    assert np.linalg.norm(poses[-1, :3, 3] - poses[0, :3, 3]) == pytest.approx(0.3, abs=0.08)
    assert poses[-1, 2, 3] == pytest.approx(poses[0, 2, 3], abs=0.001)
    assert things.gap(result, can, last) < 0.003 < 0.05 < things.gap(result, can, -1)


def test_it_is_kept_if_the_take_ends_too_soon_to_let_go(seated):
    take, first, last, can = seated
    result = mc.grasp_in(take.cut(0, last + 2), first, can, "right", until=last)
    assert result.report.reached and result.things[can.name].held[first:].all()


def test_a_body_without_fingers_is_told_to_use_both_hands():
    task = data.task("bd_grabHighR_004")
    take = data.whole_take(task.path)
    report = mc.grasp_in(take, task.arrive, pick_ups.under_the_grab(take, task.arrive, "right")).report
    assert report.stopped_by == ("grip",) and 'try the hand "both"' in report.reason
