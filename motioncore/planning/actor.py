"""A body that reaches as a library's clips suggest."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from motioncore._files import AnyPath
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, repeat_frame
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError
from motioncore.library.library import Library
from motioncore.mom.obstacles import Obstacle, Scenery
from motioncore.mom.report import Result
from motioncore.planning.actions import Step, goals_of, join, step_for
from motioncore.planning.performer import Performer
from motioncore.planning.predictor import Predictor
from motioncore.planning.repertoire import USUAL_DURATION, Repertoire


class Actor:
    """A body in its present posture, and the library that tells how it would reach.

    Args:
        start: The body. Its first frame is the present posture, and its frame time that of the results.
        library: A library, its folder, or one reach to draw on. By default the bundled, synthetic library.
        effector: The point that meets a target: "wrist", "palm" or "fingertip".
        seated: Whether the body sits, with its pelvis held. By default its posture tells.
        look: Whether the head turns to the target.
        weights: Eq. 6's weights, as for `adapt`, in place of those learnt from the library.
        ranges: As for `adapt`. They are widened for the present posture, but not for the clips.
        balance_margin, obstacles: As for `adapt`. The arms are always kept out of the body.
        loads: Kilograms held throughout, by hand, such as {"right": 5}. They count in the balance.
        mass: The body's kilograms, which matter only beside a load or for the muscle method.
    """

    def __init__(
        self,
        start: Motion,
        library: Library | Reach | AnyPath | None = None,
        *,
        effector: str = "wrist",
        seated: bool | None = None,
        look: bool = True,
        weights: Mapping[str, float] | None = None,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        balance_margin: float | None = None,
        obstacles: Sequence[Obstacle] | None = None,
        loads: Mapping[str, float] | None = None,
        mass: float | None = None,
    ) -> None:
        if not isinstance(start, Motion):
            raise MotioncoreError(f"an actor starts from a Motion, not a {type(start).__name__}")
        anatomy_of(start).effector("right", effector)
        performer = Performer(
            start, seated, look, weights, ranges, balance_margin, Scenery.of(obstacles), loads, mass
        )
        self._predictor = Predictor(
            performer, Repertoire(library, performer.start, performer.stance), effector
        )

    def reach(self, target: ArrayLike, hand: str = "right", **options: Any) -> Result:
        """The likeliest reach to a target. The options are `orientation` and those of `Step`."""
        return self.perform([step_for(hand, target, **options)])

    def alternatives(self, target: ArrayLike, hand: str = "right", **options: Any) -> list[Result]:
        """One result for each technique that the library knows near the target, those that reach it first."""
        step = step_for(hand, target, **options)
        predictor, start = self._predictor, self._predictor.performer.start
        blends = predictor.repertoire.blends(
            goals_of(step, predictor.effector, step.duration or USUAL_DURATION)[0]
        )
        results = [join([(predictor.predict(start, step, [blend])[0], step.hold)], None) for blend in blends]
        return sorted(results, key=lambda result: not result.report.reached)

    def perform(self, steps: Sequence[Step], *, back: bool = False) -> Result:
        """A whole action: each step from where the last ended, and with `back` a return to the start."""
        if not isinstance(steps, Sequence) or not steps or not all(isinstance(step, Step) for step in steps):
            raise MotioncoreError("an action needs a list of at least one Step")
        present, parts = self._predictor.performer.start, []
        for step in steps:
            result, style = self._predictor.best(present, step)
            parts.append((result, step.hold))
            if back or len(parts) < len(steps):
                present = repeat_frame(result.motion, 1, index=-1)
        return join(parts, self._predictor.go_back(present, style) if back else None)


def predictor_of(actor: Actor) -> Predictor:
    return actor._predictor
