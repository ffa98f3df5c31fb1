"""Edits of the recorded takes, judged on the written files without the product's code."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import motioncore as mc
from motioncore.mom.report import measured_on
from tests.support import checks, data
from tests.support.docs import assert_stated

LEVEL = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])


def faults(task, result, by, folder):
    judge = data.take_judge()
    result.motion.save(folder / "out.bvh")
    return judge.faults(judge.edited(task, data.judge().read_bvh(folder / "out.bvh"), data.in_file_units(by)))


def edited(name, by, **options):
    task = data.task(name)
    take = data.whole_take(task.path)
    return take, mc.edit(take, task.arrive, data.grabbed(task) + by, task.hands, **options)


def test_no_move_gives_the_take_back():
    for task in data.tasks():
        take, result = edited(task.path.name, 0)
        assert result.report.reached and np.abs(result.motion.positions - take.positions).max() < 1e-5
        assert result.report.balance_margin_m == pytest.approx(
            result.report.source_balance_margin_m, abs=1e-5
        )


@pytest.mark.parametrize(("way", "least"), [(0.2, 0.9), (0.5, 0.8)])
def test_moved_grabs_are_reached_and_pass_the_judge(way, least, tmp_path):
    reached = []
    for task in data.tasks():
        to_waist = (0, 0, 1 if data.grabbed(task)[2] < 1.0 else -1)
        for by in way * (np.array([*LEVEL[::2], to_waist]) if way < 0.3 else LEVEL):
            result = edited(task.path.name, by)[1]
            reached.append(result.report.reached)
            allowed = [] if result.report.reached else ["miss_cm"]
            assert faults(task, result, by, tmp_path) == allowed, (task.path.name, by)
    assert np.mean(reached) >= least
    assert_stated(
        f"{sum(reached)} of {len(reached)}", "benchmarks/README.md", *["docs/performance.md"] * (way < 0.3)
    )


def test_an_edit_is_smooth_at_the_take_s_own_rate():
    take = data.whole_take("takes/hdm05/HDM_dg_depositFloorR_013_120.bvh")
    result = mc.edit(take, 141, data.wrists(take, "right")[141, 0] + (0, -0.14, 0))
    own, new = (np.linalg.norm(np.diff(m.positions, 2, axis=0), axis=2).max() for m in (take, result.motion))
    assert result.report.reached and new < 1.2 * own
    angles = result.motion.angles.copy()
    angles[145, take.body.channels.index("right_elbow.flexion")] += 0.015
    assert measured_on(result, result.motion).reached
    assert "smoothness" in measured_on(result, result.motion.with_angles(angles)).stopped_by


def test_a_listed_grab_moves_its_own_hand():
    take = data.whole_take("people/cmu/cmu14_21.bvh")
    assert 149 in [grab.frame for grab in take.grabs()]
    for grab in take.grabs():
        result = mc.edit(take, grab.frame, grab.target + np.array([0, 0, 0.02]))
        moves = data.wrists(result.motion, grab.hands) - data.wrists(take, grab.hands)
        assert result.report.reached and np.abs(moves[grab.frame] - (0, 0, 0.02)).max() < 1e-3
        assert np.abs(result.motion.positions - take.positions).max() < 0.04


def test_a_raised_grab_brings_the_body_up_as_a_reach_to_that_height_has_it():
    start = mc.figure()
    actor = mc.Actor(start, feet="free")
    take = actor.perform([mc.Step(start.at(0.4, 2, 0.3), hold=0.5)], back=True).motion
    grab = take.grabs()[0]
    for up in (0.5, 0.9):
        target = grab.target + np.array([0, 0, up])
        result = mc.edit(take, grab.frame, target)
        pelvis, fresh = result.motion.positions[grab.frame, 0], actor.reach(target).motion.positions[-1, 0]
        assert result.report.reached and pelvis[2] > take.positions[grab.frame, 0, 2] + 0.08
        assert pelvis[2] == pytest.approx(fresh[2], abs=0.04)


def test_a_small_move_leaves_the_feet_and_a_large_one_takes_them_along():
    take, small = edited("B19", (0.1, 0.05, 0.0))
    assert np.abs(checks.feet(small.motion) - checks.feet(take)).max() < 1e-4
    large, frame = edited("B19", (0.6, 0.0, 0.0))[1], data.task("B19").arrive
    shifts = np.linalg.norm(data.ankles(large.motion) - data.ankles(take), axis=2)
    assert large.report.reached and shifts[frame].min() > 0.4 and shifts[[0, -1]].max() < 1e-4
    planted = edited("B19", (0.6, 0.0, 0.0), feet="planted")[1]
    assert np.abs(checks.feet(planted.motion) - checks.feet(take)).max() < 1e-4


def test_footprints_turn_towards_a_thing_that_moves_aside():
    task = data.task("bd_depositFloorR_005")
    take = data.whole_take(task.path)
    walked = (data.ankles(take)[task.arrive] - data.ankles(take)[0]).mean(axis=0)
    result = edited(task.path.name, 0.55 * np.cross([0, 0, 1], walked) / np.linalg.norm(walked))[1]
    foot = take.body.roles["right_ankle"]  # the one that steps up
    turn = result.motion.world_rotations[task.arrive, foot] @ take.world_rotations[task.arrive, foot].T
    assert result.report.reached and np.degrees(Rotation.from_matrix(turn).as_rotvec()[2]) > 5


def test_the_hands_stay_on_the_thing_and_as_far_apart():
    by = np.array([0.15, 0.1, 0.2])
    take, result = edited("B19", by)
    first, last = next(grab for grab in take.grabs() if grab.hands == "both").frames
    old, new = data.wrists(take), data.wrists(result.motion)
    assert last > first and np.abs(new - old - by)[first : last + 1].max() < 0.001
    assert np.abs(np.subtract(*(np.linalg.norm(w[:, 0] - w[:, 1], axis=1) for w in (old, new)))).max() < 0.002


def test_what_the_edit_does_not_need_is_untouched():
    take = data.whole_take("takes/cmu/144_24.bvh")
    before, grab, after = take.grabs()[4:7]
    motion = mc.edit(take, grab.frame, grab.target + np.array([0.1, 0, 0.1])).motion
    changed = np.flatnonzero(np.abs(motion.positions - take.positions).max(axis=(1, 2)) > 1e-6)
    assert before.frames[1] <= changed[0] < grab.frame < changed[-1] <= after.frames[0]
    others = sorted(set(range(len(take.skeleton))) - set(take.body.roles.values()))
    assert len(others) > 10 and np.array_equal(motion.rotations[:, others], take.rotations[:, others])


def test_several_grabs_move_and_a_hand_turns():
    take = data.whole_take("takes/cmu/144_24.bvh")
    frames = [grab.frame for grab in take.grabs()[2:5]]
    targets = data.wrists(take, "right")[frames, 0] + [(0.1, 0, 0), (0, -0.1, 0.1), (0, 0, -0.15)]
    turns = Rotation.from_rotvec(np.radians([(0, 0, 0), (0, 0, 25), (20, 0, 0)])).as_matrix()
    result, hand = mc.edit(take, frames, targets, turn=turns), take.body.roles["right_wrist"]
    assert result.report.reached and result.report.arrivals == tuple(frames)
    assert np.abs(data.wrists(result.motion, "right")[frames, 0] - targets).max() < 0.001
    assert (
        np.abs(result.motion.world_rotations[frames, hand] - turns @ take.world_rotations[frames, hand]).max()
        < 0.01
    )


@pytest.mark.parametrize("frame", [0, 1, 20, -1])
def test_any_frame_can_be_moved(frame):
    start = mc.figure()
    take = mc.Actor(start, feet="planted").reach(start.at(0.3, 0.45, 1.2)).motion
    frame %= len(take)
    target = data.wrists(take, "right")[frame, 0] + (-0.05, -0.03, 0.04)
    result = mc.edit(take, frame, target, "right")
    assert result.report.reached and np.abs(data.wrists(result.motion, "right")[frame] - target).max() < 0.001


def test_a_seated_take_keeps_its_seat():
    start = mc.figure(seated=True)
    take = (
        mc.Actor(start, feet="planted")
        .perform([mc.Step(start.at(0.3, 0.1, 1.0), hold=0.3)], back=True)
        .motion
    )
    (grab,) = take.grabs()
    result = mc.edit(take, grab.frame, grab.target + np.array([0.15, -0.1, 0.0]))
    assert result.report.reached and np.abs(result.motion.positions - take.positions)[:, 0].max() < 1e-5


def test_a_hand_that_cannot_get_there_says_why(tmp_path):
    by = np.array([0.0, 0.0, 3.0])
    result = edited("64_16", by)[1]
    assert (
        not result.report.reached and result.report.stopped_by == ("distance",) and result.report.miss_m < 2.6
    )
    assert faults(data.task("64_16"), result, by, tmp_path) == ["miss_cm"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((999, (0, 0, 1)), "outside the take"),
        ((-1, (0, 0, 1)), "outside the take"),
        ((2.5, (0, 0, 1)), "whole number"),
        (([], []), "at least one"),
        (([5, 5], [(0, 0, 1)] * 2), "given twice"),
        (([5, 9], (0, 0, 1)), "shape"),
        ((5, (0, np.nan, 1)), "finite"),
        ((5, (0, 0, 1), "foot"), "left, right, both"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(mc.MotioncoreError, match=words):
        mc.edit(data.whole_take(data.task("64_16").path), *arguments)
