"""The keys of a study file and their types, with errors that name the key."""

import difflib
import re
import tomllib
from dataclasses import fields
from typing import Any, Literal, get_args

import msgspec
from msgspec import Struct, field

from motioncore.ergonomics.envelope import DETAIL
from motioncore.ergonomics.task import Criteria, Task
from motioncore.errors import MotioncoreError

VERSION = 1
Triple = tuple[float, float, float]
Pair = tuple[float, float]
_PLAIN_WORDS = {
    "`float`": "a number",
    "`int`": "a whole number",
    "`str`": "text in quotes",
    "`bool`": "true or false",
    "`array`": "a list in [ ]",
    "`object`": "a table",
}


class Section(Struct, forbid_unknown_fields=True, kw_only=True):
    pass


def _section_of(source: type) -> Any:
    """A section with a dataclass's keys, of which any may be left out."""
    keys: list[Any] = [(each.name, each.type | None, None) for each in fields(source)]  # type: ignore[operator]
    return msgspec.defstruct(source.__name__, keys, bases=(Section,))


TaskSection, CriteriaSection = _section_of(Task), _section_of(Criteria)


class Limited(Section):
    mobility: float | None = None
    ranges: dict[str, Any] = field(default_factory=dict)


class Handled(Section):
    hand: str | None = None
    load: float | None = None


class PersonSection(Limited):
    name: str | None = None
    sex: str | None = None
    percentile: float | None = None
    stature: float | None = None
    mass: float | None = None


class PopulationSection(Limited):
    count: int | None = None
    seed: int | None = None
    women: float | None = None
    table: str | None = None


class SizesSection(Section):
    stature: Pair
    mass: Pair
    correlation: float = 0.5


class BySex(Section):
    female: SizesSection | None = None
    male: SizesSection | None = None


class WorkstationSection(Section):
    position: Triple = (0.0, 0.0, 0.0)
    facing_deg: float = 0.0
    seat_height: float | None = None
    hands_at: Triple | None = None


class TargetSection(Handled):
    name: str | None = None
    position: Triple | None = None
    table: str | None = None


class RegionSection(Handled, kw_only=True):
    name: str
    corners: tuple[Triple, Triple]


class GridSection(RegionSection, kw_only=True):
    counts: tuple[int, int, int]


class ObstacleSection(Section):
    name: str | None = None
    box: tuple[Triple, Triple] | None = None
    file: str | None = None
    units: str | None = None
    up: str | None = None
    offset: Triple = (0.0, 0.0, 0.0)


class LiftSection(Section):
    name: str
    origin: str | Triple
    destination: str | Triple
    load: float
    per_minute: float | None = None
    hours: float | None = None
    coupling: str | None = None
    controlled: bool | None = None


class EnvelopesSection(Section):
    people: list[str] | None = None
    detail: int = DETAIL


class StudyFile(Section):
    version: Literal[1]
    title: str | None = None
    units: str = "m"
    library: str | None = None
    task: TaskSection = field(default_factory=TaskSection)  # type: ignore[valid-type]
    criteria: CriteriaSection = field(default_factory=CriteriaSection)  # type: ignore[valid-type]
    workstation: WorkstationSection = field(default_factory=WorkstationSection)
    sizes: BySex = field(default_factory=BySex)
    people: list[PersonSection] = field(default_factory=list)
    population: PopulationSection | None = None
    targets: list[TargetSection] = field(default_factory=list)
    grids: list[GridSection] = field(default_factory=list)
    obstacles: list[ObstacleSection] = field(default_factory=list)
    lifts: list[LiftSection] = field(default_factory=list)
    regions: list[RegionSection] = field(default_factory=list)
    envelopes: EnvelopesSection = field(default_factory=EnvelopesSection)


def parse(text: str) -> StudyFile:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise MotioncoreError(f"not valid TOML: {error}") from None
    if "version" not in data:
        raise MotioncoreError(f"begin the file with the line: version = {VERSION}")
    if data["version"] != VERSION:
        raise MotioncoreError(f"version is {data['version']!r}; this motioncore reads version = {VERSION}")
    try:
        return msgspec.convert(data, StudyFile)
    except msgspec.ValidationError as error:
        raise MotioncoreError(_explain(str(error))) from None


def _explain(message: str) -> str:
    """msgspec's message in a reader's words, with entries counted from 1."""
    problem, _, path = message.partition(" - at `$")
    steps = re.findall(r"\w+", path)
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", problem, re.DOTALL):
        keys = _keys_at(steps)
        close = difflib.get_close_matches(unknown[1].lower(), keys, 1)
        hint = f"did you mean {close[0]!r}? The" if close else "the"
        problem = f"there is no key {unknown[1]!r}; {hint} keys are {', '.join(keys)}"
    elif missing := re.fullmatch(r"Object missing required field `(.*)`", problem):
        problem = f"the key {missing[1]!r} is missing"
    else:
        problem = problem.replace(" | null", "").replace(" | ", "` or `").replace("Expected", "expected")
        for name, words in _PLAIN_WORDS.items():
            problem = problem.replace(name, words)
    place = "".join(f" {int(step) + 1}" if step.isdecimal() else f", {step}" for step in steps)[2:]
    return f"{place}: {problem}" if place else problem


def _keys_at(steps: list[str]) -> list[str]:
    section: Any = StudyFile
    for step in steps:
        if not step.isdecimal():
            declared = next(each.type for each in msgspec.structs.fields(section) if each.name == step)
            section = next(iter(get_args(declared)), declared)  # out of its list, or its union with None
    return list(section.__struct_fields__)
