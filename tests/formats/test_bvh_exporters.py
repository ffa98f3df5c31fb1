"""Real files from many exporters, against the judge's reader and Blender's importer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import motioncore as mc
from motioncore.body.motion import layout_of
from tests.formats.samples import refusal
from tests.support.data import DATA, judge, shared

REFUSED = {"coda_woman": "line 327: a frame needs 66", "synthetic_rotation_first_root": "not a humanoid"}
READABLE = sorted({path.stem for path in DATA.glob("bvh/*.bvh")} - {*REFUSED, "makehuman_tpose"}) or [
    "absent"
]


@pytest.mark.filterwarnings("ignore::motioncore.MotioncoreWarning")
@pytest.mark.parametrize("name", READABLE)
def test_a_file_is_read_and_written_back(tmp_path, name):
    path = shared(f"bvh/{name}.bvh")
    motion, truth = mc.load(path), judge().read_bvh(path)
    layout = layout_of(motion)
    assert list(motion.skeleton.names) == truth.names
    assert motion.frame_time == truth.frame_time
    assert_allclose(layout.to_file(motion.positions), truth.positions, atol=1e-8)
    assert 1.45 < motion.body.stature < 2.0
    shoulder, ankle = (motion.body.roles[role] for role in ("left_shoulder", "left_ankle"))
    assert np.median(motion.positions[:, shoulder, 2] - motion.positions[:, ankle, 2]) > 0.8

    part = motion.cut(0, min(len(motion) - 1, 40))
    part.save(tmp_path / "a.bvh")
    written = judge().read_bvh(tmp_path / "a.bvh")
    assert (written.names, written.parents) == (truth.names, truth.parents)
    assert_allclose(written.positions, truth.positions[: len(part)], atol=1e-6 / layout.metres)
    assert channel_lines(tmp_path / "a.bvh") == channel_lines(path)


def test_positions_written_as_shifts_do_not_fold_the_body_up(tmp_path):
    motion = mc.load(shared("bvh/makehuman_tpose.bvh"))
    assert_allclose(motion.translations[0, 1:], motion.skeleton.offsets[1:], atol=1e-4)
    motion.save(tmp_path / "a.bvh")
    written = judge().read_bvh(tmp_path / "a.bvh")
    assert_allclose(0.1 * written.positions, motion.positions, atol=1e-6)
    assert 12 < np.ptp(written.positions[0, :, 2]) < 19  # decimetres


def channel_lines(path):
    return [line.upper().split() for line in path.read_text("latin-1").splitlines() if "CHANNELS" in line]


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_used_says_why(name):
    assert REFUSED[name] in refusal(shared(f"bvh/{name}.bvh"))


@pytest.mark.parametrize(
    ("name", "declared", "held"), [("boxing_toes", 3069, 3070), ("smartbody_catch", 61, 60)]
)
def test_a_wrong_frame_count_is_a_warning(name, declared, held):
    with pytest.warns(mc.MotioncoreWarning, match=f"{name}.bvh declares {declared} frames and holds {held}"):
        assert len(mc.load(shared(f"bvh/{name}.bvh"))) == held


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("bvh/cmu_mixed_order.bvh", False),
        ("bvh/walk_cycle_6ch.bvh", False),
        ("bvh/mixamo_colon_names.bvh", True),
        ("amc/HDM_bk_grabHighR_008_120.amc", True),
        ("smartbody/ChrGarza@IdleStand01_ReachForwardLow01.skm", True),
    ],
)
def test_blender_sees_the_same_joints(tmp_path, name, saved):
    bpy = pytest.importorskip("bpy")
    path = shared(name)
    motion = mc.load(path)
    if saved:
        motion, path = motion.cut(30, 40), tmp_path / "a.bvh"
        motion.save(path)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_anim.bvh(filepath=str(path), global_scale=layout_of(motion).metres)
    rig, joints = bpy.context.object, list(motion.body.roles.values())
    for frame in (0, len(motion) - 1):
        bpy.context.scene.frame_set(frame + 1)
        places = [rig.matrix_world @ rig.pose.bones[motion.skeleton.names[joint]].head for joint in joints]
        assert_allclose(places, motion.positions[frame, joints], atol=1e-4)
