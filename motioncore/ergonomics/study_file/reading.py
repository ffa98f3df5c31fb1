"""Turns a study file into a `Study`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct
from msgspec.structs import asdict

from motioncore._arrays import Floats, checked, finite
from motioncore._files import AnyPath, read_text
from motioncore.ergonomics.niosh import Lift
from motioncore.ergonomics.people import Person, Sizes, sample_people
from motioncore.ergonomics.study import Study
from motioncore.ergonomics.study_file import schema, tables
from motioncore.ergonomics.task import Criteria, Task
from motioncore.ergonomics.workstation import Region, Target, Workstation, box, grid
from motioncore.errors import MotioncoreError, at, require_choice
from motioncore.formats._columns import LENGTHS
from motioncore.library.library import Library
from motioncore.mom.obstacles import Obstacle

_Section = TypeVar("_Section")
_Made = TypeVar("_Made")
_SEXES = dict.fromkeys(("f", "w", "woman", "women"), "female") | dict.fromkeys(("m", "man", "men"), "male")
_WORDS = ("hand", "effector", "coupling", "units", "up")  # keys whose values may come in any letter case


def read_study(path: AnyPath) -> Study:
    path = Path(path)
    text = read_text(path)
    with at(path):
        return _Reader(schema.parse(text), path).study()


def _given(section: Struct, *keys: str) -> dict[str, Any]:
    """The keys, by default all, that the file sets."""
    values = {
        key: value for key, value in asdict(section).items() if value is not None and key in (keys or [key])
    }
    return {key: value.strip().lower() if key in _WORDS else value for key, value in values.items()}


def _each(key: str, sections: Iterable[_Section], make: Callable[[_Section], _Made]) -> list[_Made]:
    made = []
    for number, section in enumerate(sections, 1):
        with at(f"{key} {number}"):
            made.append(make(section))
    return made


def _sex(word: str | None) -> str | None:
    return word and _SEXES.get(word.lower(), word.lower())


def _limits(section: schema.Limited) -> dict[str, Any]:
    ranges = {}
    for key, value in section.ranges.items():
        # Without quotes TOML reads right_elbow.flexion as a table in a table.
        pairs = (
            {f"{key}.{angle}": pair for angle, pair in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
        for pattern, pair in pairs.items():
            ranges[pattern] = tuple(np.radians(checked(f"the range of {pattern}", pair, 2)).tolist())
    return _given(section, "mobility") | {"ranges": ranges}


class _Reader:
    def __init__(self, file: schema.StudyFile, path: Path) -> None:
        self._file, self._path = file, path
        self._units = file.units.strip().lower()
        require_choice("units", self._units, tuple(LENGTHS))
        self._scale = LENGTHS[self._units]
        self._sizes = {}
        for sex, sizes in _given(file.sizes).items():
            with at(f"sizes, {sex}"):
                mean, deviation = self._metres(sizes.stature)
                self._sizes[sex] = Sizes.from_moments((mean, deviation), sizes.mass, sizes.correlation)

    def study(self) -> Study:
        file = self._file
        people = _each("people", file.people, self._person)
        with at("population"):
            population = self._population(file.population) if file.population else []
        with at("task"):
            task = Task(**self._with_metres(_given(file.task), "grip_width"))
        with at("criteria"):
            criteria = Criteria(**_given(file.criteria))
        groups = _each("targets", file.targets, self._targets) + _each("grids", file.grids, self._grid)
        targets = [target for group in groups for target in group]
        obstacles = _each("obstacles", file.obstacles, self._obstacle)
        place = self._with_metres(_given(file.workstation), "position", "seat_height", "hands_at")
        with at("workstation"):
            station = Workstation(**place)
        with at("library"):
            library = None if file.library is None else Library(self._beside(file.library)).folder
        with at("envelopes"):
            outlined = self._outlined(people, population)
        return Study(
            replace(station, targets=targets, obstacles=obstacles),
            people,
            task,
            population=population,
            title=file.title or self._path.stem,
            lifts=_each("lifts", file.lifts, lambda section: self._lift(section, targets)),
            regions=_each("regions", file.regions, self._region),
            envelopes=outlined,
            envelope_detail=file.envelopes.detail,
            criteria=criteria,
            library=library,
        )

    def _metres(self, lengths: Any) -> Floats:
        return self._scale * finite("the lengths", lengths)

    def _with_metres(self, values: dict[str, Any], *keys: str) -> dict[str, Any]:
        return values | {key: self._metres(values[key]).tolist() for key in keys if key in values}

    def _beside(self, name: str) -> Path:
        if "\0" in name:
            raise MotioncoreError(f"{name!r} is no file name")
        return self._path.parent / name.replace("\\", "/")

    def _person(self, section: schema.PersonSection) -> Person:
        own = self._with_metres(_given(section, "name", "stature", "mass"), "stature") | _limits(section)
        sex = _sex(section.sex)
        if section.percentile is not None and sex and section.stature is None:
            return replace(Person.percentile(sex, section.percentile, sizes=self._sizes), **own)
        if section.percentile is not None or section.stature is None or section.mass is None:
            raise MotioncoreError("give either sex and percentile, or stature and mass")
        own.setdefault("name", f"Person of {own['stature']:.2f} m, {section.mass:g} kg")
        return Person(sex=sex, **own)

    def _population(self, section: schema.PopulationSection) -> list[Person]:
        limits, drawn = _limits(section), _given(section, "count", "seed", "women")
        if section.table is None and section.count is not None:
            return [replace(person, **limits) for person in sample_people(sizes=self._sizes, **drawn)]
        if section.table is None or drawn:
            raise MotioncoreError("give either a count, with its seed and share of women, or a table")
        path, people = self._beside(section.table), []
        for number, (line, row) in enumerate(tables.read_records(path, tables.PEOPLE, 2, self._units), 1):
            with at(f"{path}: line {line}"):
                row.setdefault("name", f"Person {number}")
                row["sex"] = _sex(row.get("sex"))
                people.append(Person(**limits | row))
        return people

    def _targets(self, section: schema.TargetSection) -> list[Target]:
        handling = _given(section, "hand", "load")
        if section.table is None and section.name is not None and section.position is not None:
            return [Target(section.name, self._metres(section.position), **handling)]
        if section.table is None or section.name is not None or section.position is not None:
            raise MotioncoreError("give either a name and a position, or a table")
        path, targets = self._beside(section.table), []
        for number, (line, row) in enumerate(tables.read_records(path, tables.TARGETS, 3, self._units), 1):
            position = [row.pop(axis) for axis in "xyz"]
            if "hand" in row:
                row["hand"] = row["hand"].lower()
            with at(f"{path}: line {line}"):
                row.setdefault("name", f"{path.stem} {number}")
                targets.append(Target(position=position, **handling | row))
        return targets

    def _grid(self, section: schema.GridSection) -> list[Target]:
        return grid(**self._with_metres(_given(section), "corners"))

    def _region(self, section: schema.RegionSection) -> Region:
        return Region(**self._with_metres(_given(section), "corners"))

    def _obstacle(self, section: schema.ObstacleSection) -> Obstacle:
        options = _given(section, "name", "units", "up")
        if section.box is not None and section.file is None and set(options) == {"name"}:
            solid = box(options["name"], self._metres(section.box))
        elif section.box is None and section.file is not None and "units" in options:
            path = self._beside(section.file)
            solid = Obstacle.load(
                path, **{"up": "y" if path.suffix.lower() in (".glb", ".gltf") else "z"} | options
            )
        else:
            raise MotioncoreError("give either a name and a box, or a file and its units")
        if not any(section.offset):
            return solid
        return Obstacle(solid.name, solid.vertices + self._metres(section.offset), solid.faces)

    def _lift(self, section: schema.LiftSection, targets: list[Target]) -> Lift:
        values, places = _given(section), {target.name: target.position for target in targets}
        for end in ("origin", "destination"):
            if isinstance(values[end], str) and values[end] not in places:
                raise MotioncoreError(f"the {end} {values[end]!r} is no target's name")
            values[end] = places[values[end]] if isinstance(values[end], str) else self._metres(values[end])
        return Lift(**values)

    def _outlined(self, people: list[Person], population: list[Person]) -> list[Person]:
        """Those named, or else the shortest design case, whose reach sets the limit."""
        names, by_name = self._file.envelopes.people, {person.name: person for person in people + population}
        if names is None:
            return sorted(people or population, key=lambda person: person.stature)[:1]
        for name in names:
            if name not in by_name:
                raise MotioncoreError(
                    f"nobody is named {name!r}; the names begin {', '.join(list(by_name)[:8])}"
                )
        return [by_name[name] for name in names]
