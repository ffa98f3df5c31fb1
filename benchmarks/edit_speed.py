"""mc.edit beside mink, and on ten times the frames. Run: python -m benchmarks.edit_speed"""

import tracemalloc

import numpy as np

import motioncore as mc
from benchmarks.peers import MinkBody
from benchmarks.timing import best, finish, tell
from motioncore.body.motion import with_frames
from tests.support import data


def unseen(take):
    return with_frames(take, take.rotations, take.translations)


def against_mink():
    """mink gets every frame of the take, and the hand's path that the edit has."""
    rows = []
    for name in data.clip_names("garza"):
        take, frame = data.take(name), data.clip(name).arrive
        peer, whole = MinkBody(take), take.reach((0, len(take) - 1), "right")
        peer.prepare(whole)
        for target in whole.path[frame] + 0.2 * np.array([(1, 0, 0), (0, -1, 0)]):
            result = mc.edit(take, frame, target, "right")
            if result.report.reached:
                path = data.wrists(result.motion, "right")[:, 0]
                ours = best(lambda t=take, f=frame, p=target: mc.edit(t, f, p, "right"), 9)
                first = best(lambda t=take, f=frame, p=target: mc.edit(unseen(t), f, p, "right"), 3)
                rows.append((best(lambda p=path, peer=peer: peer.follow(p), 2), ours, first))
    mink, ours, first = np.array(rows).T
    print(f"{len(rows)} grabs moved by 20 cm, on the 26 whole Garza takes; medians")
    note = f"{1e3 * np.median(ours):.2f} ms and {1e3 * np.median(mink):.0f} ms"
    tell("mc.edit, times as fast as mink", np.median(mink / ours), 30, note=note)
    tell("  on a take not yet analysed", np.median(mink / first), note=f"{1e3 * np.median(first):.1f} ms")


def on_more_frames():
    name = data.clip_names("garza")[0]
    take, frame, costs = data.take(name), data.clip(name).arrive, []
    there_and_back = np.r_[: len(take), len(take) - 1 : -1 : -1]
    for times in (2, 20):
        picks = np.tile(there_and_back, times)
        long = with_frames(take, take.rotations[picks], take.translations[picks])

        def work(long=long):
            assert mc.edit(
                unseen(long), frame, data.wrists(take, "right")[frame, 0] + 0.1, "right"
            ).report.reached

        seconds = best(work)
        tracemalloc.start()
        work()
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    for label, ratio in zip(("time", "memory"), np.divide(*costs[::-1]), strict=True):
        tell(f"Ten times the frames, times the {label}", ratio, at_most=10)


if __name__ == "__main__":
    against_mink()
    on_more_frames()
    finish()
