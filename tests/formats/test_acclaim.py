import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import motioncore as mc
from motioncore.formats.amc_reader import read_amc
from motioncore.formats.asf_reader import read_asf
from tests.formats.samples import acclaim, line_of, put, refusal, z_up
from tests.support.data import clip_names, judge, shared, take

ASF, AMC, _ = acclaim()


def read(asf=ASF, amc=AMC, name="a.amc"):
    return read_amc(amc, name, read_asf(asf)).motion


@pytest.mark.parametrize("name", clip_names("hdm05"))
def test_an_amc_matches_its_conversion(name):
    truth = judge().read_bvh(shared(f"reaches/{name}"))
    motion = mc.load(shared(name.replace("hdm05", "amc").replace(".bvh", ".amc")))
    assert (list(motion.skeleton.names), motion.frame_time) == (truth.names, 1 / 120)
    assert np.linalg.norm(motion.positions - z_up(truth.positions), axis=-1).max() < 1e-4
    assert_allclose(motion.reach().target, take(name).reach().target, atol=1e-3)


@pytest.mark.parametrize("name", ["11_01.amc", "HDM_bd_depositFloorR_002_120.amc", "HDM_dg.asf"])
def test_a_saved_bvh_holds_the_same_motion(tmp_path, name):
    motion = mc.load(shared(f"amc/{name}"))
    motion.save(tmp_path / "a.bvh")
    assert_allclose(
        z_up(judge().read_bvh(tmp_path / "a.bvh").positions, 0.0254 / 0.45), motion.positions, atol=1e-6
    )
    assert_allclose(mc.load(tmp_path / "a.bvh").positions, motion.positions, atol=1e-6)


def test_a_skeleton_alone_is_one_frame_at_rest():
    motion = mc.load(shared("amc/11.asf"))
    assert_allclose(motion.positions, motion.skeleton.rest_positions[None])
    assert np.linalg.norm(motion.skeleton.offsets[motion.skeleton.index("ltibia")]) == pytest.approx(
        0.4138, abs=1e-4
    )


@pytest.mark.parametrize("order", ["xyz", "zyx", "yxz"])
def test_axes_and_freedoms_turn_in_their_stated_order(order):
    asf, amc, ends = acclaim(order)
    motion = read(asf, amc)
    skeleton = motion.skeleton
    for joint, parent in enumerate(skeleton.parents):
        assert_allclose(motion.positions[:, joint], ends[skeleton.names[max(parent, 0)]], atol=1e-6)
    for joint, tip in skeleton.tips.items():
        assert_allclose(
            motion.positions[:, joint] + motion.world_rotations[:, joint] @ tip,
            ends[skeleton.names[joint]],
            atol=1e-6,
        )


def test_the_unit_is_the_inch_over_the_length_factor_unless_that_is_1():
    assert read_asf(ASF).metres == pytest.approx(0.01)
    assert read_asf(ASF.replace("length 2.54", "length 1.0")).metres is None


def test_radians():
    degrees, radians = "1\nroot 0 0 0 90 0 0", f"1\nroot 0 0 0 {np.pi / 2} 0 0"
    in_radians = re.sub(r"axis .* XYZ", "axis 0 0 0 XYZ", ASF).replace("angle deg", "angle rad")
    for asf, amc in (
        (ASF, ":RADIANS\n" + radians),
        (in_radians, radians),
        (in_radians, ":DEGREES\n" + degrees),
    ):
        assert_allclose(read(asf, amc).positions, read(amc=degrees).positions, atol=1e-9)


def test_a_bone_that_a_frame_leaves_out_keeps_its_values():
    motion = read(amc="1\nroot 1 2 3 0 0 0\n2\nSpine 30\n3\nroot 4 5 6 0 0 0")
    assert_allclose(motion.positions[:, 0], [[1, 2, 3], [1, 2, 3], [4, 5, 6]])
    assert_allclose(motion.rotations[0, 1], np.eye(3), atol=1e-12)
    assert_allclose(np.trace(motion.rotations[1:, 1], axis1=1, axis2=2), 1 + 2 * np.cos(np.radians(30)))


@pytest.mark.parametrize(
    ("name", "header", "rate"),
    [
        ("86_60.amc", "", 120),
        ("HDM_bd_walk_001_60.amc", "", 60),
        ("HDM_bd_walk_012.amc", "", 120),
        ("walk_29,97fps.amc", "", 29.97),
        ("walk_29.97fps.amc", "", 29.97),
        ("HDM_bd_walk_001_60.amc", ":SAMPLES-PER-SECOND 100\n", 100),
    ],
)
def test_the_rate_comes_from_the_file_or_its_name(name, header, rate):
    assert read(amc=header + AMC, name=name).frame_time == 1 / rate


def test_a_given_rate_overrules_the_name():
    assert mc.load(shared("amc/HDM_bk_grabHighR_008_120.amc"), frame_rate=60).frame_time == 1 / 60


def test_a_gap_in_the_frames_is_a_warning():
    with pytest.warns(mc.MotioncoreWarning, match="jumps to frame 9"):
        assert len(read(amc=AMC.replace("\n3\n", "\n9\n"))) == 9
    with pytest.warns(mc.MotioncoreWarning, match="jumps to frame 900"):
        assert len(read(amc=AMC.replace("\n3\n", "\n900\n"))) == 3


@pytest.mark.parametrize(
    "respell",
    [str.upper, lambda text: text.replace(".", ","), lambda text: text.replace("\n", "\t# note\n\n")],
)
def test_other_spellings_read_the_same(respell):
    assert_allclose(read(respell(ASF), respell(AMC)).positions, read().positions)


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("a.asf", "length 2.54", "length 0", "above 0"),
        ("a.asf", "angle deg", "angle gon", "deg or rad"),
        ("a.asf", "length 12.0", "length nan", "not a finite number"),
        ("a.asf", "begin\nname Spine", "begin\n", "has no name"),
        ("a.asf", "name Chest", "name Spine", "that no other has"),
        ("a.asf", "dof rx\n", "dof l\n", "each of tx"),
        ("a.asf", "axis XYZ", "axis XYX", "order of axes"),
        ("a.asf", "Neck Head", "Neck Skull", "not in :bonedata"),
        ("a.asf", "Neck Head", "Neck Spine", "already has its place"),
        ("a.amc", "Chest", "Thorax", "no bone 'Thorax'"),
        ("a.amc", "Chest", "Chest 1", "Chest needs 2 numbers, not 3"),
        ("a.amc", "Chest", "Spine", "twice in a frame"),
        ("a.amc", AMC.split()[-1], "NaN", "not a finite number"),
        ("a.amc", "1\nroot", "HIERARCHY\nroot", "frame's number"),
        ("a.amc", ":DEGREES", ":SAMPLES-PER-SECOND 0", "not a frame rate"),
    ],
)
def test_a_fault_is_told_with_its_file_and_line(tmp_path, file, old, new, cause):
    texts = {"a.asf": ASF, "a.amc": AMC}
    for name, text in texts.items():
        put(tmp_path / name, text.replace(old, new, 1) if name == file else text)
    message = refusal(tmp_path / "a.amc")
    assert message.startswith(str(tmp_path / file))
    assert f"line {line_of(texts[file], old)}:" in message
    assert cause in message


@pytest.mark.parametrize(
    ("asf", "amc", "cause"),
    [
        (ASF, AMC[: AMC.rindex("RightToe")], "frame 3 has no RightToe"),
        (ASF, ":DEGREES\n", "no frames"),
        (ASF[:900], AMC, "no :hierarchy section"),
        (ASF[:-4], AMC, "has no end"),
        (ASF.replace("Neck Head\n", ""), AMC, "does not join 'head'"),
    ],
    ids=["frame", "frames", "section", "end", "link"],
)
def test_a_missing_part_is_refused(asf, amc, cause):
    with pytest.raises(mc.MotioncoreError, match=cause):
        read(asf, amc)
