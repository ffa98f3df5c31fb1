import subprocess
import sys
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from motioncore import MotioncoreError
from motioncore import trajectories as tr
from motioncore._kernels import trajectories as kernel

VIAS = [[0.3, 0.8, 0.1], [0.9, -0.4, 0.2]]
MODELS = {
    "minjerk": tr.minimum_jerk,
    "via": partial(tr.minimum_jerk, via=VIAS[0]),
    "vias": partial(tr.minimum_jerk, via=VIAS, start_velocity=[1, 0, 0]),
    "feedback": partial(tr.feedback, pushes=[tr.Push(0, velocity=[0, 1, 0])]),
    "effort": partial(tr.minimum_effort, order=3.4),
    "beta": partial(tr.beta_profile, a=2.7, b=4),
    "natural": tr.natural_boundaries,
    "weighted": partial(tr.weighted_boundaries, start_weights=[np.inf, 30, 2]),
    "mintime": partial(tr.minimum_time, order=5),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
START, END = [0.1, 0.2, 0.3], [1, -1, 0.5]


@each_model
def test_each_derivative_is_the_slope_of_the_last(model):
    reach, times = model(START, END, 0.9), np.linspace(0.05, 0.85, 23)
    for order in range(4):
        slope = (reach.derivative(times + 1e-6, order) - reach.derivative(times - 1e-6, order)) / 2e-6
        assert_allclose(reach.derivative(times, order + 1), slope, atol=1e-6 * abs(slope).max())


@each_model
def test_the_point_rests_beyond_its_ends_and_times_need_no_order(model):
    reach = model(START, END, 0.9)
    assert_allclose(reach.position([5, -1, 0.9, 7, 8, 0]), [END, START, END, END, END, START], atol=1e-10)
    assert not reach.velocity([-1, 5, 6]).any()
    times = np.random.default_rng(0).uniform(-0.2, 1.1, (4, 9))
    assert_allclose(reach.jerk(times), [[reach.jerk(time) for time in row] for row in times], atol=1e-9)
    assert reach.curvature(times).shape == (4, 9)
    assert reach.position([]).shape == (0, 3)


@pytest.mark.parametrize("name", MODELS)
def test_a_batch_is_its_cases(name):
    ends, model = np.random.default_rng(1).normal(size=(3, 3)), MODELS[name]
    durations = 0.9 if name == "feedback" else [0.5, 0.9, 1.4]
    batch = model(START, ends, durations)
    for case, duration in enumerate(np.broadcast_to(durations, 3)):
        single = model(START, ends[case], duration)
        assert_allclose(batch.position(batch.times(9))[case], single.position(single.times(9)), atol=1e-12)
        assert_allclose(batch.curvature([0.2, 0.4])[case], single.curvature([0.2, 0.4]), atol=1e-9)
        assert_allclose(batch.speed(0.3)[case], single.speed(0.3))
        assert_allclose(batch.via_times[case], single.via_times)
        assert batch.cost[case] == pytest.approx(single.cost)


@each_model
@pytest.mark.parametrize("duration", [0, -1, 1e-300, np.nan, np.inf, "soon"])
def test_a_bad_duration_is_refused(model, duration):
    with pytest.raises(MotioncoreError, match="duration"):
        model(START, END, duration)


def test_shapes_that_do_not_fit_are_refused():
    with pytest.raises(MotioncoreError, match="one number of cases"):
        tr.minimum_jerk(np.zeros((2, 3)), np.ones((4, 3)), 1)
    with pytest.raises(MotioncoreError, match="the end must have the shape"):
        tr.minimum_jerk([0, 0], [1, 1, 1], 1)
    with pytest.raises(MotioncoreError, match="one row, or 2 rows"):
        tr.minimum_jerk(0, 1, [1, 2]).position(np.zeros((3, 5)))


points = st.lists(st.floats(-9e11, 9e11), min_size=3, max_size=3)


@each_model
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(start=points, end=points, duration=st.floats(1e-6, 9e11))
def test_extreme_input_gives_numbers_or_an_error(model, start, end, duration):
    with suppress(MotioncoreError):
        reach = model(start, end, duration)
        times = reach.times(7)
        assert np.isfinite([reach.position(times), reach.velocity(times)]).all()
        assert not np.isnan([*reach.jerk(times).ravel(), *reach.curvature(times), reach.cost]).any()


def test_the_kernels_refuse_shapes_that_do_not_fit():
    z, ints = np.zeros, partial(np.array, dtype=np.intp)
    law = partial(kernel.feedback, z((1, 3, 2)), z(2), z((1, 2, 2)), z(1))
    for call in (
        lambda: kernel.evaluate(z((1, 2)), z((1, 2, 6, 3)), z((1, 4)), 0),
        lambda: kernel.evaluate(z((2, 2)), z((2, 1, 6, 3)), z((3, 4)), 0),
        lambda: kernel.evaluate(z((1, 2)), z((1, 1, 6, 3)), z((1, 4)), -1),
        lambda: kernel.minimum_jerk(z((1, 1, 3)), z((1, 4, 3)), z(1), None),
        lambda: kernel.minimum_jerk(z((1, 3, 3)), z((1, 4, 2)), z(1), None),
        lambda: kernel.minimum_jerk(z((1, 3, 3)), z((1, 4, 3)), z(1), z((1, 1))),
        lambda: law(ints([1]), z((1, 3, 2)), z((1, 4)), 0),
        lambda: law(ints([-1]), z((1, 3, 2)), z((1, 4)), 0),
        lambda: law(ints([0]), z((2, 3, 2)), z((1, 4)), 0),
        lambda: kernel.beta_profile(z(3), np.nan, 2, 0),
    ):
        with pytest.raises(ValueError):
            call()


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
@pytest.mark.parametrize("count", [3, 5])
def test_the_kernels_return_on_meaningless_numbers(value, count):
    full = partial(np.full, fill_value=float(value))
    knots, coefficients = kernel.minimum_jerk(full((1, count, 3)), full((1, 4, 3)), full(1), None)
    assert kernel.evaluate(knots, coefficients, full((1, 5)), 9).shape == (1, 5, 3)


def test_what_blender_uses_needs_neither_scipy_nor_matplotlib():
    script = """
import sys
sys.modules["scipy"] = sys.modules["matplotlib"] = None
from motioncore.trajectories import feedback, minimum_jerk
for reach in minimum_jerk(0, 1, 1, via=[2, -1]), feedback(0, [1, 2], 1, target_times=[0, 1]):
    reach.position(reach.times()), reach.curvature(0.5), reach.cost
"""
    subprocess.run([sys.executable, "-c", script], check=True)
