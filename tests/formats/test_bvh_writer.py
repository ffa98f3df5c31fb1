import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import motioncore as mc
from motioncore.body.figure import figure_skeleton
from motioncore.body.motion import layout_of, with_frames
from motioncore.formats import write_bvh
from tests.formats.samples import MOVES, NAMES, TURNS, UP_TURNS, bvh, put, z_up
from tests.support.data import judge, take

ANY_CHANNELS = st.lists(st.sampled_from(MOVES + TURNS), unique=True).map(tuple)


@pytest.fixture
def motion(tmp_path):
    return mc.load(put(tmp_path / "source.bvh", bvh()))


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    channels=st.fixed_dictionaries(dict.fromkeys(("Hips", "Spine", "LeftHand", "RightHand"), ANY_CHANNELS)),
    metres=st.sampled_from([1, 0.0254, 0.01, 0.001, 7.0]),
    up=st.sampled_from(list(UP_TURNS)),
    seed=st.integers(0, 99),
)
def test_a_round_trip_keeps_joints_units_axes_and_channels(tmp_path_factory, channels, metres, up, seed):
    folder = tmp_path_factory.mktemp("trip")
    text = bvh(channels=channels, metres=metres, up=up, seed=seed, degrees=400)
    mc.load(put(folder / "a.bvh", text)).save(folder / "b.bvh")
    before, after = judge().read_bvh(folder / "a.bvh"), judge().read_bvh(folder / "b.bvh")
    assert (after.names, after.parents, after.frame_time) == (before.names, before.parents, 0.04)
    assert_allclose(after.offsets, before.offsets, atol=1e-8 / metres)
    assert_allclose(after.positions, before.positions, atol=1e-6 / metres)
    assert (
        max((a * b.inv()).magnitude().max() for a, b in zip(after.rotations, before.rotations, strict=True))
        < 1e-7
    )
    written = re.findall(r"CHANNELS.*", (folder / "b.bvh").read_text())
    assert written == [line.strip() for line in re.findall(r"CHANNELS.*", text)]


@pytest.mark.parametrize("own", [TURNS, TURNS[:2], TURNS[::-2]])
@pytest.mark.parametrize("middle", [90, -90, 89.999999, 135])
def test_gimbal_lock_loses_nothing(tmp_path, own, middle):
    *head, row = bvh(channels={"RightToe": own}, frames=1).splitlines()
    row = " ".join([*row.split()[: -len(own)], *map(str, (25, middle, 40)[: len(own)])])
    mc.load(put(tmp_path / "a.bvh", "\n".join([*head, row]))).save(tmp_path / "b.bvh")
    before, after = (judge().read_bvh(tmp_path / name).rotations[-1] for name in ("a.bvh", "b.bvh"))
    assert (after * before.inv()).magnitude().max() < 1e-6


def test_angles_do_not_jump_in_a_long_turn():
    skeleton = figure_skeleton()
    rotations = np.tile(np.eye(3), (73, len(skeleton), 1, 1))
    rotations[:, 0] = Rotation.from_rotvec(np.outer(np.radians(np.arange(73) * 10), [0, 0, 1])).as_matrix()
    text = write_bvh(mc.Motion(skeleton, rotations, np.tile(skeleton.offsets, (73, 1, 1)), 0.1))
    assert_allclose(np.loadtxt(text.splitlines()[-73:])[:, 5], np.arange(73) * 10, atol=1e-5)


def test_a_motion_from_no_file_is_written_in_centimetres_with_y_up(tmp_path):
    skeleton = figure_skeleton()
    mc.Motion.at_rest(skeleton).save(tmp_path / "a.bvh")
    written = judge().read_bvh(tmp_path / "a.bvh")
    assert_allclose(z_up(written.track(skeleton.names))[0], skeleton.rest_positions, atol=1e-7)


def test_channels_are_added_where_the_motion_needs_them(tmp_path):
    source = mc.load(put(tmp_path / "a.bvh", bvh(channels={"Hips": TURNS, "LeftLeg": ("Xrotation",)})))
    rotations, translations = source.rotations.copy(), source.translations.copy()
    rotations[:, NAMES.index("LeftLeg")] = Rotation.from_rotvec([0.3, 0.2, 0.1]).as_matrix()
    translations[:, 0, 0] += 0.5
    changed = with_frames(source, rotations, translations)
    changed.save(tmp_path / "b.bvh")
    assert_allclose(z_up(judge().read_bvh(tmp_path / "b.bvh").positions), changed.positions, atol=1e-6)


@pytest.mark.parametrize("decimals", [0, 1, 2, 4])
def test_few_decimals_make_a_compact_file(tmp_path, decimals):
    source = take("garza/garza_ForwardLow01.bvh").cut(40, 70)
    text = write_bvh(source, decimals=decimals)
    words = text.split("Frame Time")[1].split()[2:]
    assert all(
        re.fullmatch(rf"0|-?[1-9]\d*|-?\d+\.\d{{0,{max(decimals - 1, 0)}}}[1-9]", word) for word in words
    )
    exact = np.array(write_bvh(source).split("Frame Time")[1].split()[2:], float)
    assert_allclose(np.array(words, float), exact, atol=0.51 * 10.0**-decimals, rtol=0)
    written = judge().read_bvh(put(tmp_path / "a.bvh", text))
    assert_allclose(z_up(written.positions), source.positions, atol=0.06 * 10.0**-decimals)
    assert len(text) < 0.8 * len(write_bvh(source))


def test_few_decimals_keep_names_and_small_lengths(tmp_path):
    names = [f"{name}.100" for name in NAMES]
    source = mc.load(put(tmp_path / "a.bvh", bvh(names=names, metres=1)))
    again = mc.load(put(tmp_path / "b.bvh", write_bvh(source, decimals=2)))
    assert (list(again.skeleton.names), layout_of(again)) == (names, layout_of(source))
    assert_allclose(again.translations, source.translations, atol=5.1e-5)


@pytest.mark.parametrize("decimals", [-1, 13, 2.5, "2"])
def test_decimals_must_be_a_small_whole_number(motion, decimals):
    with pytest.raises(mc.MotioncoreError, match="from 0 to 12"):
        write_bvh(motion, decimals=decimals)


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, motion, monkeypatch):
    old = put(tmp_path / "out" / "a.bvh", "old")
    write_bytes = Path.write_bytes

    def fill_the_disk(path, data):
        write_bytes(path, data[:100])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(mc.MotioncoreError, match=r"cannot write .*a\.bvh: No space left"):
        motion.save(old)
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("name", ["a.amc", "a", "source.bvh/a.bvh"])
def test_a_path_that_cannot_hold_a_bvh_is_refused(tmp_path, motion, name):
    with pytest.raises(mc.MotioncoreError, match="cannot write"):
        motion.save(tmp_path / name)
