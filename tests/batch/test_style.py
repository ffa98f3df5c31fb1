import numpy as np
import pytest

import motioncore as mc
from motioncore.batch.style import Stylist
from tests.batch import styles
from tests.support import data, reference


@pytest.mark.parametrize(
    ("name", "count", "shift"),
    [
        ("garza/garza_ForwardLow01.bvh", 16, (0, 0, 0)),
        ("garza/garza_Right120Floor01.bvh", 4, (0, 0, 0.2)),
        ("hdm05/HDM_bd_grabHighR_003_120.bvh", 3, (0.1, 0, -0.1)),
    ],
)
def test_styles_differ_and_keep_all_that_the_original_has(tmp_path, name, count, shift):
    rows = styles.make(tmp_path, name, count, shift, workers=1)
    assert [row["status"] for row in rows] == ["reached"] * count
    assert len({row["seed"] for row in rows}) == count
    positions = np.array([styles.verify(name, tmp_path / "out" / row["bvh"], shift) for row in rows])
    assert styles.nearest_neighbours(positions).min() > 2.0


def test_boundaries_move_in_time():
    reach = data.reach("garza/garza_ForwardLow01.bvh")
    stylist = Stylist(reach, mc.adapt(reach, reach.target), reach.target)
    varied = stylist.draw(1, 0.0, 0.1).motion
    shifts = [
        np.abs(
            np.subtract(*(reference.smsr(m.angles[:, k], m.frame_time)[1] for m in (varied, reach.motion)))
        ).max()
        for k, name in enumerate(reach.motion.body.channels)
        if name.split(".")[0].endswith(("shoulder", "elbow", "wrist"))
    ]
    assert sum(shift >= 1 for shift in shifts) >= 3
    with pytest.raises(mc.MotioncoreError, match="differs"):
        stylist.draw(1, 0.0, 0.0)
