"""A folder of reaches with an index."""

import hashlib
import json
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from motioncore._files import SCRATCH_PREFIX, AnyPath, replacing
from motioncore._guard import note_inputs
from motioncore.body.motion import as_bvh
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError
from motioncore.formats import load
from motioncore.formats.bone_map import BoneMap, as_bone_map
from motioncore.formats.folders import takes_in
from motioncore.library.cutting import cut_reaches, describe, describe_body
from motioncore.library.index import INDEX, Clip, write_index
from motioncore.library.reading import read_clip, read_library

_MOST_KEPT = 512  # reaches held in memory


@dataclass(frozen=True)
class Added:
    """What `Library.add` did: the new clips, the names of those it had, and (source, reason) for the rest."""

    clips: list[Clip] = field(default_factory=list)
    known: list[str] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)


class Library:
    """A folder of reaches, from which an `Actor` learns how to move.

    The folder has a BVH for each in `clips/`, and `index.json` with each `Clip` and each body's units, axes
    and roles. The index has version 2; in one of version 1, Acclaim clips are measured again as it opens.

    Attributes:
        folder: Where they are.
        clips: What the index says of each.
    """

    def __init__(self, folder: AnyPath, *, create: bool = False) -> None:
        """With `create`, a folder without a library gets an empty one."""
        self.folder = Path(folder)
        if not (self.folder / INDEX).is_file():
            if self.folder.is_file():
                raise MotioncoreError(f"{self.folder} is a file, and a library is a folder; name that first")
            if not create:
                raise MotioncoreError(
                    f"{self.folder} holds no library; make one with: motioncore library add"
                )
            with _locked(self.folder):
                if not (self.folder / INDEX).exists():
                    write_index(self.folder, [], {})
        self._reaches: dict[str, Reach] = {}
        self._open(*read_library(self.folder))
        note_inputs(self._files())

    @staticmethod
    def bundled() -> "Library":
        """The synthetic reaches that come with motioncore."""
        note_inputs((library := _bundled())._files())
        return library

    def _files(self) -> Iterator[Path]:
        """All are inputs, whichever clips a reach happens to draw on."""
        yield self.folder / INDEX
        yield from (self.folder / clip.file for clip in self.clips)

    def _open(self, clips: tuple[Clip, ...], bodies: dict[str, Any]) -> None:
        self.clips, self._bodies = clips, bodies
        self._by_name = {clip.name: clip for clip in clips}

    def __len__(self) -> int:
        return len(self.clips)

    def __repr__(self) -> str:
        return f"<Library of {len(self)} clips in {self.folder}>"

    def reach(self, name: str) -> Reach:
        """The clip of this name, on its own skeleton."""
        if (reach := self._reaches.get(name)) is None:
            clip = clip_named(self, name)
            if len(self._reaches) >= _MOST_KEPT:
                self._reaches.clear()
            reach = self._reaches[name] = read_clip(self.folder, clip, self._bodies[clip.body])
        return reach

    def add(
        self,
        *sources: AnyPath,
        terms: str = "",
        synthetic: bool = False,
        bone_map: AnyPath | BoneMap | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Added:
        """Cuts the reaches out of takes, and of the takes in folders. All of them arrive, or none.

        Args:
            terms: The licence and credit to keep with the clips.
            synthetic: Whether the takes were generated rather than recorded. Our own files tell.
            progress: Called with the files done and the files in all.
        """
        hints, added = as_bone_map(bone_map), Added()
        files = [file for source in sources for file in self._takes(Path(source))]

        def cuts() -> Iterator[tuple[Reach, str, str]]:
            for done, file in enumerate(files, 1):
                try:
                    reaches, reasons = cut_reaches(load(file, bone_map=hints))
                except MotioncoreError as error:
                    reaches, reasons = [], [str(error).removeprefix(str(file)).lstrip(": ")]
                added.skipped.extend((str(file), reason) for reason in reasons)
                for reach in reaches:
                    yield reach, file.stem, f"{file.name}, frames {reach.frames[0]}:{reach.frames[1]}"
                if progress:
                    progress(done, len(files))

        return self._store(cuts(), terms, synthetic, added)

    def add_reach(
        self, reach: Reach, name: str, *, origin: str = "", terms: str = "", synthetic: bool = False
    ) -> Added:
        """Adds one `Reach` exactly as it is cut, under this name."""
        return self._store([(reach, name, origin or name)], terms, synthetic, Added())

    def _takes(self, source: Path) -> list[Path]:
        if not source.is_dir():
            if not source.exists():
                raise MotioncoreError(f"{source}: no such file or folder")
            return [source]
        own = self.folder.resolve() / "clips"
        return [path for path in takes_in(source, deep=True) if own not in path.resolve().parents]

    def _store(
        self,
        cuts: Iterable[tuple[Reach, str, str]],
        terms: str,
        synthetic: bool,
        added: Added,
        decimals: int = 6,
    ) -> Added:
        """Clip files first, under names made from their content; the index last, by one rename."""
        with _locked(self.folder):
            clips, bodies = read_library(self.folder)  # another process may have added some
            names, known = (
                {clip.name.casefold() for clip in clips},
                {_digest_of(clip): clip for clip in clips},
            )
            for reach, stem, origin in cuts:
                content = as_bvh(reach.motion, decimals, marked=False).encode()  # the index has the rest
                digest = hashlib.sha256(content + reach.hand.encode()).hexdigest()[:12]
                if digest in known:
                    added.known.append(known[digest].name)
                    continue
                body = describe_body(reach.motion)
                key = hashlib.sha256(json.dumps(body).encode()).hexdigest()[:8]
                name, safe = _unused(stem, names), re.sub(r"[^A-Za-z0-9_-]+", "_", stem)[:60]
                clip = Clip(
                    name,
                    f"clips/{safe}-{digest}.bvh",
                    origin,
                    str(terms),
                    bool(synthetic) or reach.motion.synthetic,
                    body=key,
                    **describe(reach),
                )
                with replacing(self.folder / clip.file) as scratch:
                    scratch.write_bytes(content)
                bodies[key], known[digest] = body, clip
                added.clips.append(clip)
            clips = (*clips, *added.clips)
            if added.clips:
                write_index(self.folder, clips, bodies)
            self._open(clips, bodies)
        return added


@cache
def _bundled() -> Library:
    package = Path(__file__).resolve().parents[1]
    inside = package / "motion_library"  # in a wheel; a checkout has it beside the package
    return Library(inside if (inside / INDEX).is_file() else package.parent / "motion_library")


def as_library(source: Library | Reach | AnyPath | None) -> Library:
    """One reach makes a library in memory alone, and None stands for the bundled one."""
    if not isinstance(source, Reach):
        return (
            source
            if isinstance(source, Library)
            else Library.bundled()
            if source is None
            else Library(source)
        )
    library = object.__new__(Library)
    library.folder, library._reaches = Path("the source"), {"as given": source}
    library._open(
        (
            Clip(
                "as given", "", "", "", source.motion.synthetic, body="", **describe(source, keep_steps=False)
            ),
        ),
        {},
    )
    return library


def clip_named(library: Library, name: str) -> Clip:
    if name not in library._by_name:
        near = get_close_matches(str(name), library._by_name, 3, 0.3)
        hint = f"; the nearest names are {', '.join(near)}" if near else ""
        raise MotioncoreError(f"{library.folder} has no clip called {name!r}{hint}")
    return library._by_name[name]


def store_synthetic(
    library: Library, cuts: Iterable[tuple[Reach, str, str]], terms: str, decimals: int
) -> None:
    """Each reach comes with its name and its origin."""
    library._store(cuts, terms, True, Added(), decimals)


def _digest_of(clip: Clip) -> str:
    return clip.file.removesuffix(".bvh").rpartition("-")[2]


def _unused(stem: str, names: set[str]) -> str:
    name, number = stem, 1
    while name.casefold() in names:
        number += 1
        name = f"{stem}-{number}"
    names.add(name.casefold())
    return name


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """One writer at a time. The system frees the lock of a process that dies, whose scraps we then clear."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("ab")
    except OSError as error:
        raise MotioncoreError(f"cannot write to {folder}: {error.strerror}") from None
    with lock:
        if sys.platform == "win32":
            import msvcrt

            try:
                msvcrt.locking(lock.fileno(), msvcrt.LK_LOCK, 1)
            except OSError:
                raise MotioncoreError(
                    f"another process is adding to {folder}; try again when it is done"
                ) from None
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        for scrap in (*folder.glob(f"{SCRATCH_PREFIX}*"), *folder.glob(f"clips/{SCRATCH_PREFIX}*")):
            if scrap.parent != folder or all(path.name == INDEX for path in scrap.glob("*")):
                shutil.rmtree(scrap, ignore_errors=True)
        yield
