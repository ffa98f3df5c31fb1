"""The arm beside the same equations in NumPy. Run: python -m benchmarks.arm_speed"""

import time
import timeit

import numpy as np

from motioncore.arm import ARRIVING, Arm, simulate, simulate_many
from tests.arm.equations import Equations, states_of
from tests.arm.goals import grid


def compare(label, ours, goals, states):
    peer = Equations(Arm.of(), ARRIVING, goals)

    def theirs():
        return peer.runge_kutta(states[0], 400, 0.005)

    difference = np.abs(theirs() - states).max()
    fast, slow = (
        min(timeit.repeat(work, timer=time.thread_time, number=1, repeat=n))
        for work, n in ((ours, 30), (theirs, 3))
    )
    print(
        f"{label:30} {1e3 * fast:6.2f} ms   NumPy {1e3 * slow:5.0f} ms   {slow / fast:5.1f} times as fast"
        f"   states differ by {difference:.0e}"
    )


def main():
    goal, goals = (0.45, 0.25), grid(Arm.of())
    compare("One reach of 2 s", lambda: simulate(goal), goal, states_of(simulate(goal)))
    batch = np.stack([states_of(movement) for movement in simulate_many(goals)], axis=1)
    compare(f"{len(goals)} reaches, NumPy vectorised", lambda: simulate_many(goals), goals, batch)


if __name__ == "__main__":
    main()
