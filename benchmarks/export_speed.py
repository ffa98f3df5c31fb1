"""A take of 4,900 frames to a file, beside release 0.2.0. Run: python -m benchmarks.export_speed

Both run the same command, on a core each. The CPU time is that of the whole command, with Blender's start.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import motioncore as mc
from benchmarks.against_release import ROOT, released, start
from benchmarks.timing import finish, tell
from motioncore.body.motion import with_frames
from tests.support import data

FRAMES = 4900
CASES = (
    ("characters/mixamo_Soldier.glb", "people/cmu/cmu86_15.bvh", ".glb", 5),
    ("rigs/mesh2motion_human_female.glb", "takes/cmu/144_24.bvh", ".glb", 5),
    ("characters/geno.fbx", "people/cmu/cmu41_04.bvh", ".glb", 5),
    ("characters/geno.fbx", "people/cmu/cmu41_04.bvh", ".fbx", None),
)


def lengthened(take, frames):
    """It plays forwards and backwards in turn."""
    picks = np.resize(np.r_[: len(take), len(take) - 2 : 0 : -1], frames)
    return with_frames(take, take.rotations[picks], take.translations[picks])


def seconds(trees, character, take, suffix):
    with tempfile.TemporaryDirectory() as folder:
        lengthened(mc.load(data.shared(take)), FRAMES).save(clip := Path(folder, "take.bvh"))
        words = "-m", "motioncore", "retarget", data.shared(character), "--clip", clip, "--whole", "--out"
        outs = [Path(folder, f"{number}{suffix}") for number in range(len(trees))]
        runs = [
            start(tree, *words, out, stdout=subprocess.DEVNULL) for tree, out in zip(trees, outs, strict=True)
        ]
        ends = [os.wait4(run.pid, 0) for run in runs]
        assert all(out.exists() for out in outs)
    return [usage.ru_utime + usage.ru_stime for _, _, usage in ends]


if __name__ == "__main__":
    for character, take, suffix, mark in CASES:
        before, now = seconds((released(), ROOT), character, take, suffix)
        label = f"{Path(character).name} to {suffix}, times as fast"
        tell(label, before / now, mark, note=f"{now:.1f} s and {before:.1f}")
    finish()
