"""A body that reaches as a library's clips suggest."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore import _limits
from motioncore._files import AnyPath
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, repeat_frame
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError
from motioncore.library.library import Library
from motioncore.mom.faults import Fault
from motioncore.mom.intrusions import held_inside, unless
from motioncore.mom.report import Result
from motioncore.planning.actions import Go, Step, goals_of, hands_of, join, step_for
from motioncore.planning.performer import Performer
from motioncore.planning.predictor import Predictor, Vary
from motioncore.planning.repertoire import USUAL_DURATION, Repertoire
from motioncore.planning.stepping.manner import Manner, asks_for_footwork, usual_feet
from motioncore.reference.fingers import Shaping, can_point, pointing, with_hands_at_ease
from motioncore.scene.obstacles import Obstacle, Scenery

if TYPE_CHECKING:  # imported when it is needed, so that a planted reach starts sooner
    from motioncore.planning.grasping.grip import Grip
    from motioncore.planning.itinerary import Beat
    from motioncore.planning.poses import Pose
    from motioncore.planning.stepping.walker import Walker
    from motioncore.reference.idle import Idle
    from motioncore.scene.things import Thing


_NOT_PASSED_ON = ("self", "start", "fingers", "idle")


class Actor:
    """Predicts how a body would reach, walk and take things, from the clips of a library.

    Args:
        start: The body. Its frame time is that of the results.
        library: A library, its folder, or one reach to draw on. By default the bundled, synthetic library.
        effector: The point that meets a target: "wrist", "palm" or "fingertip".
        seated: Whether the body sits, with its pelvis held. By default its posture tells.
        look: Whether the head turns to the target.
        weights: How stiff each joint is, as for `adapt`. By default it is learnt from the library.
        ranges: As for `adapt`. They are widened for the present posture, but not for the clips.
        balance_margin, obstacles: As for `adapt`. The arms are always kept out of the body.
        loads: Kilograms held throughout, by hand, such as {"right": 5}. They count in the balance.
        mass: The body's kilograms, which matter only beside a load or for the muscle method.
        feet: "free" ones choose where to stand, and step or walk there; "planted" ones stay. They are free
            unless the library is one reach, which keeps its feet. A seated body stays seated.
        frame: The frame of `start` that is the present posture. With free feet it goes on as it was moving.
        pace: From 0.4 to 2; 1 is an easy one.
        squat: From 0 for a stoop to 1 for a squat, for low targets. By default the likeliest.
        avoid: Techniques that it must not use: "stay", "step", "turn", "walk", "split", "tiptoe", "heels",
            "kneel" or "brace". A step's `technique` asks for them.
        fingers: Whether unposed fingers curl at ease, and an index finger points at what a fingertip touches.
        gait: A walk on any skeleton, recorded or a cycle on the spot, in whose style it steps.
        seed: Draws one person's way of walking and bending. By default it is the average person's.
        idle: Its own way of standing, on any skeleton. An action that ends at ease ends in the first frame of
            this, only moved and turned. By default a start that stands at ease is its own idle.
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
        feet: str | None = None,
        frame: int = 0,
        pace: float = 1.0,
        squat: float | None = None,
        avoid: Sequence[str] = (),
        fingers: bool = True,
        gait: Motion | None = None,
        seed: int | None = None,
        idle: Motion | None = None,
    ) -> None:
        self._arguments = {name: value for name, value in locals().items() if name not in _NOT_PASSED_ON}
        if not isinstance(start, Motion):
            raise MotioncoreError(f"an actor starts from a Motion, not a {type(start).__name__}")
        anatomy_of(start).effector("right", effector)
        if isinstance(frame, bool) or not isinstance(frame, int | np.integer) or not 0 <= frame < len(start):
            raise MotioncoreError(
                f"the frame to start from is {frame!r}, and the body has frames 0:{len(start) - 1}"
            )
        manner = Manner.of(
            usual_feet(isinstance(library, Reach)) if feet is None else feet, pace, squat, avoid, gait, seed
        )
        start = with_hands_at_ease(start) if fingers and idle is None else start
        self._points = fingers and effector == "fingertip" and can_point(start)
        self._pointing: dict[frozenset[str], Actor] = {}
        pose = repeat_frame(start, 1, index=frame)
        performer = Performer(
            pose, seated, look, weights, ranges, balance_margin, Scenery.of(obstacles), loads, mass
        )
        walks = manner.free and not performer.stance.seated
        repertoire = Repertoire(library, performer.start, performer.stance, manner.squat, walks, manner.seed)
        self._predictor, self._walks = Predictor(performer, repertoire, effector, manner.pace), walks
        self._manner, self._past = manner, (start, frame)
        if idle is not None:
            self._idle = self._own_idle(idle)

    @cached_property
    def _idle(self) -> "Idle":
        return self._own_idle(None)

    @cached_property
    def _misplaced(self) -> Fault | None:
        performer = self._predictor.performer
        return held_inside(performer.start, performer.scenery, performer.stance.seated)

    def _own_idle(self, frames: Motion | None) -> "Idle":
        from motioncore.reference.idle import Idle

        return Idle(self._predictor.performer.start, frames)

    @cached_property
    def _walker(self) -> "Walker":
        from motioncore.planning.stepping.walker import Walker

        return Walker(self._predictor, *self._past, self._manner, self._idle)

    def _needs_walker(self, steps: Sequence[Step]) -> bool:
        """A planted body can still rise on its toes or brace a hand."""
        if not any(map(asks_for_footwork, steps)):
            return self._walks
        if self._predictor.performer.stance.seated:
            raise MotioncoreError("a seated body has no place to stand, and no technique of the feet")
        return True

    def reach(self, target: ArrayLike, hand: str = "right", **options: Any) -> Result:
        """The likeliest reach to a target, as a `Result`. It takes `orientation` and a `Step`'s options."""
        return self.perform([step_for(hand, target, **options)])

    def alternatives(self, target: ArrayLike, hand: str = "right", **options: Any) -> list[Result]:
        """A result for each technique near the target, such as a squat and a stoop. Misses come last."""
        step = step_for(hand, target, **options)
        if self._needs_walker([step]):
            from motioncore.planning.itinerary import alternatives

            return [unless(result, self._misplaced) for result in alternatives(self._walker, step)]
        predictor, start = self._predictor, self._predictor.performer.start
        blends = predictor.repertoire.blends(
            goals_of(step, predictor.effector, step.duration or USUAL_DURATION)[0]
        )
        results = [join([(predictor.predict(start, step, [blend])[0], step.hold)], None) for blend in blends]
        results.sort(key=lambda result: not result.report.reached)
        return [unless(result, self._misplaced) for result in results]

    def grasp(self, thing: "Thing", place: ArrayLike | None = None, **options: Any) -> Result:
        """Takes a thing and puts it at a place, or without one holds it. The options are those of `Grasp`."""
        from motioncore.planning.grasping.grasp import Grasp

        return self.perform([Grasp(thing, place, **options)])

    def grips(self, thing: "Thing", place: ArrayLike | None = None, **options: Any) -> list["Grip"]:
        """A few different grips that hold the thing and suit the arms at both ends, the best first."""
        from motioncore.planning.grasping.grasp import Grasp
        from motioncore.planning.grasping.picks import grips_for

        return grips_for(self._walker, Grasp(thing, place, **options))

    def perform(self, steps: Sequence["Beat"], *, back: bool = False, poses: Sequence["Pose"] = ()) -> Result:
        """A whole action: each beat from where the last ended, and with `back` a return to the start.

        It goes through any `poses`, on the steps and with the grips that it would have without them.
        """
        if not isinstance(steps, Sequence) or not steps:
            raise MotioncoreError("an action needs a list of at least one beat, such as a Step")
        _check_size(steps, poses, self._past[0].frame_time)
        if not all(isinstance(step, Step | Go) for step in steps):
            from motioncore.planning.itinerary import perform

            return unless(perform(self._walker, steps, back, poses=poses), self._misplaced)
        return unless(self._touch(steps, back, poses=poses), self._misplaced)

    def _touch(
        self,
        steps: Sequence["Beat"],
        back: bool,
        vary: Vary | None = None,
        shaping: Shaping | None = None,
        poses: Sequence["Pose"] = (),
    ) -> Result:
        touches = [step for step in steps if isinstance(step, Step)]
        if self._points and touches:
            start, frame = self._past
            sides = frozenset(side for step in touches for side in hands_of(step))
            if sides not in self._pointing:
                self._pointing[sides] = Actor(
                    pointing(start, sorted(sides)), fingers=False, **self._arguments
                )
                self._pointing[sides]._idle = self._idle
            return self._pointing[sides]._touch(
                steps, back, vary, Shaping(start.cut(frame, frame), back), poses
            )
        is_directed = bool(poses) or any(step.at is not None for step in touches)
        if self._needs_walker(touches) or len(touches) < len(steps) or is_directed:
            from motioncore.planning.itinerary import perform

            return perform(self._walker, steps, back, vary, shaping, poses)
        result = self._predictor.perform(touches, back, vary)
        return shaping.result(result) if shaping else result


def varied(actor: Actor, step: Step, back: bool, vary: Vary) -> Result:
    return unless(actor._touch([step], back, vary), actor._misplaced)


def predictor_of(actor: Actor) -> Predictor:
    return actor._predictor


def walker_of(actor: Actor) -> "Walker":
    return actor._walker


def _check_size(steps: Sequence["Beat"], poses: Sequence["Pose"], frame_time: float) -> None:
    """Before any planning. What is wrong with one beat is told later."""
    for own, what in ((steps, "beats"), (poses, "poses")):
        _limits.at_most(_limits.BEATS, len(own) if isinstance(own, Sequence) else 0, what, "make it in parts")
    holds = [getattr(step, "hold", 0) for step in steps] if len(steps) > 1 else ()
    seconds = sum(hold for hold in holds if isinstance(hold, int | float) and 0 < hold <= _limits.HOLD_S)
    _limits.at_most(
        _limits.SOLVED_FRAMES, int(seconds / frame_time), "frames in the action", "make it in parts"
    )
