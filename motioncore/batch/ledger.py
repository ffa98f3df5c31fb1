"""Each variant's folder, and the record in it of what is finished."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from motioncore._files import SCRATCH_PREFIX, replacing
from motioncore.batch.tasks import Part
from motioncore.errors import MotioncoreError

VARIANTS = "variants"
RECORD = "record.json"


class Made(Struct):
    stamp: str
    sizes: dict[str, int]  #: by file name


class Record(Struct):
    stamp: str
    facts: dict[str, Any] = {}
    parts: dict[str, Made] = {}
    error: str | None = None
    former: dict[str, Made] = {}  #: what is out of date or no longer asked for, and is still there


class Ledger:
    """A part counts once the record names it, and the record is replaced only after the part's files are."""

    def __init__(self, out: Path, name: str, stamp: str, parts: Sequence[Part]) -> None:
        """Reads the record, in which all that is out of date or no longer asked for becomes former."""
        self.name, self.folder = name, out / VARIANTS / name
        record, self._sizes, self.is_recorded = Record(stamp), {}, False
        with contextlib.suppress(OSError, msgspec.MsgspecError, UnicodeDecodeError):
            self._sizes = {
                entry.name: entry.stat(follow_symlinks=False).st_size for entry in os.scandir(self.folder)
            }
            record = msgspec.json.decode((self.folder / RECORD).read_bytes(), type=Record)
            self.is_recorded = True
        written = {name: size for made in record.parts.values() for name, size in made.sizes.items()}
        self._edited = {name for name, size in written.items() if self._sizes.get(name, 0) not in (size, 0)}
        self._asked = {part.key: part.stamp for part in parts}
        self.record = (
            Record(stamp, record.facts, {}, record.error) if record.stamp == stamp else Record(stamp)
        )
        for key, made in (record.former | record.parts).items():
            is_good = record.stamp == stamp and made.sizes.items() <= self._sizes.items()
            if not (is_good and self._asked.get(key, made.stamp) == made.stamp):
                self.record.former[key] = Made("", made.sizes)
            else:
                (self.record.parts if key in self._asked else self.record.former)[key] = made
        self.record.parts = {key: self.record.parts[key] for key in self._asked if key in self.record.parts}
        self._is_outdated = self.record != record

    def status(self, wanted: Iterable[Part]) -> str:
        if self.record.error:
            return "failed"
        if not self.record.facts or any(part.key not in self.record.parts for part in wanted):
            return "pending"
        return "reached" if self.record.facts.get("reached") else "missed"

    def files(self, key: str) -> list[str]:
        return sorted(made.sizes) if (made := self.record.parts.get(key)) else []

    def tidy(self) -> None:
        """Deletes the scraps of a stopped run, and sets aside what the user has edited."""
        self._set_aside()
        if self._is_outdated:
            self.save()  # first, or the old record might come to vouch for new files
        with writing(self.folder):
            for name in self._sizes:
                if name.startswith(SCRATCH_PREFIX):
                    remove(self.folder / name)

    def store(self, part: Part, files: Iterable[tuple[str, bytes]]) -> None:
        """Each file comes with the end of its name. They take the place of those that the part had."""
        sizes = {}
        for suffix, data in files:
            if (path := self.folder / f"{self.name}.{suffix}").is_symlink():
                path.unlink()  # what it leads to is not ours
            with replacing(path) as scratch:
                scratch.write_bytes(data)
            sizes[path.name] = len(data)
        for path in self._former_files([part.key]):
            if path.name not in sizes:  # the last frames of a longer film would play as this one's
                path.unlink(missing_ok=True)
        self.record.former.pop(part.key, None)
        self.record.parts[part.key] = Made(part.stamp, sizes)

    def stale_files(self) -> list[Path]:
        """Those of the parts that the job no longer has."""
        return self._former_files(self.record.former.keys() - self._asked)

    def prune(self) -> None:
        if stale := self.record.former.keys() - self._asked:
            for path in self.stale_files():
                path.unlink(missing_ok=True)
            self._set_aside()
            self.record.former = {key: own for key, own in self.record.former.items() if key not in stale}
            self.save()

    def _set_aside(self) -> None:
        """As NAME.edited.bvh, or with a number if there is one. A link is not ours to move."""
        with writing(self.folder):
            for name in self._edited:
                if name.startswith(f"{self.name}.") and not (path := self.folder / name).is_symlink():
                    names = (path.with_suffix(f".edited{k or ''}{path.suffix}") for k in count())
                    path.rename(next(own for own in names if not os.path.lexists(own)))
                    del self._sizes[name]
        self._edited = set()

    def _former_files(self, keys: Iterable[str]) -> list[Path]:
        """A record may come from anyone, so only its variant's names among the folder's own entries count."""
        names = (name for key in keys if key in self.record.former for name in self.record.former[key].sizes)
        there = self._sizes.keys() - self._edited
        return [self.folder / n for n in names if n in there and n.startswith(f"{self.name}.")]

    def save(self) -> None:
        with replacing(self.folder / RECORD) as scratch:
            scratch.write_bytes(msgspec.json.encode(self.record, order="deterministic"))


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MotioncoreError(f"cannot write to {folder}: {error.strerror or error}") from None


def remove(path: Path) -> None:
    """A link is removed, and never followed."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
