"""How near each method comes to a recording that it has not seen. Run: python -m benchmarks.prediction"""

import tempfile
from pathlib import Path

import numpy as np

import motioncore as mc
from benchmarks.peers import MinkBody
from benchmarks.timing import finish, tell
from motioncore.library.index import write_index
from tests.support import data


def error(positions, truth):
    """Centimetres, as the judge measures: the mean over the joints at 31 fractions of the duration."""
    judge = data.judge()
    return (
        100 * judge.distance(judge.resample(positions, 31), judge.resample(truth.motion.positions, 31)).mean()
    )


def left_out(folder):
    names = data.clip_names("garza")
    whole = mc.Library(folder, create=True)
    whole.add(data.shared("reaches/garza"))
    rows = []
    for name in names:
        truth = data.reach(name)
        write_index(
            folder, [c for c in whole.clips if not c.origin.startswith(Path(name).name)], whole._bodies
        )
        nearest = min(
            (data.reach(n) for n in names if n != name), key=lambda r: np.linalg.norm(r.target - truth.target)
        )
        peer = MinkBody(nearest.motion)
        peer.prepare(nearest)
        ours = [mc.Actor(truth.motion, library).reach(truth.target) for library in (folder, None)]
        assert all(result.report.reached for result in ours), name
        motions = [*(result.motion for result in ours), mc.adapt(nearest, truth.target).motion]
        paths = [
            *(motion.positions for motion in motions),
            peer.solve(truth.target),
            peer.imitate(truth.target),
        ]
        rows.append([error(positions, truth) for positions in paths])
    write_index(folder, whole.clips, whole._bodies)
    recorded, bundled, single, mink, dmp = np.mean(rows, axis=0)
    print("Mean joint error in cm, each of the 26 Garza reaches left out in turn; we reach all")
    tell("Actor, from the other 25", recorded, at_most=3.4)
    tell("Actor, from the bundled library", bundled, at_most=5.5)
    tell("adapt, from the nearest clip", single)
    tell("mink, IK in each frame of the nearest clip", mink)
    tell("DMP on the nearest clip's angles, its goal by IK", dmp)


def steadiness(label, start, library, count=1000):
    """The most that a joint moves when the target moves 1 cm and the technique stays."""
    actor, judge, random, moves = mc.Actor(start, library), data.judge(), np.random.default_rng(11), []
    for _ in range(count):
        bearing, radius, step = (
            random.uniform(-np.pi, np.pi),
            random.uniform(0.3, 0.75),
            random.normal(size=3),
        )
        target = start.at(radius * np.sin(bearing), radius * np.cos(bearing), random.uniform(0.15, 1.85))
        pair = [actor.reach(target + size * step / np.linalg.norm(step)) for size in (0, 0.01)]
        if pair[0].report.technique == pair[1].report.technique:
            moves.append(100 * judge.distance(*(judge.resample(r.motion.positions, 31) for r in pair)).max())
    note = (
        f"median {np.median(moves):.1f}; over 3 cm in {np.count_nonzero(np.array(moves) > 3)} of {len(moves)}"
    )
    tell(f"Largest move in cm for 1 cm of target, {label}", max(moves), at_most=3, note=note)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        left_out(Path(scratch))
        steadiness("bundled", mc.figure(), None)
        steadiness("Garza", data.reach(data.clip_names("garza")[0]).motion, scratch)
    finish()
