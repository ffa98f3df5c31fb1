"""A job: the things that are moved in it, each at its own rate."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from motioncore import _limits
from motioncore._arrays import checked, within
from motioncore.ergonomics._checks import require_distinct, require_name
from motioncore.ergonomics.study.workstation import Standing
from motioncore.ergonomics.task import STRONGEST
from motioncore.errors import MotioncoreError


@dataclass(frozen=True, eq=False)
class Move(Standing):
    """One cycle: a thing is taken, carried and put down, and the worker comes back. Or a cart is moved.

    Attributes:
        take, put: The point between the hands, in the workstation's metres.
        load, hand, coupling: In place of the task's.
        per_minute: Cycles a minute: by default the task's rate, or 1 if that has none.
        hold, force: At the put, in place of the task's.
        push, pull: For a cart, the newtons that set it moving and those that keep it so.
        technique, stand_at, facing_deg: As a `Target`'s, at both ends.
        put_from: Another place to stand for the put.
    """

    name: str
    take: ArrayLike
    put: ArrayLike
    load: float | None = None
    _: KW_ONLY
    push: tuple[float, float] | None = None
    pull: tuple[float, float] | None = None
    put_from: ArrayLike | None = None

    def __post_init__(self) -> None:
        require_name(self.name)
        for end in ("take", "put"):
            object.__setattr__(self, end, checked(f"the place to {end} it", getattr(self, end), 3))
        if self.put_from is not None:
            object.__setattr__(self, "put_from", checked("the place to put it from", self.put_from, 2))
        if sum(map(bool, (self.load, self.push is not None, self.pull is not None))) > 1:
            raise MotioncoreError("give one of a load, a push and a pull")
        if self._cart is not None and self.force is not None:
            raise MotioncoreError("a cart's forces are its push or its pull; leave out the force")
        for newtons in checked("a push's or a pull's two forces", self._cart or (0, 0), 2).tolist():
            within("the force on a cart", newtons, 0, STRONGEST, "N")
        if self.per_minute is not None:
            within("the rate", self.per_minute, 1e-3, 60, "a minute")
        self._check()

    @property
    def _cart(self) -> tuple[float, float] | None:
        return self.pull if self.push is None else self.push

    @property
    def _places(self) -> tuple[ArrayLike, ...]:
        return self.take, self.put


@dataclass(frozen=True, eq=False)
class Job:
    """Moves that one worker makes, mixed together, for so many `hours`: by default the task's.

    For strength each effort has its own rate. For the worksheets and LM-MMH the job's other work adds to it,
    a lighter piece in proportion to its weight. Of a way over 10 m, 6 m are made, in free space, and the rest
    counts at 1 m/s.
    """

    moves: Sequence[Move]
    hours: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "moves", tuple(self.moves))
        if not self.moves or not all(isinstance(move, Move) for move in self.moves):
            raise MotioncoreError("a job needs a list of at least one Move")
        _limits.at_most(_limits.MOVES, len(self.moves), "moves in the job")
        require_distinct("moves", (move.name for move in self.moves))
        if self.hours is not None:
            within("the duration", self.hours, 0, 8, "hours")
