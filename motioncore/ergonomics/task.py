"""How the work is done, and the thresholds that the worksheets leave open."""

import math
from dataclasses import dataclass, fields
from typing import Any

from motioncore._arrays import checked, within
from motioncore._options import EFFECTOR, FEET, HAND, HOLD, LOOK
from motioncore.ergonomics._checks import whole
from motioncore.errors import require_choice

HANDS = ("right", "left", "either", "both")
COUPLINGS = ("good", "fair", "poor", "unacceptable")
TECHNIQUES = ("squat", "stoop", "kneel", "split", "heels", "tiptoe", "brace")
HEAVIEST = 100.0  # kilograms
STRONGEST = 2000.0  # newtons
_EFFORT = 1.0  # seconds for which a reach is at its hardest, beside its hold. Our estimate.


@dataclass(frozen=True, kw_only=True)
class Task:
    """What a person does at each target.

    Attributes:
        seated: Whether they sit.
        hand: "right", "left", "both", or "either": the nearer hand, and the other if that one fails.
        effector: The point that meets a target: "wrist", "palm" or "fingertip".
        load: Kilograms in the reaching hand all the way. Both hands share it equally.
        other_load: Kilograms in the hand that does not reach.
        grip_width: Metres between the hands, with "both".
        per_minute: How often the reach is made.
        hold: Seconds for which the posture is kept.
        coupling: The grip on the load: "good", "fair", "poor" or "unacceptable".
        shock: The force comes suddenly.
        unstable: The base is unstable, or the posture changes fast and far.
        arms_supported: Something bears the arms' weight. It counts in the scores, not in the moments.
        look: Whether the head turns to the target.
        feet: With "free" a standing person steps up to each target, and is scored from where they then stand.
            "planted" ones stay at their place, as a seated person's always do.
        force: Newtons that the working hands together exert at the target: to the person's right, forward
            and up. (0, 150, 0) is a push, and (0, -150, 0) a pull.
        back_supported: A backrest bears a trunk that leans back. A workstation's `backrest` sets it.
        load_depth: Metres of the load from its front to its back. By default 2/3 of the grip; in one hand it
            is a cube, by default of steel.
        hours: For how long the work goes on in a day, up to 8. By default 8, or 1 if it has no rate.
    """

    seated: bool = False
    hand: str = HAND.default
    effector: str = "palm"
    load: float = 0.0
    other_load: float = 0.0
    grip_width: float = 0.35
    per_minute: float = 0.0
    hold: float = HOLD.default
    coupling: str = "good"
    shock: bool = False
    unstable: bool = False
    arms_supported: bool = False
    look: bool = LOOK.default
    feet: str = FEET.default
    force: tuple[float, float, float] = (0.0, 0.0, 0.0)
    back_supported: bool = False
    load_depth: float | None = None
    hours: float | None = None

    def __post_init__(self) -> None:
        require_choice("the hand", self.hand, HANDS)
        FEET.check(self.feet)
        if self.seated:
            object.__setattr__(self, "feet", "planted")
        EFFECTOR.check(self.effector)
        require_choice("the coupling", self.coupling, COUPLINGS)
        within("the load", self.load, 0, HEAVIEST, "kg")
        within("the other load", self.other_load, 0, HEAVIEST, "kg")
        within("the grip width", self.grip_width, 0.05, 1.5, "m")
        within("the rate", self.per_minute, 0, 120, "a minute")
        within("the hold", self.hold, 0, 86_400, "s")  # it is scored, and not played
        if self.load_depth is not None:
            within("the load's depth", self.load_depth, 0, 1.5, "m")
        if self.hours is not None:
            within("the duration", self.hours, 0, 8, "hours")
        object.__setattr__(self, "force", tuple(checked("the force", self.force, 3).tolist()))
        within("the force", math.hypot(*self.force), 0, STRONGEST, "N")

    @property
    def _depth(self) -> float:
        """Metres that the load takes up, where it is held before the body."""
        if self.hand != "both" or not self.load:
            return 0.0
        return 2 / 3 * self.grip_width if self.load_depth is None else self.load_depth

    @property
    def _effort(self) -> float:
        """The seconds of each effort."""
        return _EFFORT + self.hold

    @property
    def _repeats(self) -> float:
        """The rate that the worksheets and LM-MMH ask for."""
        return self.per_minute

    @property
    def _rated(self) -> float:
        """The seconds of each effort whose repetition LM-MMH rates."""
        return 0.0

    @property
    def _leans(self) -> bool:
        """On a cart's handle, which then keeps the body steady."""
        return False

    def _loads(self, hand: str) -> dict[str, float]:
        """Kilograms in each hand when this one, or "both", reaches."""
        if hand == "both":
            return {"right": self.load / 2, "left": self.load / 2}
        return {"right": self.other_load, "left": self.other_load, hand: self.load}


@dataclass(frozen=True, eq=False, kw_only=True)
class Doing:
    """What a target, a lift or a move may have of its own. What it leaves out is the task's."""

    per_minute: float | None = None
    hold: float | None = None
    force: tuple[float, float, float] | None = None
    coupling: str | None = None
    technique: str | None = None

    def _check(self) -> None:
        Task(**self._own)
        if self.technique is not None:
            require_choice("the technique", self.technique, TECHNIQUES)

    @property
    def _own(self) -> dict[str, Any]:
        """In place of the task's."""
        keys = ("hand", "load", "per_minute", "hold", "force", "coupling", "hours")
        return {key: value for key in keys if (value := getattr(self, key, None)) is not None}


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """What RULA, REBA and the model of the back leave open. Each default is our own choice.

    Attributes:
        upright_deg: The trunk is upright, and the neck not extended, within this.
        neutral_wrist_deg: The wrist is neutral within this.
        deviated_deg: The wrist is bent sideways beyond this.
        wrist_twisted_deg: The forearm's twist is near the end of its range beyond this.
        abducted_deg: The upper arm is abducted beyond this angle out of the chest's sagittal plane.
        rotated_deg: The upper arm is rotated beyond this, about its own length.
        raised_deg: The shoulder is raised beyond this elevation of the collarbone.
        twisted_deg: The neck or the trunk is twisted beyond this.
        side_bent_deg: The neck or the trunk is bent sideways beyond this.
        leaning_deg: Gravity assists an arm that hangs within this of plumb while the trunk leans beyond it.
        out_to_side: The arm works out to the side with the wrist this many statures outside the shoulder.
        held_s: A posture is held when it lasts longer than this, or fills over half of the time.
        heavy_load_score: RULA's score for over 10 kg now and then: 2 or 3.
        back_lever_m: From the low back's disc to the muscle that balances its moment.
        capable_percent: Work is too heavy if fewer than this share of a sex are strong enough.
    """

    upright_deg: float = 5.0
    neutral_wrist_deg: float = 5.0
    deviated_deg: float = 10.0
    wrist_twisted_deg: float = 60.0
    abducted_deg: float = 30.0
    rotated_deg: float = 45.0
    raised_deg: float = 15.0
    twisted_deg: float = 20.0
    side_bent_deg: float = 10.0
    leaning_deg: float = 20.0
    out_to_side: float = 0.12
    held_s: float = 60.0
    heavy_load_score: int = 2
    back_lever_m: float = 0.05
    capable_percent: float = 75.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self) if field.name.endswith("_deg")):
            within(name, getattr(self, name), 0, 15 if name.startswith(("upright", "neutral")) else 180)
        within("out_to_side", self.out_to_side, 0, 1)
        within("held_s", self.held_s, 0, 86_400)
        whole("heavy_load_score", self.heavy_load_score, 2, 3)
        within("back_lever_m", self.back_lever_m, 0.02, 0.1)
        within("capable_percent", self.capable_percent, 1, 99)

    def _held(self, task: Task) -> bool:
        return task.hold > self.held_s or task.hold * task.per_minute > 30
