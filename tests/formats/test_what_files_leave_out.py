"""A BVH has no unit and no origin, and an AMC no rate."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import motioncore as mc
from motioncore.formats import write_bvh
from tests.formats.samples import bvh, put
from tests.support.data import judge, shared, take


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    body, path = mc.figure(), tmp_path_factory.mktemp("generated") / "reach.bvh"
    mc.Actor(body, feet="planted").perform(
        [mc.Step(body.at(0.3, 0.45, 1.2), hold=0.3)], back=True
    ).motion.save(path)
    return path


@pytest.mark.parametrize("stature", [0.5, 0.9, 1.2, 2.4, 3.0])
def test_a_child_or_a_giant_comes_back_at_its_size(tmp_path, stature):
    body = mc.figure(stature)
    body.save(tmp_path / "a.bvh")
    assert_allclose(mc.load(tmp_path / "a.bvh").positions, body.positions, atol=1e-6)


@pytest.mark.parametrize(("units", "up"), [("ft", "z"), (0.004, "-x")])
def test_what_a_bone_map_said_need_not_be_said_again(tmp_path, units, up):
    source = mc.load(put(tmp_path / "a.bvh", bvh(metres=0.3)), bone_map=mc.BoneMap(units=units, up=up))
    source.save(tmp_path / "b.bvh")
    assert_allclose(mc.load(tmp_path / "b.bvh").positions, source.positions, rtol=1e-3, atol=1e-5)


def test_the_size_outlasts_a_script_that_changes_the_unit(tmp_path):
    body = mc.figure(1.0)
    in_metres = re.sub(
        r"OFFSET (.*)",
        lambda found: "OFFSET " + " ".join(str(float(word) / 100) for word in found[1].split()),
        write_bvh(body),
    )
    assert_allclose(
        mc.load(put(tmp_path / "a.bvh", in_metres)).skeleton.offsets, body.skeleton.offsets, atol=1e-7
    )


def test_the_file_has_only_the_words_of_the_format(generated):
    words = re.sub(r"(ROOT|JOINT) \S+", "", generated.read_text()).split()
    channels = {axis + kind for axis in "XYZ" for kind in ("position", "rotation")}
    grammar = {
        "HIERARCHY",
        "OFFSET",
        "CHANNELS",
        "End",
        "Site",
        "{",
        "}",
        "MOTION",
        "Frames:",
        "Frame",
        "Time:",
    }
    assert {word for word in words if not re.fullmatch(r"-?\d+(\.\d+)?", word)} == grammar | channels
    assert judge().read_bvh(generated).frame_time == pytest.approx(1 / 30, rel=1e-9)


def test_all_that_is_made_of_a_generated_file_is_synthetic(tmp_path, generated):
    recorded = take("garza/garza_ForwardLow01.bvh")
    for source, other, synthetic in (
        (mc.load(generated), recorded, True),
        (recorded, mc.load(generated), False),
    ):
        reach, grab = source.reach(), source.grabs()[0]
        results = [
            mc.adapt(reach, reach.target + np.array([0, 0, 0.05])),
            mc.edit(source, grab.frame, grab.target + np.array([0, 0, 0.05])),
            mc.retarget(source, other),
            mc.Actor(other, library=reach, feet="planted").reach(other.at(0.3, 0.4, 1.0)),
        ]
        for result in results:
            result.motion.cut(0, 5).save(tmp_path / "a.bvh")
            assert result.report.synthetic is mc.load(tmp_path / "a.bvh").synthetic is synthetic
        library = mc.Library(tmp_path / str(synthetic), create=True)
        assert library.add_reach(reach, "one").clips[0].synthetic is synthetic


def test_a_walk_is_saved_as_synthetic(tmp_path):
    body = mc.figure()
    mc.Actor(body).perform([mc.Go(body.at(0, 1.5, 0))]).motion.save(tmp_path / "a.bvh")
    assert mc.load(tmp_path / "a.bvh").synthetic


def test_an_amc_of_60_frames_a_second_is_told_by_gravity(tmp_path):
    head, *frames = re.split(r"(?m)^\d+\n", shared("amc/11_01.amc").read_text())
    halved = put(
        tmp_path / "11_01.amc", head + "".join(f"{k}\n{own}" for k, own in enumerate(frames[::2], 1))
    )
    skeleton, whole = shared("amc/11.asf"), mc.load(shared("amc/11_01.amc"))
    with pytest.warns(mc.MotioncoreWarning, match="reading it at 60"):
        assert mc.load(halved, skeleton=skeleton).duration == pytest.approx(whole.duration, abs=0.01)
    assert whole.frame_time == mc.load(halved, skeleton=skeleton, frame_rate=120).frame_time == 1 / 120


def test_frames_that_an_amc_dropped_are_filled_in(tmp_path):
    head, *frames = re.split(r"(?m)^\d+\n", shared("amc/11_01.amc").read_text())
    text = head + "".join(f"{k}\n{own}" for k, own in enumerate(frames, 1) if not 50 <= k % 100 < 55)
    with pytest.warns(mc.MotioncoreWarning, match="jumps to frame 55"):
        gappy = mc.load(put(tmp_path / "a.amc", text), skeleton=shared("amc/11.asf"))
    errors = np.linalg.norm(gappy.positions - mc.load(shared("amc/11_01.amc")).positions, axis=2)
    assert np.percentile(errors, 99) < 0.01


@pytest.mark.parametrize("turn", [(90, 0, 0), (-90, 0, 40), (0, 90, 200)])
def test_a_body_that_lies_on_the_floor_is_not_stood_up(tmp_path, turn):
    body = mc.figure()
    rotations, translations = body.rotations.copy(), body.translations.copy()
    rotations[:, 0] = Rotation.from_euler("xyz", turn, degrees=True).as_matrix()
    translations[:, 0] = (0.3, 0.2, 0.12 + 0.12 * bool(turn[1]))
    lying = mc.Motion(body.skeleton, rotations, translations, 1 / 30)
    foreign = re.sub(r"Frame Time: \S+", "Frame Time: 0.033333", write_bvh(lying))
    assert_allclose(mc.load(put(tmp_path / "a.bvh", foreign)).positions, lying.positions, atol=1e-5)
