"""The public recordings and the independent judge, which live beside the checkout."""

import csv
import importlib.util
import os
import sys
from functools import cache
from pathlib import Path

import numpy as np

import motioncore as mc

SHARED = Path(__file__).resolve().parents[3] / "shared"
DATA = SHARED / "data"
TABLE = DATA / "reaches" / "reaches.tsv"
DIRECTIONS = ("right", "left", "forward", "backward", "up", "down")


def shared(path):
    """A file under the shared data. Its absence skips the test, or fails it in CI."""
    if not (DATA / path).exists():
        import pytest

        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"../shared/data/{path} is absent")
    return DATA / path


def clip_names(prefix=""):
    """Names for parametrising; one that does not exist if there is no data, so that the test says so."""
    if not TABLE.exists():
        return ["absent"]
    with TABLE.open() as rows:
        return [row["file"] for row in csv.DictReader(rows, delimiter="\t") if row["file"].startswith(prefix)]


@cache
def judge():
    return _tool("judge")


@cache
def take_judge():
    judge()
    return _tool("judge_take")


def _tool(name):
    shared("reaches/reaches.tsv")
    spec = importlib.util.spec_from_file_location(name, SHARED / "tools" / f"{name}.py")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def clip(name):
    """The judge's row for a clip, with its outward part read once."""
    path = shared(f"reaches/{name}")
    row = next(row for row in judge().read_clips(TABLE) if row.path == path)
    row.outward = cache(row.outward)
    return row


@cache
def take(name):
    return mc.load(shared(f"reaches/{name}"))


@cache
def reach(name, effector="wrist"):
    return take(name).reach((clip(name).start, clip(name).arrive), clip(name).hand, effector)


def six_targets(source):
    """The paper's targets, 30 cm from the recorded one, in the order of DIRECTIONS."""
    steps = [source.at(*axis) - source.at(0, 0, 0) for axis in 0.3 * np.eye(3)]
    return [source.target + sign * step for step in steps for sign in (1, -1)]


def in_file_units(point):
    """Metres with Z up, as the recordings' centimetres with Y up."""
    return 100 * np.array([point[0], point[2], -point[1]])
