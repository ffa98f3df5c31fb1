"""Fills the report's template."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from motioncore.body.motion import Motion
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.report import drawings, heat_maps, pictures
from motioncore.ergonomics.report.cases import Case
from motioncore.ergonomics.report.clips import clips_of
from motioncore.ergonomics.report.player import player_of
from motioncore.ergonomics.report.templating import render
from motioncore.ergonomics.study import envelope, placement
from motioncore.ergonomics.study.findings.strains import LIFT_FAULTS
from motioncore.ergonomics.study.findings.targets import BECAUSE, NO_MOTION, chief_targets
from motioncore.ergonomics.study.tally import Tally

_MOST_TARGETS, _MOST_MARKS = 40, 20


def render_page(results: Tally, cases: Sequence[Case]) -> str:
    study, shown = results.study, _shown(results)
    grids: dict[str, list[dict[str, Any]]] = {}
    for target in results.targets:
        if target["grid"] is not None:
            grids.setdefault(target["grid"], []).append(target)
    named = {results._rated[k] for k in shown}
    loaded = results._outcomes["load_kg"].any() or results._outcomes["force_n"].any()
    clips = clips_of(results, cases)
    return render(
        "page.html",
        study._units,
        study.criteria,
        results=results,
        study=study,
        overview=overview(results),
        targets=[results.targets[k] for k in shown],
        unshown=len(chief_targets(results)) - len(shown),
        because=lambda cause: BECAUSE.get(cause, NO_MOTION),
        rated=[own for own in results._chief if len(own.work.ends) > 1 or own in named],
        lift_faults=LIFT_FAULTS,
        matrices={
            name: heat_maps.people_by_targets(results, shown, name)
            for name in ("reba", "rula", "compression_n", *["capable_percent"] * bool(loaded))
        },
        grids={name: heat_maps.grid_slices(targets, study._units) for name, targets in grids.items()},
        cases=[
            (
                case,
                pictures.at_work(
                    study, case.person, case.motion, case.frame, case.target, case.report.reached
                ),
            )
            for case in cases
        ],
        player=clips and player_of(study, clips),
        envelopes=[_envelopes(results, person) for person in study.envelopes],
        limited=[person for person in study._everyone if person.ranges or person.mobility < 1],
        comfort=envelope,
        search=placement,
        typical=study._typical,
    )


def overview(results: Tally) -> pictures.Picture:
    """The workstation with a person of middle stature, and the first of the targets that are shown."""
    study = results.study
    marked = np.array([results.targets[k]["position"] for k in _shown(results)[:_MOST_MARKS]]).reshape(-1, 3)
    return pictures.at_the_start(study, study._typical, _start(results, study._typical), marked)


def _shown(results: Tally) -> list[int]:
    """The chief targets in their own order; of too many, the least reached and then the worst scored."""

    def gravity(index: int) -> tuple[int, int]:
        target = results.targets[index]
        return target["reached"], -target["reba"]["worst"] if target["reba"] else 0

    return sorted(sorted(chief_targets(results), key=gravity)[:_MOST_TARGETS])


def _start(results: Tally, person: Person) -> Motion:
    return results.study.workstation._placed(results._participants.reacher(person).start.pose)


def _envelopes(results: Tally, person: Person) -> dict[str, Any]:
    study, own = results.study, [each for each in results.envelopes if each.person == person.name]
    sections = drawings.sections(
        study.workstation, own, results.envelopes, _start(results, person), study._units
    )
    return {"person": person, "volumes": {each.kind: each.volume for each in own}, "sections": sections}
