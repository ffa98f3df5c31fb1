"""The beat that moves a thing on its slide or its hinge."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from motioncore._arrays import checked
from motioncore.body.roles import SIDES
from motioncore.errors import MotioncoreError, require_choice
from motioncore.planning.actions import check_time
from motioncore.planning.grasping.grip import Grip
from motioncore.scene.things import Thing

_LONGEST_SLIDE = 100.0  # metres


@dataclass(frozen=True, eq=False)
class Open:
    """A beat of an action: take a drawer, a door or a lid by its handle, move it, and let go.

    It takes one hand with jointed fingers. If the thing has no room, nothing moves, and the report says what
    it would meet.

    Attributes:
        thing: One with a slide or a hinge. It is an obstacle wherever it stands, before and after.
        amount: Metres along its slide, or radians about its hinge, from where it is shut. 0 shuts it.
        hand: "left" or "right". By default the one that suits its sweep, or the one that is free.
        grip: A `Grip` of one hand. By default the best on what stands out from its face, or else on its edge.
        contents: Things that no other beat names, and that go with it if they lie in it.
        at: Seconds from the start of the action at which it has come to that amount.
    """

    thing: Thing
    amount: float
    _: KW_ONLY
    hand: str | None = None
    grip: Grip | None = None
    contents: Sequence[Thing] = ()
    at: float | None = None

    def __post_init__(self) -> None:
        if not all(isinstance(each, Thing) for each in (self.thing, *self.contents)):
            raise MotioncoreError("what is opened, and what lies in it, must each be a Thing")
        if not (joint := self.thing.joint):
            raise MotioncoreError(f"{self.thing.name} has no slide or hinge to open on; give it one")
        amount = abs(float(checked("the amount", self.amount)))
        if joint.point is not None and amount > math.tau:
            raise MotioncoreError(f"a hinge opens by radians, and {amount:g} are more than a whole turn")
        if amount > _LONGEST_SLIDE:
            raise MotioncoreError(f"a slide opens by metres, and {amount:g} are too many")
        if self.hand is not None:
            require_choice("the hand", self.hand, SIDES)
        if self.grip is not None and not (isinstance(self.grip, Grip) and len(self.grip.palms) == 1):
            raise MotioncoreError("the grip on a handle must be a Grip of one hand")
        if self.grip and self.hand and self.hand not in self.grip.palms:
            raise MotioncoreError(f"the hand is {self.hand!r}, and the grip is for the other")
        check_time(self.at)
