"""Walk-ups, errands and a drag, beside release 0.2.0. Run: python -m benchmarks.against_release

The release is built once from git's history, under build/. The two take turns, case by case.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.timing import finish, tell

RELEASE, ROOT = "4336458", Path(__file__).resolve().parents[1]
ROUNDS, CASES = 5, 40
PICKS = [
    seed for seed in range(20_000, 20_000 + 5 * CASES // 2) if seed % 5 in (1, 3)
]  # as the judge deals them


def released():
    tree = ROOT / "build" / f"release-{RELEASE}"
    if not any(tree.glob("motioncore/_kernels/mom.*so")):
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True
        ).stdout
        subprocess.run(["tar", "-x"], cwd=tree, input=archive, check=True)
        subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=tree, check=True)
    return tree


def start(tree, *words, **pipes):
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen([sys.executable, *words], cwd=tree, env=environment, text=True, **pipes)


class Worker:
    def __init__(self, tree):
        self.process = start(
            tree, ROOT / "benchmarks/workloads.py", stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )

    def timed(self, workload, case):
        """Seconds, and whether it was reached."""
        print(workload, case, file=self.process.stdin, flush=True)
        return np.array(self.process.stdout.readline().split(), float)


def compare(workers, workload, cases, rounds, label, mark, between=lambda: None):
    """Returns the release's median seconds."""

    def turn(case):
        between()
        return [each.timed(workload, case) for each in workers]

    runs = np.array([list(map(turn, cases)) for _ in range(rounds)])
    (before, now), reached = np.median(runs[..., 0].min(axis=0), axis=0), runs[0, ..., 1].sum(axis=0)
    note = f"{1e3 * now:.1f} ms and {1e3 * before:.1f}; {reached[1]:.0f} and {reached[0]:.0f} reached"
    tell(f"{label}, times as fast", before / now, mark, note=note)
    return before


def rooms_and_drags(workers):
    """Between the rooms a mug on a table two metres away is dragged, with a place for it on the shelf."""
    from benchmarks.grasp_speed import dragging  # bpy

    label, drags = "A pick-and-place in a furnished room", []
    with dragging(len(PICKS)) as updates:
        before = compare(workers, "room", PICKS, 1, label, 3, lambda: drags.append(next(updates)))
    drag = np.median(drags)
    tell("A drag's updates in one of its pick-and-places", before / drag, 20, note=f"{1e3 * drag:.1f} ms")


def main():
    trees = released(), ROOT
    workers = list(map(Worker, trees))
    compare(workers, "walk_up", range(CASES), ROUNDS, "A walk-up", 3)
    rooms_and_drags(workers)
    for worker in workers:
        worker.process.communicate()
    finish()


if __name__ == "__main__":
    main()
