"""Writes a job file from plain values."""

import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from motioncore._files import AnyPath, replacing
from motioncore.errors import MotioncoreError

VERSION = 1


def write_job(path: AnyPath, variants: Sequence[Mapping[str, Any]], **keys: Any) -> None:
    """Writes the job file's keys as TOML. Those that are None are left out. A run checks them.

    Args:
        variants: One mapping for each [[variants]] table.
        keys: The other keys, such as `outputs=["glb", "mp4"]` or `scene={"file": "set.blend"}`.
    """
    lines, tables = [], []
    for key, value in {"version": VERSION, **keys, "variants": variants}.items():
        if isinstance(value, Mapping):
            tables += ["", f"[{_key(key)}]", *_pairs(value)]
        elif isinstance(value, Sequence) and value and all(isinstance(entry, Mapping) for entry in value):
            tables += [line for entry in value for line in ("", f"[[{_key(key)}]]", *_pairs(entry))]
        else:
            lines += _pairs({key: value})
    try:
        data = "\n".join([*lines, *tables, ""]).encode()
    except UnicodeEncodeError as error:
        raise MotioncoreError(f"cannot write {path}: {error.object[error.start]!r} is no character") from None
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(key, value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _value(key, str(key))


def _value(key: str, value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real) and math.isfinite(value):
        return repr(float(value))
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, Iterable) or hasattr(value, "to_tuple"):  # or one of Blender's vectors
        return f"[{', '.join(_value(key, entry) for entry in value)}]"
    raise MotioncoreError(f"{key} holds {value!r}; give text, finite numbers, lists and mappings")
