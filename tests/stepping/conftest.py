import numpy as np
import pytest

import motioncore as mc
from motioncore.body.body import anatomy_of
from tests.support import walking


@pytest.fixture
def sound(tmp_path):
    """Asserts that a result is reached, by measures of its own, and gives its motion."""

    def check(result, *targets, hand="right", in_balance=True):
        motion = result.motion
        assert result.report.reached, result.report.reason
        assert walking.judged(motion, tmp_path / "walk.bvh") == []
        written = mc.load(tmp_path / "walk.bvh")
        for frame, target in zip(result.report.arrivals, targets, strict=False):
            assert (
                np.linalg.norm(written.positions[frame, written.body.roles[f"{hand}_wrist"]] - target) < 1e-3
            )
        lower, upper = anatomy_of(motion).normal_ranges
        assert (np.minimum(motion.angles - lower, upper - motion.angles) > -1e-4).all()
        assert not in_balance or walking.out_of_balance(motion).max() < walking.OUT_OF_BALANCE
        return motion

    return check
