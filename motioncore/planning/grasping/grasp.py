"""The beats with a thing: taking it, moving it in the hands, and putting it down."""

import math
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from motioncore._arrays import checked, within
from motioncore._options import SPOT, STAY, UPRIGHT
from motioncore.body.grabs import GRABBING
from motioncore.body.roles import SIDES
from motioncore.errors import MotioncoreError, require_choice
from motioncore.planning.actions import check_time
from motioncore.planning.grasping.grip import KINDS, Grip
from motioncore.scene.things import Thing
from motioncore.skeleton.vectors import as_rotation


@dataclass(frozen=True, eq=False)
class Pick:
    """A beat of an action: take a thing. It stays in the hand through the beats that follow, until a `Put`.

    A thing that is too big, or would end inside the furniture, is an error. If only its place is out of
    reach, it is picked up and held. It is not taken in passing if it has an `at` or a `technique`.

    Attributes:
        thing: What is taken, from where it stands or where an earlier beat has put it.
        hand: "left", "right" or "both". By default the nearer, or both if it is big or heavy.
        grip: A `Grip`, or a kind of one. By default the best for here and for the place of its `Put`.
        upright: Whether it only turns about the vertical on its way. If not, it swings with the hand.
            By default it stays upright if it has an open top, or is in both hands.
        technique, at: As a `Step`'s.
    """

    thing: Thing
    _: KW_ONLY
    hand: str | None = None
    grip: Grip | str | None = None
    upright: bool | None = UPRIGHT.default
    technique: str | None = None
    at: float | None = None

    def __post_init__(self) -> None:
        _check_thing(self.thing)
        check_time(self.at)
        if self.hand is not None:
            require_choice("the hand", self.hand, GRABBING)
        if not (self.grip is None or isinstance(self.grip, Grip)):
            require_choice("the grip", self.grip, KINDS)
        own = hands_of(self)
        if self.hand and own not in (None, self.hand):
            raise MotioncoreError(f"the hand is {self.hand!r}, and the grip is for {own!r}")
        if self.hand == "both" and isinstance(self.grip, str) and self.grip != "palms":
            raise MotioncoreError(f'both hands hold a thing between their "palms", not by a {self.grip!r}')


@dataclass(frozen=True, eq=False)
class Put:
    """A beat of an action: put down a thing that is held, and let go.

    Attributes:
        place: Where its origin ends.
        turn: Its rotation matrix there; by default as it began.
        at: As a `Step`'s.
    """

    thing: Thing
    place: ArrayLike
    _: KW_ONLY
    turn: ArrayLike | None = None
    at: float | None = None

    def __post_init__(self) -> None:
        _check_thing(self.thing)
        checked("the place", self.place, 3)
        as_rotation(self.turn)
        check_time(self.at)


@dataclass(frozen=True, eq=False)
class Give:
    """A beat of an action: pass a thing that is held to the other hand.

    Attributes:
        hand: "left" or "right", which takes it.
        at: As a `Step`'s. Both hands have it then.
    """

    thing: Thing
    hand: str
    _: KW_ONLY
    at: float | None = None

    def __post_init__(self) -> None:
        _check_thing(self.thing)
        require_choice("the hand", self.hand, SIDES)
        check_time(self.at)


@dataclass(frozen=True, eq=False)
class Bring:
    """A beat of an action: bring a thing that is held to a place on the body, as a cup to the mouth.

    Attributes:
        to: "mouth", "ear", "eyes" or "chest". Each is found on the skin.
        offset: Metres from there: along the skin (to the right, at the front), out of it, and up.
        tilt: Radians by which its top tips towards the body. By default 70° for a cup or a can at the mouth,
            100° for a bottle, and else none.
        hold, at: As a `Step`'s.
    """

    thing: Thing
    to: str = SPOT.default
    _: KW_ONLY
    offset: ArrayLike = (0, 0, 0)
    tilt: float | None = None
    hold: float = STAY.default
    at: float | None = None

    def __post_init__(self) -> None:
        _check_thing(self.thing)
        SPOT.check(self.to)
        checked("the offset", self.offset, 3)
        if self.tilt is not None:
            within("the tilt", self.tilt, 0, math.pi, "radians")
        STAY.check(self.hold)
        check_time(self.at)


@dataclass(frozen=True, eq=False)
class Grasp:
    """A `Pick` and a `Put`, with their attributes. `at` is the time of the `Pick`.

    Without a `place` the thing is lifted, which is its second arrival, and stays in the hand.
    """

    thing: Thing
    place: ArrayLike | None = None
    _: KW_ONLY
    hand: str | None = None
    grip: Grip | str | None = None
    turn: ArrayLike | None = None
    upright: bool | None = UPRIGHT.default
    technique: str | None = None
    at: float | None = None

    def __post_init__(self) -> None:
        if self.place is None and self.turn is not None:
            raise MotioncoreError("a turn needs a place to put the thing")
        parts_of(self)


def parts_of(grasp: Grasp) -> tuple[Pick, Put | None]:
    pick = Pick(
        grasp.thing,
        hand=grasp.hand,
        grip=grasp.grip,
        upright=grasp.upright,
        technique=grasp.technique,
        at=grasp.at,
    )
    return pick, None if grasp.place is None else Put(grasp.thing, grasp.place, turn=grasp.turn)


def hands_of(pick: Pick | Grasp) -> str | None:
    """Those that it asks for."""
    if isinstance(pick.grip, Grip):
        return "both" if len(pick.grip.palms) > 1 else next(iter(pick.grip.palms))
    return "both" if pick.grip == "palms" else pick.hand


def _check_thing(thing: object) -> None:
    if not isinstance(thing, Thing):
        raise MotioncoreError(f"a grasp takes a Thing, not a {type(thing).__name__}")
    if thing.joint:
        raise MotioncoreError(f"{thing.name} is on a slide or a hinge, so it can be opened but not carried")
