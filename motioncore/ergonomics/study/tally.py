"""What a study found, as plain values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from motioncore import __version__
from motioncore._arrays import Floats
from motioncore.ergonomics.study.design import Design
from motioncore.ergonomics.study.envelope import Envelope
from motioncore.ergonomics.study.findings.jobs import job_findings
from motioncore.ergonomics.study.findings.sight import sight_findings
from motioncore.ergonomics.study.findings.strains import strain_findings
from motioncore.ergonomics.study.findings.targets import target_findings
from motioncore.ergonomics.study.findings.words import in_order
from motioncore.ergonomics.study.job_rating import Mixed, mixes_of
from motioncore.ergonomics.study.outcomes import FIELDS, Outcomes, plain
from motioncore.ergonomics.study.rating import Cycles, Rated
from motioncore.ergonomics.study.shares import CONFIDENCE, summarise
from motioncore.ergonomics.study.work import Work
from motioncore.ergonomics.study.workers import Participants

COLUMNS = ("person", "sex", "stature_m", "mass_kg", "in_population", "target", "x_m", "y_m", "z_m", *FIELDS)
_VERSION = 1


class Tally:
    """`Results` is this with `save`, and describes the attributes."""

    def __init__(
        self,
        study: Design,
        outcomes: Outcomes,
        places: Sequence[tuple[Floats, Outcomes]],
        envelopes: Sequence[Envelope],
        cycles: Mapping[Work, Cycles],
    ) -> None:
        """`outcomes` are (everyone, the ends of all work)."""
        self.study, self.envelopes = study, list(envelopes)
        self._outcomes, everyone = outcomes[:, : len(study.workstation.targets)], study._everyone
        lasts = np.cumsum([len(work.ends) for work in study._works]).tolist()
        self._rated = [
            Rated(study, work, everyone, outcomes[:, last - len(work.ends) : last], cycles.get(work, {}))
            for work, last in zip(study._works, lasts, strict=True)
        ]
        for column, own in enumerate(self._rated[: self._outcomes.shape[1]]):
            self._outcomes[:, column] = own.outcomes[:, 0]
        handled = self._rated[len(study.workstation.targets) :]
        self.lifts = [own.niosh | own.as_dict() for own in handled if own.work.kind == "lift" and own.niosh]
        jobs = mixes_of(handled)
        self.composites = [own.composite for own in jobs if own.kind == "lift" and len(own.rated) > 1]
        self.job = next((own.as_dict() for own in jobs if own.kind == "move"), None)
        self.places = [
            {"name": region.name, "corners": np.asarray(region.corners).tolist(), "position": point.tolist()}
            | summarise(there, bool(study.population))
            for region, (point, there) in zip(study.regions, places, strict=True)
        ]
        made = [outcomes, *(there for _, there in places)]
        self._synthetic = study.library is None or any(some["synthetic"].any() for some in made)

    @property
    def synthetic(self) -> bool:
        """Whether any motion was drawn from generated clips, not from recordings."""
        return self._synthetic

    @cached_property
    def _participants(self) -> Participants:
        """After a run they still have its last motions."""
        return Participants(self.study)

    @cached_property
    def _chief(self) -> list[Rated]:
        """The work that findings are about.

        A grid only maps the space around it, unless it is all there is.
        """
        works = [own for own in self._rated if not own.work.is_hazard]
        return [own for own in works if getattr(own.work.source, "grid", None) is None] or works

    @cached_property
    def _jobs(self) -> list[Mixed]:
        return mixes_of(self._chief)

    @cached_property
    def targets(self) -> list[dict[str, Any]]:
        """For each target the `share` that reaches it, its `interval`, and the median and worst strain."""
        study = self.study
        return [
            {"name": target.name, "position": np.asarray(target.position).tolist(), "grid": target.grid}
            | summarise(self._outcomes[:, index], bool(study.population), study._counted.start)
            | {"hazard": target.hazard, "niosh": own.niosh, "lm_mmh": own.lm_mmh}
            for index, (target, own) in enumerate(zip(study.workstation.targets, self._rated, strict=False))
        ]

    @cached_property
    def findings(self) -> list[dict[str, str]]:
        """The gravest first, each with a `level` ("act", "look", "idea" or "fine"), `title` and `text`.

        One that is about a score has its `kind`, and the name of the `work`.
        """
        return in_order(
            [*target_findings(self), *sight_findings(self), *strain_findings(self), *job_findings(self)]
        )

    @property
    def fixes(self) -> list[dict[str, Any]]:
        return []

    @property
    def _advised(self) -> list[dict[str, str]]:
        """The findings, each with its "fix" in words."""
        return [each | {"fix": ""} for each in self.findings]

    def rows(self) -> Iterator[dict[str, Any]]:
        """One for each person and target, as in results.csv."""
        study = self.study
        places = [[round(v, 4) + 0.0 for v in target["position"]] for target in self.targets]
        for index, person in enumerate(study._everyone):
            who = (
                person.name,
                person.sex,
                round(person.stature, 4),
                round(person.mass, 2),
                index >= len(study.people),
            )
            for target, place, outcome in zip(self.targets, places, self._outcomes[index], strict=True):
                yield dict(zip(COLUMNS, (*who, target["name"], *place), strict=False)) | plain(outcome)

    def as_dict(self) -> dict[str, Any]:
        """All but the rows and the meshes, as in results.json. There each finding has its `fix` in words."""
        study, reached = self.study, self._outcomes["reached"].sum(axis=1).tolist()
        return {
            "version": _VERSION,
            "motioncore": __version__,
            "title": study.title,
            "synthetic": self.synthetic,
            "confidence": CONFIDENCE,
            "findings": self._advised,
            "fixes": self.fixes,
            "targets": self.targets,
            "places": self.places,
            "lifts": self.lifts,
            "composites": self.composites,
            "job": self.job,
            "envelopes": [
                {"person": e.person, "kind": e.kind, "volume_m3": e.volume} for e in self.envelopes
            ],
            "people": [
                {
                    "name": person.name,
                    "sex": person.sex,
                    "stature_m": float(person.stature),
                    "mass_kg": float(person.mass),
                    "in_population": index >= len(study.people),
                    "shoes_m": float(person.shoes),
                    "seed": person.seed,
                    "age": person.age,
                    "targets_reached": reached[index],
                }
                for index, person in enumerate(study._everyone)
            ],
            "task": asdict(study.task),
            "criteria": asdict(study.criteria),
        }
