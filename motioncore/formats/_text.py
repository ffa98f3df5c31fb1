"""Statements and numbers in motion files, with errors that name the line."""

import re
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from motioncore._arrays import LARGEST, Floats
from motioncore.errors import MotioncoreError, MotioncoreWarning

_BRACES = re.compile(r"((?<!\S)[{}]+(?!\S)|\{\s*$)")


def number(word: str, line: int) -> float:
    try:
        value = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise MotioncoreError(f"line {line}: {word[:40]!r} is not a number") from None
    if not abs(value) < LARGEST:
        raise MotioncoreError(f"line {line}: {word[:40]!r} is not a finite number")
    return value


def numbers(what: str, words: Sequence[str], count: int, line: int) -> list[float]:
    values = [number(word, line) for word in words]
    if len(values) != count:
        raise MotioncoreError(
            f"line {line}: {what} needs {count} number{'s' * (count != 1)}, not {len(values)}"
        )
    return values


def table(what: str, rows: Sequence[tuple[int, str]], width: int) -> Floats:
    """(rows, width), from each row's line number and text."""
    if width and rows and all(text for _, text in rows):
        try:
            values = np.loadtxt([text for _, text in rows], ndmin=2, comments=None)
            if values.shape == (len(rows), width) and np.abs(values).max() < LARGEST:
                return values
        except ValueError:
            pass
    # The slow way reads decimal commas, and names the line of any fault.
    slow = [numbers(what, text.split(), width, line) for line, text in rows]
    return np.array(slow).reshape(len(rows), width)


def lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    """The number and the trimmed text of each line that is neither blank nor a comment."""
    for line, content in enumerate(map(str.strip, text.split("\n")), first):
        if content and not content.startswith(("#", "//")):
            yield line, content


def without_comments(text: str) -> str:
    """For the formats in which # begins a comment anywhere on a line."""
    return re.sub(r"#[^\n]*", "", text)


def statements(text: str, *, braces: bool = False) -> Iterator[tuple[int, str, str]]:
    """Line number, first word and the rest. With `braces`, a brace is a statement of its own."""
    for line, content in lines(text):
        for part in _BRACES.split(content) if braces else (content,):
            words = part.split(None, 1)
            if braces and words and not words[0].strip("{}"):
                yield from ((line, brace, "") for brace in words[0])
            elif words:
                yield line, words[0], words[1].strip() if len(words) > 1 else ""


def unexpected(word: str, line: int) -> MotioncoreError:
    return MotioncoreError(f"line {line}: did not expect {word[:40]!r} here")


def warn(source: str, message: str) -> None:
    warnings.warn(f"{source} {message}", MotioncoreWarning, stacklevel=2)


def check_frame_count(source: str, declared: str, held: int) -> None:
    if held == 0:
        raise MotioncoreError("there are no frames")
    if declared.lstrip("0") != str(held):
        message = f"declares {declared[:20]} frames and holds {held}; reading those that it holds"
        warn(source, message)
