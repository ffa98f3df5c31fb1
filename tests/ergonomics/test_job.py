"""Whole jobs: their cycles, their indices and the load on the back."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from motioncore import MotioncoreError
from motioncore.body.legs import shifted
from motioncore.ergonomics import Job, Move, Person, Study, Task, Workstation, box, sample_people
from motioncore.ergonomics.study.cycle import run_cycle
from motioncore.ergonomics.study.workers import Participants
from motioncore.mom.report import measured_on
from motioncore.planning.carton import palms_of
from tests.ergonomics.skin import Skin
from tests.support import data
from tests.support.docs import assert_stated

MAN, WOMAN = Person.percentile("male", 50), Person.percentile("female", 50)
BENCH = box("bench", [(2.6, -0.5, 0.0), (3.2, 0.5, 0.8)])
CARTON = Move("carton", (0, 0.4, 0.25), (2.75, 0, 0.92), 10, per_minute=1.5)
TRAY = Move("tray", (0.1, 0.4, 0.9), (-0.1, 0.4, 1.2), 4, per_minute=2)
FREE = Task(hand="both", feet="free")
STUDY = Study(Workstation(obstacles=[BENCH]), [WOMAN], FREE, job=Job([CARTON, TRAY], hours=2))
# Kingma et al. 2006: by the hands' height and the box's width, each technique's peak newtons and their SD.
KINGMA = {
    (0.29, 0.3): {"stoop": (5060, 827), "squat": (3980, 701), "split": (4208, 762), "kneel": (4719, 1015)},
    (0.05, 0.6): {"stoop": (5926, 610), "squat": (6868, 924), "split": (6472, 1042), "kneel": (6064, 968)},
}


@pytest.fixture(scope="module")
def results():
    return STUDY.run(fixes=False)


def test_a_cycle_takes_carries_puts_and_comes_back():
    result, assessment = STUDY.replay(WOMAN, CARTON)
    motion, roles = result.motion, result.motion.body.roles
    wrists = motion.positions[:, [roles["left_wrist"], roles["right_wrist"]]]
    took, put = result.report.arrivals
    assert np.linalg.norm(wrists[[took, put]].mean(axis=1) - [CARTON.take, CARTON.put], axis=1).max() < 0.07
    apart = np.diff(palms_of(motion)[took:put], axis=1)[:, 0]
    assert np.linalg.norm(apart, axis=1) == pytest.approx(FREE.grip_width, abs=0.002)
    assert np.abs(apart[:, 2]).max() < 0.002
    assert np.abs(motion.positions[-1] - motion.positions[0]).max() < 0.02
    assert np.linalg.norm(np.diff(motion.positions, axis=0), axis=2).max() < 0.2
    loads = assessment.parts["reba_right"]["load"]
    assert loads[took + 15 : put].all() and not loads[:took].any() and not loads[put + 15 :].any()
    assert Skin(WOMAN).deepest(motion, [BENCH], 25)[0] < 0.005


def test_a_cycle_s_report_is_of_its_own_frames():
    study = Study.load(Path(__file__).parents[2] / "examples/pallet_job.toml")
    result, _, facts, _ = run_cycle(Participants(study).reacher(study.people[0]), study._works[3])
    motion, report, (took, put) = result.motion, result.report, result.report.arrivals
    landings = np.array([fall.frames[0] for fall in motion.footfalls()[2:]])
    assert report.reached and report.foot_slide_m < 0.002
    assert landings.min() > took and (landings < put).sum() > 2
    assert [each.split(", ")[0] for each in report.technique.split("; then ")] == ["stay", "walk"]
    assert list(facts["phases_s"]) == ["take", "lift", "carry", "put", "rise", "return"]
    assert sum(facts["phases_s"].values()) == pytest.approx(motion.duration)
    # A lurch on the way back lies in neither reach.
    lurch = 0.1 * np.exp(-(((np.arange(len(motion)) - landings[-2]) / 6) ** 2))
    lurching = measured_on(result, shifted(motion, np.outer(lurch, (1, 1, 0))))
    assert measured_on(result, motion).balance_margin_m == report.balance_margin_m > -0.04
    assert lurching.balance_margin_m < -0.1 and not lurching.reached


def test_a_carton_leaves_a_cage_without_a_jerk():
    study = Study.load(data.shared("../cases/studies/carton_jerk.toml"))
    back = box("back", [(-0.41, 1.11, 0.15), (0.41, 1.13, 1.8)])  # or the worker walks round to that side
    cage = replace(study.workstation, obstacles=[*study.workstation.obstacles, back])
    study = replace(study, workstation=cage)
    result, (facts,) = (
        study.replay(study.people[0], study.job.moves[0])[0],
        study.run().job["moves"][0]["people"],
    )
    motion, roles = result.motion, result.motion.body.roles
    speeds = (
        np.diff(motion.positions[:, [roles["left_wrist"], roles["right_wrist"]]], axis=0) / motion.frame_time
    )
    assert result.report.reached and facts["slip_m"] < 0.002 and facts["load_strikes"] is None
    assert np.linalg.norm(np.diff(speeds, axis=0), axis=2).max() < 1
    assert (
        5000 < facts["static_compression_n"] < facts["compression_n"] < 1.25 * facts["static_compression_n"]
    )


@pytest.mark.parametrize("seated", [False, True])
def test_a_carton_stays_level_between_the_hands_and_out_of_the_body(seated):
    stout = Person("stout", 1.7, 105)
    move = Move("up", (0, 0.5, 0.8) if seated else (0, 0.42, 0.2), (-0.1, 0.42, 1.0), 6)
    result, _ = Study(Workstation(), [stout], replace(FREE, seated=seated), job=Job([move])).replay(
        stout, move
    )
    carry, skin = result.motion.cut(*result.report.arrivals), Skin(stout)
    palms = palms_of(carry)
    right = (palms[:, 1] - palms[:, 0]) / FREE.grip_width
    assert result.report.reached
    assert np.linalg.norm(right[:, :2], axis=1) == pytest.approx(1, abs=0.006)
    assert np.abs(right[:, 2]).max() < 0.006
    for frame in range(0, len(carry), 3):
        points = skin.mesh.posed(carry.world_rotations[frame], carry.positions[frame])
        axes = np.array([right[frame], np.cross((0, 0, 1), right[frame]), (0, 0, 1)])
        own = (points[~(skin.arms["L"] | skin.arms["R"])] - palms[frame].mean(axis=0)) @ axes.T
        assert ((0.16, 0.117, 0.08) - np.abs(own)).min(axis=1).max() < 0.02


def test_a_load_is_not_whipped_round_a_bench_s_edge():
    benches = [
        box("bench", [(1.086, -0.6, 0.84), (1.686, 0.6, 0.89)]),
        box("table", [(-0.6, 1.434, 0.685), (0.6, 2.034, 0.735)]),
    ]
    move = Move("part", (1.276, -0.117, 0.99), (-0.046, 1.595, 0.835), 4.1)
    job = Study(Workstation(obstacles=benches), sample_people(1, seed=102), job=Job([move])).run().job
    (cycle,) = job["moves"][0]["people"]
    assert cycle["compression_n"] < 1.4 * cycle["static_compression_n"]


def test_somebody_who_has_knelt_at_a_rack_gets_up_and_comes_back():
    rack = [box(f"at {z}", [(-0.5, 1.5, z - 0.03), (0.5, 2.0, z)]) for z in (0.62, 1.1)]
    move = Move("in", (0, 0.4, 0.6), (0, 1.68, 0.72), 8, technique="kneel")
    result, _ = Study(Workstation(obstacles=rack), [MAN], FREE, job=Job([move])).replay(MAN, move)
    assert result.report.reached
    assert np.abs(result.motion.positions[-1] - result.motion.positions[0]).max() < 0.02


def test_a_carton_is_led_round_a_shelf_s_edge():
    low, high = np.array([(-0.6, 0.45, 1.32), (0.6, 0.9, 1.35)])
    move = Move("up", (-0.48, 0, 1.1), (0, 0.55, 1.45), 8)
    study = Study(Workstation(obstacles=[box("shelf", [low, high])]), [MAN], FREE, job=Job([move]))
    result, _ = study.replay(MAN, move)
    palms = palms_of(result.motion.cut(*result.report.arrivals))
    ahead = np.cross((0, 0, 1), palms[:, 1] - palms[:, 0]) / FREE.grip_width
    shares = np.linspace(-1, 1, 21)[:, None, None]
    front = palms.mean(axis=1) + 0.11 * ahead + 0.075 * shares * (0, 0, 1)
    assert result.report.reached and not ((low < front) & (front < high)).all(axis=2).any()


def test_a_load_that_has_no_room_is_a_finding(tmp_path):
    wall = box("the wall", [(-1, 0.62, 0), (1, 0.7, 2)])
    move = Move("up", (0, 0.45, 0.9), (0, 0.45, 1.2), 5)
    study = Study(Workstation(obstacles=[wall]), [MAN], replace(FREE, load_depth=0.5), job=Job([move]))
    (results := study.run(fixes=False)).save(tmp_path)
    assert "In “up” the load goes through the wall" in [finding["title"] for finding in results.findings]
    assert "goes into the wall here" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_job_gets_its_indices_and_its_time_in_each_zone(results):
    job = results.job
    carton, tray = job["moves"]
    assert job["composite_index"] > carton["niosh"]["index"] > tray["niosh"]["index"]
    assert [rating["action"] for rating in carton["lm_mmh"]] == ["lift", "carry"]
    (cycle,), (shift,) = carton["people"], job["people"]
    assert cycle["compression_n"] > 1.05 * cycle["static_compression_n"] and cycle["peak_phase"] == "lift"
    assert sum(cycle["zones_s"]["trunk"].values()) == pytest.approx(cycle["seconds"])
    assert shift["busy"] == pytest.approx((1.5 * cycle["seconds"] + 2 * tray["people"][0]["seconds"]) / 60)
    low = shift["zones"]["trunk"]["not recommended"]
    assert low == pytest.approx(1.5 * cycle["zones_s"]["trunk"]["not recommended"] / 60) and low > 0


def test_a_job_s_report_and_its_stored_study(results, tmp_path):
    results.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in (
        "Composite index of the job",
        "Time in each zone",
        "What people accept",
        "with accelerations",
    ):
        assert words in page
    stored = Study.load(tmp_path / "study.json")
    again, first = stored.replay(stored.people[0], stored.job.moves[1]), STUDY.replay(WOMAN, TRAY)
    assert again[0].motion.positions == pytest.approx(first[0].motion.positions)


def test_a_cart_is_rated_by_its_two_forces():
    cart = Move("cart", (0, 0.5, 1.0), (0, 4.5, 1.0), push=(260, 90), per_minute=0.5)
    results = Study(Workstation(), [WOMAN], FREE, job=Job([cart])).run()
    initial, sustained = results.job["moves"][0]["lm_mmh"]
    # 36.9 kg x 0.999 for the height x 0.975 for 4 m x 0.775 for the rate, less 0.674 SD of 21.4%.
    assert initial["limit_kg"] == pytest.approx(36.9 * 0.999 * 0.975 * 0.775 * (1 - 0.674 * 0.214), rel=0.005)
    assert initial["female_percent"] < 75 < sustained["female_percent"]
    assert any("accept the initial push" in finding["title"] for finding in results.findings)


def test_a_seated_job_and_a_move_that_cannot_be_made():
    near, far = (
        Move(name, (0.2, 0.35, 0.75), (0, ahead, 0.75), 0.5, per_minute=40)
        for name, ahead in (("near", 0.4), ("far", 2))
    )
    results = Study(Workstation(), [MAN], Task(seated=True), job=Job([near, far])).run()
    titles = [finding["title"] for finding in results.findings]
    assert "Not everyone can do “far”" in titles and "The rates leave no time to spare" in titles
    assert results.job["composite_index"] is None and results.job["people"][0]["moves_done"] == 1


@cache
def kingma(height, width, technique):
    lift = Move("lift", (0, 0.4, height), (0, 0.35, 0.95), 20, per_minute=0.1, technique=technique)
    job = Study(Workstation(), [MAN], replace(FREE, grip_width=width), job=Job([lift])).run().job
    return job["moves"][0]["people"][0]["compression_n"]


@pytest.mark.parametrize(("box_", "technique"), [(own, name) for own in KINGMA for name in KINGMA[own]])
def test_the_back_s_load_is_within_one_sd_of_kingma_s(box_, technique):
    mean, deviation = KINGMA[box_][technique]
    assert kingma(*box_, technique) == pytest.approx(mean, abs=deviation)


def test_the_manual_gives_ours_beside_kingma_s():
    for own, techniques in KINGMA.items():
        for name, (mean, deviation) in techniques.items():
            assert_stated(
                f"| {mean} ({deviation}) | {kingma(*own, name) / 1000:.1f} |", "benchmarks/README.md"
            )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Job([]), "at least one Move"),
        (lambda: Job([TRAY, TRAY]), "2 moves are named"),
        (lambda: replace(TRAY, push=(100, 50)), "one of a load, a push and a pull"),
        (
            lambda: Study(
                Workstation(), [MAN], Task(feet="planted"), job=Job([replace(TRAY, load=0, pull=(9, 9))])
            ),
            'feet = "free"',
        ),
    ],
)
def test_bad_jobs_are_refused(make, words):
    with pytest.raises(MotioncoreError, match=words):
        make()
