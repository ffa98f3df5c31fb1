"""Reach envelopes, studies of targets, their reaches, and the scores of an animation."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import motioncore as mc
from motioncore._files import replacing
from motioncore._guard import IsOurs, announce_files, announce_outputs
from motioncore.blender import Rig, starting_posture
from motioncore.blender.rigs.keying.actions import played_frames
from motioncore.blender.rigs.studies import add_envelopes, add_study_reach, stance_at, workstation_of
from motioncore.body.stance import Stance
from motioncore.ergonomics import Person, Recording, Study, Task, reach_envelopes, sample_people
from motioncore.ergonomics.people.person import AGES
from motioncore.ergonomics.report import sheets
from motioncore.ergonomics.report.result_files import is_our_facts, is_our_snapshot
from motioncore.ergonomics.study.snapshot import named, names_in, save_snapshot
from motioncore.ergonomics.task import TECHNIQUES
from motioncore.ergonomics.units import Units
from motioncore.formats.tables import write_table

from ..choices import Choices, file_path
from ..fields import choice, flag, number, pattern, text, whole
from .base import Asking, OnCharacter, OnFile, Operator, draw_fields

_DESIGN_CASES = (("female", 5), ("female", 50), ("male", 50), ("male", 95))
_GRAVEST = 4
_SEAT = ("seat_height", "seat_travel", "backrest")
_POSTURES = (("EASIEST", "Easiest", ""), *((name.upper(), name.title(), "") for name in TECHNIQUES))
_UNITS = (("METRIC", "Metric", "Metres and kilograms"), ("US", "US", "Inches and pounds"))


@contextmanager
def _progress(context: Any) -> Iterator[Callable[[int, int], None]]:
    manager = context.window_manager
    manager.progress_begin(0, 1)
    try:
        yield lambda done, total: manager.progress_update(done / max(total, 1))
    finally:
        manager.progress_end()


def _task(choices: Choices, rig: Rig, **more: Any) -> Task:
    return Task(
        seated=Stance.of(starting_posture(rig)).seated,
        hand=choices.hand.lower(),
        effector=choices.effector.lower(),
        load=choices.load_kg,
        hold=choices.hold,
        look=choices.look,
        feet=choices.feet.lower(),
        **more,
    )


def _span(field: str, typed: str, frames: tuple[int, int]) -> tuple[int, int] | None:
    """From the scene's frames to the take's."""
    if not typed.strip():
        return None
    found = re.fullmatch(r"\s*(-?\d{1,9})\s*[:-]\s*(-?\d{1,9})\s*", typed)
    if not (found and frames[0] <= int(found[1]) <= int(found[2]) <= frames[1]):
        raise mc.MotioncoreError(f"{field} is {typed!r}; give two frames within {frames[0]}:{frames[1]}")
    return int(found[1]) - frames[0], int(found[2]) - frames[0]


def _announce(table: Path, beside: dict[str, IsOurs]) -> None:
    """The file browser has asked about the table alone. `beside` has the others by their endings."""
    announce_outputs(table)
    files = {table.with_suffix(ending).name: is_ours for ending, is_ours in beside.items()}
    announce_files(table.parent, files, "give the table another name")


def _write_json(table: Path, facts: dict[str, Any]) -> None:
    with replacing(table.with_suffix(".json")) as scratch:
        scratch.write_text(json.dumps(facts, indent=1, default=float), encoding="utf-8")


class AddEnvelope(OnCharacter, Asking, Operator):
    """Add the space that a person of the character's size reaches in comfort, and at most, as two meshes"""

    bl_idname, bl_label = "motioncore.add_envelope", "Add Reach Envelopes"
    bl_options: ClassVar = {"UNDO"}

    detail: whole("Detail", "The time taken grows with its square", 3, min=1, max=32, soft_max=8)

    def draw(self, _context: Any) -> None:
        draw_fields(self, "detail")

    def run(self, context: Any, choices: Choices) -> None:
        rig = Rig(choices.character())
        person = Person(rig.armature.name, rig.rest().body.stature, choices.mass_kg)
        with _progress(context) as progress:
            envelopes = reach_envelopes(
                person,
                _task(choices, rig),
                workstation_of(rig),
                detail=2 * self.detail,
                library=choices.own_library() if choices.source == "LIBRARY" else None,
                progress=progress,
            )
        add_envelopes(envelopes)
        self.report({"INFO"}, ", ".join(f"{k.title()} {each.volume:.2f} m³" for k, each in envelopes.items()))


class StudyTargets(OnCharacter, OnFile, Operator):
    """Find who reaches the selected objects from the character's place, and at what strain"""

    bl_idname, bl_label = "motioncore.study", "Study Selected Targets"
    bl_options: ClassVar = {"UNDO"}
    suggested_name = "study.csv"

    filter_glob: pattern("*.csv")
    check_existing: flag("Check Existing", "Warn before a file is replaced", True)
    population: whole("Population", "People to sample, beside four percentile cases", 20, min=0, max=10_000)
    women: number("Women", "Their share of the sample", 0.5, min=0, max=1, subtype="FACTOR")
    seed: whole("Seed", "The same seed gives the same people", min=0)
    per_minute: number("Per Minute", "How often the reach is made", min=0, max=120)
    push: number("Push", "Newtons forward at the target. A pull is negative", min=-1000, max=1000)
    shoes: number("Shoes", "What they add to everybody's stature, in metres", min=0, max=0.1, precision=3)
    age: whole("Age", "Everybody's, for their strength. Under 18 means young adults", min=0, max=100)
    technique: choice("Posture", "One that everybody must use", *_POSTURES)
    seat_height: number("Seat Height", "Metres of a fixed seat. At 0, each one's own", min=0, max=1.5)
    seat_travel: number("Seat Travel", "Metres by which it can be raised for the tall", min=0, max=1.5)
    backrest: number("Backrest", "Metres that the seat's back rises. At 0 it has none", min=0, max=1)
    hazards: flag("Hazards", "The selected objects must stay out of reach")
    fixes: flag("Find Fixes", "What would clear each finding. That takes a few times as long", True)
    units: choice("Units", "Of the findings and the table", *_UNITS)

    def draw(self, _context: Any) -> None:
        draw_fields(self, "population", "women", "seed", "per_minute", "push", "shoes", "age", "technique")
        draw_fields(self, "seat_height", "seat_travel", "backrest", "hazards", "fixes", "units")

    def run(self, context: Any, choices: Choices) -> None:
        path, rig = file_path(self.filepath, "a file to write", ".csv"), Rig(choices.character())
        _announce(path, {".json": is_our_facts, ".study.json": is_our_snapshot})
        targets = choices.selected_targets()
        obstacles = [each for each in choices.obstacle_objects() if each not in targets]
        sample = sample_people(self.population, seed=self.seed, women=self.women) if self.population else []
        own: dict[str, Any] = {
            "shoes": round(self.shoes, 4),
            "age": self.age if self.age >= AGES[0] else None,
        }
        station, technique = workstation_of(rig, targets, obstacles), self.technique.lower()
        work: dict[str, Any] = {
            "hazard": self.hazards,
            "technique": technique if technique in TECHNIQUES else None,
        }
        task = _task(choices, rig, per_minute=self.per_minute, force=(0.0, self.push, 0.0))
        if task.feet == "free" and not self.hazards and choices.stand:
            work |= stance_at(choices.stand)
        seat = {key: round(getattr(self, key), 4) for key in _SEAT if getattr(self, key)}
        if seat and not task.seated:
            raise mc.MotioncoreError("the character stands, so it has no seat; seat it, or leave those at 0")
        study = Study(
            replace(station, targets=[replace(target, **work) for target in station.targets], **seat),
            [replace(Person.percentile(*case), **own) for case in _DESIGN_CASES],
            task,
            population=[replace(person, **own) for person in sample],
            results_in=self.units.lower(),
            library=choices.own_library().folder if choices.source == "LIBRARY" else None,
        )
        with _progress(context) as progress:
            results = study.run(progress=progress, fixes=self.fixes)
            fixes = results.find_fixes(progress) if self.fixes else []
        write_table(path, *Units(study.results_in).table(*sheets.reaches(results)))
        save_snapshot(study, path.with_suffix(".study.json"))
        _write_json(path, results.as_dict())
        lines = [
            f"{each['name']}: {each['reached']} of {each['people']} reach it." for each in results.targets
        ]
        titles = [finding["title"] for finding in results.findings]
        # The panel has room for few lines, so the fixes come before all but the gravest findings.
        lines += [
            *titles[:_GRAVEST],
            *(f"Fix for {fix['work'][0]}: {fix['title']}" for fix in fixes),
            *titles[_GRAVEST:],
        ]
        lines += ["The motions were synthetic."] * results.synthetic
        context.scene.motioncore.findings = "\n".join(lines)
        self.report({"INFO"}, f"Wrote {path.name}, and beside it the findings and the study as JSON")


@lru_cache(maxsize=1)
def _names(path: Path, _changed: float) -> list[list[str]]:
    return [list(names) for names in names_in(Study.load(path))]


def _offers(which: int) -> Callable[[Any, Any, str], list[str]]:
    def offer(operator: Any, _context: Any, _typed: str) -> list[str]:
        try:
            path = file_path(operator.filepath, "a study", ".json")
            return _names(path, path.stat().st_mtime)[which]
        except (mc.MotioncoreError, OSError):
            return []

    return offer


class OpenReach(OnFile, Operator):
    """Add one person's reach, or one move of a job, from the study.json among a study's results"""

    bl_idname, bl_label = "motioncore.open_reach", "Open a Study's Reach"
    bl_options: ClassVar = {"UNDO"}
    suggested_name = "study.json"

    filter_glob: pattern("*study.json")
    person: text("Person", "As the study names them. By default its first", search=_offers(0))
    target: text("Target", "A target or a move. By default the study's first", search=_offers(1))

    def draw(self, _context: Any) -> None:
        draw_fields(self, "person", "target")

    def run(self, context: Any, choices: Choices) -> None:
        study = Study.load(file_path(self.filepath, "a study", ".json"))
        people, things = names_in(study)
        chosen = named(study, self.person or next(iter(people)), self.target or next(iter(things), ""))
        report = add_study_reach(study, *chosen)[1]
        self.report({"INFO" if report.reached else "WARNING"}, report.sentences()[0])


class AssessAnimation(OnCharacter, OnFile, Operator):
    """Score the character's animation as a recording of work, with the panel's mass, load and hand"""

    bl_idname, bl_label = "motioncore.assess", "Assess Animation"
    bl_options: ClassVar = {"UNDO"}
    suggested_name = "frames.csv"

    filter_glob: pattern("*.csv")
    check_existing: flag("Check Existing", "Warn before a file is replaced", True)
    sex: choice("Strength", "Whose strength it is set against", ("FEMALE", "Women", ""), ("MALE", "Men", ""))
    per_minute: number(
        "Per Minute", "How often the effort is made. At 0, as in the animation", min=0, max=120
    )
    hours: number("Hours", "Of this work in a day. At 0: 8, or 1 if it has no rate", min=0, max=8)
    age: whole("Age", "Years, for the strength. At 0, that of a young adult", min=0, max=100)
    empty_hands: flag("Empty Hands", "A load of 0 is meant. Otherwise the back then gets no verdict", False)
    loaded: text("Loaded", "The frames with the load, such as 90:180. By default all")
    neutral: text("Neutral", "Frames of a stand at ease, such as 1:20. By default they are looked for")
    units: choice("Units", "Of the findings and the table", *_UNITS)

    def draw(self, _context: Any) -> None:
        draw_fields(self, "sex", "age", "per_minute", "hours", "empty_hands", "loaded", "neutral", "units")

    def run(self, context: Any, choices: Choices) -> None:
        path, rig = file_path(self.filepath, "a file to write", ".csv"), Rig(choices.character())
        _announce(path, {".json": is_our_facts})
        task, title = (
            _task(choices, rig, per_minute=self.per_minute, hours=self.hours or None),
            rig.armature.name,
        )
        frames = played_frames(rig.armature)
        scored = Recording(
            rig.motion(),
            choices.mass_kg,
            task,
            sex=self.sex.lower(),
            age=self.age or None,
            empty_hands=self.empty_hands,
            loaded=_span("Loaded", self.loaded, frames),
            neutral=_span("Neutral", self.neutral, frames),
            title=title,
            results_in=self.units.lower(),
        )
        write_table(path, *scored.table())
        _write_json(path, scored.as_dict())
        context.scene.motioncore.findings = "\n".join(finding["title"] for finding in scored.findings)
        self.report({"INFO"}, f"Wrote {path.name} and {path.with_suffix('.json').name}")


CLASSES = (AddEnvelope, StudyTargets, OpenReach, AssessAnimation)
