"""A reach with three steps beside mink, and refusals. Run: python -m benchmarks.stepping_speed"""

import numpy as np

import motioncore as mc
from benchmarks.peers import MinkBody
from benchmarks.timing import best, finish, tell
from motioncore.ergonomics import box
from tests.support import data, walking


def against_mink(actor):
    """mink only follows the feet and the hand that the actor had to plan."""
    rows = []
    for target in walking.random_targets(1.75, 200, 0) * (0.5, 0.5, 1):
        motion = actor.reach(target).motion
        if len(motion.footfalls()) == 2 + 3 and len(rows) < 20:
            peer, path = MinkBody(motion), data.wrists(motion, "right")[:, 0]
            peer.prepare(motion.reach((0, len(motion) - 1), "right"))
            rows.append((best(lambda p=path, m=peer: m.walk(p), 3), best(lambda t=target: actor.reach(t), 7)))
    mink, ours = np.array(rows).T
    note = f"{1e3 * np.median(ours):.1f} ms and {1e3 * np.median(mink):.0f} ms; median of {len(rows)}"
    tell("A reach with three steps, times as fast as mink", np.median(mink / ours), 20, note=note)
    return np.median(ours)


def refusals(start, usual):
    sides = [((-1, 2), (1, 2.1)), ((-1, 4), (1, 4.1)), ((-1, 2), (-0.9, 4.1)), ((0.9, 2), (1, 4.1))]
    cage = [box("cage", [(*low, 0), (*high, 2.6)]) for low, high in sides]
    for label, obstacles, target in (("walled in", cage, (0, 3, 1)), ("too far", None, (0, 20, 1))):
        seconds = best(lambda o=obstacles, t=target: mc.Actor(start, feet="free", obstacles=o).reach(t), 5)
        tell(f"Refusing a target {label}, times that reach", seconds / usual, at_most=10)


if __name__ == "__main__":
    figure = mc.figure(fingers=False)
    refusals(figure, against_mink(mc.Actor(figure, feet="free")))
    finish()
