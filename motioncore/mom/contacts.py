"""What a body touches, where and when. One list decides the pins, the base of support and the slide."""

from typing import NamedTuple

from motioncore._arrays import Floats


class Contact(NamedTuple):
    """A part of the body at a place, from one frame to another.

    Attributes:
        part: One of `body.parts.CONTACT_PARTS`.
        first, last: Frames, both included. A negative one counts from the end.
        place: Where the part's site is, as (3,) or (frames, 3) for a thing that moves. By default it is
            where the source has it.
        turn: For a hand or the seat, its joint's rotation in the world, likewise. By default a hand's is
            free and the seat's is the source's. A foot's follows from its heel and its ball.
        bears: Whether it is part of the base of support.
        pinned: Whether the solver holds it there. If not, its slide is reported and is no fault.
    """

    part: str
    first: int = 0
    last: int = -1
    place: Floats | None = None
    turn: Floats | None = None
    bears: bool = True
    pinned: bool = True


def foot_down(side: str, first: int = 0, last: int = -1, pinned: bool = True) -> tuple[Contact, ...]:
    return tuple(Contact(f"{side}_{part}", first, last, pinned=pinned) for part in ("heel", "ball"))


PLANTED = (*foot_down("left"), *foot_down("right"))
#: The paper's linkage is rooted at the left foot. The right one is put back for the final posture alone.
ONE_FOOT = (*foot_down("left"), *foot_down("right", pinned=False), *foot_down("right", -1))
SEAT = (Contact("seat"),)


def standing_or_seated(seated: bool, feet: tuple[Contact, ...] = PLANTED) -> tuple[Contact, ...]:
    return feet + SEAT * seated
