"""Fills the report's template."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from motioncore import __version__
from motioncore.body.motion import Motion
from motioncore.ergonomics import envelope, placement
from motioncore.ergonomics.design import Design
from motioncore.ergonomics.findings import BECAUSE, LIFT_FAULTS, NO_MOTION, chief_targets, percent
from motioncore.ergonomics.people import Person
from motioncore.ergonomics.report import drawings, heat_maps, pictures
from motioncore.ergonomics.report.cases import Case
from motioncore.ergonomics.statics import COMPRESSION_LIMIT
from motioncore.ergonomics.tally import Tally
from motioncore.ergonomics.workers import Participants

_MOST_TARGETS, _MOST_MARKS = 40, 20


def render_page(results: Tally, cases: Sequence[Case]) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"percent": percent, "place": lambda point: ", ".join(f"{v:z.2f}" for v in point)}
    templates.globals |= {"colour": heat_maps.colour, "curve": drawings.curve, "limit": COMPRESSION_LIMIT}
    study, shown = results.study, _shown(results)
    grids: dict[str, list[dict[str, Any]]] = {}
    for target in results.targets:
        if target["grid"] is not None:
            grids.setdefault(target["grid"], []).append(target)
    typical = sorted(study._everyone, key=lambda person: person.stature)[len(study._everyone) // 2]
    marked = np.array([results.targets[k]["position"] for k in shown[:_MOST_MARKS]]).reshape(-1, 3)
    return templates.get_template("page.html").render(
        results=results,
        study=study,
        version=__version__,
        typical=typical,
        overview=pictures.draw(study, typical, _start(study, typical), 0, marked),
        targets=[results.targets[k] for k in shown],
        unshown=len(chief_targets(results)) - len(shown),
        because=lambda cause: BECAUSE.get(cause, NO_MOTION),
        lift_faults=LIFT_FAULTS,
        matrices={
            name: heat_maps.people_by_targets(results, shown, name)
            for name in ("reba", "rula", "compression_n")
        },
        grids={name: heat_maps.grid_slices(targets) for name, targets in grids.items()},
        cases=[
            (
                case,
                pictures.draw(study, case.person, case.motion, case.frame, np.asarray(case.target.position)),
            )
            for case in cases
        ],
        envelopes=[_envelopes(results, person) for person in study.envelopes],
        limited=[person for person in study._everyone if person.ranges or person.mobility < 1],
        comfort=envelope,
        search=placement,
    )


def _shown(results: Tally) -> list[int]:
    """The chief targets in their own order; of too many, the least reached and then the worst scored."""

    def gravity(index: int) -> tuple[int, int]:
        target = results.targets[index]
        return target["reached"], -target["reba"]["worst"] if target["reached"] else 0

    return sorted(sorted(chief_targets(results), key=gravity)[:_MOST_TARGETS])


def _start(study: Design, person: Person) -> Motion:
    return study.workstation._placed(Participants(study).reacher(person).start)


def _envelopes(results: Tally, person: Person) -> dict[str, Any]:
    study, own = results.study, [each for each in results.envelopes if each.person == person.name]
    sections = drawings.sections(study.workstation, own, results.envelopes, _start(study, person))
    return {"person": person, "volumes": {each.kind: each.volume for each in own}, "sections": sections}
