"""Where the hand ends, and how it gets there."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

from motioncore.arm import ARRIVING, PRINTED, Arm, simulate, simulate_many
from tests.arm.goals import STARTS, grid

BODIES = {
    "wrist": {"point": "wrist"},
    "fingertip": {"point": "fingertip"},
    "3 kg": {"load": 3},
    "1.0 m": {"stature": 1.0, "mass": 16},
    "1.0 m with 2 kg": {"stature": 1.0, "mass": 16, "load": 2},
    "2.1 m with 5 kg": {"stature": 2.1, "mass": 110, "load": 5, "point": "wrist"},
    "long hand": {"lengths": (0.3, 0.22, 0.25), "load": 1},
    "short hand": {"lengths": (0.3, 0.28, 0.04)},
}


def misses(movements):
    return np.array([np.linalg.norm(m.arm.positions(m.angles[-1])[-1] - m.goal) for m in movements])


@pytest.mark.parametrize("start", STARTS)
def test_the_default_arrives_with_one_speed_peak(start):
    reaches = simulate_many(grid(Arm.of()), start=np.radians(STARTS[start]))
    assert len(reaches) >= 50
    assert reaches[0].times == pytest.approx(np.arange(401) * 0.005)
    assert misses(reaches).max() < 0.00465  # the manual's 0.46 cm
    peaks = [len(find_peaks(m.speeds, height=0.03 * m.speeds.max())[0]) for m in reaches]
    assert peaks == [m.speed_peaks for m in reaches]
    assert np.mean(np.equal(peaks, 1)) >= 0.9


@pytest.mark.parametrize("start", ["hanging", "overhead"])
def test_it_is_still_at_the_goal_at_20_s(start):
    reaches = simulate_many(grid(Arm.of()), start=np.radians(STARTS[start]), duration=20)
    assert misses(reaches).max() < 0.005
    for reach in reaches:
        assert reach.arrival_time < 2
        assert reach.speeds[-1000:].max() < 1e-4
        assert np.ptp(reach.activations[-1000:], axis=0).max() < 1e-3


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("start", [(0, 10, 0), STARTS["overhead"]])
def test_other_bodies_arrive_within_human_ranges(body, start):
    arm = Arm.of(**BODIES[body])
    reaches = simulate_many(grid(arm), arm=arm, start=np.radians(start))
    # The lowest, nearest goal lies outside the workspace of a fingertip.
    assert np.mean(misses(reaches) < 0.01) >= 59 / 60
    assert misses(reaches).max() < 0.025
    degrees = np.degrees(np.vstack([reach.angles for reach in reaches]))
    assert (degrees.min(0) >= [-60, 0, -70]).all()  # the AAOS's ranges
    assert (degrees.max(0) < [180, 150, 80]).all()
    assert all(0 <= reach.activations.min() <= reach.activations.max() <= 1 for reach in reaches)


@pytest.mark.parametrize("seed", range(6))
def test_no_load_bends_the_elbow_backwards(seed):
    random = np.random.default_rng(seed)
    stature = random.uniform(1.2, 2.0)
    arm = Arm.of(stature, load=random.uniform(1, 2) * stature**2)
    reaches = simulate_many(grid(arm)[-24:], arm=arm, start=np.radians([0, random.uniform(5, 30), 0]))
    assert min(reach.angles[:, 1].min() for reach in reaches) >= 0
    assert np.median(misses(reaches)) < 0.01


def test_the_printed_coefficients_stop_short():
    reaches = simulate_many(grid(Arm.of()), controller=PRINTED, duration=10)
    assert np.median(misses(reaches)) > 0.2
    assert (
        simulate((0.45, 0.25), controller=PRINTED, duration=10).reason
        == "the hand comes to rest short of the goal"
    )


def test_a_heavier_body_of_the_same_size_moves_alike():
    light, heavy = (simulate((0.4, 0.3), arm=Arm.of(1.75, mass, load=mass / 50)) for mass in (50, 100))
    assert heavy.angles == pytest.approx(light.angles, abs=1e-9)
    assert heavy.torques == pytest.approx(2 * light.torques, abs=1e-6)


def test_a_load_adds_its_moment_at_the_shoulder():
    empty, loaded = (simulate((0.65, 0), arm=Arm.of(load=load), duration=5) for load in (0, 2))
    assert loaded.torques[-1, 0] - empty.torques[-1, 0] == pytest.approx(2 * 9.81 * 0.65, rel=0.02)


def test_the_weight_decides_the_posture_that_the_goal_leaves_free():
    arm, patient = Arm.of(point="fingertip"), replace(ARRIVING, posture_power=0, range_weight=0)
    ends = [
        simulate((0.55, 0), arm=arm, start=(0.3, 1.2, wrist), controller=patient, duration=60)
        for wrist in (-0.4, 0.6)
    ]
    weightless = simulate((0.55, 0), arm=replace(arm, gravity=0), controller=patient, duration=60)
    assert ends[0].angles[-1] == pytest.approx(ends[1].angles[-1], abs=0.01)
    assert np.abs(weightless.angles[-1] - ends[0].angles[-1]).max() > 0.05


def test_the_arrival_time_is_when_the_hand_comes_near_for_good():
    reach = simulate((0.45, 0.25), tolerance=0.02)
    near = np.linalg.norm(reach.hand_path - (0.45, 0.25), axis=1) <= 0.02
    assert (near == (reach.times >= reach.arrival_time)).all()
    assert reach.reason is None
    assert simulate(reach.hand_path[0], tolerance=0.05).arrival_time == 0


@pytest.mark.parametrize("goal", [(2, 0), (0.6, 0.6), (0.1, -1), (3e11, 4e11)])
def test_a_far_goal_is_pointed_at(goal):
    reach = simulate(goal)
    assert not reach.reached
    assert reach.arrival_time is None
    assert "outside the arm's workspace" in reach.reason
    assert reach.hand_path[-1] == pytest.approx(reach.arm.reach * np.divide(goal, np.hypot(*goal)), abs=0.01)


@pytest.mark.parametrize("goal", [(0, 0), (0.05, 0.05), (-0.5, 0), (-0.4, -0.1), (-0.5, 0.4)])
def test_a_goal_too_near_or_behind_ends_at_the_edge_of_the_workspace(goal):
    reach = simulate(goal, duration=3)
    assert "outside the arm's workspace" in reach.reason
    assert np.linalg.norm(reach.hand_path[-1] - reach.aim) < 0.01


def test_the_reason_tells_weakness_from_haste():
    assert "full strength" in simulate((0.6, 0), arm=Arm.of(load=15)).reason
    assert "still moving" in simulate((0.6, 0), duration=0.4).reason
