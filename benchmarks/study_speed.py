"""A study with free feet at a bench, beside release 0.2.0. Run: python -m benchmarks.study_speed

Each figure is of a fresh process's time on the processor, from the command to its last file. The release
looked for no fixes, so the like work is ours with --no-fixes. The runs go side by side.
"""

import argparse
import csv
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.against_release import ROOT, released, start
from benchmarks.timing import finish, tell
from motioncore.formats.tables import write_table

BENCH = """version = 1
population.count = {people}
envelopes.people = []
task.feet = "free"
targets = [{{ table = "targets.csv" }}]
obstacles = [{{ name = "bench", box = [[-1, 0.3, 0.85], [1, 1, 0.9]] }}]
"""


def write_study(folder, people, targets, aside):
    """Targets over a standing bench, up to the head's height, and so many metres to either side."""
    points = np.random.default_rng(0).uniform((-aside, 0.35, 0.95), (aside, 0.85, 1.6), (targets, 3))
    write_table(folder / "targets.csv", "xyz", points)
    (folder / "study.toml").write_text(BENCH.format(people=people))
    return folder / "study.toml"


def begun(tree, study, out, *options):
    words = "-m", "motioncore", "study", study, "--workers", "1", "--out", out, *options
    return start(tree, *words, stdout=subprocess.DEVNULL), out


def ended(process, out):
    """Seconds, and how many were reached."""
    _, status, usage = os.wait4(process.pid, 0)
    assert not status
    with (out / "results.csv").open(encoding="utf-8-sig") as table:
        reached = sum(row["reached"].lower() in ("true", "yes", "1") for row in csv.DictReader(table))
    return usage.ru_utime + usage.ru_stime, reached


def compare(label, people, targets, aside):
    with tempfile.TemporaryDirectory() as name:
        study, reaches = write_study(folder := Path(name), people, targets, aside), people * targets
        release = begun(released(), study, folder / "release")
        now, reached = ended(*begun(ROOT, study, folder / "now", "--no-fixes"))
        whole, _ = ended(*begun(ROOT, study, folder / "whole"))
        before, reached_before = ended(*release)
    note = f"{1e3 * now / reaches:.1f} ms a reach and {1e3 * before / reaches:.1f}"
    tell(f"{reaches} reaches {label}, times as fast", before / now, 4, note=note)
    tell("  reached, for each that the release reached", reached / reached_before, 1, note=f"{reached}")
    tell("  with the search for fixes, as by default", before / whole, note=f"{whole:.1f} s and {before:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=20)
    parser.add_argument("--targets", type=int, default=50)
    options = parser.parse_args()
    compare("at one place of a bench", options.people, options.targets, 0.4)
    compare("along a whole bench", options.people, options.targets, 0.9)
    finish()


if __name__ == "__main__":
    main()
