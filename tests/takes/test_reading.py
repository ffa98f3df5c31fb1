"""Grabs and footfalls, against the table of the recorded takes and the judge's rule for a planted foot."""

from itertools import pairwise

import numpy as np
import pytest

import motioncore as mc
from tests.support import data
from tests.support.docs import assert_stated


def test_the_grabs_of_the_recorded_tasks_are_found():
    found, offered = 0, {}
    for task in data.tasks():
        take = data.whole_take(task.path)
        offered[task.path] = grabs = take.grabs()
        found += any(
            grab.hands == task.hands
            and abs(grab.frame - task.arrive) * take.frame_time <= 1
            and np.linalg.norm(grab.target - data.grabbed(task)) <= 0.1
            for grab in grabs
        )
    mean = np.mean([len(grabs) for grabs in offered.values()])
    assert found >= 60 and mean <= 3
    assert_stated(f"{found} of 66, with {mean:.1f} offered", "benchmarks/README.md")


@pytest.mark.parametrize("name", ["accad/Male1_B20_WalkWithBox.bvh", "cmu/70_01.bvh"])
def test_carrying_is_no_grab(name):
    assert data.whole_take(f"takes/{name}").grabs() == []


def test_a_foot_that_the_judge_calls_planted_is_in_a_footfall():
    for task in data.tasks()[::3]:
        take = data.whole_take(task.path)
        for side, path in zip(("left", "right"), data.ankles(take).swapaxes(0, 1), strict=True):
            falls = [fall.frames for fall in take.footfalls() if fall.side == side]
            for span in data.take_judge().planted_spans(100 * path, take.frame_time):
                assert any(first <= span.start and span.stop - 1 <= last for first, last in falls), task.path


def test_a_walk_has_footfalls_in_turn():
    falls = data.whole_take("takes/accad/Male1_B20_WalkWithBox.bvh").footfalls()
    assert len(falls) >= 8 and all(a.side != b.side for a, b in pairwise(falls))
    assert all(0.4 < np.linalg.norm(a.place - b.place) < 0.9 for a, b in pairwise(falls[1:]))


@pytest.mark.parametrize("seated", [False, True])
def test_a_generated_grab_is_found_with_its_hold(seated):
    start = mc.figure(seated=seated)
    place = start.at(-0.3, 0.45 - 0.4 * seated, 1.25)
    result = mc.Actor(start, feet="planted").perform([mc.Step(left=place, hold=0.5)], back=True)
    (grab,), (arrival,) = result.motion.grabs(), result.report.arrivals
    assert grab.hands == "left" and np.linalg.norm(grab.target - place) < 0.002
    assert arrival - 6 <= grab.frames[0] <= arrival and arrival + 15 <= grab.frames[1] <= arrival + 22
    assert [fall.frames for fall in result.motion.footfalls()] == [(0, len(result.motion) - 1)] * 2


def test_one_frame_has_no_grab():
    assert mc.figure().grabs() == [] and len(mc.figure().footfalls()) == 2


@pytest.mark.parametrize(
    ("name", "frames"),
    [
        ("takes/cmu/115_06.bvh", (19, 41)),
        ("takes/cmu/15_06.bvh", (231, 240)),
        ("amc/HDM_bd_depositFloorR_002_120.amc", (123, 235)),
    ],
)
def test_a_library_stores_no_rising_swinging_or_sliding(name, frames, tmp_path):
    clips = mc.Library(tmp_path, create=True).add(data.shared(name)).clips
    spans = [tuple(map(int, clip.origin.rpartition(" ")[2].split(":"))) for clip in clips]
    assert clips and all(clip.stance == "standing" for clip in clips)
    assert all(abs(first - frames[0]) > 4 for first, _ in spans)
    assert not data.whole_take(name).reach(frames, "right").seated


def test_a_library_keeps_steps_and_planted_feet_do_not_use_them(tmp_path):
    library = mc.Library(tmp_path, create=True)
    (clip,) = library.add(data.task("64_16").path).clips
    assert {side for side, _, _ in clip.footfalls} == {"left", "right"} and max(
        f for _, f, _ in clip.footfalls
    ) > 0
    assert mc.Library(tmp_path).clips == (clip,)
    with pytest.raises(mc.MotioncoreError, match="without steps"):
        mc.Actor(mc.figure(), library, feet="planted")


def test_a_reach_with_both_hands_moves_both():
    reach = data.whole_take(data.task("A5").path).reach()
    own, by = data.wrists(reach.motion)[-1], np.array([0.05, 0.0, 0.15])
    for result in (mc.adapt(reach, reach.target + by), mc.adapt_many(reach, [reach.target + by])[0]):
        assert reach.hands == "both" and result.report.reached
        assert np.abs(data.wrists(result.motion)[-1] - own - by).max() < 0.001
    assert data.whole_take(data.task("A5").path).reach(reach.frames, "left").hands == "left"
