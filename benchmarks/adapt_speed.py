"""mc.adapt beside mink and SLSQP, and on two threads beside one. Run: python -m benchmarks.adapt_speed"""

import numpy as np

import motioncore as mc
from benchmarks.peers import MinkBody
from benchmarks.timing import best, finish, tell
from motioncore.planning.adapt import analyse
from tests.support import data, reference


def times_of(reach, peer, target):
    """Seconds: mink; SLSQP on Eq. 6, and on the feet; mc.adapt, and that on a reach that it has not seen."""
    unseen = [reach.motion.reach((0, len(reach.motion) - 1), reach.hand) for _ in range(5)]
    final = mc.adapt(reach, target).motion.angles[-1]
    return (
        best(lambda: peer.solve(target), 3),
        best(lambda: reference.slsqp(analyse(reach), reach, target), 1),
        best(lambda: reference.slsqp_planted(analyse(reach), final), 1),
        best(lambda: mc.adapt(reach, target), 15),
        best(lambda: mc.adapt(unseen.pop(), target)),
    )


def against_peers():
    rows = []
    for reach in map(data.reach, data.clip_names("garza")):
        peer, wrist = MinkBody(reach.motion), reach.motion.body.roles["right_wrist"]
        peer.prepare(reach)
        for target in data.six_targets(reach):
            if (
                mc.adapt(reach, target).report.reached
                and np.linalg.norm(peer.solve(target)[-1, wrist] - target) < 1e-3
            ):
                rows.append(times_of(reach, peer, target))
    mink, slsqp, feet, ours, first = np.array(rows).T
    print(f"{len(rows)} targets that we and mink both reach, on the 26 Garza clips; medians")
    tell(
        "mc.adapt, times as fast as mink",
        np.median(mink / ours),
        100,
        note=f"{1e3 * np.median(ours):.2f} ms and {1e3 * np.median(mink):.1f} ms",
    )
    tell(
        "  on a reach not yet analysed", np.median(mink / first), 10, note=f"{1e3 * np.median(first):.2f} ms"
    )
    tell(
        "mc.adapt, times as fast as SLSQP on Eq. 6 alone",
        np.median(slsqp / ours),
        200,
        note=f"{1e3 * np.median(slsqp):.0f} ms",
    )
    whole = slsqp + feet
    tell(
        "  with the feet in every frame",
        np.median(whole / ours),
        200,
        note=f"{1e3 * np.median(whole):.0f} ms",
    )


def on_threads():
    reach = data.reach("garza/garza_BackHigh01.bvh")
    targets = reach.target + np.random.default_rng(0).uniform(-0.2, 0.2, (10_000, 3))
    one, two = (best(lambda n=n: mc.adapt_many(reach, targets, threads=n), 3) for n in (1, 2))
    tell("10,000 targets, two threads as fast as one", one / two, 1.8, note=f"{two:.1f} s and {one:.1f} s")


if __name__ == "__main__":
    against_peers()
    on_threads()
    finish()
