"""From a variant's parameters to its motion."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from motioncore._arrays import Floats
from motioncore.batch.inputs import Inputs
from motioncore.batch.style import Stylist, distance
from motioncore.batch.variants import Variant
from motioncore.body.figure import DEFAULT_STATURE
from motioncore.body.motion import Motion, layout_of, repeat_frame
from motioncore.body.reach import Reach, stance_of
from motioncore.body.stance import Stance
from motioncore.mom.report import Result
from motioncore.planning.actions import join, step_for
from motioncore.planning.actor import Actor, predictor_of
from motioncore.planning.adapt import adapt
from motioncore.planning.postures import figure
from motioncore.takes.transfer import transfer

DEFAULT_FPS = 30.0
T = TypeVar("T")

#: A rig's starting posture, and the way from Blender's world into its coordinates.
RigStart = tuple[Motion, Callable[[Floats], Floats]]


@dataclass(frozen=True)
class Solved:
    result: Result
    hand: str
    target: Floats  #: in the motion's coordinates
    arrival: int  #: the frame
    style_distance: float | None


@dataclass
class _Plain:
    """A variant's reach before any style."""

    result: Result
    hand: str
    effector: str
    target: Floats
    original: Reach | None  #: the clip, if the result is a plain adaptation of it
    seated: bool
    go_back: Callable[[Motion], Result] | None = None

    @cached_property
    def stylist(self) -> Stylist:
        motion = self.result.motion
        original = self.original or Reach(motion, (0, len(motion) - 1), self.hand, self.effector, self.seated)
        return Stylist(original, self.result, self.target)


class Motions:
    """Solves variants. What the last one needed is kept, because the next most often needs the same."""

    def __init__(self, inputs: Inputs, fps: float | None) -> None:
        self._inputs, self._fps = inputs, fps
        self._kept: dict[str, tuple[object, object]] = {}

    def solve(self, variant: Variant, rig: RigStart | None) -> Solved:
        plain = self._keep("plain", variant.unstyled(), lambda: self._plain(variant, rig))
        result, apart = plain.result, None
        if variant.style and result.report.reached:
            result = plain.stylist.draw(
                variant.seed or 0, math.radians(variant.style_degrees), variant.style_seconds
            )
            apart = distance(result.motion, plain.result.motion)
        back = plain.go_back(repeat_frame(result.motion, 1, index=-1)) if plain.go_back else None
        whole = join([(result, variant.hold)], back)
        return Solved(whole, plain.hand, plain.target, len(result.motion) - 1, apart)

    def _keep(self, what: str, key: object, make: Callable[[], T]) -> T:
        if what not in self._kept or self._kept[what][0] != key:
            self._kept[what] = key, make()
        return cast(T, self._kept[what][1])

    def _plain(self, variant: Variant, rig: RigStart | None) -> _Plain:
        body = (variant.stature, variant.body, variant.rig, variant.seated)
        setup = (*body, variant.effector, variant.clip, variant.clip and variant.hand)
        start, source = self._keep("setup", setup, lambda: self._start(variant, rig))
        hand = variant.hand or (source.hand if source else "right")
        target = _target(variant, start, source, rig)
        if source and variant.method == "mom" and variant.duration is None and not variant.back:
            return _Plain(adapt(source, target), hand, variant.effector, target, source, source.seated)
        library, seated = (source, source.seated) if source else (self._inputs.library, variant.seated)
        actor = self._keep(
            "actor", setup, lambda: Actor(start, library, effector=variant.effector, seated=seated)
        )
        step = step_for(
            hand, target, duration=variant.duration, method=variant.method, technique=variant.technique
        )
        predictor = predictor_of(actor)
        result, style = predictor.best(predictor.performer.start, step)
        go_back = (lambda present: predictor.go_back(present, style)) if variant.back else None
        return _Plain(
            result, hand, variant.effector, target, None, predictor.performer.stance.seated, go_back
        )

    def _start(self, variant: Variant, rig: RigStart | None) -> tuple[Motion, Reach | None]:
        """The body as it starts, and any clip on that body."""
        source = self._inputs.reach(variant.clip, variant.effector, variant.seated) if variant.clip else None
        if rig:
            body, rate = rig[0], DEFAULT_FPS
        elif variant.body:
            body = self._inputs.body(variant.body)
            rate = 1 / body.frame_time
        elif variant.stature or not source:
            body, rate = figure(variant.stature or DEFAULT_STATURE, seated=bool(variant.seated)), DEFAULT_FPS
        else:
            body, rate = source.motion, 1 / source.motion.frame_time
        frame_time = 1 / (self._fps or rate)
        if source is None:
            return repeat_frame(body, 1, frame_time), None
        as_it_is = body is source.motion and variant.hand in (None, source.hand)
        if not (as_it_is and math.isclose(frame_time, body.frame_time, rel_tol=1e-4)):
            source = transfer(source, body, hand=variant.hand, frame_time=frame_time)
        return source.motion, source


def _target(variant: Variant, start: Motion, source: Reach | None, rig: RigStart | None) -> Floats:
    point = np.array(variant.target or (0.0, 0.0, 0.0))
    if source and (variant.target is None or variant.space == "clip"):
        return source.target + stance_of(source).axes @ point
    if variant.space == "file":
        return rig[1](point) if rig else layout_of(start).to_world(point)
    return Stance.of(start).at(*point)
