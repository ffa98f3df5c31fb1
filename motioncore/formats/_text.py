"""Statements and numbers in motion files, with errors that name the line."""

import re
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from motioncore import _limits
from motioncore._arrays import LARGEST, Floats
from motioncore._kernels.decimals import read_rows
from motioncore.errors import MotioncoreError, MotioncoreWarning

GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250: a thousand and more, or one and a quarter?
_THOUSANDS = re.compile(r"[-+]?\d{1,3}([.,]\d{3}[.,]\d|['\s\u2019]\d{3})")
_BRACES = re.compile(r"((?<!\S)[{}]+(?!\S)|\{\s*$)")


def number(word: str, line: int) -> float:
    try:
        value = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        advice = "; write it without a thousands mark" if _THOUSANDS.match(word) else ""
        raise MotioncoreError(f"line {line}: {word[:40]!r} is not a number{advice}") from None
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
    texts = [text for _, text in rows]
    if width:
        # Rows past this many need no memory: the text is too short for all before them to be whole.
        del texts[sum(map(len, texts)) // width + 1 :]
    values = np.empty((len(texts), width))
    for row in read_rows(texts, LARGEST, values):  # the slow way reads rare spellings, and names any fault
        values[row] = numbers(what, texts[row].split(), width, rows[row][0])
    return values


def all_lines(text: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """Each line's number and text, one at a time, so that a reader can stop at a limit."""
    line = text.count("\n", 0, start) + 1
    while start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        if end - start > _limits.LINE_LENGTH:
            raise MotioncoreError(f"line {line} is longer than {_limits.LINE_LENGTH:,} characters")
        yield line, text[start:end]
        start, line = end + 1, line + 1


def lines(text: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """The number and the trimmed text of each line that is neither blank nor a comment."""
    for line, whole in all_lines(text, start):
        if (content := whole.strip()) and not content.startswith(("#", "//")):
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
