"""A skeleton while a reader collects it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.body.motion import Motion, with_frames
from motioncore.errors import at
from motioncore.formats.conversion import FileMotion
from motioncore.skeleton.layout import usual_channels
from motioncore.skeleton.tree import Skeleton


@dataclass
class Tree:
    names: list[str] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    offsets: list[list[float]] = field(default_factory=list)
    tips: dict[int, list[float]] = field(default_factory=dict)
    depths: list[int] = field(default_factory=list)

    def add(self, name: str, parent: int, line: int) -> int:
        joint = len(self.names)
        self.depths.append(1 if parent < 0 else self.depths[parent] + 1)
        with at(f"line {line}"):
            _limits.at_most(_limits.JOINTS, joint + 1, "joints")
            _limits.at_most(_limits.JOINT_NESTING, self.depths[joint], "joints inside one another")
            _limits.at_most(_limits.NAME_LENGTH, len(name), "characters in this joint's name")
        self.names.append(name or f"joint{joint}")
        self.parents.append(parent)
        self.offsets.append([0.0, 0.0, 0.0])
        return joint

    def skeleton(self, movable: Iterable[int]) -> Skeleton:
        return Skeleton(self.names, self.parents, self.offsets, self.tips, movable)


def moving(skeleton: Skeleton, rotations: Floats, translations: Floats, frame_time: float) -> Motion:
    """Takes a reader's own arrays over: to check and copy them would take as long as to read them."""
    return with_frames(Motion.at_rest(skeleton), rotations, translations, frame_time)


def posed(
    skeleton: Skeleton, rotations: Floats, translations: Floats, frame_time: float, metres: float | None
) -> FileMotion:
    """The result for a format that has no BVH channels of its own."""
    return FileMotion(moving(skeleton, rotations, translations, frame_time), usual_channels(skeleton), metres)


def at_rest(skeleton: Skeleton, metres: float | None) -> FileMotion:
    return FileMotion(Motion.at_rest(skeleton), usual_channels(skeleton), metres)
