from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.interpolate import BPoly, make_interp_spline
from scipy.optimize import minimize
from scipy.signal import find_peaks
from scipy.spatial.transform import Rotation

from motioncore import MotioncoreError
from motioncore.trajectories import minimum_jerk

U = np.linspace(0, 1, 2001)
RATES = ("start_velocity", "start_acceleration", "end_velocity", "end_acceleration")


def through(x, y):
    return minimum_jerk([0, 0], [1, 0], 1, via=[x, y])


def test_ten_centimetres_in_half_a_second():
    t = U / 2
    reach = minimum_jerk(0, 10, 0.5)
    assert_allclose(reach.position(t)[:, 0], 800 * t**3 - 2400 * t**4 + 1920 * t**5, atol=1e-12)
    assert reach.speed(t).max() == pytest.approx(1.875 * 10 / 0.5)
    assert reach.cost == pytest.approx(quad(lambda t: (4800 - 57600 * t + 115200 * t**2) ** 2, 0, 0.5)[0] / 2)


@pytest.mark.parametrize("dims", [1, 3, 7])
def test_any_boundary_states_give_hermites_quintic(dims):
    x0, v0, a0, x1, v1, a1 = np.random.default_rng(dims).normal(size=(6, dims))
    reach = minimum_jerk(x0, x1, 0.7, **dict(zip(RATES, (v0, a0, v1, a1), strict=True)))
    hermite = BPoly.from_derivatives([0, 0.7], [[x0, v0, a0], [x1, v1, a1]])
    for order in range(7):
        assert_allclose(reach.derivative(0.7 * U, order), hermite(0.7 * U, order), atol=1e-8)


@pytest.mark.parametrize(
    ("via", "time"),
    [
        ((0.2, 0.25), 0.389374),
        ((0.1, 0.5), 0.427189),
        ((0.7, 0.1), 0.602763),
        ((0.5, 0), 0.5),
        ((0.5, 9), 0.5),
    ],
)
def test_via_times(via, time):
    reach = through(*via)
    assert reach.via_times == pytest.approx([time], abs=5e-7)
    assert_allclose(reach.position(reach.via_times[0]), via, atol=1e-12)


def test_the_papers_closed_form():
    x0, x1, xf, tf = np.array([0.1, -0.2]), np.array([0.3, 0.4]), np.array([0.9, 0.1]), 0.8
    reach = minimum_jerk(x0, xf, tf, via=x1)
    u, t = reach.via_times[0] / tf, U[:, None]
    c = (
        (xf - x0) * (300 * u**5 - 1200 * u**4 + 1600 * u**3)
        + u**2 * (-720 * xf + 120 * x1 + 600 * x0)
        + (x0 - x1) * (300 * u - 200)
    ) / (tf**5 * u**2 * (1 - u) ** 5)  # C14
    pi = ((xf - x0) * (120 * u**5 - 300 * u**4 + 200 * u**3) - 20 * (x1 - x0)) / (
        tf * u * (1 - u)
    ) ** 5  # C15
    bend = u**4 * (15 * t**4 - 30 * t**3) + u**3 * (80 * t**3 - 30 * t**4)
    bend += -60 * t**3 * u**2 + 30 * t**4 * u - 6 * t**5
    early = tf**5 / 720 * (pi * bend + c * (15 * t**4 - 10 * t**3 - 6 * t**5)) + x0  # C12
    assert_allclose(reach.position(U * tf), early + pi * (tf * np.maximum(t - u, 0)) ** 5 / 120, atol=1e-10)
    assert pi @ reach.velocity(u * tf) / np.linalg.norm(pi) == pytest.approx(0, abs=1e-9)  # C16


@pytest.mark.parametrize(("count", "dims", "pace"), [(1, 1, 6), (1, 3, 0), (2, 2, 0), (2, 1, 4), (3, 3, 2)])
def test_via_points_agree_with_a_search_over_scipys_splines(count, dims, pace):
    random = np.random.default_rng(count + dims)
    points, rates = random.normal(size=(count + 2, dims)), pace * random.normal(size=(4, dims))
    ends = [(1, rates[0]), (2, rates[1])], [(1, rates[2]), (2, rates[3])]
    nodes, weights = np.polynomial.legendre.leggauss(3)

    def spline(logs):
        knots = np.append(0, np.cumsum(np.exp([0, *logs])))
        knots *= 1.3 / knots[-1]
        return knots, make_interp_spline(knots, points, k=5, bc_type=ends)

    def cost(logs):
        knots, curve = spline(logs)
        halves = np.diff(knots)[:, None] / 2
        return (halves * weights * (curve(knots[:-1, None] + halves * (nodes + 1), 3) ** 2).sum(-1)).sum() / 2

    guess = min(product(np.linspace(-4, 4, (601, 13, 5)[count - 1]), repeat=count), key=cost)
    best = minimize(lambda logs: np.log(cost(logs)), guess, method="Nelder-Mead", tol=1e-8).x
    reach = minimum_jerk(points[0], points[-1], 1.3, via=points[1:-1], **dict(zip(RATES, rates, strict=True)))
    assert reach.cost == pytest.approx(cost(best), rel=1e-9)
    assert_allclose(reach.via_times, spline(best)[0][1:-1], atol=1e-6)
    assert_allclose(reach.position(1.3 * U), spline(best)[1](1.3 * U), atol=1e-4)


def test_given_via_times_agree_with_the_least_jerk_on_a_grid():
    """Assumes no polynomial: the jerk is free in each of 1000 steps."""
    middles = (np.arange(1000) + 0.5) / 1000
    rows = [np.maximum(t - middles, 0) ** 2 / 2 for t in (0.3, 0.55, 1)] + [1 - middles, np.ones(1000)]
    jerk = np.linalg.lstsq(np.array(rows) / 1000, [0.5, 0.2, 1, 0, 0], rcond=None)[0]
    reach = minimum_jerk(0, 1, 1, via=[0.5, 0.2], via_times=[0.3, 0.55])
    assert_allclose(reach.jerk(middles)[:, 0], jerk, atol=0.05)
    assert reach.cost == pytest.approx(np.mean(jerk**2) / 2, rel=1e-4)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_invariance_under_moving_turning_and_scaling(count):
    points = np.random.default_rng(count).normal(size=(count + 2, 3))

    def moved(x):
        return 2.5 * x @ Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix() + [4, -2, 1]

    plain = minimum_jerk(points[0], points[-1], 1, via=points[1:-1])
    other = minimum_jerk(moved(points[0]), moved(points[-1]), 0.6, via=moved(points[1:-1]))
    assert_allclose(other.position(0.6 * U), moved(plain.position(U)), atol=1e-5)
    assert_allclose(other.speed(0.6 * U), plain.speed(U) * 2.5 / 0.6, atol=1e-4)
    assert other.cost == pytest.approx(plain.cost * 2.5**2 / 0.6**5)


@pytest.mark.parametrize("along", [0.3, 0.5, 0.65])
def test_the_speed_valley_is_at_the_curvature_peak_and_deepens_with_it(along):
    depths, bends = [], []
    for height in (0.6, 0.9, 1.3):
        reach = through(along, height)
        speed, curvature = reach.speed(U), reach.curvature(U)
        (valley,), (peak,) = find_peaks(-speed)[0], find_peaks(curvature[200:-200])[0] + 200
        assert abs(U[valley] - U[peak]) < 0.015
        depths.append(speed[valley] / speed.max())
        bends.append(curvature[peak])
    assert depths[0] > depths[1] > depths[2]
    assert bends[0] < bends[1] < bends[2]


def test_the_longer_side_is_faster_and_takes_about_as_long():
    for along in (0.2, 0.35, 0.65, 0.8):
        reach = through(along, 0.8)
        first, second = reach.speed(U)[find_peaks(reach.speed(U))[0]]
        assert (first > second) == (along > 0.5)
        assert abs(reach.via_times[0] - 0.5) < 0.06


def test_curvature_is_the_papers():
    reach, t = through(0.3, 0.4), U[20:-20]
    (vx, vy), (ax, ay) = reach.velocity(t).T, reach.acceleration(t).T
    assert_allclose(reach.curvature(t), abs(vx * ay - vy * ax) / np.hypot(vx, vy) ** 3)
    assert reach.curvature([-1, 0, 1, 2]).tolist() == [0] * 4


def test_a_closed_loop_and_a_return_to_the_start_have_times():
    assert minimum_jerk([0, 0], [0, 0], 2, via=[1, 1]).via_times == pytest.approx([1])
    assert minimum_jerk(0, 1, 2, via=[1, 0]).via_times.sum() == pytest.approx(2)


def test_a_via_point_on_an_end_works_once_it_has_a_time():
    assert minimum_jerk(0, 1, 1, via=0, via_times=0.3).position(0.3) == pytest.approx([0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"via": [0, 0]}, "via point 1 lies on the start"),
        ({"via": [[0.5, 1], [1, 0]]}, "via point 2 lies on the end"),
        ({"via": [[0.5, 1], [0.5, 1]]}, "via point 1 lies on via point 2"),
        ({"via": [0.5, 1], "via_times": 1}, "between 0 and the duration"),
        ({"via": [[0.5, 1], [0.6, 1]], "via_times": [0.6, 0.4]}, "must rise"),
        ({"via_times": 0.5}, "via times must have the shape"),
        ({"via": [1, 2, 3]}, "via points must have the shape"),
        ({"via": [[1, 2], [3]]}, "rows of one length"),
        ({"via": np.arange(1, 203).reshape(-1, 2)}, "at most 100"),
        ({"start_velocity": 1}, "start velocity must have the shape"),
        ({"end_velocity": [np.nan, 0]}, "finite"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(MotioncoreError, match=message):
        minimum_jerk([0, 0], [1, 0], 1, **options)
