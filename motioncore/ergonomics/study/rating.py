"""What one piece of work comes to.

Every score has a grade: 0 passes, 1 is to be looked into, 2 to be changed.
"""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.ergonomics.people.person import SEXES, Person
from motioncore.ergonomics.scores import lm_mmh
from motioncore.ergonomics.scores.assessment import AT_LEAST
from motioncore.ergonomics.scores.fatigue import Pace
from motioncore.ergonomics.scores.lm_mmh import OLDEST
from motioncore.ergonomics.scores.niosh import Lift
from motioncore.ergonomics.scores.statics import COMPRESSION_LIMIT, GRAVITY, NEAR_THE_LIMIT
from motioncore.ergonomics.scores.zones import ZONE_WORDS
from motioncore.ergonomics.study.attempt import CANNOT, REACHED
from motioncore.ergonomics.study.cycle import CARRIED_AT
from motioncore.ergonomics.study.design import Design
from motioncore.ergonomics.study.outcomes import Outcomes, worse_of
from motioncore.ergonomics.study.shares import summarise
from motioncore.ergonomics.study.work import Work, as_typed
from motioncore.reference.footprints import level

#: By the name of who made it, a cycle's facts and its two halves.
Cycles = dict[str, tuple[dict[str, Any], Outcomes | None]]
#: The scores from which the worksheets call for change, and for change at once.
CHANGE_FROM = {"reba": (4, 8), "rula": (5, 7)}
LIGHT = 3.0  #: kilograms under which ISO 11228-1 does not count handling as lifting
_A_CARRY = 2.0  # metres: a shorter way is part of the lift
_HELD = 4.0  # seconds from which ISO 11226 counts a posture
_ARM_HELD = (20.0, 60.0), (240.0, 60.0)  # its degrees of the upper arm, and the most seconds there
_REPETITIVE = 10.0  # a minute. The worksheets score any rate over 4 alike. Our choice
_FEW_ACCEPT = 50.0  # percent of women. Our choice


class Worst(NamedTuple):
    value: float
    who: int
    end: int


class Rated:
    """By some of a study's people. `reaches` are (people, ends)."""

    def __init__(
        self, study: Design, work: Work, people: Sequence[Person], reaches: Outcomes, cycles: Cycles
    ) -> None:
        self.study, self.work, self.people = study, work, people
        self.cycles = {name: facts for name, (facts, _) in cycles.items()}
        self.reaches, self.outcomes = reaches, reaches.copy() if cycles else reaches
        goes = not np.array_equal(work.ends[0].point, work.ends[-1].point)
        for row, person in enumerate(people if cycles and goes else ()):
            if (halves := cycles.get(person.name, (None, None))[1]) is not None:
                self.outcomes[row] = worse_of(reaches[row], halves)
        if work.task.handled and not work.task.hold:
            self.outcomes = self._with_those_who_accept()

    def _with_those_who_accept(self) -> Outcomes:
        """LM-MMH's people did such work all day, so within its range at least as many are strong enough."""
        if not self.lm_mmh or any(rating["outside"] for rating in self.lm_mmh):
            return self.outcomes
        shares = {sex: min(rating[f"{sex}_percent"] for rating in self.lm_mmh) for sex in SEXES}
        least = [shares[person.sex or "female"] * ((person.age or 0) <= OLDEST) for person in self.people]
        outcomes = self.outcomes.copy()
        outcomes["capable_percent"] = np.maximum(outcomes["capable_percent"], np.array(least)[:, None])
        return outcomes

    def worst(self, measure: str) -> Worst | None:
        """Of those who get there."""
        sign, reached = -1 if measure in AT_LEAST else 1, self.outcomes["reached"]
        if not reached.any():
            return None
        values = np.where(reached, sign * self.outcomes[measure].astype(float), -np.inf)
        who, end = divmod(int(values.argmax()), values.shape[1])
        return Worst(sign * float(values[who, end]), who, end)

    @cached_property
    def done(self) -> Flags:
        """Who gets to every end, and makes any cycle that they try."""
        done = self.outcomes["reached"].all(axis=1)
        if stuck := {name for name, facts in self.cycles.items() if facts["verdict"] != REACHED}:
            done &= [person.name not in stuck for person in self.people]
        return np.asarray(done)

    @cached_property
    def grades(self) -> dict[str, int]:
        """By kind, those that do not pass. The findings and the fixes both go by these."""
        grades = {"reach": 2 if (self.outcomes["verdict"] == CANNOT).any() else int(not self.done.all())}
        if capable := self.worst("capable_percent"):
            grades["strength"] = 2 * (capable.value < self.study.criteria.capable_percent)
        for method, edges in CHANGE_FROM.items():
            if score := self.worst(method):
                grades[method] = sum(score.value >= edge for edge in edges)
        if back := self.worst("compression_n"):
            grades["back"] = sum(back.value > edge for edge in (NEAR_THE_LIMIT, COMPRESSION_LIMIT))
        grades |= {"held": 2 * bool(self.held), "balance": int(bool(self.tipping))}
        if self.niosh:
            grades["index"] = index_grade(self.niosh["index"], self.niosh["load_kg"])
        if self.lm_mmh:
            share = min(rating["female_percent"] for rating in self.lm_mmh)
            grades["accepted"] = sum(share < edge for edge in (100 * lm_mmh.ACCEPTED_BY, _FEW_ACCEPT))
        grades["room"] = int(bool(self.struck))
        grades["sight"] = int(self.reaches["hidden_by"].astype(bool).any())
        grades["outside"] = int(bool(self.outside))
        return {kind: grade for kind, grade in grades.items() if grade}

    @cached_property
    def struck(self) -> dict[str, str]:
        """By person, the obstacle that their load goes into. A cycle knows best of one in both hands."""
        if self.cycles and self.work.task._depth:
            return {name: own for name, facts in self.cycles.items() if (own := facts.get("load_strikes"))}
        ends = zip(self.people, self.reaches["_struck"].tolist(), strict=True)
        return {person.name: own for person, obstacles in ends for own in obstacles if own}

    @cached_property
    def tipping(self) -> Worst | None:
        """Where the hands' force takes the centre of pressure outside the feet."""
        forced = self.outcomes["reached"] & [
            any(end.effort.force) and not end.effort.at_a_cart for end in self.work.ends
        ]
        margins = np.where(forced, self.outcomes["balance_margin_m"], 0.0)
        who, end = divmod(int(margins.argmin()), margins.shape[1])
        return Worst(float(margins[who, end]), who, end) if margins[who, end] < 0 else None

    @cached_property
    def held(self) -> tuple[int, str, int] | None:
        """Who holds which part in which zone for longer than ISO 11226 allows."""
        task, last = self.work.task, self.outcomes[:, -1]
        if task.hold <= _HELD:
            return None
        for k, part in enumerate(ZONE_WORDS):
            if part != "legs" and (beyond := last["reached"] & (last["_zones"][:, k] == 2)).any():
                return int(beyond.argmax()), part, 2
        raised = last["reached"] & (last["_arm_deg"] > _ARM_HELD[0][0]) & (not task.arms_supported)
        tired = raised & (task.hold > np.interp(last["_arm_deg"], *_ARM_HELD))
        return (int(tired.argmax()), "upper arm", 1) if tired.any() else None

    @cached_property
    def outside(self) -> list[str]:
        """How it lies beyond what a method covers, so that it may be harder than it is rated."""
        task, ratings = self.work.task, self.lm_mmh if self.work.task.load >= LIGHT or self.work.cart else []
        beyond = [f"for LM-MMH's {own['action']} {words}" for own in ratings for words in own["outside"]]
        if task.per_minute >= _REPETITIVE and not task.handled:
            beyond.append(
                f"no method here rates what {task.per_minute:g} efforts a minute do to hand and wrist"
            )
        return Pace(task._effort, task.per_minute).outside() + beyond

    @cached_property
    def middle(self) -> int | None:
        """Of those who get to every end, the one of middle stature; a design case, if there is one."""
        there, workers = np.flatnonzero(self.outcomes["reached"].all(axis=1)).tolist(), self.study._workers
        rows = [row for row in there if self.people[row] in workers] or there
        return sorted(rows, key=lambda row: self.people[row].stature)[len(rows) // 2] if rows else None

    @cached_property
    def lift(self) -> Lift | None:
        """For the NIOSH equation, which is for two hands and a standing worker."""
        work, task = self.work, self.work.task
        own: dict[str, Any] = {"load": task.load, "coupling": task.coupling, "hours": work.hours}
        own["per_minute"] = task.per_minute or work.source.per_minute
        if isinstance(work.source, Lift):
            return replace(as_typed(self.study.workstation, work.source), **own)
        if task.hand != "both" or task.seated or not task.load or self.middle is None:
            return None
        ends = list(self._from_the_feet(self.middle))
        return Lift(work.name, ends[0], ends[-1], **own)

    def _from_the_feet(self, row: int) -> Iterator[Floats]:
        """Metres right, forward and up, from the place that is given for them or that they choose."""
        for (point, effort, _), outcome in zip(self.work.ends, self.outcomes[row], strict=True):
            feet, heading = effort.stand_at or 0j, effort.facing
            if effort.feet == "free" and effort.stand_at is None:
                feet, heading = outcome["_feet"], outcome["_heading"]
            own = (level(point) - feet) * cmath.rect(1, -heading)
            yield np.array([-own.imag, own.real, point[2]])

    @cached_property
    def niosh(self) -> dict[str, Any] | None:
        return self.lift.rate() if self.lift else None

    @cached_property
    def lm_mmh(self) -> list[dict[str, Any]]:
        work, task = self.work, self.work.task
        rate, ratings = (self.lift._per_minute if self.lift else task.per_minute) + task.others, []
        if work.cart and task.hand == "both":
            pulls, height = min(end.effort.force[1] for end in work.ends) < 0, float(work.ends[0].point[2])
            stages = {"initial": lm_mmh.starting, "sustained": lm_mmh.sustaining}
            for (stage, accepted), newtons in zip(stages.items(), work.cart, strict=True):
                by_sex = {sex: accepted(sex, pulls, height, work.way, rate) for sex in SEXES}
                ratings.append(
                    lm_mmh.rating(f"{stage} {'pull' if pulls else 'push'}", newtons / GRAVITY, by_sex)
                )
        if self.lift:
            ends = np.array(self.lift._places)
            reach, (start, end) = float(np.hypot(*ends[:, :2].T).max()), ends[:, 2].tolist()
            by_sex = {sex: lm_mmh.lifting(sex, reach, start, end, rate, task.coupling) for sex in SEXES}
            ratings.append(lm_mmh.rating("lower" if end < start else "lift", task.load, by_sex))
        if self.lift and self.middle is not None and (way := self.carried(self.middle)) > _A_CARRY:
            height = CARRIED_AT * self.people[self.middle].stature
            by_sex = {sex: lm_mmh.carrying(sex, height, way, rate) for sex in SEXES}
            ratings.append(lm_mmh.rating("carry", task.load, by_sex))
        return ratings

    def carried(self, row: int) -> float:
        """Metres between the places of the feet."""
        feet = self.outcomes["_feet"][row]
        return float(self.cycles.get(self.people[row].name, {}).get("carried_m", abs(feet[-1] - feet[0])))

    def as_dict(self) -> dict[str, Any]:
        """Of a lift or a move. Its "people" have made whole cycles, and the "others" have tried its ends."""
        study, task, rows = self.study, self.work.task, [self.facts(row) for row in range(len(self.people))]
        return {
            "name": self.work.name,
            "load_kg": task.load,
            "per_minute": self.lift._per_minute if self.lift else task.per_minute,
            "hours": self.work.hours,
            "hold_s": task.hold,
            "force_n": math.hypot(*task.force),
            "coupling": task.coupling,
            "niosh": self.niosh,
            "lm_mmh": self.lm_mmh,
            "ends": [summarise(own, bool(study.population), study._counted.start) for own in self.outcomes.T],
            "people": [own for own in rows if own["name"] in self.cycles],
            "others": [own for own in rows if own["name"] not in self.cycles],
        }

    def facts(self, row: int) -> dict[str, Any]:
        """One person's, with the worse end's scores."""
        name, ends = self.people[row].name, self.outcomes[row]
        facts: dict[str, Any] = {"name": name, "verdict": REACHED, **self.cycles.get(name, {})}
        if not ends["reached"].all():
            end = int(np.argmax(ends["verdict"] == CANNOT if CANNOT in ends["verdict"] else ~ends["reached"]))
            return facts | {
                "verdict": ends["verdict"][end],
                "failed": ("take", "put")[end],
                "reason": ends["reason"][end],
            }
        if facts["verdict"] != REACHED:
            return facts
        worst = {name: ends[(np.argmin if name in AT_LEAST else np.argmax)(ends[name])] for name in CAUSES}
        facts |= {name: round(float(own[name]), 1) for name, own in worst.items()}
        facts["causes"] = {name: own[CAUSES[name]] for name, own in worst.items()}
        return facts | {"static_compression_n": round(float(ends["_static_n"].max()), 1)}


CAUSES: Mapping[str, str] = {
    "compression_n": "compression_cause",
    "capable_percent": "capable_cause",
    "reba": "reba_cause",
    "rula": "rula_cause",
}


def index_grade(index: float | None, load: float) -> int:
    if index is None:
        return 2 * (load >= LIGHT)
    return (round(index, 2) > 1) + (index > 3)
