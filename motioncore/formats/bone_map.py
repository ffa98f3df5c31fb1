"""The bone-map file: roles, units and the up axis, for skeletons where a guess goes wrong."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from motioncore import _limits
from motioncore._arrays import positive
from motioncore._files import AnyPath, read_text, replacing
from motioncore.body.roles import MAPPABLE
from motioncore.errors import MotioncoreError, at, require_choice
from motioncore.formats._toml import lower_keys, plain_toml, take_version
from motioncore.skeleton.layout import UNITS, UP_AXES

VERSION = 1


@dataclass(frozen=True)
class BoneMap:
    """What the user knows of a skeleton. Whatever is left out is guessed.

    Attributes:
        bones: Joint names by role, such as {"right_wrist": "Hand_R"}.
        units: A file's unit of length: a name such as "cm", or the metres in one unit.
        up: A file's up axis, such as "y".
    """

    bones: Mapping[str, str] = field(default_factory=dict)
    units: str | float | None = None
    up: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.bones, Mapping):
            raise MotioncoreError('bones must be a table of lines such as right_wrist = "Hand_R"')
        for role, name in self.bones.items():
            require_choice("a role", role, MAPPABLE)
            if not isinstance(name, str):
                raise MotioncoreError(f"{role} must be a joint's name in quotes, not {name!r}")
        if isinstance(self.units, str | bool):
            require_choice("units", self.units, tuple(UNITS))
        elif self.units is not None:
            positive("units", self.units)
        if self.up is not None:
            require_choice("up", self.up, UP_AXES)

    @classmethod
    def load(cls, path: AnyPath) -> "BoneMap":
        """Reads a bone map from a TOML file."""
        text = read_text(Path(path), _limits.TOML_BYTES)
        with at(f"bone map {path}"):
            table = lower_keys(plain_toml(text))
            take_version(table, VERSION)
            for key in table:
                require_choice("a key", key, ("version", "units", "up", "bones"))
            units, up = (
                v.strip().lower() if isinstance(v, str) else v for v in map(table.get, ("units", "up"))
            )
            bones = table.get("bones", {})
            return cls(lower_keys(bones) if isinstance(bones, dict) else bones, units, up)

    def save(self, path: AnyPath) -> None:
        """Writes the bone map as a TOML file."""

        def line(key: str, value: object) -> str:
            # JSON's strings and numbers are TOML's too, but for the delete character.
            return f"{key} = {json.dumps(value, ensure_ascii=False)}\n".replace("\x7f", r"\u007f")

        head = {"version": VERSION, "units": self.units, "up": self.up}
        text = "".join(line(key, value) for key, value in head.items() if value is not None)
        text += "\n[bones]\n" + "".join(line(role, name) for role, name in self.bones.items())
        with replacing(path) as scratch:
            scratch.write_bytes(text.encode())


def as_bone_map(source: AnyPath | BoneMap | None) -> BoneMap:
    return source if isinstance(source, BoneMap) else BoneMap() if source is None else BoneMap.load(source)
