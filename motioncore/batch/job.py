"""A job file, read and checked."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from motioncore import __version__, _limits
from motioncore._files import read_text
from motioncore._options import OWN_TAKES, given
from motioncore.batch import schema, variants
from motioncore.batch.beats import beats_of
from motioncore.batch.checks import check_camera, check_group
from motioncore.batch.inputs import Inputs, file_digest
from motioncore.batch.job_writer import VERSION
from motioncore.batch.motions import whole_take
from motioncore.batch.names import digest, slug
from motioncore.batch.places import name_of, objects_of, spelled_out, with_own_thing
from motioncore.batch.scene_names import names_of, require_names
from motioncore.batch.schema import (
    BodyFile,
    ClipFile,
    Group,
    JobFile,
    Prop,
    ThingFile,
    has_obstacles,
)
from motioncore.batch.tasks import Part
from motioncore.batch.variants import Variant
from motioncore.errors import MotioncoreError, at, require_choice
from motioncore.formats.conversion import RIG_SUFFIXES
from motioncore.formats.kinds import require_kind
from motioncore.formats.named_takes import TakeName
from motioncore.formats.typed_toml import parse_toml
from motioncore.library.index import INDEX
from motioncore.planning.actor import Actor
from motioncore.reference.postures import figure
from motioncore.scene.things import Thing
from motioncore.takes.editing import chosen_grabs

_MOST_THINGS = 250  # a mask has 8 bits


class Job:
    """All but the names in its scene has been checked, once this is made.

    Attributes:
        settings: The file without its variants, which is what a worker needs.
        count: Of the variants.
    """

    def __init__(self, path: Path) -> None:
        text = read_text(path, _limits.TOML_BYTES)
        self._path, self.folder = path, path.absolute().parent
        with at(path):
            file = parse_toml(text, JobFile, VERSION, _without_lively)
            self.title, self._groups = file.title or path.stem, list(_spelled_out(file))
            outputs = dict.fromkeys(kind.strip().lower() for kind in file.outputs)
            if "coco" in outputs and not outputs.keys() & {"frames", "still"}:
                outputs["frames"] = None  # COCO lists pictures
            self._as_given = replace(file, variants=[], outputs=tuple(outputs))
            # What is a thing anywhere is labelled everywhere, or it would be taught as background.
            things = dict.fromkeys(
                [*file.scene.things, *(own for group in self._groups for own in objects_of(group))]
            )
            _limits.at_most(
                _MOST_THINGS, len(things) + max((len(own.props) for own in self._groups), default=0), "things"
            )
            self.settings = replace(self._as_given, scene=replace(file.scene, things=tuple(things)))
            self._inputs = Inputs(self.folder, file.library)
            self.count = self._check_groups()
            self._check_settings()
            with at("library"):
                self._library = file_digest(self._inputs.library.folder / INDEX)
            self._parts = list(self._list_parts())

    def require_names(self, render: bool) -> None:
        """That the scene has all that the job names."""
        with at(self._path):
            scene = self.settings.scene.file
            has = self._inputs.names_in(self._inputs.path(scene)) if scene else {}
            require_names(names_of(self._as_given, self._groups, render), has)

    def variants(self) -> Iterator[Variant]:
        for group in self._groups:
            yield from variants.variants_of(group, self.settings.seed)

    def stamp(self, variant: Variant) -> str:
        """Changes with anything that the variant's motion depends on."""
        sources = [source for source in (variant.clip, variant.body, variant.rig) if source]
        files = [self._inputs.digest(name) for source in sources for name in (source.file, source.bone_map)]
        files += [self._inputs.digest(own.file) for own in (variant.thing, *variant.props) if own]
        files += [self._inputs.digest(TakeName.of(text).file) for text in given(OWN_TAKES, variant).values()]
        library = None if variant.clip else self._library
        # A rig is solved where it stands in the scene, and any body among the scene's obstacles.
        scene = replace(self.settings.scene, show_target=True, things=())
        is_placed = variant.rig or has_obstacles(scene) or variant.uses_the_scene
        place = (scene, self._inputs.digest(scene.file)) if is_placed else None
        return digest(__version__, variant.name, files, library, self.settings.fps, place)

    def parts(self, render: bool = True) -> list[Part]:
        return [part for part in self._parts if render or part.camera is None]

    def _list_parts(self) -> Iterator[Part]:
        settings = self.settings
        scene = self._inputs.digest(settings.scene.file)
        look = (
            scene,
            replace(settings.scene, things=()),
            replace(settings.render, every=1),
            settings.variety,
            settings.seed,
        )
        view = (scene, settings.scene, settings.render.size, settings.seed)
        shots = (settings.render.every, sorted({"frames", "still", "mp4", "gif"} & set(settings.outputs)))
        depending: dict[str, object] = {"pixels": view, "frames": (*look, settings.render.every)}
        depending |= dict.fromkeys(("masks", "depth", "coco"), (*view, shots))
        cameras = settings.cameras or (schema.Camera(),)
        for kind in sorted(settings.outputs, key=schema.OUTPUTS.index):
            if kind not in schema.VIEWS:
                depends = {"bvh": None, "joints": None, "blend": (look, cameras[0])}.get(
                    kind, (scene, settings.variety, settings.seed)
                )
                yield Part(kind, None, digest(depends))
        for camera in cameras:
            for kind in schema.VIEWS:
                if kind in settings.outputs:
                    yield Part(kind, camera, digest(depending.get(kind, look), camera))

    def _check_groups(self) -> int:
        if not self._groups:
            raise MotioncoreError("there are no variants; add a [[variants]] table")
        _limits.at_most(_limits.GROUPS, len(self._groups), "groups of variants", "split the job")
        total, names = 0, set()
        for number, group in enumerate(self._groups, 1):
            with at(f"variants {number}"):
                if group.name in names:
                    raise MotioncoreError(
                        f"an earlier group is named {group.name!r} too; give each its own name"
                    )
                names.add(group.name)
                check_group(group, self.settings.scene)
                total += variants.count(group)
                _limits.at_most(_limits.VARIANTS, total, "variants", "split the job")
                self._check_files(group)
        return total

    def _check_files(self, group: Group) -> None:
        for clip in variants.clips_of(group):
            if not group.whole:
                self._inputs.reach(clip, group.effector, group.seated)
                continue
            with at(clip.file):
                take, frame = whole_take(self._inputs, clip)
                if group.targets or frame is not None:
                    chosen_grabs(take, None if frame is None else [frame], clip.hand, group.effector)
        props = {name_of(own): self._stand_in(own) for own in group.props if isinstance(own, Prop)}
        for own in tuple(variants.things_of(group)) or (None,):
            things = props | ({name_of(own): self._stand_in(own)} if own else {})
            beats_of(with_own_thing(group.beats, own), things, np.asarray, lambda *_: np.zeros(3))
        for body in variants.bodies_of(group):
            self._inputs.body(body)
        self._check_takes(group)
        for rig in variants.rigs_of(group):
            require_kind(self._inputs.path(rig.file), "rig")
            require_choice(f"the suffix of {rig.file}", Path(rig.file).suffix.lower(), RIG_SUFFIXES)
            self._inputs.digest(rig.file)
            self._inputs.digest(rig.bone_map)

    def _stand_in(self, thing: ThingFile) -> Thing:
        """An object of the scene is read only there."""
        return self._inputs.thing(thing) if thing.file else Thing(name_of(thing), np.eye(3), [(0, 1, 2)])

    def _check_takes(self, group: Group) -> None:
        """A rig's own actions are read only in its scene."""
        actions = {name: None for name, text in given(OWN_TAKES, group).items() if not TakeName.of(text).file}
        owners: list[BodyFile | ClipFile | None] = [*variants.bodies_of(group)]
        if group.statures or group.builds or not (owners or group.rigs):
            owners += variants.clips_of(group) or [None]
        for own in owners if actions else ():
            self._inputs.takes(group, own)
        if takes := self._inputs.takes(replace(group, **actions), None):
            Actor(figure(seated=bool(group.seated)), **takes)

    def _check_settings(self) -> None:
        settings = self.settings
        for kind in settings.outputs:
            require_choice("an output", kind, schema.OUTPUTS)
        if name := settings.scene.file:
            with at("scene"):
                require_choice(f"the suffix of {name}", Path(name).suffix.lower(), (".blend",))
                self._inputs.digest(name)
        elif settings.scene.obstacles:
            raise MotioncoreError("scene: obstacles names objects of a scene; give its file too")
        _limits.at_most(_limits.CAMERAS, len(settings.cameras), "cameras")
        slugs = [slug(camera.name) for camera in settings.cameras]
        for number, camera in enumerate(settings.cameras):
            with at(f"cameras {number + 1}"):
                check_camera(camera)
            if slugs[number] in slugs[:number]:
                raise MotioncoreError(
                    f"cameras {number + 1}: {camera.name!r} gives the same file names as an earlier camera; "
                    "give each its own name"
                )


def _spelled_out(file: JobFile) -> Iterator[Group]:
    for number, group in enumerate(file.variants, 1):
        with at(f"variants {number}"):
            yield spelled_out(group, file.scene)


def _without_lively(file: dict[str, Any]) -> None:
    """Stored jobs may have that key, which only planted feet had a use for."""
    groups = file.get("variants")
    for group in groups if isinstance(groups, list) else ():
        keys = {key.lower(): key for key in group} if isinstance(group, dict) else {}
        if "lively" in keys and group.pop(keys["lively"]) and "feet" not in keys:
            group["feet"] = "planted"
