"""Reads each file that it is given under a cap on memory and time, and prints what came of it."""

import json
import resource
import signal
import sys
from pathlib import Path

import trimesh  # noqa: F401 (loaded before the cap is set)

import motioncore as mc
from motioncore.batch.job import Job
from motioncore.cli.shot_file import ShotFile
from motioncore.ergonomics import Study
from motioncore.formats.mesh_reader import MESH_SUFFIXES, read_mesh
from motioncore.formats.tables import read_track
from tests.formats.requests import REQUESTS

MEMORY, SECONDS = 400_000_000, 10
READERS = {
    "map.toml": mc.BoneMap.load,
    "job.toml": Job,
    "shot.toml": ShotFile,
    "study.toml": Study.load,
    "study.json": Study.load,
    "marked.toml": lambda path: mc.load(path.with_name("a.trc"), bone_map=path),
    "request": lambda path: REQUESTS[path.read_text()](),
    "track.csv": read_track,
    "index.json": lambda path: mc.Library(path.parent),
    **{f"a{suffix}": read_mesh for suffix in MESH_SUFFIXES},
}

cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + MEMORY
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in map(Path, sys.argv[1:]):
    signal.setitimer(signal.ITIMER_PROF, SECONDS)  # of the processor's time; it ends the process
    try:
        outcome = f"read {READERS.get(path.name, mc.load)(path)!r:.200}"
    except mc.MotioncoreError as error:
        outcome = str(error)
    print(json.dumps(outcome), flush=True)
