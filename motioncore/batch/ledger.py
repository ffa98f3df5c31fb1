"""Each variant's folder, and the record in it of what is finished."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from motioncore._files import SCRATCH_PREFIX, replacing
from motioncore.batch.tasks import Part
from motioncore.errors import MotioncoreError

VARIANTS = "variants"
_RECORD = "record.json"


class Made(Struct):
    stamp: str
    sizes: dict[str, int]  #: by file name


class Record(Struct):
    stamp: str
    facts: dict[str, Any] = {}
    parts: dict[str, Made] = {}
    error: str | None = None


class Ledger:
    """A part counts once the record names it, and the record is replaced only after the part's files are."""

    def __init__(self, out: Path, name: str, stamp: str, parts: Sequence[Part]) -> None:
        """Reads the record, less all that is out of date or no longer there."""
        self.name, self.folder = name, out / VARIANTS / name
        record, entries = Record(stamp), {}
        with contextlib.suppress(OSError, msgspec.MsgspecError, UnicodeDecodeError):
            entries = {
                entry.name: entry.stat(follow_symlinks=False).st_size for entry in os.scandir(self.folder)
            }
            record = msgspec.json.decode((self.folder / _RECORD).read_bytes(), type=Record)
        recorded = len(record.parts)
        self.record = record if record.stamp == stamp else Record(stamp)
        self.record.parts = {
            part.key: made
            for part in parts
            if (made := self.record.parts.get(part.key))
            and made.stamp == part.stamp
            and made.sizes.items() <= entries.items()
        }
        self._is_outdated = record.stamp != stamp or len(self.record.parts) < recorded
        kept = {file for made in self.record.parts.values() for file in made.sizes}
        self._leftovers = [
            file for file in entries.keys() - kept if file.startswith((SCRATCH_PREFIX, f"{name}."))
        ]

    def status(self, wanted: Iterable[Part]) -> str:
        if self.record.error:
            return "failed"
        if not self.record.facts or any(part.key not in self.record.parts for part in wanted):
            return "pending"
        return "reached" if self.record.facts.get("reached") else "missed"

    def files(self, key: str) -> list[str]:
        return sorted(made.sizes) if (made := self.record.parts.get(key)) else []

    def tidy(self) -> None:
        """Deletes the scraps of a stopped run, and our files that the record does not vouch for."""
        if self._is_outdated:
            self.save()  # first, or the old record might come to vouch for new files
        try:
            for name in self._leftovers:
                remove(self.folder / name)
        except OSError as error:
            raise MotioncoreError(f"cannot write to {self.folder}: {error.strerror}") from None

    def add(self, part: Part, names: Iterable[str]) -> None:
        self.record.parts[part.key] = Made(part.stamp, {n: (self.folder / n).stat().st_size for n in names})

    def save(self) -> None:
        with replacing(self.folder / _RECORD) as scratch:
            scratch.write_bytes(msgspec.json.encode(self.record, order="deterministic"))


def remove(path: Path) -> None:
    """A link is removed, and never followed."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
