import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import betainc

from motioncore import MotioncoreError
from motioncore import trajectories as tr
from motioncore.trajectories.smoothness import sparc
from tests.support.data import shared
from tests.support.docs import assert_stated

TIMES = np.arange(0, 2, 0.004)
START, END = np.array([0.1, 0, 0.2]), np.array([0.4, 0.4, 0.2])


def stroke(onset, duration, a=3, b=3, times=TIMES):
    return betainc(a, b, np.clip((times - onset) / duration, 0, 1))


def recorded(points):
    return tr.find_movement(TIMES, points + np.random.default_rng(0).normal(0, 5e-5, points.shape))


def recordings(folder):
    tracks = (tr.read_track(path) for path in sorted(shared(f"hand/{folder}").glob("*.csv")))
    return [tr.find_movement(track.times, track.points) for track in tracks]


def test_the_movement_is_cut_at_two_percent_of_its_peak_speed():
    movement = recorded(START + np.outer(stroke(0.5, 1), END - START))
    tail = (1 - np.sqrt(1 - np.sqrt(0.02))) / 2  # where 16 u^2 (1 - u)^2 is 0.02
    assert movement.times[[0, -1]] == pytest.approx([0.5 + tail, 1.5 - tail], abs=0.008)
    assert movement.length == pytest.approx(0.5, rel=0.003)


@pytest.mark.parametrize(("rate", "size"), [(30, 1), (250, 1000), (5000, 0.01)])
def test_minimum_jerk_has_its_known_measures_at_any_rate_and_size(rate, size):
    times = np.arange(rate + 1) / rate
    movement = tr.find_movement(times, size * stroke(0, 1, times=times), cutoff=None, threshold=0)
    assert movement.peak_to_mean_speed == pytest.approx(1.875, rel=0.006)
    assert movement.dimensionless_jerk == pytest.approx(720, rel=0.005)


def test_sparc_of_a_gaussian_is_the_arc_of_its_known_spectrum():
    width = 2 * np.pi**2 * 0.1**2  # the spectrum is exp(-width f^2)
    top = np.sqrt(-np.log(0.05) / width)
    arc = quad(lambda f: np.hypot(1 / top, 2 * width * f * np.exp(-width * f * f)), 0, top)[0]
    assert sparc(np.exp(-((TIMES - 1) ** 2) / (2 * 0.1**2)), 250) == pytest.approx(-arc, abs=0.003)


def test_strokes_join_unless_a_pause_parts_them():
    joined = recorded(stroke(0.2, 0.5) + 0.7 * stroke(0.7, 0.5))
    parted = recorded(stroke(0.2, 0.5) + 0.7 * stroke(1.1, 0.5))
    assert (joined.length, parted.length) == pytest.approx((1.7, 1), abs=0.01)
    assert joined.times[joined.valleys] == pytest.approx([0.7], abs=0.01)
    assert joined.sparc < parted.sparc
    assert joined.dimensionless_jerk > parted.dimensionless_jerk


def test_a_beta_profile_is_recovered():
    best = tr.fit(recorded(START + np.outer(stroke(0.4, 1.1, 2.4, 4.2), END - START)))[0]
    assert best.model == "beta"
    assert best.parameters == pytest.approx({"a": 2.4, "b": 4.2}, rel=0.05)  # the cut takes a little length
    assert (best.onset, best.trajectory.duration) == pytest.approx((0.4, 1.1), abs=0.025)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("minjerk", tr.minimum_jerk(START, END, 1.2)),
        ("natural", tr.natural_boundaries(START, END, 1.2)),
        ("mintime", tr.minimum_time(START, END, 1.2, order=2)),
        ("via", tr.minimum_jerk(START, END, 1.2, via=[0.4, 0.1, 0.3])),
    ],
)
def test_the_model_that_made_a_track_ranks_first(name, truth):
    best = tr.fit(recorded(truth.position(TIMES - 0.4)))[0]
    assert best.model == name
    assert_allclose(best.trajectory.position(TIMES - best.onset), truth.position(TIMES - 0.4), atol=1e-3)


def test_the_error_is_the_rms_of_the_distance_along_the_path():
    movement = recorded(START + np.outer(stroke(0.4, 1.1, 2, 4), END - START))
    (found,) = tr.fit(movement, ["minjerk"], free_timing=False)
    model = stroke(movement.times[0], movement.duration, times=movement.times)
    truth = stroke(0.4, 1.1, 2, 4, movement.times)
    assert found.error == pytest.approx(np.sqrt(np.mean((model - truth) ** 2)), rel=0.01)


def test_beta_fits_recorded_pointing_best():
    fits = [tr.fit(m, ["beta", "minjerk"], free_timing=False) for m in recordings("pointing")]
    assert len(fits) == 30
    assert {best.model for best, _ in fits} == {"beta"}
    for own in zip(*fits, strict=True):
        error = np.median([found.error for found in own])
        assert_stated(f"| `{own[0].model}` | {error:.2%} |", "benchmarks/README.md")


def test_via_points_account_for_pen_strokes_best():
    for movement in recordings("tablet"):
        via, straight = tr.fit(movement, ["beta", "via"], free_timing=False)
        assert via.model == "via"
        assert via.position_error < straight.position_error / 2


@pytest.mark.parametrize(
    ("times", "points", "options", "message"),
    [
        (TIMES[:3], TIMES[:3], {}, "at least 6"),
        (TIMES[::-1], TIMES, {}, "must rise"),
        (TIMES, TIMES[1:], {}, "shape"),
        (TIMES, np.ones((500, 3)), {}, "no movement"),
        (TIMES, TIMES > 1, {"cutoff": None}, "only a jump"),
        (TIMES * 1e6, TIMES, {}, "unit of its times"),
        (TIMES, TIMES, {"cutoff": 200}, "under 125 Hz"),
        (TIMES, TIMES, {"threshold": 2}, "under 1"),
    ],
)
def test_bad_tracks_name_their_fault(times, points, options, message):
    with pytest.raises(MotioncoreError, match=message):
        tr.find_movement(times, points, **options)
