"""One recorded reach, adapted to a new target."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked, positive
from motioncore.body.body import anatomy_of
from motioncore.body.reach import Reach, stance_of
from motioncore.body.roles import OTHER_SIDE
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mom.contacts import ONE_FOOT, PLANTED, standing_or_seated
from motioncore.mom.goals import Goal, track
from motioncore.mom.intrusions import held_inside, unless
from motioncore.mom.landing import land
from motioncore.mom.limits import Limits
from motioncore.mom.plan import Plan
from motioncore.mom.ranges import range_table, weight_vector
from motioncore.mom.report import Result, failed, faults_of
from motioncore.mom.source import Source
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.skeleton.vectors import as_rotation
from motioncore.structure.smsr import PAPER_THRESHOLDS, Thresholds

_FEET = {"planted": PLANTED, "paper": ONE_FOOT}
_analyses: "WeakKeyDictionary[Reach, tuple[object, Source]]" = WeakKeyDictionary()


def adapt(
    reach: Reach,
    target: ArrayLike,
    *,
    orientation: ArrayLike | None = None,
    weights: Mapping[str, float] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    balance_margin: float | None = None,
    obstacles: Sequence[Obstacle] | None = None,
    clear: bool | None = None,
    feet: str = "planted",
    move_times: bool = True,
    thresholds: Thresholds = PAPER_THRESHOLDS,
) -> Result:
    """Makes a reach to a new target in the style of a given one, and returns a `Result`.

    Args:
        reach: The one to adapt. Its analysis is kept, so that further targets cost less.
        target: Where the reach's effector should end, in metres with Z up.
        orientation: The hand's final rotation, as `Reach.orientation` gives it. Free by default.
        weights: Stiffness (Eq. 6's weight) by channel, role or pattern, such as {"spine*": 4}; by default 1.
        ranges: Radians (lowest, highest) in place of the default ranges, keyed in the same way.
        balance_margin: Metres that the centre of mass keeps from the edge of the feet; 0.02 for an adult.
        obstacles: What the body must not touch. If it would, the hand is steered round them.
        clear: Whether the arms are likewise kept out of the body itself. By default they are, but for
            the "paper" feet; and with obstacles always.
        feet: "planted" holds both in every frame. "paper" rescales the legs and holds the left foot.
        move_times: Whether Eq. 7 also moves the segment boundaries in time.
        thresholds: When an angle counts as moving; see `Thresholds`.
    """
    source = analyse(reach, ranges, balance_margin, feet, thresholds)
    goals = goals_for(reach, checked("the target", target, 3), as_rotation(orientation))
    stiffness, scenery = weight_vector(anatomy_of(reach.motion), weights), Scenery.of(obstacles)
    result = land(Plan(source, goals, stiffness, bool(move_times)))
    if not keeps_clear(bool(scenery) or clear, feet):
        return result
    result = cleared(result, source, goals, stiffness, scenery)
    return unless(result, held_inside(result.motion, scenery, reach.seated)) if scenery else result


def keeps_clear(clear: bool | None, feet: str) -> bool:
    if clear and feet != "planted":
        raise MotioncoreError("obstacles and clear need planted feet")
    return feet == "planted" if clear is None else bool(clear)


def cleared(
    result: Result, source: Source, goals: Sequence[Goal], weights: Floats, scenery: Scenery | None = None
) -> Result:
    """Only an obstacle is an excuse to be less smooth than the source."""
    limits = source.limits.clear.among(scenery)
    if not (scenery or limits.clearance.touches(result.motion)):
        return result
    from motioncore.planning.steering import keep_clear  # large, and a plain reach starts sooner without it

    if scenery:
        return keep_clear(result, limits, goals, weights)
    steered = keep_clear(result, limits, goals, weights, smooth_as=source)
    # Of a target that could not be had even through the body, that is the cause.
    return steered if steered.report.reached or result.report.reached else failed(steered, *faults_of(result))


def goals_for(reach: Reach, target: Floats, orientation: Floats | None = None) -> list[Goal]:
    """A second hand on the thing keeps its place beside the first."""
    goals = [Goal(reach.hand, reach.effector, target, orientation)]
    if reach.hands == "both":
        other = Goal(OTHER_SIDE[reach.hand], reach.effector, target)
        turn = np.eye(3) if orientation is None else orientation @ reach.orientation.T
        goals.append(other._replace(target=target + turn @ (track(reach.motion, other)[-1] - reach.target)))
    return goals


def analyse(
    reach: Reach,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    margin: float | None = None,
    feet: str = "planted",
    thresholds: Thresholds = PAPER_THRESHOLDS,
) -> Source:
    """The reach as a source. The last one is kept for as long as the reach lives."""
    if not isinstance(reach, Reach):
        raise MotioncoreError(f"expected a Reach, not a {type(reach).__name__}; get one from motion.reach()")
    require_choice("feet", feet, tuple(_FEET))
    margin = None if margin is None else positive("the balance margin", margin, or_zero=True)
    table = None if ranges is None else range_table(anatomy_of(reach.motion), ranges)
    options = (None if table is None else table.tobytes(), margin, feet, thresholds)
    kept = _analyses.get(reach)
    if kept is None or kept[0] != options:
        contacts = standing_or_seated(reach.seated, _FEET[feet])
        limits = Limits.around(reach.motion, stance_of(reach), contacts, ranges=table, margin=margin)
        kept = _analyses[reach] = (options, Source.of(reach.motion, limits, thresholds))
    return kept[1]
