"""The solver's kernels check what they are given before they let go of the GIL."""

import numpy as np
import pytest

import motioncore as mc
from motioncore._kernels.bulk import Bulk
from motioncore._kernels.gauge import Gauge
from motioncore._kernels.limits import Figure, Limits
from motioncore._kernels.solver import Solver
from motioncore.mom.adapt import analyse
from motioncore.mom.constraints import Goal
from motioncore.mom.verify import measure

START = mc.figure()
MOTION = mc.Actor(START).reach(START.at(0.3, 0.4, 1.2)).motion
REACH = MOTION.reach((0, len(MOTION) - 1), "right")
PROBLEM, GOALS = analyse(REACH), [Goal("right", "wrist", REACH.target)]
LIMITS, ONES = PROBLEM.constraints, np.ones(len(MOTION.body.channels))
FRAMES = (MOTION.rotations, MOTION.translations, MOTION.world_rotations, MOTION.positions)
REACHER, PLANTER = PROBLEM.solvers(GOALS)
BOUNDS, PLACE = (LIMITS.lower, LIMITS.upper), REACH.target[None]

MISFITS = {
    "a rod on no joint": lambda: Bulk(3, [3], np.zeros(6), []),
    "a pair of no rods": lambda: Bulk(3, [0], np.zeros(6), [(0, 1)]),
    "another body's bulk": lambda: Figure(LIMITS.linkage, Bulk(1, [], [], []), [0, 1], [], [], []),
    "too few margins": lambda: Limits(LIMITS._figure, *FRAMES, *BOUNDS, ONES[:1], LIMITS.clearances, None),
    "no clearances": lambda: Limits(
        LIMITS._figure, *FRAMES, *BOUNDS, LIMITS.margins, np.ones((len(MOTION), 0)), None
    ),
    "three feet": lambda: Solver(LIMITS._figure, 3, [], []),
    "a pin on no joint": lambda: Solver(LIMITS._figure, 2, [(999, np.zeros(3), 1.0)], []),
    "another figure's limits": lambda: PLANTER.solve(
        mc.Actor(START)._mover.limits.kernel, PROBLEM.recorded[:1], ONES, *BOUNDS
    ),
    "too many frames": lambda: PLANTER.solve(LIMITS.kernel, PROBLEM.recorded.repeat(2, 0), ONES, *BOUNDS),
    "a hand without a place": lambda: REACHER.solve(LIMITS.kernel, PROBLEM.recorded[:1], ONES, *BOUNDS),
    "a short start": lambda: PLANTER.solve(LIMITS.kernel, PROBLEM.recorded, ONES, *BOUNDS, start=ONES),
    "fewer strings": lambda: Gauge(LIMITS.kernel, PROBLEM.boundaries, PROBLEM.structured[1:], ONES, 1, 1),
    "fewer frames": lambda: PROBLEM.gauge.check(MOTION.rotations[1:], MOTION.translations[1:]),
    "swapped solvers": lambda: PROBLEM.pipeline.run(PLANTER, REACHER, ONES, True, 1, PLACE, None),
    "a turn for no pin": lambda: PROBLEM.pipeline.run(
        REACHER, PLANTER, ONES, True, 1, PLACE, np.eye(3)[None]
    ),
    "no room for postures": lambda: PROBLEM.pipeline.run_many(
        REACHER, PLANTER, ONES, True, 1, PLACE[None], np.empty((1, 1, 1))
    ),
}


@pytest.mark.parametrize("call", MISFITS.values(), ids=MISFITS)
def test_what_does_not_fit_is_refused(call):
    with pytest.raises(ValueError, match=r"fit|range|pinned|as many"):
        call()


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_meaningless_target_leaves_the_solvers_sound(value):
    before = mc.adapt(REACH, REACH.target + 0.1)
    PROBLEM.pipeline.run(REACHER, PLANTER, ONES, True, 14, np.full((1, 3), value), None)
    assert np.array_equal(mc.adapt(REACH, REACH.target + 0.1).motion.rotations, before.motion.rotations)


@pytest.mark.parametrize("role", ["pelvis", "head", "left_wrist", "right_ankle"])
def test_a_frame_that_is_no_number_is_a_fault(role):
    rotations = MOTION.rotations.copy()
    rotations[5, MOTION.body.roles[role]] = np.nan
    assert not measure(PROBLEM, MOTION, GOALS, ONES).faults
    assert measure(PROBLEM, MOTION._replace(rotations, MOTION.translations), GOALS, ONES).faults
