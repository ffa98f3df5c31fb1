"""What is found in a recording, and what is not."""

import csv
import warnings
from functools import cache

import numpy as np
import pytest
from scipy.signal import find_peaks
from scipy.spatial.transform import Rotation

import motioncore as mc
from motioncore.body.motion import joined, repeat_frame
from motioncore.ergonomics import Assessment, Lift, Recording, Task
from motioncore.ergonomics.recorded.cycles import find_strokes, turning_points
from motioncore.formats import fit_markers
from tests.formats import keypoints
from tests.formats.samples import put
from tests.support import data

FIVE_KG = Task(load=5, hand="both")


@cache
def standing():
    start = mc.figure(1.75)
    return repeat_frame(mc.Actor(start, feet="planted").reach(start.at(0.2, 0.4, 1.0)).motion, 120)


@cache
def stoop():
    return fit_markers(data.shared("markers/stoop1_t169_f620f800.c3d"))


def posed(shares, **degrees):
    """Standing, with these angles added by each frame's share."""
    take = repeat_frame(standing(), len(shares))
    angles = take.angles.copy()
    for name, own in degrees.items():
        angles[:, take.body.channels.index(name.replace("__", "."))] += np.radians(own) * np.asarray(shares)
    return take.with_angles(angles)


def bumps(seconds, every, width):
    """Smooth pulses of 1, each `width` seconds long at half its height."""
    times = np.arange(30 * seconds) / 30
    return np.exp(-np.log(2) * (2 * (times % every - every / 2) / width) ** 4)


def titles(recording, *levels):
    return " | ".join(own["title"] for own in recording.findings if not levels or own["level"] in levels)


def peaks(recording):
    return [recording.assessment.peak(name).value for name in ("rula", "reba", "compression_n")]


def test_tracking_errors_of_keypoints_change_no_score(tmp_path):
    names, points = keypoints.of(standing())
    clean = Recording(fit_markers(put(tmp_path / "a.trc", keypoints.trc(names, points))), 70, FIVE_KG)
    points += np.random.default_rng(3).normal(0, 0.01, points.shape)
    points[60, 10:] += (0, -0.5, 0.6)
    points[90] = np.roll(points[90], 6, axis=0)
    with pytest.warns(mc.MotioncoreWarning):
        spoilt = Recording(fit_markers(put(tmp_path / "a.trc", keypoints.trc(names, points))), 70, FIVE_KG)
    assert peaks(spoilt) == pytest.approx(peaks(clean), rel=0.15) and "errors in 2 of its frames" in titles(
        spoilt
    )


def test_wild_frames_of_a_skeleton_change_no_score():
    spoilt = Recording(posed(np.isin(np.arange(120), (0, 60, 61)), right_shoulder__flexion=120), 70, FIVE_KG)
    assert peaks(spoilt) == pytest.approx(peaks(Recording(standing(), 70, FIVE_KG)))
    assert spoilt.as_dict()["mended_frames"] == 3


def test_an_animation_in_a_cameras_axes_is_levelled():
    take, pitch = standing(), Rotation.from_euler("x", 25, degrees=True)
    rotations, places = take.rotations.copy(), take.translations.copy()
    rotations[:, 0], places[:, 0] = pitch.as_matrix() @ rotations[:, 0], pitch.apply(places[:, 0])
    own, level = (Recording(each) for each in (mc.Motion(take.skeleton, rotations, places, 1 / 30), take))
    assert own.as_dict()["trunk_flexion_deg"] == pytest.approx(level.as_dict()["trunk_flexion_deg"], abs=3)
    assert "it was levelled" in titles(own)


def test_no_ordinary_walk_calls_for_change():
    with data.shared("people/index.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    walks = [row["file"] for row in rows if set(row["kind"].split(",")) <= {"walk", "turn", "start-stop"}]
    assert len(walks) > 100
    for name in walks:
        facts = Recording(mc.load(data.shared(f"people/{name}")), 70, empty_hands=True).as_dict()
        assert facts["sustained"]["rula"] <= 4 and facts["sustained"]["reba"] <= 3 and not facts["lifts"], (
            name
        )
        warned = [own for own in facts["findings"] if own["level"] in ("act", "look")]
        assert all(own["title"].endswith("investigate") for own in warned), name


@pytest.mark.parametrize("name", ["pycgm_static", "pycgm_move", "bmc_gait"])
def test_standing_and_walking_in_markers_call_for_none(name):
    with warnings.catch_warnings(action="ignore"):
        recording = Recording(fit_markers(data.shared(f"markers/{name}.c3d")), 70, empty_hands=True)
    assert peaks(recording)[0] <= 3 and peaks(recording)[2] < 1200
    assert all(
        own["title"].endswith("investigate") for own in recording.findings if own["level"] in ("act", "look")
    )


def test_a_neck_is_read_from_its_own_zero():
    walk = mc.load(data.shared("people/cmu/cmu35_01.bvh"))
    angles = walk.angles.copy()
    angles[:, walk.body.channels.index("head.flexion")] -= np.radians(35)
    own, shifted = (Recording(each, 70).assessment for each in (walk, walk.with_angles(angles)))
    assert shifted.angles["neck_flexion_deg"] == pytest.approx(own.angles["neck_flexion_deg"], abs=0.01)


@pytest.mark.parametrize("shares", [np.ones(150), np.clip(np.arange(150) / 20 - 1, 0, 1)])
def test_a_head_that_is_really_bowed_is_not_taken_for_the_zero(shares):
    take = posed(shares, head__flexion=35)
    assert Recording(take, 70).assessment.angles["neck_flexion_deg"][-1] == pytest.approx(35, abs=4)
    assert Recording(take, 70, neutral=(100, 149)).assessment.angles["neck_flexion_deg"][-1] == pytest.approx(
        0
    )


def test_a_lifted_knee_is_no_squat():
    shares = np.clip(np.arange(90) / 15 - 1, 0, 1)
    assert "squats" not in titles(Recording(posed(shares, right_hip__flexion=50, right_knee__flexion=80)))
    both = {f"{side}_{part}__flexion": 80 for side in ("left", "right") for part in ("hip", "knee")}
    assert "squats" in titles(Recording(posed(shares, **both)))


def test_without_a_load_the_back_gets_the_load_at_which_it_fails():
    recording = Recording(stoop(), 68, loaded=(90, 180))
    most = recording.as_dict()["load_at_back_limit_kg"]
    assert "within" not in titles(recording) and "No load was given" in titles(recording, "look")
    tried = Assessment(stoop().motion, 68, Task(load=most, hand="both"), dynamic=True, loaded=(90, 180))
    assert tried.peak("compression_n").value == pytest.approx(3400, abs=5)
    assert "stays within 3400 N" in titles(Recording(stoop(), 68, empty_hands=True))
    with pytest.raises(mc.MotioncoreError, match="said to be empty"):
        Recording(stoop(), 68, FIVE_KG, empty_hands=True)


def test_a_lift_is_rated_as_by_hand_from_its_markers():
    from motioncore.formats.markers.paths import read_paths

    recording = Recording(stoop(), 68, Task(load=15, hand="both"), loaded=(90, 180))
    (lift,) = recording.as_dict()["lifts"]
    paths = read_paths(data.shared("markers/stoop1_t169_f620f800.c3d"))
    hands, ankles, *wrists = (
        paths.points[:, [paths.names.index(side + name) for side in "LR"]].mean(axis=1) / 10
        for name in ("FIN", "ANK", "WRA", "WRB")
    )
    start, over_the_grip = (
        hands[:, 2].argmin(),
        np.mean(wrists, axis=0),
    )  # FIN stands off the back of the hand
    h, v, d = np.hypot(*(over_the_grip - ankles)[start, :2]), hands[start, 2], np.ptp(hands[start:, 2])
    limit = 23 * 25 / h * (1 - 0.003 * abs(v - 75)) * (0.82 + 4.5 / d)
    assert lift["limit_kg"] == pytest.approx(limit, rel=0.08) and "lifting index of 1." in titles(
        recording, "look"
    )


def test_repeated_lifts_are_rated_at_their_own_rate():
    once = mc.load(data.shared("people/cmu/cmu115_06.bvh"))
    back = mc.Motion(once.skeleton, once.rotations[::-1], once.translations[::-1], once.frame_time)
    take = joined(once, *[back, once] * 2)
    facts = Recording(take, 70, Task(load=10, hand="both")).as_dict()
    lift, rate = facts["lifts"][0], 3 * 60 / take.duration
    assert len(facts["lifts"]) == 5 and lift["per_minute"] == pytest.approx(rate, rel=0.01)
    typed = Lift("a", lift["origin"], lift["destination"], 10, per_minute=rate, hours=8).rate()
    assert lift["limit_kg"] == pytest.approx(typed["limit_kg"], rel=0.02, abs=0.01)


def test_a_brief_peak_is_told_from_held_and_from_repeated_work():
    bent = {
        "spine1__flexion": 45,
        "spine2__twist": 30,
        "head__twist": 30,
        "right_clavicle__elevation": 25,
        "head__flexion": -25,
        "right_shoulder__flexion": 130,
        "right_wrist__flexion": 30,
    }
    brief, held, repeated = (
        Recording(posed(bumps(60, *pulses), **bent), 70, empty_hands=True)
        for pulses in ((60, 1.5), (60, 8), (12, 1.5))
    )
    assert peaks(brief)[0] == peaks(held)[0] == 7
    assert "peaks briefly at 30" in titles(brief, "look") and not titles(brief, "act")
    assert "RULA 7" in titles(held, "act") and "RULA 7" in titles(repeated, "act")
    assert repeated.as_dict()["repetitions"][0]["per_minute"] == pytest.approx(5)
    assert [each.assessment.parts["rula_right"]["muscle_use"][0] for each in (held, repeated)] == [0, 1]


def test_turning_points_are_scipys_prominent_peaks():
    values = np.random.default_rng(0).normal(size=3000).cumsum()
    inner = turning_points(values, 6)[1:-1]
    assert inner == sorted(
        int(at)
        for sign in (1, -1)
        for at in find_peaks(sign * values, prominence=6)[0]
        if inner[0] <= at <= inner[-1]
    )
    assert len(inner) > 20


def test_the_command_tells_no_load_from_empty_hands(run, tmp_path):
    take = data.shared("people/cmu/cmu115_06.bvh")
    _, facts, _ = run("assess", take, "--out", tmp_path, "--json", "--neutral", "0:5", "--age", 50)
    assert not facts["load_given"] and facts["zeros"]["source"] == "given"
    assert "<h2>Lifts</h2>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    _, facts, _ = run("assess", take, "--out", tmp_path, "--json", "--load", 0)
    assert facts["load_given"] and not facts["lifts"]


@pytest.mark.parametrize(("name", "lifts"), [("14_29", 0), ("13_03", 0), ("115_07", 1), ("111_18", 1)])
def test_rising_from_a_stool_is_no_lift_and_rising_from_a_squat_is_one(name, lifts):
    assert len(find_strokes(mc.load(data.shared(f"people/cmu/cmu{name}.bvh")))) == lifts
