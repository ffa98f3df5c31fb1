"""Markers and keypoints become takes."""

import warnings
from functools import cache

import c3d
import numpy as np
import pytest

import motioncore as mc
from motioncore.ergonomics import Assessment
from motioncore.formats import fit_markers
from tests.formats import keypoints
from tests.formats.samples import put
from tests.support import data
from tests.support.docs import assert_stated

STOOP = "markers/stoop1_t169_f620f800.c3d"


@cache
def truth():
    start = mc.figure(1.68)
    return (
        mc.Actor(start, feet="planted")
        .perform([mc.Step(start.at(0.3, 0.4, 0.3)), mc.Step(start.at(0.2, 0.2, 1.8))])
        .motion
    )


def error(motion, frames=slice(None)):
    """The most metres between a joint of the limbs and the true one."""
    return np.linalg.norm(keypoints.of(motion)[1] - keypoints.of(truth())[1], axis=2)[frames].max()


def test_the_stoop_is_fitted_and_its_trunk_bends_as_its_markers_do():
    fit = fit_markers(data.shared(STOOP))
    assert len(fit.motion) == 181 and len(fit.residuals) == 37 and max(fit.residuals.values()) < 0.025
    bend = Assessment(fit.motion, 68).angles["trunk_flexion_deg"].max()
    assert bend == pytest.approx(89, abs=10)
    assert_stated(f"{100 * fit.residual:.1f} cm a marker", "benchmarks/README.md")
    assert_stated(f"bends {bend:.0f}°", "benchmarks/README.md")
    with warnings.catch_warnings(action="ignore"), data.shared(STOOP).open("rb") as file:
        reader = c3d.Reader(file)
        points = np.array([own[:, :3] for _, own, _ in reader.read_frames()]) / 1000
    names = [name.strip() for name in reader.point_labels]
    wrists = points[:, [names.index("RWRA"), names.index("RWRB")]].mean(axis=1)
    assert np.abs(fit.motion.positions[:, fit.motion.body.roles["right_wrist"]] - wrists).max() < 0.025
    assert fit.motion.grabs()[0].hands == "both"


def test_a_markerless_recording_loads_and_saves_in_its_own_axes(tmp_path):
    fit = fit_markers(data.shared("markers/pose2sim_balancing.trc"))
    assert (len(fit.motion), 1 / fit.motion.frame_time) == (100, pytest.approx(60)) and fit.residual < 0.025
    assert_stated(f"{100 * fit.residual:.1f} cm a keypoint", "benchmarks/README.md")
    fit.motion.save(tmp_path / "a.bvh")
    assert mc.load(tmp_path / "a.bvh").positions == pytest.approx(fit.motion.positions, abs=1e-4)


@pytest.mark.parametrize(
    ("units", "axes"),
    [("m", np.eye(3)), ("mm", [[1000, 0, 0], [0, 0, -1000], [0, 1000, 0]]), ("", 100 * np.eye(3))],
)
def test_a_known_motion_is_found_again_through_noise(tmp_path, units, axes):
    names, points = keypoints.of(truth())
    points = (points + np.random.default_rng(0).normal(0, 0.003, points.shape)) @ axes
    motion = mc.load(put(tmp_path / "a.trc", keypoints.trc(names, points, units=units)))
    assert error(motion) < 0.035
    own, true = (Assessment(each, 70).angles["trunk_flexion_deg"] for each in (motion, truth()))
    assert np.abs(own - true).max() < 6


def test_gaps_are_bridged_and_counted(tmp_path):
    names, points = keypoints.of(truth())
    points[10:20, names.index("RElbow")], points[40:44, names.index("LKnee")] = np.nan, 0
    lines = keypoints.trc(names, points).splitlines()
    del lines[5 + 30]
    with pytest.warns(mc.MotioncoreWarning, match="declares"):
        fit = fit_markers(put(tmp_path / "a.trc", "\n".join(lines)))
    assert (fit.gaps["RElbow"], fit.gaps["LKnee"], fit.gaps["LHip"]) == (11, 5, 1)
    assert len(fit.motion) == len(truth()) and error(fit.motion) < 0.08


def test_other_names_are_found_by_their_places_or_by_a_map(tmp_path):
    names, points = keypoints.of(truth().cut(0, 3))
    points = np.concatenate([points, points[:, -1:]], axis=1)
    points[:, -2:, 0] += (0.03, -0.03)
    path = put(tmp_path / "a.trc", keypoints.trc([*names[:-1], "Speiche", "Elle"], points))
    with pytest.warns(mc.MotioncoreWarning, match="'Speiche' for the right wrist"):
        assert keypoints.of(mc.load(path))[1] == pytest.approx(keypoints.of(truth())[1][:4], abs=0.025)
    motion = mc.load(path, bone_map=mc.BoneMap({"right_wrist": "Speiche + elle"}))
    assert keypoints.of(motion)[1] == pytest.approx(keypoints.of(truth())[1][:4], abs=0.015)


def test_swapped_labels_get_a_warning(tmp_path):
    names, points = keypoints.of(truth())
    points[20:, [1, 4]] = points[20:, [4, 1]]
    with pytest.warns(mc.MotioncoreWarning, match="check the label of L"):
        mc.load(put(tmp_path / "a.trc", keypoints.trc(names, points)))


@pytest.mark.parametrize(
    ("size", "words"), [(0, "is empty"), (100, "cut short"), (700, "cut short"), (60_000, "holds 9")]
)
def test_a_cut_c3d_gets_one_line(run, tmp_path, size, words):
    (tmp_path / "a.c3d").write_bytes(data.shared(STOOP).read_bytes()[:size])
    status, _, err = run("assess", tmp_path / "a.c3d", "--out", tmp_path / "out")
    assert (status, err.count("\n")) == (2, 1) and words in err and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\tm\n", "\tmm\n", "m tall"),
        ("Frame#", "Bild", "Frame#"),
        ("\t0.03333", "\t0.03333\t1", "values"),
        ("LWrist", "LHip", "left_wrist"),
    ],
)
def test_a_bad_trc_is_refused(tmp_path, old, new, words):
    with pytest.raises(mc.MotioncoreError, match=words):
        mc.load(put(tmp_path / "a.trc", keypoints.trc(*keypoints.of(truth().cut(0, 3))).replace(old, new)))


def test_markers_that_give_the_pelvis_still_stand_for_themselves(tmp_path):
    path = put(tmp_path / "a.trc", keypoints.trc(*keypoints.of(mc.figure())))
    fit = fit_markers(path, bone_map=mc.BoneMap({"pelvis": "LHip + RHip"}))
    assert {"LHip + RHip", "LHip", "RHip"} <= set(fit.residuals) and fit.residual < 0.01 and not fit.unused


def test_a_map_names_a_marker_however_its_accent_is_written(tmp_path):
    path = put(
        tmp_path / "a.trc", keypoints.trc(*keypoints.of(mc.figure())).replace("LShoulder", "\u00c9paule")
    )
    assert fit_markers(path, bone_map=mc.BoneMap({"left_shoulder": "e\u0301paule"})).residual < 0.01
