"""What can be wrong with a motion or a task, as values; and the one place that puts them into words."""

from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

#: What "reached" allows.
MISS_M = 0.001
ORIENTATION_MISS_DEG = 1.0


class Why(Enum):
    """Each has a word for `Report.stopped_by`, and a phrase on a `Fault`'s fields."""

    # What holds a hand back.
    STRETCH = "distance", "it is further than the body can stretch from where it stands"
    FLOOR = "floor", "the floor is in the way"
    BODY = "body", "the body itself is in the way"
    OBSTACLE = "obstacle", "an obstacle is in the way{named}"
    BALANCE = "balance", "the body would lose its balance"
    RANGE = "range", "joints are at the end of their range{named}"
    STRUCTURE = "structure", "the source's structure lets joints go no further{named}"
    SUDDEN = "smoothness", "a larger change would put a jolt in the motion{named}"
    ORIENTATION = "orientation", "the hand cannot be turned that way there"
    MUSCLES = "muscles", "{name}"
    # What some frame breaks.
    INSIDE = "obstacle", "the body goes into an obstacle{named}"
    STARTS_INSIDE = "obstacle", "the body starts inside an obstacle{named}; move one of them"
    KICK = "obstacle", "a foot kicks an obstacle{named}"
    SINKS = "obstacle", "{part} goes {mm:.0f} mm into {name}"
    IN_ITSELF = "body", "an arm goes {cm:.1f} cm into the body after {name} s, and no way out was found"
    UNDER_THE_FLOOR = "floor", "the skin of {part!r} goes {cm:.1f} cm under the floor"
    FALLS = "balance", "the body loses its balance"
    JOLT = "smoothness", "the motion has a jolt"
    PATTERN = "structure", "a joint's pattern of rises and falls is not the source's"
    VIA = "via", "the hand passes {cm:.1f} cm from a via point"
    UNMET = "search", "no motion found that keeps {name}"
    # With a pose.
    POSE = "pose", "the pose at {amount:.3g} s cannot be kept"
    HELD_BACK = "pose", "{part!r} cannot be posed so while the feet and the hands keep their places"
    # Why there is nowhere to stand, or no way there.
    FAR = "distance", "it is {amount:.1f} m away, and a walk is at most {name} m"
    HIGH = "distance", "it is higher than the body can stretch"
    FAR_FROM_THE_STAND = "distance", "it is too far from the place to stand"
    FORBIDDEN_STEPS = "distance", "it would take steps that are forbidden"
    NO_ROOM = "obstacle", "there is no room to stand there{named}"
    NO_WAY = "obstacle", "no way leads there{named}"
    LOW_WAY = "obstacle", "the way there is too low, even ducked{named}"
    STEEP = (
        "obstacle",
        "the way on to {name} is too steep: a step may rise {amount:.0f} cm, with a tread of {part} cm",
    )
    WALLED_IN = "obstacle", "it is walled in: no place to stand leads to it{named}"
    SHORT_OF_TIME = "time", "it cannot be done by {name} s; it takes about {amount:.1f} s"
    NOT_IN_TIME = "search", "no motion found that takes {amount:g} s; leave the duration open"
    RUNS = "balance", "the body starts at a run, of {amount:.1f} m/s; start where it walks or stands"
    NO_STANCE = "search", "no motion found from the stances that are allowed"
    CROWDED = "search", "no motion found among the obstacles{named}"
    # With a seat.
    SEAT_TOO_HIGH = "seat", "the seat is too high: {cm:.0f} cm, and this body sits on at most {name} cm"
    SEAT_TOO_LOW = "seat", "the seat is too low: {cm:.0f} cm, and this body needs at least {name} cm"
    NO_ROOM_ON_THE_SEAT = "obstacle", "there is no room to sit there{named}; check the seat's top and facing"
    NO_ROOM_AT_THE_SEAT = "obstacle", "there is no room to stand before the seat{named}; move them apart"
    OUT_OF_SEATED_REACH = "distance", "{name} is out of reach from the seat; let the body stand first"
    # With a slide or a hinge.
    NO_ROOM_TO_OPEN = "obstacle", "{name} has no room to move: it meets {part}"
    NO_HANDLE = "grip", "{name} was not moved: it has no handle or free edge that a hand can hold; model one"
    NO_FINGERS_TO_OPEN = "grip", "{name} was not moved: the rig has no fingers and thumb that move its skin"
    NO_STANCE_TO_OPEN = (
        "obstacle",
        "{name} was not moved: no place to stand is clear of its sweep, with its handle in reach all the way",
    )
    # With a thing.
    OUT_OF_REACH = "distance", "{name} is out of reach"
    OUT_OF_PLANTED_REACH = "distance", "{name} is out of reach; let the feet step"
    OUT_OF_A_TAKE_S_REACH = "distance", "{name} is out of this take's reach"
    STARTS_IN_THE_THING = "obstacle", "{part} starts {mm:.0f} mm inside {name}; move one of them"
    NO_GRIP = "grip", "{name} was not taken: no grip was found that holds it"
    NO_POSTURE = "grip", "{name} was not taken: no posture was found for any grip that holds it"
    NO_POSTURE_TO_PUT = "grip", "{name} was not put down: no posture was found that has it there in that grip"
    NOT_BROUGHT = "grip", "{name} was not brought to the {part}: the arm has no posture for that in its grip"
    NOT_GIVEN = "grip", "{name} did not change hands: the {part} hand finds no grip on it beside the other"
    PLACED_INSIDE = (
        "grip",
        "{name} was not taken: the hand is inside it, or has no way on to it, where its grip was put",
    )
    HEAVY = "grip", "{name} was not taken: at {amount:.3g} kg it is too heavy for any grip that was found"
    NO_FINGERS = (
        "grip",
        "{name} was not taken: the rig has no fingers and thumb that move its skin, "
        "and two palms find no hold on it",
    )
    FINGERLESS = "grip", '{name} was not taken: the body has no fingers; try the hand "both"'
    STRIKES = "obstacle", "the load goes into {name}"
    SLIPS = "grip", "the hands slip by {mm:.0f} mm on {name}"
    WEAK = "grip", "the grip does not hold {name}, of {amount:.3g} kg"
    MISPLACED = "grip", "{name} is put down {mm:.0f} mm from its place"
    TILTS = "grip", "{name} tilts by {amount:.0f}° on the way"

    @property
    def cause(self) -> str:
        return str(self.value[0])


class Fault(NamedTuple):
    """`name` is an obstacle's, a thing's or some angles', and `part` a joint's. A length is in metres."""

    why: Why
    name: str = ""
    amount: float = 0.0
    part: str = ""
    frame: int = -1

    def phrase(self, opening: bool = False) -> str:
        """As the `opening` of a sentence, a user's name keeps its own first letter."""
        words, named = self.why.value[1], f" ({self.name})" * bool(self.name)
        words = words[0].upper() + words[1:] if opening else words
        return str(words.format(**self._asdict(), named=named, cm=100 * self.amount, mm=1e3 * self.amount))


def explained(
    faults: Sequence[Fault], miss: float = 0.0, twist: float | None = None, label: str = ""
) -> dict[str, Any]:
    """A report's `reached`, `stopped_by` and `reason`. `miss` and `twist` are the hand's, as in a report."""
    if not faults:
        return {"reached": True, "stopped_by": (), "reason": None}
    short = (
        f"{100 * miss:.1f} cm"
        if miss > MISS_M
        else f"{twist:.1f}°"
        if (twist or 0) > ORIENTATION_MISS_DEG
        else ""
    )
    unlike = {fault.phrase(): fault for fault in faults}.values()
    phrases = "; ".join(fault.phrase(not short and k == 0) for k, fault in enumerate(unlike))
    return {
        "reached": False,
        "stopped_by": tuple(dict.fromkeys(fault.why.cause for fault in faults)),
        "reason": f"{label}{f'Stopped {short} from the target: ' * bool(short)}{phrases}.",
    }
