"""The clips, bodies and library that a job names."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motioncore import _limits
from motioncore._files import named_file, read_text, require_file
from motioncore._process import in_blender
from motioncore.batch.schema import BodyFile, ClipFile, ThingFile
from motioncore.body.motion import Motion, repeat_frame
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError
from motioncore.formats import load
from motioncore.formats.bodies import load_body
from motioncore.formats.linked_files import is_file, linked_files
from motioncore.formats.named_takes import Actions, actions_in, named_take, takes_of
from motioncore.formats.skeleton_search import find_skeleton
from motioncore.library.library import Library
from motioncore.scene.things import Thing
from motioncore.skeleton.vectors import about_vertical

if TYPE_CHECKING:
    from motioncore.ergonomics.people.person import Person

_SKELETONS = {".amc": ".asf", ".skm": ".sk"}
_KEPT = 16


class Inputs:
    """Reads files by their names in the job file, and keeps the latest."""

    def __init__(self, folder: Path, library: str | None) -> None:
        self._folder, self._library_name = folder, library
        self._library: Library | None = None
        self._digests: dict[str, str] = {}
        self.reach = lru_cache(_KEPT)(self._reach)
        self.take = lru_cache(_KEPT)(self._take)
        self.thing = lru_cache(_KEPT)(self._thing)
        self.body = lru_cache(_KEPT)(self._body)
        self.names_in = lru_cache(None)(_names_in)
        self._named = lru_cache(_KEPT)(self._named_take)

    def path(self, name: str) -> Path:
        return named_file(self._folder, name)

    def optional_path(self, name: str | None) -> Path | None:
        return None if name is None else self.path(name)

    @property
    def library(self) -> Library:
        if self._library is None:
            folder = self.optional_path(self._library_name)
            self._library = Library(folder) if folder else Library.bundled()
        return self._library

    def digest(self, name: str | None) -> str | None:
        """Of a file's contents, with those of its skeleton file and of all that it links to."""
        if name is not None and name not in self._digests:
            paths = [self.path(name)]
            if suffix := _SKELETONS.get(paths[0].suffix.lower()):
                paths.append(find_skeleton(paths[0], read_text(paths[0], _limits.MOTION_BYTES), suffix))
            first = "".join(map(file_digest, paths))
            self._digests[name] = first + "".join(
                sorted(own.name + file_digest(own) for own in self._linked(paths[0]))
            )
        return None if name is None else self._digests[name]

    def _linked(self, path: Path) -> set[Path]:
        is_blend = path.suffix.lower() == ".blend"
        named = map(Path, self.names_in(path)["file"]) if is_blend else linked_files(path)
        return {own.resolve() for own in named if is_file(own)}

    def takes(
        self, record: object, own: BodyFile | ClipFile | None, actions: Actions | None = None
    ) -> dict[str, Any]:
        """The gait and the idle that a record names. The body's `own` file, or a rig, may have actions."""
        return takes_of(record, lambda text: self._named(text, own, actions))

    def _named_take(self, text: str, own: BodyFile | ClipFile | None, actions: Actions | None) -> Motion:
        if own and not actions:
            actions = actions_in(self.path(own.file), self.optional_path(own.bone_map))
        return named_take(text, self._folder, actions)

    def _take(self, clip: ClipFile) -> Motion:
        return load(self.path(clip.file), bone_map=self.optional_path(clip.bone_map), action=clip.action)

    def _reach(self, clip: ClipFile, effector: str, seated: bool | None) -> Reach:
        path, take = self.path(clip.file), self.take(clip)
        try:
            return take.reach(clip.frames, clip.hand, effector, seated=seated)
        except MotioncoreError as error:
            raise MotioncoreError(f"{path}: {error}") from None

    def _thing(self, thing: ThingFile) -> Thing:
        turn = about_vertical(thing.turn)
        return Thing.load(self.path(thing.file or ""), thing.units, thing.up, turn=turn, mass=thing.mass)

    def _body(self, body: BodyFile) -> Motion:
        return repeat_frame(load_body(self.path(body.file), self.optional_path(body.bone_map)), 1)


@lru_cache(_KEPT)
def surveyed(seed: int) -> "Person":
    """A woman or a man with measures that go together as the body survey's do."""
    from motioncore.ergonomics.people.person import sample_people  # few jobs draw people

    return sample_people(1, seed=seed, women=seed % 2, habits=False)[0]


def _names_in(blend: Path) -> dict[str, list[str]]:
    return in_blender(blend, "motioncore.blender.rendering.names:names_in", blend)


def file_digest(path: Path) -> str:
    require_file(path)
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise MotioncoreError(f"cannot read {path}: {error.strerror}") from None
