"""A rendered batch beside Blender rendering the same frames. Run: python -m benchmarks.batch_render

Blender is given each variant's exported scene, and only its render calls are timed. The batch is timed whole:
starting, solving, keying, rendering, and writing the manifest and the gallery.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import bpy

from motioncore.batch import run_job, write_job

MOST = 1.15  # times the wall time of Blender alone


def clocks():
    """Seconds on the wall, and of processor time with that of finished children."""
    return time.perf_counter(), sum(os.times()[:4])


def since(start):
    return [now - then for now, then in zip(clocks(), start, strict=True)]


def bare(scene_file, folder):
    bpy.ops.wm.open_mainfile(filepath=str(scene_file))
    scene = bpy.context.scene
    scene.render.filepath = str(folder / "bare" / "#####")
    start = clocks()
    bpy.ops.render.render(animation=True)
    return *since(start), scene.frame_end - scene.frame_start + 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variants", type=int, default=12)
    parser.add_argument("--size", type=int, nargs=2, default=(640, 480))
    parser.add_argument("--engine", default="workbench")
    options = parser.parse_args()
    group = {"samples": options.variants, "targets": {"from": [0, 0.3, 0.5], "to": [0.5, 0.5, 1.6]}}
    render = {"size": options.size, "engine": options.engine}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_job(folder / "scenes.toml", [group], outputs=["blend"], render=render)
        run_job(folder / "scenes.toml", folder / "scenes", workers=1)
        write_job(folder / "job.toml", [group], outputs=["bvh", "frames"], render=render)
        start = clocks()
        run_job(folder / "job.toml", folder / "out", workers=1)
        ours = since(start)
        runs = [bare(path, folder) for path in sorted(folder.glob("scenes/variants/*/*.blend"))]
        *theirs, frames = map(sum, zip(*runs, strict=True))
        assert frames == len(list(folder.glob("out/variants/*/*.png")))
    print(f"{options.variants} variants, {frames} frames of {options.size}, {options.engine}")
    for label, batch, blender in zip(("wall", "processor"), ours, theirs, strict=True):
        print(f"{label:9}  batch {batch:7.1f} s  Blender {blender:7.1f} s  ratio {batch / blender:.3f}")
    return ours[0] > MOST * theirs[0]


if __name__ == "__main__":
    raise SystemExit(main())
