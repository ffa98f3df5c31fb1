from pathlib import Path

import pytest

import motioncore as mc
from motioncore.formats.skeleton_search import find_skeleton
from tests.formats.samples import put, refusal, smartbody


@pytest.mark.parametrize(
    ("motion", "header", "right", "others"),
    [
        ("11_01.amc", "", "11.asf", ["1.asf", "111.asf"]),
        ("HDM_bd_grabHighR_003_120.amc", "", "HDM_bd.asf", ["HDM.asf", "HDM_bk.asf"]),
        ("ChrGarza@Idle_Reach.skm", "", "ChrGarza.sk", ["ChrBrad.sk", "ChrGarza.asf"]),
        ("Walk.AMC", "", "WALK.ASF", ["run.asf"]),
        ("walk_1.amc", r"#!OML:ASF F:\My Data\Anna B.ASF", "anna b.asf", ["walk.asf", "b.asf"]),
        ("walk.skm", "# skeleton common.sk", "common.sk", ["other.sk"]),
        ("walk.amc", "", "anna.asf", ["._anna.asf", "../skeletons/bert.asf"]),
        ("ChrGarza@Idle.skm", "", "../skeletons/ChrGarza.sk", ["ChrBrad.sk", "../skeletons/a.sk"]),
        ("walk.skm", "", "Skeletons/common.sk", []),
    ],
)
def test_the_skeleton_is_found(tmp_path, monkeypatch, motion, header, right, others):
    folder = tmp_path / "motions"
    for name in (motion, right, *others):
        put(folder / name, "")
    monkeypatch.chdir(folder)
    for path in (folder / motion, Path(motion)):
        assert find_skeleton(path, header, Path(right).suffix.lower()).samefile(folder / right)


@pytest.mark.parametrize(
    ("motion", "others", "wanted"),
    [
        ("ChrGarza@Idle.skm", [], "ChrGarza.sk"),
        ("walk.amc", ["anna.asf", "bert.asf"], "walk.asf"),
        ("12_01.amc", ["11.asf"], "12.asf"),
        ("HDM_dg_walk_001_120.amc", ["HDM_bd.asf"], "HDM_dg.asf"),
    ],
)
def test_no_skeleton_is_taken_on_a_chance(tmp_path, motion, others, wanted):
    for name in (motion, *others):
        put(tmp_path / name, "1")
    assert f"beside it as {wanted}, or give that file" in refusal(tmp_path / motion)


def test_a_given_skeleton_is_used(tmp_path):
    sk, skm, _ = smartbody()
    path = put(tmp_path / "a.SKM", skm)
    put(tmp_path / "a.sk", "not this one")
    assert len(mc.load(path, skeleton=str(put(tmp_path / "rigs" / "b.txt", sk)))) == 3
    assert "c.sk: no such file" in refusal(path, skeleton=tmp_path / "c.sk")
