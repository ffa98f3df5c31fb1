"""Style variants of a real clip, measured on their files without the product's checks."""

import numpy as np

import motioncore as mc
from motioncore.batch import run_job
from tests.batch import jobs
from tests.support import checks, data


def make(folder, name, count, shift=(0, 0, 0), workers=None, **keys):
    """The manifest's rows, with the files in `folder / "out"`."""
    clip = data.clip(name)
    source = {"file": clip.path, "frames": [clip.start, clip.arrive], "hand": clip.hand}
    group = {"name": "style", "clips": [source], "styles": count, "space": "clip", "targets": [shift]}
    run_job(jobs.job(folder, [group], **{"outputs": ["bvh"]} | keys), folder / "out", workers=workers)
    return jobs.manifest(folder / "out")


def verify(name, path, shift=(0, 0, 0)):
    """Asserts the judge's limits, and the original's strings, ranges and balance. Returns centimetres."""
    reach, judge = data.reach(name), data.judge()
    target = reach.target + reach.at(*shift) - reach.at(0, 0, 0)
    written = judge.read_bvh(path)
    assert judge.faults(judge.adapted(data.clip(name), written, data.in_file_units(target))) == []
    motion = mc.load(path, bone_map=mc.BoneMap(units="cm", up="y"))
    checks.assert_keeps_constraints(reach.motion, motion.rotations, motion.translations)
    return written.positions[:, list(reach.motion.body.roles.values())]


def nearest_neighbours(positions):
    """For each of (variants, frames, joints, 3), how far some joint ends from where the likest has it."""
    ends = positions[:, -1]
    apart = np.array([np.linalg.norm(ends - end, axis=-1).max(axis=1) for end in ends])
    return np.sort(apart, axis=1)[:, 1]
