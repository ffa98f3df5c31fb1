"""Getting there: the gait, its balance, the floor's obstacles, and whole actions."""

from contextlib import suppress

import numpy as np
import pytest
from scipy.sparse import lil_array
from scipy.sparse.csgraph import dijkstra

import motioncore as mc
from motioncore import ergonomics
from motioncore._kernels import routes
from motioncore.body.legs import shifted
from motioncore.body.motion import frames_of, repeat_frame
from motioncore.planning.actor import walker_of
from motioncore.planning.stepping.shoes import scuffs
from motioncore.reference.swings import tracks_in
from motioncore.scene.ground import Ground
from tests.support import data, walking
from tests.support.docs import assert_stated

START = mc.figure()


def box(name, low, high):
    """From the start's right, forward and up."""
    return ergonomics.box(name, [START.at(*low), START.at(*high)])


def free(start=START, **options):
    return mc.Actor(start, feet="free", **options)


@pytest.mark.parametrize("stature", [1.5, 1.75, 1.95])
def test_random_targets_all_around_are_reached_soundly(stature, sound):
    actor, targets = free(mc.figure(stature)), walking.random_targets(stature, 334, round(100 * stature))
    missed = 0
    for number, target in enumerate(targets):
        result = actor.reach(target, hand := ("right", "left")[number % 2])
        missed += not result.report.reached
        if result.report.reached:
            sound(result, target, hand=hand)
    assert missed == 0


def test_real_steps_keep_that_limit_of_balance_and_a_glide_does_not():
    outside = [
        walking.out_of_balance(data.whole_take(task.path))[max(task.start, 5) : task.arrive + 1]
        for task in data.tasks()
        if task.steps
    ]
    share = (np.concatenate(outside) < walking.OUT_OF_BALANCE).mean()
    assert share > 0.9
    assert_stated(f"in {share:.0%} of theirs", "benchmarks/README.md")
    walk = free().reach(START.at(0, 3, 1.1)).motion
    hurried = mc.Motion(walk.skeleton, walk.rotations, walk.translations, walk.frame_time / 2)
    assert walking.out_of_balance(hurried).max() > walking.OUT_OF_BALANCE


def test_the_gait_is_a_person_s(sound):
    """The usual bands of easy walking: steps of about 0.4 statures in 0.6 s, knees up to 60 degrees."""
    motion = sound(free().reach(target := START.at(0, 7, 1.1)), target)
    falls = motion.footfalls()[4:-3]
    steps = np.linalg.norm(np.diff([fall.place for fall in falls], axis=0), axis=1)
    assert 0.33 < steps.mean() / 1.75 < 0.45
    # The recorded people's median stride takes 1.2 s.
    assert np.diff([fall.frames[0] for fall in falls]).mean() * motion.frame_time == pytest.approx(
        0.6, abs=0.05
    )
    middle = slice(falls[0].frames[0], falls[-1].frames[0])
    knee, hip = (
        motion.angles[middle, motion.body.channels.index(f"left_{j}.flexion")] for j in ("knee", "hip")
    )
    assert 52 < np.degrees(knee.max()) < 72 and 38 < np.degrees(np.ptp(hip)) < 58
    assert 0.015 < np.ptp(motion.positions[middle, 0, 2]) < 0.06
    ahead = START.at(0, 1, 0) - START.at(0, 0, 0)
    wrists, ankles = (np.subtract(*(p[middle] @ ahead).T) for p in (data.wrists(motion), data.ankles(motion)))
    assert np.corrcoef(wrists, ankles)[0, 1] < -0.8 and np.ptp(wrists) > 0.4
    soles = walking.soles(motion)[..., 2].reshape(-1, 2, 2, 2).mean(axis=3)
    for fall in falls:
        (heel, toe), (last_heel, last_toe) = soles[list(fall.frames), int(fall.side == "right")]
        assert heel < toe - 0.01 and last_heel > last_toe + 0.05


def test_the_reach_sets_off_before_the_last_step_lands():
    motion = free().reach(START.at(0.1, 2, 1.4)).motion
    landed, height = motion.footfalls()[-1].frames[0], data.wrists(motion, "right")[:, 0, 2]
    assert 0.05 < (height[landed] - height[0]) / (height[-1] - height[0]) < 0.8


@pytest.mark.parametrize("frame", [30, 47, 52, 58, 64])
@pytest.mark.parametrize("place", [(0.2, 5, 1.2), (-2, 2, 0.4), (0, -1, 1)])
def test_it_starts_in_mid_stride_without_a_jolt(frame, place):
    walk, target = free().reach(START.at(0, 6, 1.1)).motion, START.at(*place)
    result = free(walk, frame=frame).reach(target)
    assert result.report.reached and np.abs(result.motion.positions[0] - walk.positions[frame]).max() < 1e-4
    before, after = np.diff([walk.centre_of_mass[frame - 1], *result.motion.centre_of_mass[:2]], axis=0)
    assert np.linalg.norm(after - before) / walk.frame_time < 0.3


def test_it_goes_on_holds_and_comes_back(sound):
    targets = START.at(1, 1.5, 0.3), START.at(-1.2, 1, 1.8), START.at(-1.1, 1.1, 1.2)
    result = free().perform([mc.Step(target, hold=1.0) for target in targets], back=True)
    motion = sound(result, *targets)
    assert np.abs(motion.positions[-1] - motion.positions[0]).max() < 0.002
    hold = slice(result.report.arrivals[0], result.report.arrivals[0] + 31)
    assert np.ptp(data.wrists(motion, "right")[hold], axis=0).max() < 0.001
    assert 0.002 < np.ptp(motion.positions[hold, motion.body.roles["head"]], axis=0).max() < 0.04
    assert np.linalg.norm(np.diff(motion.positions, 2, axis=0), axis=2).max() < 0.07


@pytest.mark.filterwarnings("ignore::motioncore.MotioncoreWarning")
def test_other_people_s_skeletons_walk_from_their_first_frames():
    reached = []
    for path in sorted(data.shared("bvh").glob("*.bvh")):
        with suppress(mc.MotioncoreError):  # some are broken, or no humanoid
            actor, start = free(take := mc.load(path)), take.cut(0, 0)
            target = start.at(*np.array([-1, 2, 0.6]) * take.body.stature / 1.75)
            reached.append(actor.perform([mc.Step(target)], back=True).report.reached)
    assert sum(reached) >= 17
    assert_stated(f"and back | {sum(reached)} of {len(reached)}", "benchmarks/README.md")


def test_pace_and_duration_set_the_time(sound):
    target = START.at(0.5, 2.5, 1.0)
    slow, easy, quick = (sound(free(pace=pace).reach(target), target).duration for pace in (0.6, 1, 1.4))
    assert slow > 1.3 * easy and quick < 0.92 * easy
    assert sound(free().reach(target, duration=5.0), target).duration == pytest.approx(5.0)
    assert "0.5 s" in free().reach(target, duration=0.5).report.reason


@pytest.mark.parametrize("method", ["minjerk", "muscle"])
def test_the_other_methods_walk_up_first(method):
    result = free().reach(target := START.at(0.3, 1.8, 1.2), method=method)
    assert (
        result.report.reached and np.linalg.norm(data.wrists(result.motion, "right")[-1, 0] - target) < 0.011
    )


@pytest.mark.parametrize(
    ("furniture", "place"),
    [
        ([box("table", (-0.8, 1, 0), (0.8, 1.8, 0.75))], (0, 3, 1.1)),
        ([box("table", (-0.8, 1, 0.7), (0.8, 1.8, 0.75))], (0.2, 1.35, 0.85)),
        ([box("table", (-0.8, 1, 0), (0.8, 2.2, 0.75))], (0, 2.05, 0.85)),
        (
            [box("wall", (-4, 1.5, 0), (1, 1.6, 2.5)), box("wall 2", (1.9, 1.5, 0), (4, 1.6, 2.5))],
            (-1, 3, 0.3),
        ),
        ([box("wall", (-3, 1.5, 0), (3, 1.6, 2.5))], (0.5, 1.3, 1.2)),
        ([box("kerb", (-0.5, 1, 0), (0.5, 1.2, 0.12))], (0, 2.5, 1.2)),
    ],
)
def test_it_walks_round_obstacles_and_back(furniture, place, sound):
    result = free(obstacles=furniture).perform([mc.Step(START.at(*place))], back=True)
    motion = sound(result, START.at(*place))
    points = np.hstack([motion.positions, walking.soles(motion)]).reshape(-1, 3)
    for each in furniture:
        assert (
            not ((points > each.vertices.min(axis=0)) & (points < each.vertices.max(axis=0)))
            .all(axis=1)
            .any()
        )


def test_a_wall_that_is_not_in_the_way_changes_nothing_even_in_a_hurry():
    target, wall = START.at(0.2, 2.3, 1.2), box("wall", (-1, 2.5, 0), (1, 2.6, 2.2))
    alone, before_it = (free(pace=1.3, obstacles=each).reach(target).motion for each in ([], [wall]))
    np.testing.assert_allclose(before_it.positions, alone.positions, atol=1e-4)


def test_a_target_that_is_walled_in_or_too_far_is_refused_by_name():
    sides = [((-1, 2), (1, 2.1)), ((-1, 4), (1, 4.1)), ((-1, 2), (-0.9, 4.1)), ((0.9, 2), (1, 4.1))]
    cage = [box("cage", (*low, 0), (*high, 2.6)) for low, high in sides]
    walled, far = free(obstacles=cage).reach(START.at(0, 3, 1)), free().reach(START.at(0, 12, 1))
    assert (
        not walled.report.reached and "walled in" in walled.report.reason and "cage" in walled.report.reason
    )
    assert far.report.stopped_by == ("distance",) and "at most 10 m" in far.report.reason
    assert np.ptp(far.motion.positions, axis=0).max() < 1e-9
    assert free().reach(START.at(0, 10, 1)).report.reached


def test_a_bad_place_to_stand_is_named():
    actor, target = free(obstacles=[box("crate", (-0.4, 1, 0), (0.4, 1.8, 0.5))]), START.at(0, 2, 1)
    assert "no room to stand there (crate)" in actor.reach(target, stand_at=START.at(0, 1.1, 0)).report.reason
    assert "too far from the place" in actor.reach(target, stand_at=START.at(2, 0, 0)).report.reason


def test_a_target_too_high_is_walked_up_to_and_stretched_for():
    report = free().reach(START.at(0, 2, 2.8)).report
    assert report.stopped_by == ("distance",) and 0.5 < report.miss_m < 0.8


def test_the_cheapest_ways_are_dijkstra_s():
    rng, size = np.random.default_rng(3), 14
    tolls = np.where(rng.random((size, size)) < 0.3, np.inf, rng.uniform(1, 5, (size, size)))
    graph, inner = lil_array((size**2, size**2)), np.argwhere(np.ones((size - 2, size - 2))) + 1
    for a in inner:
        for b in inner[np.abs(inner - a).max(axis=1) == 1]:
            if np.isfinite(tolls[*b]):
                graph[a @ (size, 1), b @ (size, 1)] = tolls[*b] * np.linalg.norm(a - b)
    assert routes.costs_from(tolls, 5, 5).ravel() == pytest.approx(dijkstra(graph, indices=5 * size + 5))
    with pytest.raises(ValueError, match="does not fit"):
        routes.costs_from(tolls, 0, 5)


@pytest.mark.parametrize(("over", "skids"), [(0.001, True), (0.02, False)])
def test_a_foot_in_the_air_that_grazes_the_floor_is_a_fault(over, skids):
    still = shifted(repeat_frame(START, 4), np.tile((0, 0, over), (4, 1)))
    glide = shifted(still, np.linspace((0, 0, 0), (0.009, 0, 0), 4))
    tracks = tracks_in(still, walker_of(free()).soles)._replace(aloft=np.ones((4, 2), bool))
    assert bool(scuffs(Ground([], 0.0, 1.75), tracks, glide).faults) == skids


def test_a_start_at_a_run_is_named_as_the_cause():
    quick = frames_of(mc.Actor(mc.figure()).perform([mc.Go([0, -8, 0])]).motion, slice(0, None, 3))
    actor, ahead = mc.Actor(quick, frame=30), quick.positions[30, 0, 1] - 3
    speed = np.linalg.norm(quick.positions[30, 0] - quick.positions[27, 0]) / (3 * quick.frame_time)
    for beat in (mc.Step([0, ahead, 1.2]), mc.Go([0, ahead, 0])):
        report = actor.perform([beat]).report
        assert not report.reached and f"starts at a run, of {int(speed)}." in report.reason
