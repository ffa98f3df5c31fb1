"""The fitted walk beside real people, by the measures of `judge_life.py`."""

import json

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.legs import shifted
from motioncore.body.motion import joined
from motioncore.fitting import walking
from motioncore.reference.figures import figures_of
from motioncore.reference.postures import square_stance
from tests.support import data, life
from tests.support.docs import assert_stated
from tests.support.things import carton

START = mc.figure()


def walk(far=7.0, start=START, **manner):
    result = mc.Actor(start, **manner).perform([mc.Go(start.at(0, far, 0))])
    assert result.report.reached, result.report.reason
    return result.motion


def strides(folder, *motions):
    return life.cues(motions, folder, [life.judge().strides])


def gap(own, theirs):
    """The mean over the cues, each in the width of its band."""
    return np.mean([abs(own[name] - theirs[name]) / np.ptp(life.bands()[name][:3]) for name in theirs])


@pytest.mark.parametrize("stature", [1.55, 1.75, 1.95])
def test_walks_and_floor_pick_ups_have_at_most_two_strange_cues(stature, tmp_path):
    results = list(life.fetches(mc.figure(stature), 5, round(100 * stature)))
    assert all(result.report.reached for result in results)
    cues = life.cues([result.motion for result in results], tmp_path)
    assert len(cues) == 28 and len(life.judge().strange(cues, life.bands())) <= 2


def test_the_figures_are_those_that_the_command_fits():
    fitted, stored = walking.fit(data.shared("people").parent), figures_of("walking")
    assert stored.keys() - fitted.keys() == {"credit"} and stored["people"] >= 30
    for name, figures in fitted.items():
        assert np.allclose(figures, stored[name], atol=2e-3), name
    assert len(json.dumps(stored)) < 80_000


def steps(motion):
    """The mean metres and seconds of those before the last two."""
    falls = motion.footfalls()[-8:-2]
    ways = np.linalg.norm(np.diff([fall.place for fall in falls], axis=0), axis=1)
    return np.array([ways.mean(), np.diff([fall.frames[0] for fall in falls]).mean() * motion.frame_time])


def test_a_hurry_has_longer_and_quicker_steps():
    slow, easy, quick = (steps(walk(9, pace=pace)) for pace in (0.7, 1.0, 1.4))
    for (longer, slower), faster in ((easy / slow, 1 / 0.7), (quick / easy, 1.4)):
        assert longer / slower == pytest.approx(faster, rel=0.12) and longer > 1.08 and slower < 0.92


def test_a_load_shortens_and_slows_the_steps():
    boxes = (carton((0.3, 0.22, 0.2), (0, -0.45, 0), mass=mass) for mass in (2, 18))
    light, heavy = (mc.Actor(START).perform([mc.Pick(box), mc.Go([0, -6, 0])]) for box in boxes)
    longer, slower = steps(heavy.motion) / steps(light.motion)
    assert light.report.reached and heavy.report.reached and longer < 0.93 and slower > 1.05


def test_seeds_walk_as_different_people_do(tmp_path):
    people = [strides(tmp_path, walk(seed=seed)) for seed in range(24)]
    people = [own for own in people if own]
    assert len(people) >= 18
    assert np.median([len(life.judge().strange(own, life.bands())) for own in people]) <= 3
    for name in ("speed", "step_width", "pelvis_roll", "arm_swing", "shoulders_turn"):
        spread = np.ptp(np.percentile([own[name] for own in people], [5, 95]))
        assert 0.3 < spread / np.ptp(life.bands()[name][:3]) < 1.5, name
    assert np.array_equal(walk(seed=3).positions, walk(seed=3).positions)


def test_a_seed_is_kept_through_a_shot(tmp_path):
    beats = [mc.Go([0, -7, 0], hold=0.5), mc.Go([7, -7, 0])]
    result = mc.Actor(START, seed=5).perform(beats)
    between, last = result.report.arrivals
    first, second = (strides(tmp_path, result.motion.cut(*span)) for span in ((0, between), (between, last)))
    assert gap(first, second) < 0.5 * min(
        gap(first, strides(tmp_path, walk(seed=other))) for other in (1, 2, 3)
    )


def test_the_head_goes_down_well_before_a_thing_on_the_floor():
    target = START.at(0.1, 5, 0.15)

    def dips(**manner):
        motion = mc.Actor(START, **manner).reach(target).motion
        head = motion.body.roles["head"]
        faces = motion.world_rotations[:, head] @ motion.world_rotations[0, head].T @ (0, -1, 0)
        return np.linalg.norm((motion.positions[:, 0] - target)[:, :2], axis=1), np.degrees(
            np.arcsin(-faces[:, 2])
        )

    (ways, own), (_, level) = dips(), dips(look=False)
    assert 0.9 < ways[np.argmax(own > 20)] < 1.9
    assert level[ways > 0.9].max() < 12


def test_the_last_step_lands_early_in_the_bend_and_the_next_leaves_before_it_is_up():
    result = mc.Actor(START).perform([mc.Step([-0.1, -3, 0.15]), mc.Go([0.5, -6, 0])])
    heights, lowest = (
        result.motion.positions[:, result.motion.body.roles["head"], 2],
        result.report.arrivals[0],
    )
    down, falls = (heights[0] - heights) / np.ptp(heights), result.motion.footfalls()
    landed = max(fall.frames[0] for fall in falls if fall.frames[0] < lowest)
    leaves = min(fall.frames[1] for fall in falls if fall.frames[1] > lowest)
    assert 0.1 < down[landed] < 0.7 and 0.05 < down[leaves] < 0.7


def test_a_walk_that_is_given_is_nearer_to_ours_than_the_median_walker_s(tmp_path):
    starts = ((path, square_stance(mc.load(path))) for path in life.walkers().values())
    found = [own for each in starts if (own := life.likeness(*each, tmp_path)) is not None]
    ratios = np.divide(*np.abs(found).sum(axis=2).T)
    assert len(found) >= 17 and np.median(ratios) < 0.47 and ratios.max() < 0.9
    assert np.median(ratios) == pytest.approx(0.43, abs=0.03)
    assert_stated("0.43 as far", "benchmarks/README.md")
    if np.median(ratios) > 0.4:
        pytest.xfail("0.4 is the aim; benchmarks/README.md gives the figure")


@pytest.mark.parametrize("closed", [True, False])
def test_one_cycle_on_the_spot_is_as_good_as_the_walk(closed, tmp_path):
    """A cycle may end with its first frame again."""
    long = walk(9, gait=mc.load(data.shared("people/cmu/cmu07_01.bvh")))
    lands = [fall.frames[0] for fall in long.footfalls() if fall.side == "left"]
    cycle = long.cut(lands[3], lands[4] - (not closed))
    way = (long.positions[lands[4], 0] - long.positions[lands[3], 0]) * (1, 1, 0)
    on_the_spot = shifted(cycle, -np.outer(np.arange(len(cycle)) / (lands[4] - lands[3]), way))
    theirs, usual = strides(tmp_path, long), strides(tmp_path, walk(9))
    for gait in (cycle, on_the_spot):
        assert gap(strides(tmp_path, walk(9, gait=gait)), theirs) < 0.45 * gap(usual, theirs)


def test_a_given_walk_turns_stops_and_picks_up(sound):
    gait = mc.load(data.shared("people/cmu/cmu07_01.bvh"))
    targets = START.at(2, 3, 0.2), START.at(-2, -1, 1.5)
    result = mc.Actor(START, gait=gait).perform([mc.Step(target) for target in targets], back=True)
    motion = sound(result, *targets, in_balance=False)
    assert np.abs(motion.positions[-1] - motion.positions[0]).max() < 0.002


def test_a_gait_without_a_stride_is_refused():
    reach = mc.Actor(START, feet="planted").reach(START.at(0.2, 0.4, 1.2)).motion
    aside = mc.Actor(START).perform([mc.Go(START.at(0.4, 0, 0))]).motion
    for gait in (START, reach, aside, joined(reach, reach)):
        with pytest.raises(mc.MotioncoreError, match="no stride"):
            mc.Actor(START, gait=gait)
    for manner in ({"gait": "walk.bvh"}, {"seed": -1}, {"seed": 1.5}):
        with pytest.raises(mc.MotioncoreError, match=next(iter(manner))):
            mc.Actor(START, **manner)


def test_errands_are_replayed_with_each_person_left_out(tmp_path):
    found = life.errands_left_out(tmp_path)
    rows, errors = np.vstack(list(found.values())), [own[:, 0].mean() for own in found.values()]
    times = np.median([np.median(np.abs(own[:, 1] - 1)) for own in found.values()])
    assert len(rows) == 47 and rows[:, 2].mean() >= 0.95 and times < 0.25
    assert np.median(errors) < 19.5 and np.mean(errors) < 26
    assert_stated(f"{np.mean(errors):.0f} cm in the mean", "benchmarks/README.md")
    assert_stated(f"{np.median(errors):.0f} cm for the median", "benchmarks/README.md")
    if np.mean(errors) > 18:
        pytest.xfail("18 cm is the aim; benchmarks/README.md gives the figure")


@pytest.mark.parametrize("seed", [7, 22, 25, 47])
def test_an_arm_that_ends_inside_its_knee_goes_round_the_front_of_it(seed):
    """These people lead with the hand's own foot, or let the idle arm hang between the knees."""
    rng = np.random.default_rng(seed)
    bearing, far = rng.uniform(-0.6, 0.6), rng.uniform(1, 3)
    place = START.at(far * np.sin(bearing), far * np.cos(bearing), 0)
    result = mc.Actor(START, seed=seed).perform([mc.Pick(life.can(place)), mc.Go(place + START.at(0, 2, 0))])
    assert result.report.reached, result.report.reason
    places, roles = result.motion.positions[..., 2], result.motion.body.roles
    for side in ("left", "right"):
        assert (places[:, roles[f"{side}_shoulder"]] - places[:, roles[f"{side}_wrist"]]).min() > 0.1
