"""Where and how it stands: techniques, wishes, and the people that it is like."""

from dataclasses import replace

import numpy as np
import pytest

import motioncore as mc
from motioncore.ergonomics import Person, Study, box
from tests.support import data, predicting
from tests.support.docs import assert_stated

START = mc.figure()


def reach(place, start=START, technique=None, **options):
    return mc.Actor(start, feet="free", **options).reach(start.at(*place), technique=technique)


def height(motion, role):
    return motion.positions[-1, motion.body.roles[role], 2]


@pytest.mark.parametrize(
    ("place", "way", "steps"),
    [
        ((0.2, 0.45, 1.2), "stay", 0),
        ((0.2, 0.8, 1.2), "step", 1),
        ((0.3, -0.6, 1.1), "turn", 3),
        ((0, 3, 1), "walk", 6),
    ],
)
def test_it_steps_long_before_it_must(place, way, steps, sound):
    result = reach(place)
    motion = sound(result, START.at(*place))
    assert result.report.technique.startswith(way) and abs(len(motion.footfalls()) - 2 - steps) <= steps // 3
    assert way != "step" or mc.Actor(START, feet="planted").reach(START.at(*place)).report.reached


def test_tiptoe_gets_higher_than_flat_feet(sound):
    place = (0.15, 1.2, 2.13)
    motion = sound(reach(place), START.at(*place))
    assert height(motion, "left_ankle") > height(START, "left_ankle") + 0.04
    assert not reach(place, avoid=["tiptoe"]).report.reached
    planted = mc.Actor(START, feet="planted").reach(START.at(0.15, 0.15, 2.1), technique="tiptoe")
    assert len(sound(planted).footfalls()) == 2


@pytest.mark.parametrize("place", [(0.1, 0.5, 0.2), (0.1, 1.5, 0.15), (-1.5, -1, 0.5)])
@pytest.mark.parametrize("stature", [1.55, 1.9])
def test_it_kneels_and_gets_up_again(place, stature, sound):
    start = mc.figure(stature)
    result = mc.Actor(start, feet="free").perform(
        [mc.Step(start.at(*place), technique="kneel", hold=0.5)], back=True
    )
    motion = sound(result, start.at(*place)).cut(0, result.report.arrivals[0])
    assert height(motion, "right_knee") < 0.035 * stature and height(motion, "left_knee") > 0.18 * stature


def test_heels_lift_and_a_stance_splits(sound):
    place = (0.1, 1.2, 0.2)
    squat, split = (sound(reach(place, technique=name), START.at(*place)) for name in ("heels", "split"))
    assert min(height(squat, f"{s}_ankle") for s in ("left", "right")) > height(START, "left_ankle") + 0.03
    assert np.linalg.norm(np.subtract(*data.ankles(split)[-1])) > 0.38


def test_the_free_hand_braces_on_a_thigh_or_a_table(sound):
    motion = sound(reach((0.1, 1.2, 0.3), technique="brace"), START.at(0.1, 1.2, 0.3))
    hand, knee = (motion.positions[-1, motion.body.roles[f"left_{part}"]] for part in ("wrist", "knee"))
    assert np.linalg.norm(hand - knee) < 0.22
    table = box("table", [(-1, -2.2, 0), (1, -1, 0.8)])
    result = reach((0.1, 1.6, 0.9), technique="brace", obstacles=[table])
    hand = data.wrists(sound(result, START.at(0.1, 1.6, 0.9), in_balance=False), "left")[-4:, 0]
    assert 0.8 < hand[-1, 2] < 0.88 and hand[-1, 1] < -0.95 and np.ptp(hand, axis=0).max() < 0.001


@pytest.mark.parametrize("feet", ["planted", "free"])
def test_one_setting_goes_from_stoop_to_squat(feet):
    results = [
        mc.Actor(START, feet=feet, squat=share).reach(START.at(0.1, 0.4, 0.3)) for share in (0, 0.4, 1)
    ]
    hips = [height(result.motion, "pelvis") for result in results]
    assert all(result.report.reached for result in results) and (np.diff(hips) < -0.03).all()


def test_it_stands_where_it_is_told(sound):
    target, place = START.at(0, 2, 1.1), START.at(0.45, 2.1, 0)
    facing = START.at(-1, 0, 0) - START.at(0, 0, 0)
    motion = sound(mc.Actor(START, feet="free").reach(target, stand_at=place, facing=facing), target)
    left, right = data.ankles(motion)[-1]
    assert np.linalg.norm(((left + right) / 2 - place)[:2]) < 0.02
    toes = motion.positions[-1, [motion.body.roles[f"{side}_toe"] for side in ("left", "right")]]
    ahead = (toes - (left, right)).sum(axis=0)[:2]
    assert ahead @ facing[:2] > 0.99 * np.linalg.norm(ahead)


def test_what_is_avoided_is_not_done():
    assert len(reach((0.2, 0.8, 1.2), avoid=["step", "turn", "walk"]).motion.footfalls()) == 2
    assert len(reach((0.2, 0.45, 1.2), avoid=["stay"]).motion.footfalls()) > 2
    assert not reach((0, 3, 1), avoid=["walk"]).report.reached


def test_alternatives_can_be_asked_for_by_their_names():
    actor, target = mc.Actor(START, feet="free"), START.at(0.1, 1.2, 0.25)
    names = [result.report.technique for result in actor.alternatives(target)]
    assert (
        len(names) >= 5 and [actor.reach(target, technique=name).report.technique for name in names] == names
    )


@pytest.mark.parametrize(
    ("options", "step", "words"),
    [
        ({"feet": "loose"}, {}, "planted"),
        ({"pace": 0}, {}, "pace"),
        ({"squat": float("nan")}, {}, "squat"),
        ({"avoid": ["hop"]}, {}, "kneel"),
        ({"frame": 3}, {}, "frames 0:0"),
        ({"feet": "free"}, {"technique": "crawl"}, "crawl"),
        ({"feet": "free", "avoid": ["kneel"]}, {"technique": "kneel"}, "both"),
        ({"feet": "planted"}, {"technique": "kneel"}, "free"),
        ({"feet": "planted"}, {"stand_at": (0, 1)}, "free"),
        ({}, {"clip": "seated_lap_left010_far"}, "is seated"),
        ({"feet": "free"}, {"stand_at": (0, float("inf"))}, "place to stand"),
        ({"feet": "free"}, {"facing": (0, 1)}, "place to stand"),
        ({"feet": "free"}, {"stand_at": (0, 1), "facing": (0, 0)}, "direction"),
    ],
)
def test_bad_input_is_named(options, step, words):
    with pytest.raises(mc.MotioncoreError, match=words):
        mc.Actor(START, **options).reach(START.at(0.2, 0.4, 1), **step)


def test_the_eyes_share_the_turn_and_the_return_is_its_own():
    step = mc.Step(START.at(0.55, 0.15, 1.3))
    on_the_spot = ({"feet": "planted"}, {"avoid": ["step", "turn", "walk"]})
    plain, lively = (mc.Actor(START, **each).perform([step], back=True) for each in on_the_spot)
    neck = [k for k, name in enumerate(START.body.channels) if name in ("neck1.twist", "head.twist")]
    turns = [abs(r.motion.angles[r.report.arrivals[0], neck].sum()) for r in (plain, lively)]
    assert lively.report.reached and 0.3 * turns[0] < turns[1] < 0.85 * turns[0]
    out, back = np.split(data.wrists(lively.motion, "right")[:, 0], [lively.report.arrivals[0]])
    assert np.linalg.norm(out[:, None] - back, axis=2).min(axis=0).max() > 0.02


def test_a_library_s_own_steps_set_the_stance(tmp_path):
    library, target = mc.Library(tmp_path, create=True), START.at(0, 2, 1.1)
    for k in range(6):
        close = mc.Actor(START, feet="free").reach(
            START.at(0.1, 0.9 + 0.02 * k, 1.1), stand_at=START.at(0, 0.62, 0)
        )
        library.add_reach(close.motion.reach((0, len(close.motion) - 1), "right"), name=f"close {k}")
    usual, own = (mc.Actor(START, each, feet="free").reach(target) for each in (None, library))
    gaps = [np.linalg.norm((data.ankles(r.motion)[-1].mean(axis=0) - target)[:2]) for r in (usual, own)]
    assert own.report.reached and "close 0" in own.report.clips and gaps[1] < gaps[0] - 0.06


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """By the judge, on written files."""
    tmp_path = tmp_path_factory.mktemp("tasks")
    errors = []
    for task in data.tasks():
        result = predicting.predicted(task, feet="free")
        assert result.report.reached
        result.motion.save(tmp_path / "out.bvh")
        errors.append(
            list(data.take_judge().predicted(task, data.judge().read_bvh(tmp_path / "out.bvh")).values())
        )
    return np.array(errors), np.array([task.steps for task in data.tasks()])


def test_recorded_tasks_are_predicted(errors):
    errors, steps = errors
    assert errors[:, 2].max() < 0.1
    with_steps, without = (errors[own, :2].mean(axis=0) for own in (steps, ~steps))
    planted = [predicting.errors(t, predicting.predicted(t).motion)[0] for t in data.tasks() if not t.steps]
    assert with_steps[0] <= 14 and without[0] <= np.mean(planted)
    assert_stated(
        "| Free feet | {:.1f}; {:.1f} | {:.1f}; {:.1f} |".format(*with_steps, *without),
        "benchmarks/README.md",
    )


@pytest.mark.xfail(reason="benchmarks/README.md gives the figure")
def test_the_posture_after_steps_is_within_17_cm(errors):
    errors, steps = errors
    assert errors[steps, 1].mean() <= 17


def test_everybody_reaches_the_low_shelf():
    study = Study.load(data.shared("../cases/low_shelf.toml"))
    people = [Person(f"{cm} cm", cm / 100, 24 * (cm / 100) ** 2) for cm in range(150, 196)]
    results = replace(study, people=people, task=replace(study.task, feet="free")).run(workers=1)
    assert [row for row in results.rows() if not row["reached"]] == []
