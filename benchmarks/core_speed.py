"""SMSR, reading, start-up and growth with size, each beside a peer. Run: python -m benchmarks.core_speed"""

import compileall
import subprocess
import sys
import tempfile
import tracemalloc
from itertools import pairwise
from pathlib import Path

import numpy as np
import pybvh

import motioncore as mc
from benchmarks.timing import best, finish, tell
from motioncore.body.motion import repeat_frame, with_frames
from tests.support import data

DT = 1 / 30


def numpy_variant(angles, gain):
    """SMSR and Eq. 1 in plain NumPy: vectorised along time, with a loop over landmarks and segments."""
    out, frames = np.empty_like(angles), np.arange(len(angles))
    for channel, values in enumerate(np.ascontiguousarray(angles.T)):
        steps = np.diff(values)
        flat = np.abs(steps) <= np.radians(1) / 60 * DT
        marks = np.r_[
            0, 1 + np.flatnonzero((steps[:-1] * steps[1:] < 0) | (flat[:-1] != flat[1:])), frames[-1]
        ]
        long = np.diff(marks) > 5
        chosen = [0]
        for mark in marks[1:-1][long[:-1] | long[1:]].tolist():
            if mark - chosen[-1] > 5 and frames[-1] - mark > 5:
                chosen.append(mark)
        ends = np.r_[chosen, frames[-1]]
        rises = np.diff(values[ends])
        symbols = np.sign(rises) * (np.abs(rises) >= np.radians(1))
        ends = ends[np.r_[True, symbols[1:] != symbols[:-1], True]]
        times = ends + np.r_[0, np.full(len(ends) - 2, 0.5), 0]
        for (a, b), (start, end) in zip(pairwise(ends), pairwise(times), strict=True):
            inside = frames[int(np.ceil(start)) : int(end) + 1]
            source = np.interp(
                a + (inside - start) * (b - a) / (end - start), frames[a : b + 1], values[a : b + 1]
            )
            out[inside, channel] = gain * values[a] + gain * (source - values[a])
    return out


def our_variant(angles, gain):
    structure = mc.segment(angles, DT)
    times = structure.times
    for moments in times:
        moments[1:-1] += 0.5 * DT
    return mc.rescale(structure, values=[gain * values for values in structure.values], times=times)


def structure_speed():
    random = np.random.default_rng(0)
    time = np.arange(100_000)[:, None] * DT
    angles = sum(0.4 * np.sin(random.uniform(0.5, 4, 60) * time + random.uniform(0, 6, 60)) for _ in range(3))
    assert np.abs(our_variant(angles[:5000], 1.2) - numpy_variant(angles[:5000], 1.2)).max() < 0.02
    ours, theirs = best(lambda: our_variant(angles, 1.2)), best(lambda: numpy_variant(angles, 1.2), 2)
    tell(
        "SMSR and Eq. 1, 60 by 100,000, times as fast as NumPy",
        theirs / ours,
        20,
        note=f"{1e3 * ours:.0f} ms",
    )


def reading_speed(folder):
    take = data.take("hdm05/HDM_bd_grabHighR_003_120.bvh")
    picks = np.arange(4300) % len(take)
    with_frames(take, take.rotations[picks], take.translations[picks]).save(path := folder / "long.bvh")
    ours, theirs = best(lambda: mc.load(path)), best(lambda: pybvh.read_bvh_file(path))
    note = f"{1e3 * ours:.0f} ms for {path.stat().st_size / 1e6:.1f} MB"
    tell("Reading a BVH, times as fast as pybvh", theirs / ours, 1, note=note)


def start_up(folder):
    compileall.compile_dir(Path(mc.__file__).parent, quiet=1)  # as pip does, and has done for NumPy
    clip = data.shared("reaches/garza/garza_BackHigh01.bvh")
    reach = ["-m", "motioncore", "reach", clip, "--at", "0.2", "-0.4", "1.6", "--out", folder / "out.bvh"]
    ours, bare = (
        best(
            lambda words=words: subprocess.run([sys.executable, *words], check=True, capture_output=True), 15
        )
        for words in (reach, ["-c", "import numpy"])
    )
    tell("motioncore reach, over importing NumPy", ours / bare, at_most=3, note=f"{1e3 * ours:.0f} ms")


def growth():
    reach = data.reach("garza/garza_BackHigh01.bvh")
    target, motion = reach.target + np.array([0, 0, -0.2]), reach.motion

    def cost(motion):
        def work():
            assert mc.adapt(motion.reach((0, len(motion) - 1), "right"), target).report.reached

        seconds = best(work, 10)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([seconds, peak])

    extra, skeleton = 9 * len(motion.skeleton), motion.skeleton
    ornaments = mc.Skeleton(
        [*skeleton.names, *(f"ornament{k}" for k in range(extra))],
        [*skeleton.parents, *[motion.body.roles["head"]] * extra],
        np.vstack([skeleton.offsets, np.full((extra, 3), 0.01)]),
    )
    rest = repeat_frame(mc.Motion.at_rest(ornaments), len(motion))
    arrays = (
        np.hstack([getattr(motion, name), getattr(rest, name)[:, len(skeleton) :]])
        for name in ("rotations", "translations")
    )
    larger = {
        "frames": mc.transfer(reach, motion, frame_time=motion.frame_time / 10).motion,
        "joints": mc.Motion(ornaments, *arrays, DT),
    }
    usual = cost(motion)
    for what, other in larger.items():
        for name, ratio in zip(("time", "memory"), cost(other) / usual, strict=True):
            tell(f"Ten times the {what}: {name}", ratio, at_most=11)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        structure_speed()
        reading_speed(Path(scratch))
        start_up(Path(scratch))
        growth()
    finish()
