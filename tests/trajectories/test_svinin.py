import math

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose
from scipy import special, stats
from scipy.integrate import quad
from scipy.optimize import linprog

from motioncore import MotioncoreError
from motioncore.trajectories import (
    beta_profile,
    minimum_effort,
    minimum_time,
    natural_boundaries,
    weighted_boundaries,
)

U = np.linspace(0, 1, 201)
TABLE_I = [
    (1, 1),
    (1.5, 2),
    (1.875, 2),
    (2.188, 2.343),
    (2.461, 2.584),
    (2.707, 2.823),
    (2.933, 3.039),
    (3.142, 3.242),
]


@pytest.mark.parametrize(("order", "row"), list(enumerate(TABLE_I, 1)))
def test_table_one(order, row):
    found = [model(0, 1, 1, order=order).speed(0.5) for model in (minimum_effort, minimum_time)]
    assert found == pytest.approx(row, abs=5.01e-4)


@pytest.mark.parametrize(("order", "ratio"), [(2, 1.5), (3, 1.875), (4, 2.1875)])
def test_peak_over_mean_speed(order, ratio):
    assert minimum_effort([0, 0], [3, 4], 2, order=order).speed(2 * U).max() == pytest.approx(ratio * 5 / 2)


@pytest.mark.parametrize(
    ("a", "b"), [(1, 1), (1, 4), (2, 4), (3.25, 3.25), (2.3, 7.9), (100, 1.5), (100, 100)]
)
def test_beta_profiles_are_scipys(a, b):
    reach = beta_profile(1, 3, 0.5, a=a, b=b)
    assert_allclose(reach.position(U / 2)[:, 0], 1 + 2 * special.betainc(a, b, U), atol=1e-11)
    assert_allclose(reach.speed(U / 2), 4 * stats.beta.pdf(U, a, b), atol=1e-9)


@pytest.mark.parametrize(("a", "b"), [(2, 4), (2.8, 4.1), (3, 3.5), (1, 1)])
def test_a_beta_profiles_cost_is_its_jerk(a, b):
    reach = beta_profile(0, 2, 0.7, a=a, b=b)
    assert reach.cost == pytest.approx(quad(lambda t: reach.jerk(t)[0] ** 2 / 2, 0, 0.7)[0], rel=1e-6)


def test_infinite_derivatives_have_their_sign_and_spare_a_still_axis():
    reach = beta_profile([0, 0], [1, 0], 1, a=1.5, b=1.5)
    assert reach.acceleration([0, 1]).tolist() == [[inf, 0], [-inf, 0]]
    assert reach.jerk([0, 1]).tolist() == [[-inf, 0], [-inf, 0]]
    assert reach.cost == inf
    assert beta_profile(0, 0, 1, a=1.5, b=1.5).cost == 0


@pytest.mark.parametrize("order", [1, 2, 2.5, 3, 3.25, 4, 6])
def test_the_cost_of_any_order(order):
    """The Riemann-Liouville derivative of the position's power series, term by term, is a 2F1."""
    scale = special.gamma(order) / special.beta(order, order)
    integral = quad(lambda u: (scale * special.hyp2f1(1 - order, order, 1, u)) ** 2, 0, 1)[0]
    reach = minimum_effort(0, 2, 0.7, order=order)
    assert reach.cost == pytest.approx(integral / 2 * 2**2 * 0.7 ** (1 - 2 * order), rel=1e-6)
    if order % 1 == 0:
        assert reach.effort(order) == pytest.approx(reach.cost)


def test_natural_boundaries_give_equation_24():
    reach = natural_boundaries(0, 2, 0.5)
    assert_allclose(reach.position(U / 2)[:, 0], 2 * U**2 * (2.5 - 2.5 * U**2 + U**3), atol=1e-12)
    assert reach.speed(0.25) == pytest.approx(1.5625 * 2 / 0.5)


@pytest.mark.parametrize(("order", "fixed"), [(2, 0), (4, 1), (4, 2), (6, 3)])
def test_natural_boundaries_meet_equations_19_to_23(order, fixed):
    reach = natural_boundaries(0, 1, 1, order=order, fixed=fixed)
    for level in (*range(1, fixed + 1), *range(order, 2 * order - 1 - fixed)):
        assert abs(reach.derivative([0, 1], level)).max() < 1e-9 * (1 + abs(reach.derivative(U, level)).max())


@pytest.mark.parametrize("weight", [0, 1e-9, 3, 40, 1e15])
def test_acceleration_weights_give_equation_30(weight):
    weights, w = [inf, inf, weight], weight * 0.5
    reach = weighted_boundaries(0, 2, 0.5, start_weights=weights, end_weights=weights)
    paper = 2 * U**2 * (30 + 10 * w * U - 15 * (2 + w) * U**2 + 6 * (2 + w) * U**3) / (12 + w)
    assert_allclose(reach.position(U / 2)[:, 0], paper, atol=1e-11)


def test_a_velocity_weight_has_the_sign_that_equation_28_lacks():
    assert weighted_boundaries(0, 1, 1, start_weights=[inf, 50, inf]).velocity(0) == pytest.approx(
        [180 / 121]
    )


@pytest.mark.parametrize("order", range(1, 9))
def test_infinite_weights_give_minimum_effort(order):
    found = weighted_boundaries(0, 1, 1, order=order).position(U)[:, 0]
    assert_allclose(found, special.betainc(order, order, U), atol=1e-8)


def chain(order, duration, steps):
    """The final state of an integrator chain, by its first state and by a control held over each step."""
    left = np.linspace(duration, 0, steps + 1)
    powers = range(order, 0, -1)
    drift = [
        [duration ** (j - i) / math.factorial(j - i) if j >= i else 0 for j in range(order)]
        for i in range(order)
    ]
    return np.array(drift), np.array([-np.diff(left**k) / math.factorial(k) for k in powers])


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_equation_26_agrees_with_a_free_control_on_a_grid(order):
    random, steps, duration = np.random.default_rng(order), 400, 1.4
    weights, wanted = 10 ** random.uniform(0, 4, (2, order)), random.normal(size=(2, order, 2))
    drift, control = chain(order, duration, steps)
    ends = np.block([[np.eye(order), np.zeros((order, steps))], [drift, control]])
    roots = np.sqrt(weights).reshape(-1, 1)
    system = np.vstack([roots * ends, np.sqrt(duration / steps) * np.eye(order + steps)[order:]])
    goal = np.vstack([roots * wanted.reshape(-1, 2), np.zeros((steps, 2))])
    best, squares = np.linalg.lstsq(system, goal, rcond=None)[:2]
    reach = weighted_boundaries(
        *wanted[:, 0],
        duration,
        order=order,
        start_weights=weights[0],
        end_weights=weights[1],
        start_derivatives=wanted[0, 1:],
        end_derivatives=wanted[1, 1:],
    )
    found = [reach.derivative(time, level) for time in (0, duration) for level in range(order)]
    assert_allclose(found, ends @ best, atol=1e-3)
    assert reach.cost == pytest.approx(squares.sum() / 2, rel=1e-4)


@pytest.mark.parametrize("order", range(1, 13))
def test_minimum_time_meets_equations_35_38_and_42(order):
    reach = minimum_time([0, 0], [0.3, 0.4], limit=7, order=order)
    duration = (2 ** (2 * (order - 1)) * math.factorial(order - 1) * 0.5 / 7) ** (1 / order)
    assert (reach.duration, reach.cost) == pytest.approx((duration, duration))
    index = np.arange(1, order)
    assert_allclose(reach.switching_times, duration * np.sin(np.pi * index / (2 * order)) ** 2)
    control = reach.derivative([0, *reach.switching_times], order)
    assert_allclose(control, 7 * np.outer((-1) ** np.arange(order), [0.6, 0.8]))
    assert_allclose(reach.position(reach.duration), [0.3, 0.4], atol=1e-9)
    for level in range(1, order):
        assert abs(reach.derivative(reach.duration, level)).max() < 1e-9


@pytest.mark.parametrize("order", [2, 3, 5])
def test_no_bounded_control_gets_further_in_the_minimum_time(order):
    control = chain(order, minimum_time(0, 0.5, limit=7, order=order).duration, 600)[1]
    furthest = linprog(-control[0], A_eq=control[1:], b_eq=np.zeros(order - 1), bounds=(-7, 7))
    assert 0.4995 < -furthest.fun < 0.5 + 1e-7


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (minimum_effort, {"order": 0.5}, "from 1 to 100"),
        (beta_profile, {"a": 2, "b": np.nan}, "finite"),
        (natural_boundaries, {"fixed": 0}, "from 1 to 2"),
        (natural_boundaries, {"order": 3.5}, "whole number"),
        (weighted_boundaries, {"start_weights": [1, 1]}, "3 numbers"),
        (weighted_boundaries, {"end_weights": [1, -1, np.nan]}, "from 0 to infinity"),
        (weighted_boundaries, {"start_weights": [0, 1, 1], "end_weights": [0, 1, 1]}, "too many weights"),
        (weighted_boundaries, {"end_derivatives": [1, 2, 3]}, "has 2 end derivatives"),
        (minimum_time, {"limit": 1}, "either a duration or a limit"),
        (minimum_time, {"duration": None, "limit": 0}, "above 0"),
        (minimum_time, {"duration": None, "limit": 1, "end": 0}, "no time"),
    ],
)
def test_bad_input_names_its_cause(model, options, message):
    with pytest.raises(MotioncoreError, match=message):
        model(**{"start": 0, "end": 1, "duration": 1} | options)
