import numpy as np
import pytest

import motioncore as mc
from motioncore.body.motion import layout_of
from tests.support import data


def test_a_left_handed_file_is_the_same_body_and_is_written_back_its_own_way(tmp_path):
    name, judge = "garza/garza_Left30Floor01.bvh", data.judge()
    take, flip = data.take(name), np.array([-1, 1, 1])
    tips = {joint: tip * flip for joint, tip in take.skeleton.tips.items()}
    skeleton = mc.Skeleton(take.skeleton.names, take.skeleton.parents, take.skeleton.offsets * flip, tips)
    mirrored = mc.Motion(
        skeleton, take.rotations * np.outer(flip, flip), take.translations * flip, take.frame_time
    )
    mirrored.save(tmp_path / "in.bvh")

    read = mc.load(tmp_path / "in.bvh")
    assert read.reach().hand == "right" and np.abs(read.angles - take.angles).max() < 1e-6
    read.save(tmp_path / "out.bvh")
    assert judge.read_bvh(tmp_path / "out.bvh").positions == pytest.approx(
        data.judge().read_bvh(tmp_path / "in.bvh").positions, abs=1e-4
    )


@pytest.mark.filterwarnings("ignore::motioncore.MotioncoreWarning")
def test_no_real_file_is_taken_for_left_handed():
    files = [
        p
        for p in data.shared("bvh").glob("*.bvh")
        if p.stem not in ("coda_woman", "synthetic_rotation_first_root")
    ]
    assert len(files) == 20 and [path.name for path in files if layout_of(mc.load(path)).left_handed] == []
