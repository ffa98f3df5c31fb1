"""TOML into plain values, with the limits that Python's parser lacks."""

import re
from typing import Any

from motioncore import _limits
from motioncore.errors import MotioncoreError

_KEY_PART = r"""(?:[\w-]++|"[^"\\\n]*+(?:\\.[^"\\\n]*+)*"|'[^'\n]*+')"""
# The parser's time and memory grow with the square of a dotted key's parts, so it must never see a long one.
_LONG_KEY = rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{_limits.TOML_NESTING}}}"
_TOO_DEEP = f"lists or tables are nested more than {_limits.TOML_NESTING} deep"
#: What people type, and TOML does not allow.
_SLIPS = {
    r"=\s*[-+]?\d+,\d": "write numbers with a decimal point",
    r"\\": "write a path with / or in 'single quotes'",
    "[\u2018-\u201e]": "use straight quotes",
    "[\u00a0\u202f\u3000]": "use plain spaces, not no-break or wide ones",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"^\s*[\w.]+\s*=\s*(?!true|false)[^\W\d]": "put text in quotes",
}


def plain_toml(text: str) -> dict[str, Any]:
    import tomllib  # most runs read no TOML, and need not wait for it

    if found := re.search(_LONG_KEY, text):
        line = text.count("\n", 0, found.start()) + 1
        raise MotioncoreError(f"line {line}: {_TOO_DEEP}")
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise MotioncoreError(_TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        raise MotioncoreError(f"not valid TOML: {error}{_advice(text, str(error))}") from None
    except ValueError:
        raise MotioncoreError("a whole number has too many digits") from None
    for key, value in data.items():
        _check(key, value, 1)
    return data


def _advice(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rpartition("\n")[2]
    return next((f"; {advice}" for slip, advice in _SLIPS.items() if re.search(slip, line)), "")


def lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise MotioncoreError(f"{key.lower()!r} is given twice")
        lowered[key.lower()] = value
    return lowered


def take_version(table: dict[str, Any], version: int) -> None:
    """Checks the table's version, and takes it out."""
    if (given := table.pop("version", version)) != version:
        quotes = ", without quotes" * isinstance(given, str)
        raise MotioncoreError(f"version is {given!r}; this motioncore reads version = {version}{quotes}")


def _check(key: str, value: object, depth: int) -> None:
    if isinstance(value, dict | list):
        if depth > _limits.TOML_NESTING:
            raise MotioncoreError(f"{key[:40]!r}: {_TOO_DEEP}")
        for name, entry in value.items() if isinstance(value, dict) else ((key, entry) for entry in value):
            _check(name, entry, depth + 1)
    elif isinstance(value, int) and value.bit_length() > 64:
        raise MotioncoreError(f"{key[:40]!r}: a whole number has too many digits")
