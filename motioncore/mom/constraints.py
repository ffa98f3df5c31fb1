"""What any new version of a motion must keep: ranges, feet, balance, the floor and smoothness."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import TypeVar

import numpy as np

from motioncore._arrays import Floats, checked
from motioncore._kernels import kinematics
from motioncore._kernels.solver import Solver
from motioncore.body.body import Body
from motioncore.body.channels import kind_of
from motioncore.body.extremities import Point
from motioncore.body.motion import Motion
from motioncore.body.reach import stance_at
from motioncore.body.roles import LEG, SIDES
from motioncore.errors import MotioncoreError

_Value = TypeVar("_Value")

BALANCE_MARGIN = 0.02  #: metres
POP_STEP = 1 / 30  #: seconds over which a joint's path is tested for a sudden turn
_CLEARANCES = {"wrist": 0.008, "knee": 0.025, "head": 0.06}  # statures from a joint's centre to the skin


def by_channel(what: str, body: Body, table: Mapping[str, _Value]) -> dict[int, _Value]:
    """A table keyed by channels, roles or patterns such as "spine*", by channel number. Later keys win."""
    found = {}
    for pattern, value in table.items():
        matches = [
            index
            for index, channel in enumerate(body._channels)
            if channel.range and (fnmatchcase(channel.name, str(pattern)) or fnmatchcase(channel.role, str(pattern)))
        ]
        if not matches:
            raise MotioncoreError(f"{pattern!r} in {what} matches none of {', '.join(body.ranges)}")
        found.update(dict.fromkeys(matches, value))
    return found


def size_of(body: Body) -> float:
    """1 for any adult, so that their limits are plain numbers; in proportion for dolls and giants."""
    return body.stature / min(max(body.stature, 1.5), 2.1)


def lifted_points(body: Body) -> tuple[list[Point], Floats]:
    """The points that must stay above the floor, and by how much."""
    points = [(body._effector(side, "fingertip"), 0.0) for side in SIDES]
    points += [
        (Point(joint, np.zeros(3)), _CLEARANCES[part] * body.stature)
        for role, joint in body.roles.items()
        if (part := role.split("_")[-1]) in _CLEARANCES
    ]
    return [point for point, _ in points], np.array([clearance for _, clearance in points])


class Constraints:
    """The limits around one motion. Each is widened just enough to hold that motion."""

    def __init__(
        self, motion: Motion, ranges: Mapping[str, tuple[float, float]] | None = None, margin: float | None = None
    ) -> None:
        self.motion, self.body = motion, motion.body
        body, channels = self.body, self.body._channels
        self.adaptable = np.array([channel.range is not None for channel in channels])
        self.legs = self.adaptable & [kind_of(channel.role) in LEG for channel in channels]
        limits = np.array([channel.range or (-1e6, 1e6) for channel in channels])
        for index, pair in by_channel("ranges", body, ranges or {}).items():
            limits[index] = checked(f"the range of {channels[index].name}", pair, 2)
            if limits[index, 0] > limits[index, 1]:
                raise MotioncoreError(f"the range of {channels[index].name} must be (lowest, highest)")
        self.normal_lower, self.normal_upper = np.ascontiguousarray(limits.T)
        self.lower = np.minimum(self.normal_lower, motion.angles.min(axis=0))
        self.upper = np.maximum(self.normal_upper, motion.angles.max(axis=0))

        self.margin = BALANCE_MARGIN * size_of(body) if margin is None else margin
        self.margins = np.minimum(motion.balance_margins, self.margin)

        self.floor = float(stance_at(motion, 0)[0][2])
        self.lifted, clearances = lifted_points(body)
        self._lifted_joints = np.array([point.joint for point in self.lifted])
        self._lifted_offsets = np.array([point.offset for point in self.lifted])
        lowest = np.minimum(self.floor + clearances, self.heights_in(motion).min(axis=0))
        self.heights = np.tile(lowest, (len(motion), 1))

        self.ankles = [body.roles[f"{side}_ankle"] for side in SIDES]
        self.feet = np.array([joint for role, joint in body.roles.items() if role.endswith(("ankle", "toe"))])
        self.stride = max(1, round(POP_STEP / motion.frame_time))
        self.turns = kinematics.sharpest_turns(motion.positions, self.stride)

    def heights_in(self, motion: Motion) -> Floats:
        """(frames, lifted points)."""
        joints = self._lifted_joints
        raised = np.einsum("fpi,pi->fp", motion.world_rotations[:, joints, 2], self._lifted_offsets)
        heights: Floats = motion.positions[:, joints, 2] + raised
        return heights

    def solver(
        self,
        ankles: Sequence[int],
        places: Sequence[tuple[Point, float]] = (),
        turns: Sequence[tuple[int, float]] = (),
    ) -> Solver:
        """Pins the ankles firmly; then points' places and joints' rotations, each with its strength."""
        return Solver(
            self.body._linkage,
            [(ankle, np.zeros(3), 0.0) for ankle in ankles] + [(p.joint, p.offset, pull) for p, pull in places],
            [(ankle, 0.0) for ankle in ankles] + list(turns),
            [(point.joint, point.offset) for point in self.lifted],
        )

    def widened(self) -> list[str]:
        """In words, each limit that had to give for the motion itself."""
        excess = np.degrees(np.maximum(self.normal_lower - self.lower, self.upper - self.normal_upper))
        wider = [f"{self.body.channels[c]} by {excess[c]:.1f}°" for c in np.argsort(-excess) if excess[c] >= 0.05]
        notes = [f"Ranges were widened to hold the source motion: {', '.join(wider)}."] if wider else []
        if (least := self.margins.min()) < self.margin - 5e-4:
            notes.append(f"The balance margin was lowered to the source motion's own, {100 * least:.1f} cm at least.")
        return notes
