"""Studies that once said "Fine" wrongly, or "Change": no input is dropped, and time and age count."""

import json
from dataclasses import replace

import numpy as np
import pytest

from motioncore import MotioncoreError
from motioncore.ergonomics import (
    Job,
    Lift,
    Move,
    Person,
    Study,
    Target,
    Task,
    Workstation,
    box,
    sample_people,
)
from motioncore.ergonomics.study.snapshot import save_snapshot

WOMAN, MAN = Person.percentile("female", 50), Person.percentile("male", 50)
SMALL, TALL = Person.percentile("female", 5), Person.percentile("male", 95)
BOTH = Task(hand="both")


def job(task, *moves, people=(WOMAN,), obstacles=(), **more):
    return Study(Workstation(obstacles=obstacles), people, task, job=Job(moves), **more).run()


def at(task, *targets, people=(WOMAN,), **station):
    return Study(Workstation(targets, **station), people, task).run()


def found(results, kind, *levels):
    return [f for f in results.findings if f["kind"] == kind and f["level"] in (levels or ("look", "act"))]


@pytest.mark.parametrize(
    ("task", "put"),
    [(Task(load=2, hold=20, per_minute=2), (0.2, 0.3, 1.62)), (Task(force=(0, 240, 0)), (0.15, 0.35, 1.1))],
)
def test_a_move_keeps_the_task_s_hold_and_force(task, put):
    results = job(replace(task, per_minute=2), Move("fit", (0.25, 0.3, 1.0), put))
    (row,) = at(replace(task, per_minute=2), Target("fit", put)).rows()
    assert results.job["moves"][0]["people"][0]["capable_percent"] <= row["capable_percent"] + 0.05 < 1
    assert found(results, "strength", "act") and all(each["level"] != "fine" for each in results.findings)


def test_a_lift_and_a_move_keep_the_task_s_load_rate_grip_and_hours():
    task, ends = replace(BOTH, load=9, per_minute=6, coupling="poor"), ((0, 0.4, 0.5), (0, 0.4, 1.0))
    for hours, frequency in ((None, 0.27), (1, 0.75)):
        lifts, moves = [Lift("lift", *ends)], [Move("move", *ends, stand_at=(0, 0))]
        results = job(replace(task, hours=hours), *moves, lifts=lifts)
        limit = 23 * 25 / 40 * (1 - 0.003 * 25) * (0.82 + 4.5 / 50) * frequency * 0.9
        assert results.lifts[0]["index"] == pytest.approx(9 / limit)
        assert results.job["moves"][0]["niosh"]["index"] == pytest.approx(9 / limit)


def test_a_lift_s_distance_and_twist_count_as_typed_and_its_postures_are_scored():
    lift = Lift("far", (0, 0.58, 0.45), (0.58, 0, 0.9), 12, per_minute=2)
    study = Study(Workstation(), [MAN], lifts=[lift])
    results, (result, _) = study.run(), study.replay(MAN, lift)
    assert results.lifts[0]["multipliers"]["horizontal"] == pytest.approx(25 / 58)
    assert results.lifts[0]["multipliers"]["asymmetry"] == pytest.approx(1 - 0.0032 * 90)
    assert found(results, "reba", "act") and found(results, "back", "act") and found(results, "dose", "act")
    assert np.abs(ankles(result, result.report.arrivals[1])).max() < 0.05


def ankles(result, frame=-1):
    roles = result.motion.body.roles
    return result.motion.positions[frame, [roles["left_ankle"], roles["right_ankle"]], :2].mean(axis=0)


def test_a_population_does_the_job_as_it_reaches_a_target():
    women, top = sample_people(4, seed=3, women=1), (0.2, 0.35, 1.95)
    results = job(Task(load=1), Move("up", (0.2, 0.35, 1.0), top), people=[MAN], population=women)
    (target,) = Study(Workstation([Target("up", top)]), [MAN], Task(load=1), population=women).run().targets
    assert 0 < results.job["moves"][0]["ends"][1]["reached"] == target["reached"] < 4
    assert f"done by {target['reached']} of 4" in found(results, "reach", "act")[0]["text"]


def test_every_score_of_a_job_that_calls_for_change_is_a_finding():
    moves = [
        Move("near", (0.3, 0.33, 0.72), (0.05, 0.33, 0.72)),
        Move("far", (0.5, 0.55, 0.8), (0.1, 0.35, 0.72)),
    ]
    results = job(Task(seated=True, load=2.5, per_minute=7), *moves)
    for move in results.job["moves"]:
        score = move["people"][0]["rula"]
        titles = [each["title"] for each in found(results, "rula") if each["work"] == move["name"]]
        assert score >= 5 and len(titles) == 1 and f"RULA {score:.0f}, change" in titles[0]


def test_arms_that_are_up_for_most_of_each_minute_must_come_down():
    results = at(replace(BOTH, hold=50, per_minute=1), Target("up", (0, 0.35, 1.52)))
    assert "raised over 60°" in found(results, "held", "act")[0]["title"]
    assert next(results.rows())["rula_right_muscle_use"] == 1
    assert (
        results.fixes[0]["title"].startswith("Lower")
        and found(results, "held")[0]["title"] in results.fixes[0]["clears"]
    )
    assert not found(at(replace(BOTH, hold=3, per_minute=1), Target("up", (0, 0.35, 1.52))), "held")


def test_a_load_that_is_easy_once_cannot_be_held_for_minutes():
    brief, long = at(Task(load=4), *(Target(f"{s} s", (0.2, 0.45, 1.2), hold=s) for s in (0, 480))).rows()
    assert brief["capable_percent"] > 85 and long["capable_percent"] < 2


def test_a_rare_heavy_lift_does_not_get_the_rate_of_light_work_but_split_work_adds_up():
    tote = Move("tote", (0, 0.32, 0.8), (0, 0.32, 1.0), 10, per_minute=0.02)
    screw = Move("screw", (0.2, 0.3, 1), (0.1, 0.3, 1), 0.01, hand="right", per_minute=12)
    alone, mixed = job(BOTH, tote), job(BOTH, tote, screw)
    one, other = (each.job["moves"][0] for each in (alone, mixed))
    assert 75 < one["people"][0]["capable_percent"] < other["people"][0]["capable_percent"] + 0.5
    assert not any(found(mixed, kind) for kind in ("strength", "together", "index", "accepted"))

    part = Move("part", (0.2, 0.4, 1.1), (0.1, 0.4, 1.2), 4.5, per_minute=1)
    whole = job(Task(), replace(part, per_minute=4))
    split = job(Task(), *(replace(part, name=name) for name in "abcd"))
    assert found(whole, "strength") and found(split, "together") and not found(split, "strength")
    assert split.job["capable_percent"] == pytest.approx(
        whole.job["moves"][0]["people"][0]["capable_percent"], abs=5
    )


def test_a_cart_that_women_accept_needs_no_change_however_far_it_goes():
    for way in (7, 16):
        cart = Move("cart", (0, 0.5, 1), (0, 0.5 + way, 1), push=(190, 90), per_minute=0.4)
        results = job(replace(BOTH, grip_width=0.45), cart, people=[SMALL])
        (move,) = results.job["moves"]
        assert min(own["female_percent"] for own in move["lm_mmh"]) > 75
        assert (
            move["people"][0]["carried_m"] == pytest.approx(way, abs=0.5)
            and results.findings[0]["level"] != "act"
        )


def test_no_fewer_are_strong_enough_than_accept_a_lift():
    far = Target("far", (0, 0.55, 0.3), stand_at=(0, 0))
    results = at(
        replace(BOTH, load=14, per_minute=0.5), far, people=[TALL, replace(TALL, name="old", age=66)]
    )
    young, old = (row["capable_percent"] for row in results.rows())
    assert (
        young == pytest.approx(results.targets[0]["lm_mmh"][0]["male_percent"], abs=0.01) and old < 75 < young
    )


def test_quick_light_work_is_not_fine():
    results = at(Task(seated=True, load=0.2, per_minute=16), Target("part", (0.2, 0.35, 0.72)))
    assert "hand and wrist" in found(results, "outside")[0]["text"]


def test_a_carry_beyond_the_equations_is_said_to_be():
    results = job(BOTH, Move("far", (0, 0.4, 0.9), (0, 100, 0.9), 4, per_minute=0.1))
    assert "the equations end at 10" in found(results, "outside")[0]["text"]
    assert results.job["moves"][0]["people"][0]["seconds"] > 180


def test_the_old_are_weaker_and_a_study_without_ages_says_whose_strength_it_has():
    young, old = (
        at(Task(load=5.5), Target("up", (0.15, 0.35, 1.4)), people=[replace(WOMAN, age=age)])
        for age in (None, 80)
    )
    assert not found(young, "strength") and any("of young adults" in each["text"] for each in young.findings)
    assert "at the age of 80" in found(old, "strength", "act")[0]["text"]


def test_everybody_walks_round_a_bin_unless_their_stance_is_fixed():
    free = Target("free", (0.1, 1.05, 0.95))
    fixed = replace(free, name="fixed", stand_at=(0.1, 0.06))
    study = Study(
        Workstation([free, fixed], [box("bin", [(-0.6, 0.3, 0), (0.6, 1.25, 0.85)])]),
        [SMALL, TALL],
        Task(load=1),
    )
    assert all(ankles(study.replay(person, free)[0])[1] > 1.25 for person in study.people)
    results = replace(study, people=[TALL]).run()
    easy, lunge = results.rows()
    assert ankles(study.replay(TALL, fixed)[0]) == pytest.approx((0.1, 0.06), abs=0.04)
    assert lunge["reached"] and lunge["reba"] > easy["reba"] + 2
    assert "People walk round the furniture to “free”" in [each["title"] for each in results.findings]


def test_a_posture_can_be_fixed():
    study = Study(
        Workstation([Target(way, (0.1, 0.45, 0.3), technique=way) for way in ("squat", "stoop")]), [MAN]
    )
    knees = [
        np.degrees(
            (m := study.replay(MAN, t)[0].motion).angles[-1, m.body.channels.index("left_knee.flexion")]
        )
        for t in study.workstation.targets
    ]
    assert knees[0] > knees[1] + 30


def test_a_low_seat_stays_low_and_the_feet_stay_on_the_floor(tmp_path):
    roof, switch = box("roof", [(-0.7, -0.5, 1.36), (0.7, 1, 1.4)]), Target("switch", (0.2, 0.5, 0.8))
    study = Study(Workstation([switch], [roof], seat_height=0.3), [TALL], Task(seated=True))
    result, own = study.replay(TALL, switch)[0], TALL.figure(seated=True)
    roles = own.body.roles
    assert result.report.reached and result.motion.positions[0, roles["left_hip"], 2] == pytest.approx(
        0.3 + 0.09, abs=0.025
    )
    for joint in (roles["left_ankle"], roles["left_toe"]):
        assert result.motion.positions[0, joint, 2] == pytest.approx(own.positions[0, joint, 2], abs=0.005)
    # The seat of a study.json from before rose for the tall, so that its reaches come out as they did.
    save_snapshot(study, path := tmp_path / "study.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    assert next(Study.load(path).run().rows())["stopped_by"] == "room"


def test_a_hazard_is_never_fine(tmp_path):
    hazards = [Target(name, (0.2, ahead, 1.05), hazard=True) for name, ahead in (("near", 0.9), ("far", 1.9))]
    results = at(
        Task(feet="planted", load=9),
        *hazards,
        people=[TALL],
        obstacles=[box("guard", [(-1, 0.25, 0), (1, 0.27, 1)])],
    )
    assert [(each["level"], each["title"]) for each in results.findings] == [
        ("act", "The hazard “near” can be reached"),
        ("look", "No reach to “far” was found"),
    ]
    assert all("ISO 13857" in each["text"] for each in results.findings)
    results.save(tmp_path)
    assert "Who reaches each target" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Target("t", (0, 0.4, 1), hazard=True, load=2), "a hazard is no work, so it has no load"),
        (lambda: Target("t", (0, 0.4, 1), facing_deg=90), "give stand_at too"),
        (lambda: Move("m", (0, 0.4, 1), (0, 3, 1), push=(9, 9), force=(0, 9, 0)), "leave out the force"),
        (lambda: Workstation(seat_travel=0.1), "give seat_height too"),
        (
            lambda: at(Task(seated=True), Target("t", (0, 0.4, 1), technique="squat")),
            "'t': seated work has no",
        ),
        (lambda: at(Task(feet="planted"), Target("t", (0, 0.4, 1), technique="kneel")), "needs feet"),
        (lambda: Study(Workstation(), [MAN], lifts=[Lift("l", (0, 0.4, 1), (0, 0.4, 1))]), "give it a load"),
        (lambda: job(BOTH, Move("m", (0, 0.4, 1), (0, 400, 90))), "check the units"),
        (lambda: replace(MAN, age=9), "the age is 9"),
    ],
)
def test_what_cannot_be_used_is_refused(make, words):
    with pytest.raises(MotioncoreError, match=words):
        make()


def test_a_load_is_put_on_a_bench_from_its_near_edge():
    bench, target = box("bench", [(0.6, 0.3, 0), (1.6, 0.9, 0.85)]), Target("place", (1.0, 0.45, 1.0))
    study = Study(Workstation([target], [bench]), [TALL], Task(hand="both", load=10))
    result, assessment = study.replay(TALL, target)
    assert result.report.reached and ankles(result)[1] < 0.3  # 15 cm from that edge, and 40 from the other
    assert assessment.measures["compression_n"][-1] < 3400
