"""Reach envelopes, and studies of targets."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from motioncore._files import replacing
from motioncore.blender import Rig, starting_posture
from motioncore.blender.rigs.studies import add_envelopes, workstation_of
from motioncore.body.stance import Stance
from motioncore.ergonomics import Person, Study, Task, reach_envelopes, sample_people
from motioncore.ergonomics.tally import COLUMNS
from motioncore.formats.tables import write_table

from ..choices import Choices, file_path
from ..fields import flag, number, pattern, whole
from .base import Asking, OnCharacter, OnFile, Operator, draw_fields

_DESIGN_CASES = (("female", 5), ("female", 50), ("male", 50), ("male", 95))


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

    def draw(self, _context: Any) -> None:
        draw_fields(self, "population", "women", "seed", "per_minute")

    def run(self, context: Any, choices: Choices) -> None:
        path, rig = file_path(self.filepath, "a file to write", ".csv"), Rig(choices.character())
        targets = choices.selected_targets()
        obstacles = [each for each in choices.obstacle_objects() if each not in targets]
        sample = sample_people(self.population, seed=self.seed, women=self.women) if self.population else []
        study = Study(
            workstation_of(rig, targets, obstacles),
            [Person.percentile(*case) for case in _DESIGN_CASES],
            _task(choices, rig, per_minute=self.per_minute),
            population=sample,
            library=choices.own_library().folder if choices.source == "LIBRARY" else None,
        )
        with _progress(context) as progress:
            results = study.run(progress=progress)
        write_table(path, COLUMNS, (list(row.values()) for row in results.rows()))
        with replacing(path.with_suffix(".json")) as scratch:
            scratch.write_text(json.dumps(results.as_dict(), indent=1, default=float), encoding="utf-8")
        lines = [
            f"{each['name']}: {each['reached']} of {each['people']} reach it." for each in results.targets
        ]
        lines += [finding["title"] for finding in results.findings]
        lines += ["The motions were synthetic."] * results.synthetic
        context.scene.motioncore.findings = "\n".join(lines)
        self.report({"INFO"}, f"Wrote {path.name} and {path.with_suffix('.json').name}")


CLASSES = (AddEnvelope, StudyTargets)
