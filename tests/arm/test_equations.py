"""The kernel against physics, the paper's values and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.optimize import brentq

from motioncore.arm import ARRIVING, PRINTED, Arm, simulate
from tests.arm.equations import Equations, Mechanics, states_of

GOAL = (0.45, 0.25)
IDLE = replace(PRINTED, angle_rate=0)


def limp(**body):
    arm = Arm.of(**body)
    muscles = [replace(muscle, max_force=0) for muscle in arm.muscles]
    return replace(arm, viscosity=(0, 0, 0), muscles=muscles, elbow_stop=-np.pi)


def swing(arm, step, duration=2.0):
    return simulate(GOAL, arm=arm, start=(1.6, 0.9, 0.3), controller=IDLE, step=step, duration=duration)


@pytest.mark.parametrize("body", [{}, {"stature": 1.2, "lengths": (0.2, 0.21, 0.1), "load": 1.5}])
def test_energy_is_conserved_without_muscles_and_damping(body):
    fall = swing(limp(**body), 0.00005, duration=3)
    kinetic, potential = Mechanics(fall.arm).energy(fall.angles, fall.velocities)
    assert kinetic.max() > 1
    assert np.ptp(kinetic + potential) < 1e-7 * kinetic.max()


def test_the_elbows_stop_keeps_the_moment_of_momentum():
    arm = replace(limp(load=2), elbow_stop=0.6, gravity=0, passive=Arm.of().passive * [[0], [1], [1]])
    flung = simulate(GOAL, arm=arm, start=(0.5, 2.6, 0), controller=IDLE, step=0.0001)
    mechanics = Mechanics(arm)
    inertia = mechanics.inertia(mechanics.directions(flung.angles))[0]
    assert flung.angles[:, 1].min() == 0.6
    assert np.abs((inertia[:, 0] * flung.velocities).sum(axis=1)).max() < 1e-3


def test_the_error_falls_with_the_fourth_power_of_the_step():
    arm = limp()
    exact = swing(arm, 0.005 / 128).angles[::128]
    errors = [np.abs(swing(arm, 0.005 / n).angles[::n] - exact).max() for n in (2, 4, 8, 16)]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([4, 4, 4], abs=0.3)


def test_the_muscles_work_becomes_energy_and_heat():
    lift = simulate(GOAL, arm=Arm.of(load=2), step=0.0005)
    power = ((lift.torques - lift.arm.viscosity * lift.velocities) * lift.velocities).sum(1)
    energy = sum(Mechanics(lift.arm).energy(lift.angles, lift.velocities))
    assert energy[-1] - energy[0] > 20
    assert cumulative_trapezoid(power, lift.times, initial=0) == pytest.approx(energy - energy[0], abs=1e-3)


@pytest.mark.parametrize(
    ("controller", "start", "goal", "downward"),
    [(ARRIVING, (0, 0.1, 0), GOAL, False), (PRINTED, (2.4, 0.7, 0.1), (0.3, -0.35), True)],
    ids=["arriving", "printed"],
)
def test_all_25_states_agree_with_scipy(controller, start, goal, downward):
    ours = simulate(goal, start=start, controller=controller)
    fine = simulate(goal, start=start, controller=controller, step=0.005 / 16)
    equations = Equations(ours.arm, controller, goal, downward)
    peer = solve_ivp(
        equations.rates, (0, 2), states_of(ours)[0], "LSODA", ours.times, rtol=1e-7, atol=1e-8
    ).y.T
    assert np.abs(states_of(fine)[::16] - peer).max() < 2e-5
    assert np.abs(ours.angles - peer[:, :3]).max() < 1e-4
    assert np.abs(ours.activations - peer[:, 6:14]).max() < 2e-3
    torques = equations.muscle_torques(ours.angles, ours.velocities, ours.activations)
    assert ours.torques == pytest.approx(torques, abs=1e-9)


def test_the_passive_torques_vanish_where_table_1_puts_them():
    weightless = Mechanics(replace(Arm.of(), gravity=0))
    rests = [
        brentq(lambda q, j=j: weightless.holding(np.full(3, q), np.zeros(3))[j], -1, 2) for j in range(3)
    ]
    assert rests == pytest.approx([1.1811, 1.1555, 0.0995], abs=1e-4)
    settled = swing(replace(limp(), gravity=0, viscosity=(1.6, 0.8, 0.5)), 0.005, duration=80)
    assert settled.angles[-1] == pytest.approx(rests, abs=1e-4)


@pytest.mark.parametrize("load", [0, 3])
@pytest.mark.parametrize("start", [(0, 10, 0), (90, 0, 0), (165, 40, -20), (-40, 130, 50)])
def test_the_first_activations_hold_the_posture(start, load):
    angles = np.radians(start)
    still = simulate(
        GOAL, arm=Arm.of(load=load), start=angles, controller=replace(IDLE, effort_weight=0), duration=0.3
    )
    mechanics = Mechanics(still.arm)
    assert still.torques[0] == pytest.approx(
        mechanics.holding(angles, mechanics.directions(angles)), abs=1e-6
    )
    assert np.abs(still.angles - angles).max() < 1e-6


def test_the_hands_path_and_velocity_follow_from_the_angles():
    arm = Arm.of(lengths=(0.3, 0.25, 0.2), point=0.15)
    assert arm.positions(np.radians([90, 90, -90])) == pytest.approx(
        np.array([[0, 0], [0.3, 0], [0.3, 0.25], [0.45, 0.25]])
    )
    reach = simulate(GOAL, arm=arm, step=0.001)
    assert reach.hand_path == pytest.approx(arm.positions(reach.angles)[:, -1], abs=1e-12)
    assert reach.hand_velocities == pytest.approx(np.gradient(reach.hand_path, reach.times, axis=0), abs=1e-3)
