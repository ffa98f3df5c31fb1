"""The options that several commands share, and how their values are read."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from motioncore import _options
from motioncore._options import (
    AVOID,
    DURATION,
    EFFECTOR,
    GAIT,
    HOLD,
    IDLE,
    LOOK,
    METHOD,
    PACE,
    SEED,
    SQUAT,
    TECHNIQUE,
)
from motioncore.errors import MotioncoreError

Triple = tuple[float, float, float]
_POINTS = (
    "--target",
    "--at",
    "--other-hand",
    "--fingers",
    "--palm",
    "--by",
    "--turn",
    "--place",
    "--grasp-at",
)
_WHERE, _SOURCE, _ACTION, _LIMITS = "Target", "Source", "Action", "Constraints"
_MANNER = "Feet and manner"


def check_for_an_engine(out: Path, root_motion: str | None, original: Path | None) -> None:
    if (root_motion or original) and out.suffix.lower() in (".blend", ".vrma", ".bvh"):
        raise MotioncoreError(f"--root-motion and --original are for glTF and FBX, and --out is {out.name}")


def _with_limits(option: _options.Number[float | None]) -> str:
    return f"{option.help}. From {option.low:g} to {option.high:g}."


Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
_ENGINE = "For an engine"
RootMotion = Annotated[
    _options.RootMotion | None,
    Option(help=f"{_options.ROOT_MOTION.help}. By default the hips keep it.", rich_help_panel=_ENGINE),
]
Original = Annotated[
    Path | None,
    Option(help="The character's glTF or FBX in the game, if the rig is a .blend.", rich_help_panel=_ENGINE),
]
At = Annotated[
    Triple | None,
    Option(
        metavar="RIGHT FORWARD UP",
        help="The target in metres from the floor between the ankles, as the body first faces.",
        rich_help_panel=_WHERE,
    ),
]
Hand = Annotated[
    _options.Hand | None,
    Option(help="By default those that the clip reaches with, or else the right.", rich_help_panel=_WHERE),
]
Effector = Annotated[
    _options.Effector,
    Option(help=f"{EFFECTOR.help}.", rich_help_panel=_WHERE),
]
Fingers = Annotated[
    Triple | None,
    Option(
        metavar="X Y Z",
        help="Where the fingers point, in the target's axes. Needs --palm.",
        rich_help_panel=_WHERE,
    ),
]
Palm = Annotated[Triple | None, Option(metavar="X Y Z", help="Where the palm faces.", rich_help_panel=_WHERE)]

Frames = Annotated[
    str | None,
    Option(
        metavar="A:B",
        help="The clip's reach, from 0 with both ends. By default it is found.",
        rich_help_panel=_SOURCE,
    ),
]
BoneMapFile = Annotated[
    Path | None,
    Option("--bone-map", help="A file of the clip's roles, units and up axis.", rich_help_panel=_SOURCE),
]
LibraryFolder = Annotated[
    Path | None,
    Option(
        "--library",
        help="Draw on this library; by default on the bundled, synthetic one.",
        rich_help_panel=_SOURCE,
    ),
]
Use = Annotated[
    str | None, Option(metavar="NAME", help="Use only this clip of the library.", rich_help_panel=_SOURCE)
]
Technique = Annotated[
    str | None,
    Option(help=f"{TECHNIQUE.help}.", rich_help_panel=_SOURCE),
]

Method = Annotated[
    _options.Method,
    Option(help=f"{METHOD.help}.", rich_help_panel=_ACTION),
]
Via = Annotated[
    list[str] | None,
    Option(
        metavar="X Y Z",
        help="With minjerk, a point to pass on the way. May be repeated.",
        rich_help_panel=_ACTION,
    ),
]
Load = Annotated[
    float, Option(metavar="KG", help="Held in the hand; it counts in the balance.", rich_help_panel=_ACTION)
]
OtherHand = Annotated[
    Triple | None,
    Option(metavar="X Y Z", help="The other hand's target, at the same time.", rich_help_panel=_ACTION),
]
Then = Annotated[
    list[str] | None,
    Option(
        metavar="X Y Z",
        help="A further target, given as the first is. May be repeated.",
        rich_help_panel=_ACTION,
    ),
]
Hold = Annotated[float, Option(metavar="SECONDS", help=_with_limits(HOLD), rich_help_panel=_ACTION)]
Back = Annotated[
    bool, Option("--return", help="End by going back to the starting posture.", rich_help_panel=_ACTION)
]
Duration = Annotated[
    float | None,
    Option(metavar="SECONDS", help=_with_limits(DURATION), rich_help_panel=_ACTION),
]
Look = Annotated[bool, Option(help=f"{LOOK.help}, in a prediction or an action.", rich_help_panel=_ACTION)]

Seated = Annotated[
    bool | None,
    Option(
        "--seated/--standing",
        help="Seated holds the pelvis. By default the posture tells.",
        rich_help_panel=_LIMITS,
    ),
]
BalanceMargin = Annotated[
    float | None,
    Option(metavar="METRES", help="From the edge of the support; 0.02 by default.", rich_help_panel=_LIMITS),
]
Weights = Annotated[
    list[str] | None,
    Option(
        "--weight",
        metavar="CHANNEL=W",
        help="A stiffness, such as 'spine*=4'. May be repeated.",
        rich_help_panel=_LIMITS,
    ),
]
Ranges = Annotated[
    list[str] | None,
    Option(
        "--range",
        metavar="CHANNEL=LOW:HIGH",
        help="Degrees, such as right_elbow.flexion=10:120. May be repeated.",
        rich_help_panel=_LIMITS,
    ),
]
Mass = Annotated[
    float | None, Option(metavar="KG", help="The body's, beside --load.", rich_help_panel=_ACTION)
]
Obstacles = Annotated[
    list[Path] | None,
    Option(
        "--obstacle",
        metavar="MESH",
        help="Keep clear of an STL, OBJ, PLY, glTF or STEP in --target's coordinates. May be repeated.",
        rich_help_panel=_LIMITS,
    ),
]
Clear = Annotated[
    bool | None,
    Option(
        "--clear/--no-clear",
        help="With a clip, keep the arms out of the body, as by default.",
        rich_help_panel=_LIMITS,
    ),
]
Feet = Annotated[
    Literal[_options.Feet, "paper"] | None,
    Option(
        help="'free' steps or walks there, and is the default without a clip. A clip's are 'planted', "
        "and 'paper' rescales its legs too.",
        rich_help_panel=_MANNER,
    ),
]
StandAt = Annotated[
    Triple | None,
    Option(
        metavar="X Y Z",
        help="With free feet, where to stand, given as the target is.",
        rich_help_panel=_MANNER,
    ),
]
Facing = Annotated[
    Triple | None,
    Option(metavar="X Y Z", help="The direction to face at --stand-at.", rich_help_panel=_MANNER),
]
Avoid = Annotated[
    list[str] | None,
    Option(
        metavar="TECHNIQUE",
        help=f"{AVOID.help}: {', '.join(AVOID.names)}. May be repeated.",
        rich_help_panel=_MANNER,
    ),
]
Pace = Annotated[float, Option(help=_with_limits(PACE), rich_help_panel=_MANNER)]
Squat = Annotated[
    float | None,
    Option(help=f"{SQUAT.help}.", rich_help_panel=_MANNER),
]
_NAMED = "A file, FILE:ACTION, or an action of the character's own."
Gait = Annotated[str | None, Option(metavar="NAME", help=f"{GAIT.help}. {_NAMED}", rich_help_panel=_MANNER)]
Idle = Annotated[str | None, Option(metavar="NAME", help=f"{IDLE.help}. {_NAMED}", rich_help_panel=_MANNER)]
Seed = Annotated[int | None, Option(metavar="N", help=f"{SEED.help}.", rich_help_panel=_MANNER)]
BodyFrame = Annotated[
    int | None,
    Option(metavar="N", help="Start from this frame of --body, moving as the frames before it show."),
]


Action = Annotated[
    str | None,
    Option(metavar="NAME", help="Which animation of an FBX, glTF or .blend clip.", rich_help_panel=_SOURCE),
]


def join_points(words: Sequence[str]) -> list[str]:
    """Makes one word of the three after a repeatable option: Typer cannot repeat several values."""
    joined, rest = [], list(words)
    repeated = (
        "--then",
        "--via",
        *(("--target", "--by", "--turn", "--place", "--grasp-at") if rest[:1] == ["edit"] else ()),
    )
    while rest:
        joined.append(rest.pop(0))
        if joined[-1] in _POINTS and any(word.startswith("--") for word in rest[:3]):
            # Last and bare, so that Typer says what it lacks, and reads no option as a number.
            return [*joined[:-1], *[word for word in rest if word == "--json"], joined[-1]]
        if joined[-1] in repeated and rest and len(rest[0].split()) == 1:
            joined.append(" ".join(rest[:3]))
            del rest[:3]
    return joined


def read_frames(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*(-?\d{1,12})\s*:\s*(-?\d{1,12})\s*", text)):
        raise MotioncoreError(f"--frames is {text!r}; give the first and the last frame, such as 47:79")
    return int(match[1]), int(match[2])


def read_numbers(option: str, text: str, separator: str | None, count: int, example: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(separator)]
    except ValueError:
        numbers = []
    if len(numbers) != count:
        raise MotioncoreError(f"cannot read {text!r}; write it like {option} {example}")
    return numbers


def read_weights(texts: Sequence[str] | None) -> dict[str, float]:
    pairs = (text.partition("=") for text in texts or ())
    return {
        name.strip(): read_numbers("--weight", value, None, 1, "'spine*=4'")[0] for name, _, value in pairs
    }


def read_ranges(texts: Sequence[str] | None) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, _, value in (text.partition("=") for text in texts or ()):
        low, high = read_numbers("--range", value, ":", 2, "right_elbow.flexion=10:120")
        ranges[name.strip()] = (math.radians(low), math.radians(high))
    return ranges
