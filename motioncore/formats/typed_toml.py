"""Versioned TOML files read into typed structures, with errors that name the key."""

import difflib
import re
import tomllib
from typing import Any, TypeVar

import msgspec
from msgspec.inspect import StructType, type_info

from motioncore.errors import MotioncoreError, require_choice

_File = TypeVar("_File")
_PLAIN_WORDS = {
    "`float`": "a number",
    "`int`": "a whole number",
    "`str`": "text in quotes",
    "`bool`": "true or false",
    "`array`": "a list in [ ]",
    "`object`": "a table",
}


def parse_toml(text: str, kind: type[_File], version: int) -> _File:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise MotioncoreError(f"not valid TOML: {error}") from None
    if "version" not in data:
        raise MotioncoreError(f"begin the file with the line: version = {version}")
    if data["version"] != version:
        raise MotioncoreError(f"version is {data['version']!r}; this motioncore reads version = {version}")
    _check_keys(data, type_info(kind), "")
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        raise MotioncoreError(_explain(str(error))) from None


def _check_keys(value: Any, kind: Any, place: str) -> None:
    """Names an unknown key with those that would do, also in a table that has a shorter form."""
    for choice in getattr(kind, "types", (kind,)):
        if isinstance(value, list) and hasattr(choice, "item_type"):
            for number, entry in enumerate(value, 1):
                _check_keys(entry, choice.item_type, f"{place} {number}")
        elif isinstance(value, dict) and isinstance(choice, StructType):
            fields = {field.encode_name: field.type for field in choice.fields}
            for key, entry in value.items():
                if key not in fields:
                    close = difflib.get_close_matches(key.lower(), fields, 1)
                    hint = f"did you mean {close[0]!r}? The" if close else "the"
                    message = f"{place}: there is no key {key!r}; {hint} keys are {', '.join(fields)}"
                    raise MotioncoreError(re.sub(r"^[:,] ", "", message))
                _check_keys(entry, fields[key], f"{place}, {key}")
        elif isinstance(value, str) and hasattr(choice, "values"):
            require_choice(place.removeprefix(", "), value, choice.values)


def _explain(message: str) -> str:
    """msgspec's message in a reader's words, with entries counted from 1."""
    problem, _, path = message.partition(" - at `$")
    if missing := re.fullmatch(r"Object missing required field `(.*)`", problem):
        problem = f"the key {missing[1]!r} is missing"
    else:
        problem = problem.replace(" | null", "").replace(" | ", "` or `").replace("Expected", "expected")
        for name, words in _PLAIN_WORDS.items():
            problem = problem.replace(name, words)
    steps = re.findall(r"\w+", path)
    place = "".join(f" {int(step) + 1}" if step.isdecimal() else f", {step}" for step in steps)[2:]
    return f"{place}: {problem}" if place else problem
