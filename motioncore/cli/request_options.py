"""The options that `reach` and `retarget` share. They make a `Request`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

from motioncore._options import EFFECTOR, HOLD, LOOK, METHOD, PACE
from motioncore.cli import options as o


@dataclass(frozen=True, kw_only=True)
class RequestOptions:
    at: o.At = None
    hand: o.Hand = None
    effector: o.Effector = EFFECTOR.default
    fingers: o.Fingers = None
    palm: o.Palm = None
    frames: o.Frames = None
    bone_map: o.BoneMapFile = None
    action: o.Action = None
    library: o.LibraryFolder = None
    use: o.Use = None
    technique: o.Technique = None
    method: o.Method = METHOD.default
    via: o.Via = None
    load: o.Load = 0.0
    mass: o.Mass = None
    other_hand: o.OtherHand = None
    then: o.Then = None
    hold: o.Hold = HOLD.default
    back: o.Back = False
    duration: o.Duration = None
    look: o.Look = LOOK.default
    seated: o.Seated = None
    balance_margin: o.BalanceMargin = None
    weights: o.Weights = None
    ranges: o.Ranges = None
    obstacles: o.Obstacles = None
    clear: o.Clear = None
    feet: o.Feet = None
    stand_at: o.StandAt = None
    facing: o.Facing = None
    avoid: o.Avoid = None
    pace: o.Pace = PACE.default
    squat: o.Squat = None
    gait: o.Gait = None
    idle: o.Idle = None
    seed: o.Seed = None
    body_frame: o.BodyFrame = None


def with_request_options(command: Callable[..., int]) -> Callable[..., int]:
    """Shows Typer the shared options in place of the command's `**` parameter, which then gets them."""
    *own, _ = inspect.signature(command).parameters.values()
    shared = inspect.signature(RequestOptions).parameters.values()
    command.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    command.__annotations__ |= RequestOptions.__annotations__
    return command
