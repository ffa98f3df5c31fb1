"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from motioncore.errors import MotioncoreError, MotioncoreWarning

AnyPath: TypeAlias = str | PathLike[str]

SCRATCH_PREFIX = ".motioncore-"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise MotioncoreError(f"{path} is a folder; give a file")
        if not path.is_file():
            raise MotioncoreError(f"{path}: no such file")
        if path.stat().st_size == 0:
            raise MotioncoreError(f"{path} is empty")
    except OSError as error:
        raise MotioncoreError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path) -> str:
    """The file's text with plain line ends: UTF-8, UTF-16, UTF-32, or else Windows-1252."""
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise MotioncoreError(f"cannot read {path}: {error.strerror}") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if any(not line.isascii() for line in text.splitlines() if not line.lstrip().startswith("#")):
            advice = "if names look wrong, save it as UTF-8"
            message = f"{path} is not UTF-8, so it is read as Windows-1252; {advice}"
            warnings.warn(message, MotioncoreWarning, stacklevel=2)
    text = text.rstrip("\0\x1a")  # padding, and DOS's end-of-file mark
    if "\0" in text:
        raise MotioncoreError(f"{path} is not a text file")
    if not text.strip():
        raise MotioncoreError(f"{path} is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:4:2] == b"\0\0" else "utf-8-sig"


@contextmanager
def replacing(path: AnyPath) -> Iterator[Path]:
    """Yields a scratch path of the same name, which takes the place of `path` once it is whole."""
    path = Path(path)
    try:
        if path.is_dir():
            raise MotioncoreError(f"cannot write {path}: it is a folder")
        final = path.resolve()  # write through a link, not over it
        final.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=final.parent) as folder:
            scratch = Path(folder, path.name)
            yield scratch
            if final.exists():
                shutil.copymode(final, scratch)
            scratch.replace(final)
    except OSError as error:
        raise MotioncoreError(f"cannot write {path}: {error.strerror or error}") from None
