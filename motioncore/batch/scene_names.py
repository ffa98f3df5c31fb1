"""That what a job names is there, before any work."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from motioncore.batch.places import named_places, objects_of, surface_in
from motioncore.batch.schema import Camera, Group, JobFile
from motioncore.errors import MotioncoreError

_OFFERED = 5


class Name(NamedTuple):
    what: str  #: with its place in the job
    kind: str
    name: str
    others: Sequence[str] = ()  #: that would do beside the scene's


def names_of(settings: JobFile, groups: Sequence[Group], render: bool) -> Iterator[Name]:
    yield from (Name("scene: an obstacle", "object", name) for name in settings.scene.obstacles or ())
    yield from (Name("scene: a thing", "object", name) for name in settings.scene.things)
    materials = settings.variety.materials
    yield from (
        Name("variety: a material", "material", name)
        for name in (() if isinstance(materials, bool) else materials)
    )
    if settings.scene.file and render:
        own = (camera for camera in settings.cameras if camera.azimuth is None and camera != Camera())
        yield from (Name(f"{settings.scene.file}: the camera", "camera", camera.name) for camera in own)
    for number, group in enumerate(groups, 1):
        yield from (Name(f"variants {number}: a thing", "object", name) for name in objects_of(group))
        blocks = [own.name for own in group.furniture if own.name]
        for text in named_places(group):
            if (surface := surface_in(text)) not in blocks:
                yield Name(
                    f"variants {number}: a place", "object", surface or text, [f"on {own}" for own in blocks]
                )


def require_names(names: Iterable[Name], has: Mapping[str, Sequence[str]]) -> None:
    """`has` is the scene's names by kind, or empty without a scene."""
    for what, kind, name, others in names:
        if name not in has.get(kind, ()):
            by_case = {own.lower(): own for own in (*has.get(kind, ()), *others)}
            nearest = [repr(by_case[own]) for own in get_close_matches(name.lower(), by_case, _OFFERED, 0)]
            if not nearest:
                raise MotioncoreError(
                    f"{what} is {name!r}, and "
                    + (f"the scene has no {kind}" if has else "the job has no scene.file")
                )
            raise MotioncoreError(
                f"{what} is {name!r}; choose one of those that are there. The nearest: {', '.join(nearest)}"
            )
