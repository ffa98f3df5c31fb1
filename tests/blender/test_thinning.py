"""Fewer keys keep every limit that a key on every frame does."""

import numpy as np
import pytest

import motioncore as mc
from motioncore.mom.report import measured_on

bpy = pytest.importorskip("bpy")

from motioncore.blender import Rig, starting_posture  # noqa: E402
from motioncore.blender.rigs.keying.actions import curves_of  # noqa: E402
from tests.blender import scenes  # noqa: E402


@pytest.mark.parametrize("target", [(0.3, 0.4, 1.2), (-0.3, 0.3, 1.7), (0.1, 0.45, 0.5)])
def test_the_frames_that_play_keep_the_ranges_and_the_strings(target):
    scenes.empty_scene()
    start = starting_posture(rig := Rig(scenes.human()))
    result = mc.Actor(start, feet="planted").reach(start.at(*target))
    written = rig.write(result, start=1, tolerance=0.01)
    played = measured_on(result, rig.motion(written.action))
    assert written.report.reached and set(played.stopped_by) <= {"range"}
    assert played.range_margin_deg > -0.001 and played.structure_kept
    keys = np.array([len(curve.keyframe_points) for curve in curves_of(written.action)])
    assert keys[keys > 1].mean() < 0.6 * len(result.motion)
