"""Sitting down and rising, measured on the mannequin's skin and on boxes."""

import math
from dataclasses import replace

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.legs import shifted
from motioncore.fitting import sitting
from motioncore.mom.report import measured_on
from motioncore.reference.figures import figures_of
from tests.support import data, household
from tests.support.docs import assert_stated
from tests.support.things import box, carton, depth_in_box, skin

START, X, Y = mc.figure(), 1.5, -1.0
SIT = mc.Sit([X, Y, 0.45], hold=0.5)


def part(name, low, high):
    return box(name, np.add(low, (X, Y, 0)), np.add(high, (X, Y, 0)))


def chair(height=0.45):
    return [
        part("Seat", (-0.22, -0.21, 0), (0.22, 0.21, height)),
        part("Back", (-0.22, -0.25, 0), (0.22, -0.21, height + 0.4)),
    ]


def table(gap=0.35):
    return [part("Table", (-0.6, 0.21 + gap, 0.7), (0.6, 1.3, 0.74))]


def done(beats, furniture, start=START, **options):
    result = mc.Actor(start, obstacles=furniture or None).perform(beats, **options)
    assert result.report.reached, result.report.reason
    for frame in range(0, len(result.motion), 3):
        points = skin(result.motion, frame)
        for each in furniture:
            depth = depth_in_box(points, [each.vertices.min(axis=0), each.vertices.max(axis=0)])
            assert depth < (0.02 if each.name == "Seat" else 0.004), (each.name, frame)
    return result


def middle(motion, joint):
    return motion.positions[:, [motion.body.roles[f"{s}_{joint}"] for s in ("left", "right")]].mean(axis=1)


def degrees(motion, channel):
    return np.degrees(motion.angles[:, motion.body.channels.index(channel)])


@pytest.mark.parametrize("height", [0.34, 0.45, 0.63])
def test_a_body_sits_on_the_seat_and_rises_on_still_feet(height):
    result = done([replace(SIT, seat=[X, Y, height]), mc.Stand()], chair(height))
    motion, (down, up) = result.motion, result.report.arrivals
    points, hips = skin(motion, down), middle(motion, "hip")
    over = (np.abs(points[:, :2] - (X, Y)) < 0.21).all(axis=1)
    assert points[over, 2].min() == pytest.approx(height, abs=0.015)
    assert np.ptp(hips[down - 10 : down + 25], axis=0).max() < 0.002
    assert np.ptp(middle(motion, "ankle")[down - 50 : up - 8], axis=0).max() < 0.002
    assert middle(motion, "knee")[down, 1] > hips[down, 1] + 0.3
    assert hips[up, 2] == pytest.approx(hips[0, 2], abs=0.02)


def test_a_body_in_a_hurry_keeps_its_balance():
    easy, quick = (mc.Actor(START, pace=pace).perform([SIT, mc.Stand()]).report for pace in (1, 2))
    assert quick.reached and np.diff(quick.arrivals) < np.diff(easy.arrivals)


def test_the_seat_is_verified_on_the_frames():
    result = done([SIT], chair())
    away = np.outer(np.clip(np.arange(len(result.motion)) - result.report.arrivals[0], 0, 10), (0, 0, 0.001))
    assert "the hips on the seat" in measured_on(result, shifted(result.motion, away)).reason


def test_it_sidles_in_at_a_table_and_moves_a_cup_there():
    cup, place = household.cup().moved([X + 0.15, Y + 0.68, 0.74]), [X - 0.05, Y + 0.7, 0.74]
    result = done([SIT, mc.Pick(cup), mc.Put(cup, place), mc.Go([0, 0, 0])], chair() + table())
    down, _, put, gone = result.report.arrivals
    assert result.things["Cup"].poses[-1, :3, 3] == pytest.approx(place, abs=0.002)
    hips = middle(result.motion, "hip")
    left, right = (
        result.motion.positions[:down, result.motion.body.roles[f"{s}_hip"]] for s in ("left", "right")
    )
    in_the_gap = (np.abs(left + right - 2 * np.array([X, Y + 0.4, 0.95])) / 2 < (0.45, 0.2, 0.1)).all(axis=1)
    askew = np.degrees(np.arctan2(*(right - left)[in_the_gap, 1::-1].T))
    assert in_the_gap.sum() > 30 and np.abs(askew).max() < 20  # it faces the table all the way
    assert np.ptp(hips[down:put], axis=0).max() < 0.002 and np.abs(hips[gone, :2]).max() < 0.1


def test_it_sidles_through_a_gap_that_is_too_narrow_to_walk():
    result = done([SIT, mc.Go([0, 0, 0])], chair() + table(0.27))
    assert middle(result.motion, "hip")[result.report.arrivals[0], 2] < 0.55


def test_a_seated_body_leans_from_its_hips():
    target = [X + 0.2, Y + 0.95, 0.8]
    result = done([SIT, mc.Step(right=target)], chair())
    motion, (down, there) = result.motion, result.report.arrivals
    assert motion.positions[there, motion.body.roles["right_wrist"]] == pytest.approx(target, abs=0.001)
    assert np.diff(degrees(motion, "pelvis.flexion")[[down, there]]) > 15
    assert np.ptp(middle(motion, "hip")[down:], axis=0).max() < 0.002


@pytest.mark.parametrize("thing", [household.cup(), carton((0.3, 0.22, 0.2), (0, 0, 0), mass=3)])
def test_a_thing_stays_level_in_the_hands(thing):
    thing, sideboard = thing.moved([0, -0.55, 0.8]), box("Sideboard", (-0.3, -0.9, 0), (0.3, -0.4, 0.8))
    result = done([mc.Pick(thing), SIT, mc.Stand()], [*chair(), sideboard])
    carried = result.things[thing.name]
    assert carried.held[result.report.arrivals[0] :].all()
    assert carried.poses[:, 2, 2].min() > math.cos(math.radians(10))


def test_a_body_that_starts_seated_draws_its_feet_in_and_rises():
    result = done([mc.Stand(), mc.Go([1, -1, 0])], [], mc.figure(seated=True))
    ankles, up = middle(result.motion, "ankle"), result.report.arrivals[0]
    assert 0.1 < ankles[up, 1] < 0.25 and middle(result.motion, "hip")[up, 2] > 0.88


def test_times_are_met_and_a_return_stands_up_first():
    result = done([replace(SIT, at=5.8), mc.Stand(at=10), mc.Sit(SIT.seat, at=14)], chair(), back=True)
    assert np.multiply(result.report.arrivals, START.frame_time) == pytest.approx([5.8, 10, 14], abs=0.02)
    assert result.motion.positions[-1] == pytest.approx(START.positions[0], abs=0.01)


@pytest.mark.parametrize(
    ("beats", "furniture", "cause", "words"),
    [
        ([mc.Sit([X, Y, 0.85]), mc.Stand()], chair(0.85), "seat", "too high: 85 cm"),
        ([mc.Sit([X, Y, 0.15])], chair(0.15), "seat", "too low: 15 cm"),
        ([SIT], chair() + table(0.0), "obstacle", "no room to stand before the seat (Table)"),
        ([replace(SIT, facing=[0, -1, 0])], chair(), "obstacle", "no room to sit there (Back)"),
        ([SIT, mc.Step(right=[X, Y + 2, 1])], chair(), "distance", "out of reach from the seat"),
        ([SIT, mc.Pick(household.cup().moved([X, Y + 2, 0]))], chair(), "distance", "from the seat"),
        ([replace(SIT, at=2)], chair(), "time", "cannot be done by 2 s"),
    ],
)
def test_what_cannot_be_done_is_said_once(beats, furniture, cause, words):
    report = mc.Actor(START, obstacles=furniture).perform(beats).report
    assert (report.reached, report.stopped_by, report.reason.count(words)) == (False, (cause,), 1)


def test_a_seat_in_the_air_is_noted():
    assert any("in the air" in note for note in done([mc.Sit([X, Y, 0.55])], chair()).report.notes)


@pytest.mark.parametrize("facing", [(0, 1, 0), (1, -0.6, 0), (1, 0, 0)])
def test_a_seat_that_is_no_obstacle_is_walked_round(facing):
    beyond = np.array([X, Y, 0]) - 1.5 * np.array(facing)
    result = done([replace(SIT, facing=facing), mc.Go(beyond)], [])
    assert_out_of_the_stool(result.motion, (X, Y))


def test_a_body_that_starts_seated_on_nothing_walks_round_its_seat():
    start = mc.figure(seated=True)
    hips = middle(start, "hip")[0]
    assert_out_of_the_stool(done([mc.Stand(), mc.Go([0, hips[1] + 1.5, 0])], [], start).motion, hips[:2])


def assert_out_of_the_stool(motion, place):
    """One of 28 cm across and 35 cm high."""
    for frame in range(0, len(motion), 3):
        points = skin(motion, frame)
        assert np.linalg.norm(points[points[:, 2] < 0.35, :2] - place, axis=1).min() > 0.14, frame


def test_beats_that_make_no_sense_are_refused():
    for words, attempt in {
        "stands already": lambda: mc.Actor(START).perform([mc.Stand()]),
        "free feet": lambda: mc.Actor(START, feet="planted").perform([SIT]),
        "needs a Stand": lambda: mc.Actor(mc.figure(seated=True)).perform([mc.Go([1, 0, 0])]),
        "no return": lambda: mc.Actor(mc.figure(seated=True)).perform([mc.Stand()], back=True),
        "the seat": lambda: mc.Sit([1, 2]),
        "level direction": lambda: mc.Sit([1, 2, 0.4], facing=[0, 0, 1]),
    }.items():
        with pytest.raises(mc.MotioncoreError, match=words):
            attempt()


def test_the_trunk_leans_as_the_fit_says_when_it_is_measured_as_people_were():
    found = list(sitting.transfers_in(done([replace(SIT, hold=1.5), mc.Stand()], chair()).motion))
    assert [each.way for each in found] == ["down", "up"]
    for each in found:
        usual, error = (figures_of("sitting")[f"{each.way}.lean{end}"] for end in ("", ".error"))
        assert each.signals["lean"].max() == pytest.approx(
            ((1, each.drop) @ np.array(usual)).max(), abs=error
        )


def test_the_figures_are_those_that_the_command_fits_and_the_manual_gives():
    fitted, stored = sitting.fit(data.shared("people").parent), figures_of("sitting")
    assert stored.keys() - fitted.keys() == {"credit"}
    for name, figures in fitted.items():
        assert np.allclose(figures, stored[name], atol=2e-3), name
    forms = dict.fromkeys(("sunk", "behind", "hands", "width"), (100, "{:.0f}%"))
    for signal, (scale, form) in (forms | {"seconds": (1, "{:.1f} s"), "lean": (57.3, "{:.0f}°")}).items():
        both = (form.format(scale * fitted[f"{way}.{signal}.error"]) for way in ("down", "up"))
        assert_stated(" | ".join(both), "benchmarks/README.md")
