import shutil
from functools import cache

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.body import anatomy_of
from motioncore.body.motion import with_frames
from motioncore.ergonomics import box
from motioncore.skeleton.vectors import rotation
from tests.support import checks, data, reference
from tests.support.docs import assert_stated

START = mc.figure()
ACTOR = mc.Actor(START, feet="planted")
GARZA = data.clip_names("garza")


def knees(result):
    return np.degrees(result.motion.angles[-1, anatomy_of(START).where("*_knee.flexion")]).mean()


def assert_legal(result, start=START):
    motion = result.motion
    assert result.report.reached, result.report.reason
    assert np.abs(motion.positions[0] - start.positions[0]).max() < 1e-4
    assert checks.foot_travel(motion) < 0.002
    checks.assert_in_range(motion.body, reference.angles_of(motion.body, motion.rotations), start.angles)
    assert reference.balance_margins(motion.body, motion.rotations, motion.translations).min() > 0.0198
    assert checks.sharpest_turn(motion) < 0.035


@pytest.fixture(scope="module")
def garza(tmp_path_factory):
    library = mc.Library(tmp_path_factory.mktemp("garza"), create=True)
    library.add(data.shared("reaches/garza"))
    return library


@pytest.mark.parametrize(("bundled", "row"), [(False, "the other 25"), (True, "the bundled library")])
def test_predicts_what_the_person_did(garza, run, tmp_path, bundled, row):
    """Each recording is left out in turn; the command sees only its first posture and its end point."""
    from motioncore.library.index import write_index

    judge, errors = data.judge(), []
    shutil.copytree(garza.folder, tmp_path / "others")
    for name in GARZA:
        others = [clip for clip in garza.clips if not clip.origin.startswith(name.removeprefix("garza/"))]
        assert len(others) < len(garza)
        write_index(tmp_path / "others", others, garza._bodies)
        data.reach(name).motion.cut(0, 0).save(tmp_path / "start.bvh")
        library = [] if bundled else ["--library", tmp_path / "others"]
        target = data.in_file_units(data.reach(name).target)
        status, report, _ = run(
            "reach",
            *library,
            "--feet",
            "planted",
            "--body",
            tmp_path / "start.bvh",
            "--target",
            *target,
            "--out",
            tmp_path / "out.bvh",
            "--json",
        )
        figures = judge.predicted(data.clip(name), judge.read_bvh(tmp_path / "out.bvh"))
        assert status == 0 and report["synthetic"] == bundled and figures["miss_cm"] <= 0.1, name
        errors.append(figures["joint_error_cm"])
    assert len(errors) == 26
    assert_stated(f"`Actor` on {row} | {np.mean(errors):.2f} |", "benchmarks/README.md")


@cache
def scattered(count):
    random = np.random.default_rng(7)
    bearings, radii = random.uniform(-np.pi, np.pi, count), random.uniform(0.32, 0.7, count)
    return np.column_stack(
        [radii * np.sin(bearings), radii * np.cos(bearings), random.uniform(0.15, 1.85, count)]
    )


def test_reaches_all_around_from_floor_to_overhead():
    for place in scattered(60):
        result = ACTOR.reach(START.at(*place))
        assert_legal(result)
        assert np.linalg.norm(checks.wrist(result.motion)[-1] - START.at(*place)) <= 0.001


EDGE = pytest.mark.xfail(
    reason="low behind the body, beyond the clips and at its limits, a joint moves 3.6 cm"
)


@pytest.mark.parametrize("bundled", [True, pytest.param(False, marks=EDGE)])
def test_a_centimetre_moves_no_joint_three(garza, bundled):
    start = START if bundled else data.reach(GARZA[0]).motion
    actor, judge, compared = mc.Actor(start, None if bundled else garza, feet="planted"), data.judge(), 0
    for place, step in zip(scattered(120), np.random.default_rng(8).normal(size=(120, 3)), strict=True):
        here, there = (
            actor.reach(start.at(*place) + size * step / np.linalg.norm(step)) for size in (0, 0.01)
        )
        if here.report.technique == there.report.technique:
            compared += 1
            moves = judge.distance(*(judge.resample(result.motion.positions, 31) for result in (here, there)))
            assert moves.max() <= 0.03, place
    assert compared > 110


def test_the_left_hand_mirrors_the_right():
    right, left = ACTOR.reach(START.at(-0.3, 0.4, 0.6)), ACTOR.reach(START.at(0.3, 0.4, 0.6), "left")
    assert checks.wrist(left.motion, "left") == pytest.approx(
        checks.wrist(right.motion) * (-1, 1, 1), abs=2e-3
    )


def test_a_body_of_another_size_moves_alike_and_at_its_own_pace():
    small = mc.figure(1.0)
    big, little = (
        ACTOR.reach(START.at(0.35, 0.525, 0.7)),
        mc.Actor(small, feet="planted").reach(small.at(0.2, 0.3, 0.4)),
    )
    assert np.degrees(np.abs(big.motion.angles[-1] - little.motion.angles[-1]).max()) < 2
    assert little.motion.duration == pytest.approx(big.motion.duration / 1.75**0.5, abs=0.04)
    assert ACTOR.reach(START.at(0.35, 0.5, 0.7), duration=2).motion.duration == pytest.approx(2)


def test_a_stoop_and_a_squat_are_offered_and_not_averaged():
    target = START.at(0.25, 0.4, 0.2)
    offered = {result.report.technique.split(",")[0]: result for result in ACTOR.alternatives(target)}
    assert knees(offered["stoop"]) < 50 and knees(offered["squat"]) > 75
    for name, other in (("stoop", "squat"), ("squat", "stoop")):
        assert_legal(offered[name])
        assert not any(clip.startswith(other) for clip in offered[name].report.clips)
        assert knees(ACTOR.reach(target, technique=name)) == knees(offered[name])


def test_either_way_round_to_a_target_behind():
    twists = {
        r.report.technique: np.degrees(r.motion.angles[-1, 0])
        for r in ACTOR.alternatives(START.at(-0.25, -0.4, 1.3))
    }
    assert twists["upright, turning left"] > 30 and twists["upright, turning right"] < -30


def test_one_clip_can_be_named():
    report = ACTOR.reach(START.at(0.4, 0.5, 1.3), clip="standing_chest_right035_far").report
    assert report.reached and report.clips == ("standing_chest_right035_far",)


def test_the_next_technique_is_tried_when_one_cannot_reach():
    from tests.mom.test_obstacles import RACK

    free, among = (
        mc.Actor(START, effector="palm", obstacles=each, feet="planted", squat=0.1) for each in ([], RACK)
    )
    targets = [START.at(right, 0.8, up) for right in (-0.4, 0, 0.2) for up in (0.36, 0.44, 0.52)]
    assert all(free.reach(target).report.technique == "stoop" for target in targets)
    blocked = [target for target in targets if not among.reach(target, technique="stoop").report.reached]
    reports = [among.reach(target).report for target in blocked]
    assert any(report.reached and report.technique.startswith("squat") for report in reports)


def test_starts_from_the_present_posture():
    start = ACTOR.reach(START.at(-0.4, 0.3, 1.5), "left").motion
    start = start.cut(len(start) - 1, len(start) - 1)
    assert_legal(mc.Actor(start, feet="planted").reach(START.at(0.4, 0.4, 1.0)), start)


@pytest.mark.parametrize("place", [(0.5, 0.3, 1.2), (-0.3, 0.5, 1.8), (0.3, 0.5, 0.3)])
def test_the_head_looks_at_the_target(place):
    def off_target(result):
        head = START.body.roles["head"]
        sight = (
            START.at(*place)
            - result.motion.positions[-1, head]
            - result.motion.world_rotations[-1, head] @ (0, -0.07, 0.07)
        )
        return np.degrees(
            np.arccos(result.motion.world_rotations[-1, head] @ (0, -1, 0) @ sight / np.linalg.norm(sight))
        )

    assert (
        off_target(ACTOR.reach(START.at(*place)))
        < 12
        < off_target(mc.Actor(START, look=False, feet="planted").reach(START.at(*place)))
    )


def test_a_sequence_with_holds_both_hands_and_a_return():
    places = [
        START.at(*place) for place in ((0.4, 0.4, 1.7), (-0.2, 0.5, 0.3), (0.3, 0.5, 1.1), (-0.3, 0.45, 1.3))
    ]
    result = ACTOR.perform(
        [mc.Step(places[0], hold=0.5), mc.Step(places[1]), mc.Step(places[2], places[3])], back=True
    )
    motion, (first, second, third) = result.motion, result.report.arrivals
    assert_legal(result)
    assert np.abs(checks.wrist(motion)[first : first + 16] - places[0]).max() < 1e-3
    assert np.abs(checks.wrist(motion)[[second, third]] - places[1:3]).max() < 1e-3
    assert np.abs(checks.wrist(motion, "left")[third] - places[3]).max() < 1e-3
    assert np.abs(motion.positions[-1] - motion.positions[0]).max() < 1e-3
    for join in (0, first, second, third, len(motion) - 2):  # each movement starts and stops at rest
        assert np.abs(np.diff(motion.positions[max(join - 1, 0) : join + 2], axis=0)).max() < 0.005


@pytest.mark.parametrize("seconds", [2.0, 70.1])
def test_a_hold_breathes_to_its_end_with_the_hand_and_the_feet_still(seconds):
    target = START.at(0.3, 0.5, 1.2)
    result = ACTOR.perform([mc.Step(target, hold=seconds)])
    hold = result.motion.cut(result.report.arrivals[0], len(result.motion) - 1)
    head = hold.positions[:, START.body.roles["head"]]
    assert result.report.reached and result.report.structure_kept and hold.duration == pytest.approx(seconds)
    assert np.abs(checks.wrist(hold) - target).max() < 1e-3 and checks.foot_travel(hold) < 1e-4
    assert np.ptp(head[-60:], axis=0).max() > 0.002 and checks.sharpest_turn(hold) < 0.002


@pytest.mark.parametrize("degrees", [170, 180, -175])
def test_a_body_that_faces_the_other_way_moves_alike(degrees):
    """Its heading passes half a turn on the way, which must not spin it round."""
    rotations, turn = np.array(START.rotations), rotation(np.radians([0, 0, degrees]))
    rotations[:, 0] = turn @ rotations[:, 0]
    turned = with_frames(START, rotations, START.translations)
    own, other = (
        mc.Actor(start, feet="planted").perform(
            [mc.Step(start.at(-0.4, 0.3, 1.2), hold=0.5), mc.Step(start.at(0.5, -0.2, 1.0))], back=True
        )
        for start in (START, turned)
    )
    own_places, places = (result.motion.positions - result.motion.positions[0, 0] for result in (own, other))
    assert other.report.reached and np.abs(places - own_places @ turn.T).max() < 0.005


def test_a_step_that_fails_is_named():
    report = ACTOR.perform([mc.Step(START.at(0.3, 0.4, 1.2)), mc.Step(START.at(0, 0, 4))], back=True).report
    assert not report.reached and report.reason.startswith("Step 2") and report.stopped_by == ("distance",)


def test_seated_reaches_hold_the_pelvis_and_lean_on_the_seat():
    start = mc.figure(seated=True)
    result = mc.Actor(start, feet="planted").perform(
        [mc.Step(start.at(0.6, -0.1, 0.9)), mc.Step(start.at(-0.1, 0.1, 1.2))], back=True
    )
    pelvis = result.motion.positions[:, start.body.roles["pelvis"]]
    assert result.report.reached and np.abs(pelvis - pelvis[0]).max() < 1e-5
    assert (
        result.motion.balance_margins.max() < 0 < 0.02 <= result.report.balance_margin_m
    )  # outside the feet alone


def test_narrowed_ranges_hold_against_the_clips():
    result = mc.Actor(START, ranges={"*_knee.flexion": (0.0, np.radians(30))}, feet="planted").reach(
        START.at(0.25, 0.4, 0.3)
    )
    assert result.report.reached and knees(result) <= 30 + 1e-6


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda: ACTOR.reach((0, np.nan, 1)), "finite"),
        (lambda: ACTOR.reach((0, -0.5, 1.3), "third"), "left, right"),
        (lambda: ACTOR.reach((0, -0.5, 1.3), technique="squat"), "offers: upright"),
        (lambda: ACTOR.reach((0, -0.5, 1.3), clip="standing_chest"), "nearest names"),
        (lambda: ACTOR.reach((0, -0.5, 1.3), clip="seated_lap_left010_far"), "is seated"),
        (lambda: ACTOR.reach((0, -0.5, 1.3), duration=1e9), "0.2 to 60"),
        (lambda: ACTOR.perform([]), "at least one"),
        (lambda: mc.Step(), "needs a target"),
        (lambda: mc.Step((0, 0, 1), hold=-1), "0 to 600 s"),
    ],
)
def test_bad_input_is_named(act, cause):
    with pytest.raises(mc.MotioncoreError, match=cause):
        act()


def test_hands_that_cross_at_one_height_pass_each_other_without_a_jolt():
    result = ACTOR.perform([mc.Step(START.at(-0.15, 0.35, 1.2), START.at(0.15, 0.35, 1.2))])
    joints = result.motion.positions[:, list(START.body.roles.values())]
    speeds = np.linalg.norm(np.diff(joints, axis=0), axis=2) / result.motion.frame_time
    assert result.report.reached and speeds.max() < 2.5


def test_a_hand_goes_up_to_a_crate_that_holds_its_target():
    crate = box("crate", [(-0.6, -0.9, 0.8), (0.3, -0.3, 1.5)])
    report = (
        mc.Actor(START, obstacles=[crate], effector="palm", feet="planted")
        .reach(START.at(0.2, 0.5, 1.2))
        .report
    )
    assert report.stopped_by == ("obstacle",) and 0.2 < report.miss_m < 0.3 and report.clearance_m > -0.002


def test_ranges_in_degrees_are_refused():
    with pytest.raises(mc.MotioncoreError, match="radians"):
        mc.Actor(START, ranges={"right_elbow.flexion": (10, 90)}, feet="planted")
    assert (
        mc.Actor(START, ranges=START.body.ranges, feet="planted")
        .reach(START.at(0.3, 0.4, 1.2))
        .report.reached
    )
