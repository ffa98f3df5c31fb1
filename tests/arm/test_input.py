"""Batches, and what becomes of bad input."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motioncore._kernels import arm as kernel
from motioncore.arm import ARRIVING, Arm, Muscle, simulate, simulate_many
from motioncore.errors import MotioncoreError
from tests.arm.equations import states_of

GOAL = (0.4, 0.2)


def test_a_batch_equals_single_reaches_on_threads():
    random = np.random.default_rng(5)
    goals, starts = random.uniform(0.2, 0.4, (8, 2)), random.uniform(0.1, 0.7, (8, 3))
    with ThreadPoolExecutor(4) as pool:
        singles = list(pool.map(lambda goal, start: simulate(goal, start=start), goals, starts))
    for single, batched in zip(singles, simulate_many(goals, start=starts), strict=True):
        assert np.array_equal(states_of(single), states_of(batched))
    assert simulate_many(np.empty((0, 2))) == []


@pytest.mark.parametrize(("duration", "rows"), [(0.07, 15), (0.012, 4), (1e-9, 2)])
def test_the_steps_divide_the_duration(duration, rows):
    assert simulate(GOAL, duration=duration).times == pytest.approx(np.linspace(0, duration, rows))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: simulate(GOAL, duration=0), "duration must be above 0"),
        (lambda: simulate(GOAL, duration=-1), "duration must be above 0"),
        (lambda: simulate(GOAL, duration=1e9), "shorten the duration"),
        (lambda: simulate(GOAL, step=5e-324), "lengthen the step"),
        (lambda: simulate(GOAL, step=0.05), "diverged at .* try a step under 0.05 s"),
        (lambda: simulate(GOAL, controller=replace(ARRIVING, angle_rate=1e6)), "diverged"),
        (lambda: simulate(GOAL, controller="printed"), "a Controller"),
        (lambda: simulate((np.nan, 0)), "goal must be finite"),
        (lambda: simulate((1, 2, 3)), "goal must have the shape"),
        (lambda: simulate(GOAL, start=(0, -1, 0)), "elbow starts at -57"),
        (lambda: simulate_many([GOAL] * 3, start=np.zeros((2, 3))), "2 starts for 3 goals"),
        (lambda: simulate_many([GOAL] * 2, start=[[0, 0, 0], [0]]), "must be numbers"),
        (lambda: Arm.of(175), "stature is 175 m"),
        (lambda: Arm.of(mass=0), "mass is 0 kg"),
        (lambda: Arm.of(lengths=(0.3, 0, 0.2)), "forearm is 0 m"),
        (lambda: Arm.of(load=-1), "load must be 0 or more"),
        (lambda: Arm.of(point="thumb"), "wrist, palm, fingertip"),
        (lambda: replace(Arm.of(), inertias=(1, 1, 0)), "inertias must be above 0"),
        (lambda: replace(Arm.of(), muscles=()), "eight"),
        (lambda: Muscle("deltoid", 100, 0, (0, 0, 0), (0, 0, 0)), "length of deltoid"),
        (lambda: replace(ARRIVING, stiffness=10), "stiffness must have the shape"),
        (lambda: replace(ARRIVING, braking=np.inf), "braking must be finite"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(MotioncoreError, match=cause):
        call()


SIZES = st.sampled_from([0, 1e-300, 1e-9, 0.01, 1, 50, 1e11])


@pytest.mark.filterwarnings("error")
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    anatomy=st.dictionaries(
        st.sampled_from([f.name for f in fields(Arm) if f.name != "muscles"]), SIZES, max_size=3
    ),
    gains=st.dictionaries(st.sampled_from([f.name for f in fields(ARRIVING)]), SIZES, max_size=2),
    goal=st.tuples(SIZES, st.floats(-2, 2)),
)
def test_absurd_parameters_give_finite_numbers_or_an_error(anatomy, gains, goal):
    def changed(original, changes):
        return replace(
            original, **{k: np.full(np.shape(getattr(original, k)), v) for k, v in changes.items()}
        )

    try:
        reach = simulate(
            goal,
            arm=changed(Arm.of(), anatomy),
            controller=changed(ARRIVING, gains),
            duration=0.2,
            step=0.005,
        )
    except MotioncoreError:
        return
    assert np.isfinite(
        np.hstack([states_of(reach), reach.torques, reach.hand_path, reach.hand_velocities])
    ).all()


@pytest.mark.parametrize(
    ("starts", "goals", "steps"),
    [
        ((2, 3), (1, 2), 5),
        ((1, 2), (1, 2), 5),
        ((1, 3), (1, 1), 5),
        ((1, 3), (1, 2), 0),
        ((2, 3), (2, 2), 2**62),
    ],
)
def test_the_kernel_refuses_what_it_could_not_hold(starts, goals, steps):
    arm = Arm.of()
    with pytest.raises(ValueError, match=r"each case|steps from"):
        kernel.simulate(
            arm._for_kernel, ARRIVING._for_kernel(arm), np.zeros(starts), np.zeros(goals), steps, 0.005
        )


def test_it_runs_without_scipy_and_matplotlib():
    program = "import sys, motioncore.arm as a; a.simulate((0.4, 0.2)); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert {"scipy", "matplotlib"}.isdisjoint(loaded.split())
