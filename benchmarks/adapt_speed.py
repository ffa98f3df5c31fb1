"""mc.adapt beside mink, on the same reaches and targets. Run: python -m benchmarks.adapt_speed"""

import timeit

import numpy as np

import motioncore as mc
from benchmarks.peers import MinkBody
from tests.support import data


def best(work, repeat=5):
    return min(timeit.repeat(work, number=1, repeat=repeat))


def measure(reach):
    """Seconds for each reachable target: mink, mc.adapt, and mc.adapt on a reach it has not seen."""
    peer = MinkBody(reach.motion)
    peer.prepare(reach)
    wrist = reach.motion.body.roles["right_wrist"]
    for target in data.six_targets(reach):
        if (
            mc.adapt(reach, target).report.reached
            and np.linalg.norm(peer.solve(target)[-1, wrist] - target) < 1e-3
        ):
            unseen = [reach.motion.reach((0, len(reach.motion) - 1), reach.hand) for _ in range(5)]
            yield (
                best(lambda target=target: peer.solve(target), 3),
                best(lambda target=target: mc.adapt(reach, target)),
                best(lambda target=target, unseen=unseen: mc.adapt(unseen.pop(), target)),
            )


def main():
    times = np.array([row for name in data.clip_names("garza") for row in measure(data.reach(name))])
    print(f"{len(times)} targets that both reach, on the 26 Garza clips; medians")
    print(f"mink, frame by frame          {1e3 * np.median(times[:, 0]):6.2f} ms")
    for label, ours in (("mc.adapt", times[:, 1]), ("mc.adapt, first on a reach", times[:, 2])):
        print(
            f"{label:29} {1e3 * np.median(ours):6.2f} ms   {np.median(times[:, 0] / ours):5.1f} times as fast"
        )


if __name__ == "__main__":
    main()
