"""A skeleton while a reader collects it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.body.skeleton import Skeleton
from motioncore.errors import MotioncoreError
from motioncore.formats.layout import FileMotion, usual_channels

MOST_JOINTS = 2000


@dataclass
class Tree:
    names: list[str] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    offsets: list[list[float]] = field(default_factory=list)
    tips: dict[int, list[float]] = field(default_factory=dict)

    def add(self, name: str, parent: int, line: int) -> int:
        joint = len(self.names)
        if joint == MOST_JOINTS:
            raise MotioncoreError(f"line {line}: there are more than {MOST_JOINTS} joints")
        self.names.append(name or f"joint{joint}")
        self.parents.append(parent)
        self.offsets.append([0.0, 0.0, 0.0])
        return joint

    def skeleton(self, movable: Iterable[int]) -> Skeleton:
        return Skeleton(self.names, self.parents, self.offsets, self.tips, movable)


def posed(
    skeleton: Skeleton, rotations: Floats, translations: Floats, frame_time: float, metres: float | None
) -> FileMotion:
    """The result for a format that has no BVH channels of its own."""
    motion = Motion(skeleton, rotations, translations, frame_time)
    return FileMotion(motion, usual_channels(skeleton), metres)


def at_rest(skeleton: Skeleton, metres: float | None) -> FileMotion:
    return FileMotion(Motion.at_rest(skeleton), usual_channels(skeleton), metres)
