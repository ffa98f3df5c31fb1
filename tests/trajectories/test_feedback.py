import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from motioncore import MotioncoreError
from motioncore.trajectories import Push, feedback

T = np.linspace(0, 0.8, 161)


def integrated(state, target, times, duration=0.8):
    """The law as printed, on a line."""

    def law(t, q):
        left = duration - t
        return q[1], q[2], 60 * (target(t) - q[0]) / left**3 - 36 * q[1] / left**2 - 9 * q[2] / left

    return solve_ivp(law, times[[0, -1]], state, "DOP853", times, rtol=1e-11, atol=1e-12).y


def states(reach, times):
    return np.array([reach.derivative(times, order)[:, 0] for order in range(3)])


def test_a_still_target_gives_the_quintic():
    u = T / 0.8
    quintic = 1 + 2 * (10 * u**3 - 15 * u**4 + 6 * u**5)
    assert_allclose(feedback(1, 3, 0.8).position(T)[:, 0], quintic, atol=1e-12)
    replanned = feedback(1, np.full(len(T), 3), 0.8, target_times=T)
    assert_allclose(replanned.position(T)[:, 0], quintic, atol=1e-12)
    assert replanned.cost == pytest.approx(360 * 2**2 / 0.8**5)


def test_a_moving_start_follows_the_law():
    reach = feedback(0, 1, 0.8, start_velocity=-2, start_acceleration=7)
    assert_allclose(states(reach, T[:-1]), integrated([0, -2, 7], lambda t: 1, T[:-1]), atol=1e-6)


def test_a_jump_and_a_push_follow_the_law():
    push = Push(T[100], position=0.05, velocity=-1, acceleration=3)
    reach = feedback(0, [1, 0.4], 0.8, target_times=[T[60], T[60]], pushes=[push])
    first = integrated([0, 0, 0], lambda t: 1, T[:61])
    second = integrated(first[:, -1], lambda t: 0.4, T[60:101])
    third = integrated(second[:, -1] + [0.05, -1, 3], lambda t: 0.4, T[100:-1])
    assert_allclose(states(reach, T[:-1]), np.hstack([first[:, :-1], second[:, :-1], third]), atol=1e-5)
    assert_allclose(states(reach, T[-1:]).ravel(), [0.4, 0, 0], atol=1e-10)


def test_a_moving_target_converges_on_the_law_at_second_order():
    truth = integrated([0, 0, 0], lambda t: 1 + 0.5 * t, T[:141])[0]
    errors = [
        abs(feedback(0, [1, 1.4], 0.8, target_times=[0, 0.8], steps=n).position(T[:141])[:, 0] - truth).max()
        for n in (200, 400)
    ]
    assert errors[1] < 1e-5
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("steps", [1, 7, 500])
@pytest.mark.parametrize("last_key", [0.8, 0.8 - 1e-16, 0.8 - 1e-7, 0.8 + 1e-16])
def test_the_hand_ends_on_a_moving_target(steps, last_key):
    times = np.linspace(0, last_key, 25)
    target = np.column_stack([np.cos(3 * times), np.sin(3 * times)])
    reach = feedback([0, 0], target, 0.8, target_times=times, steps=steps)
    assert_allclose(reach.position(0.8), target[-1], atol=1e-9)
    assert reach.speed(np.linspace(0, 0.8, 20001)).max() < 20


def test_the_published_law_closes_at_two_and_a_half_times_the_targets_speed():
    assert feedback(0, [1, 1.4], 0.8, target_times=[0, 0.8]).speed(0.79) == pytest.approx(1.25, rel=0.02)


def test_anticipating_an_even_target_gives_the_quintic_to_where_it_ends():
    u = T / 0.8
    reach = feedback(0, [1, 1.4], 0.8, target_times=[0, 0.8], anticipate=True)
    assert_allclose(reach.position(T)[:, 0], 1.4 * (10 * u**3 - 15 * u**4 + 6 * u**5), atol=1e-12)


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ([1, 2], {"target_times": [0.5, 0.2]}, "in order"),
        ([1, 2], {"target_times": [0.5]}, "2 points and 1 times"),
        ([], {"target_times": []}, "0 points"),
        (1, {"pushes": [Push(0.8, velocity=1)]}, "before 0.8 s"),
        (1, {"pushes": [Push(0.1, velocity=[1, 2])]}, "push's velocity"),
        (1, {"pushes": [(0.1, 1)]}, "list of Push"),
        (1, {"steps": 0}, "steps"),
    ],
)
def test_bad_input_names_its_cause(target, options, message):
    with pytest.raises(MotioncoreError, match=message):
        feedback(0, target, 0.8, **options)


@pytest.mark.parametrize("quantity", ["position", "acceleration"])
def test_a_large_batch_gives_what_each_case_gives_alone(quantity):
    starts, velocities, *keys = np.random.default_rng(2).normal(size=(5, 12, 2))
    targets, times = np.stack(keys, axis=1), np.linspace(-0.1, 1.1, 25)
    shared = {"target_times": [0, 0.4, 0.7], "pushes": [Push(0.3, velocity=(1, -2))], "steps": 40}
    together = getattr(feedback(starts, targets, 1, start_velocity=velocities, **shared), quantity)(times)
    for start, target, velocity, found in zip(starts, targets, velocities, together, strict=True):
        alone = getattr(feedback(start, target, 1, start_velocity=velocity, **shared), quantity)(times)
        assert found == pytest.approx(alone, rel=1e-8, abs=1e-8)
