"""Seeded round trips. Those of BVH, bone maps and jobs stand with their writers' tests."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import motioncore as mc
from motioncore.formats.tables import read_track, write_table
from motioncore.library.index import read_index, write_index
from tests.formats.samples import NAMES, acclaim, put, smartbody
from tests.support.data import judge

SEEDS = st.integers(0, 2**32 - 1)


@settings(max_examples=8)
@given(SEEDS)
def test_an_skm_comes_through_bvh(tmp_path_factory, seed):
    folder, (sk, skm, places) = tmp_path_factory.mktemp("trip"), smartbody(seed=seed)
    put(folder / "a.sk", sk)
    mc.load(put(folder / "a.skm", skm)).save(folder / "a.bvh")
    assert_allclose(judge().read_bvh(folder / "a.bvh").track(NAMES), places, atol=1e-4)


@settings(max_examples=8)
@given(SEEDS, st.permutations("xyz"))
def test_an_amc_comes_through_bvh(tmp_path_factory, seed, order):
    folder, (asf, amc, ends) = tmp_path_factory.mktemp("trip"), acclaim("".join(order), seed=seed)
    put(folder / "a.asf", asf)
    mc.load(put(folder / "a.amc", amc)).save(folder / "a.bvh")
    starts = judge().read_bvh(folder / "a.bvh").track(["Head", "LeftHand", "RightToe"])
    assert_allclose(starts, np.stack([ends["Neck"], ends["LeftForeArm"], ends["RightFoot"]], 1), atol=1e-4)


@given(SEEDS, st.integers(2, 30), st.integers(-9, 9))
def test_a_written_track_reads_back_exactly(tmp_path_factory, seed, rows, power):
    random, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "track.csv"
    times, points = np.cumsum(random.uniform(0.001, 2, rows)), random.normal(0, 10.0**power, (rows, 3))
    write_table(path, ["t (s)", "x (m)", "y (m)", "z (m)"], np.column_stack([times, points]))
    track = read_track(path)
    assert (track.times.tolist(), track.points.tolist()) == (times.tolist(), points.tolist())


@given(st.text(st.characters()), st.tuples(*[st.floats(-3, 3)] * 3), st.booleans())
def test_a_written_index_reads_back(tmp_path_factory, text, target, synthetic):
    folder, bodies = tmp_path_factory.getbasetemp(), {text: {"units": 0.01, "bones": {"head": text}}}
    clip = mc.Clip(text, "a.bvh", text, text, synthetic, "left", "seated", text, 1.7, target, 9, "", 1, "U D")
    write_index(folder, [clip], bodies)
    assert read_index(folder) == ((clip,), bodies, 2)
