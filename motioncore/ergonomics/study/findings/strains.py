"""A finding for each score of each piece of work that does not pass."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from motioncore.ergonomics.scores.assessment import AT_LEAST
from motioncore.ergonomics.scores.lm_mmh import ACCEPTED_BY, WITH_A_LOAD
from motioncore.ergonomics.scores.statics import GRAVITY
from motioncore.ergonomics.scores.strength import ARMS
from motioncore.ergonomics.scores.zones import ZONE_WORDS
from motioncore.ergonomics.study.attempt import CANNOT
from motioncore.ergonomics.study.findings import words
from motioncore.ergonomics.study.findings.targets import NO_SAFETY_DISTANCE, fitting, shortfall
from motioncore.ergonomics.study.findings.words import BY_GRADE, MOST_NAMED, Finding, listed, percent
from motioncore.ergonomics.study.rating import CAUSES, Rated, Worst
from motioncore.ergonomics.study.shares import summarise

if TYPE_CHECKING:
    from motioncore.ergonomics.study.tally import Tally

#: What makes each of NIOSH's multipliers small.
LIFT_FAULTS = {
    "horizontal": "the load's distance from the body",
    "vertical": "the height of the hands",
    "distance": "the vertical travel",
    "asymmetry": "the twist",
    "frequency": "the rate of lifting",
    "coupling": "the grip",
}
_UNPROVED = "A search among obstacles can miss a way that a person would find, so try it with one."
_MEASURES = {"strength": "capable_percent", "reba": "reba", "rula": "rula", "back": "compression_n"}
_Words = tuple[str, str]  # a title and a text


def strain_findings(results: "Tally") -> Iterator[Finding]:
    named = [own for own in results._chief if getattr(own.work.source, "grid", None) is None]
    for kind, describe in _KINDS.items():
        failing = [own for own in (named if kind == "reach" else results._chief) if kind in own.grades]
        if kind == "reach":
            failing = [own for own in failing if not own.done[fitting(own)].all()]
        failing = sorted(_without_twins(failing, kind), key=lambda own: _gravity(own, kind), reverse=True)
        for own in failing[:MOST_NAMED]:
            yield Finding(BY_GRADE[own.grades[kind]], *describe(own), kind, own.work.name, own.work.kind)
        if rest := failing[MOST_NAMED:]:
            names = words.quoted(own.work.name for own in rest)
            yield Finding(
                BY_GRADE[rest[0].grades[kind]],
                f"More work fails on {words.SUBJECTS[kind]}",
                f"{names}.",
                kind,
            )
        if not failing:
            yield from _passed(results._chief, kind)


def _without_twins(failing: Sequence[Rated], kind: str) -> Iterator[Rated]:
    """A target that is also the end of a move is told of there, if it fails there as gravely."""
    moves = [own for own in failing if len(own.work.ends) > 1]
    for own in failing:
        if not any(move.grades[kind] >= own.grades[kind] for move in twins(own, moves)):
            yield own


def twins(rated: Rated, moves: Sequence[Rated]) -> list[Rated]:
    """Those that take or put a target's load at its place."""
    (point, effort, _), *others = rated.work.ends
    return [
        move
        for move in (() if others else moves)
        if (move.work.task.hand, move.work.task.load) == (effort.hand, effort.load)
        and any(np.array_equal(point, end.point) for end in move.work.ends)
    ]


def _gravity(rated: Rated, kind: str) -> tuple[int, float]:
    if kind in _MEASURES:
        return rated.grades[kind], _worst(rated, _MEASURES[kind]).value * (-1 if kind == "strength" else 1)
    return rated.grades[kind], -float(rated.done.sum())


def _passed(chief: Sequence[Rated], kind: str) -> Iterator[Finding]:
    if kind == "index" and len(lifts := [own for own in chief if own.niosh and len(own.work.ends) > 1]) == 1:
        yield Finding(
            "fine" if lifts[0].niosh and lifts[0].niosh["index"] is not None else "idea", *_index(lifts[0])
        )
    if kind not in _MEASURES or not (there := [own for own in chief if own.outcomes["reached"].any()]):
        return
    measure = _MEASURES[kind]
    rated = (min if measure in AT_LEAST else max)(there, key=lambda own: _worst(own, measure).value)
    value, who, _ = _worst(rated, measure)
    if kind == "back":
        yield words.compression_finding(value, rated.study._units, "", _back(rated)[1])
    elif kind != "strength" and (level := words.score_level(kind, value)) != "fine":
        yield Finding(level, *_posture(rated, kind))
    elif kind != "strength":
        yield Finding("fine", f"{words.SCOPES[kind]} is at worst {words.score_words(kind, value)}")
    elif any(own.work.task.newtons for own in there):
        share = words.capable_words(value, rated.people[who].sex)
        title = f"At least {share[0].lower()}{share[1:]}"
        if all(own.done.all() for own in chief):
            yield Finding("fine", f"{title} for all the work", _young(rated, who).strip())
        else:
            text = "Nobody's strength is judged at a place that they miss."
            yield Finding("fine", f"{title} in the reaches that succeed", text + _young(rated, who))


def _worst(rated: Rated, measure: str) -> Worst:
    worst = rated.worst(measure)
    assert worst is not None
    return worst


def _where(rated: Rated) -> str:
    return f"{'at' if rated.work.kind == 'target' else 'in'} “{rated.work.name}”"


def _who(rated: Rated, who: int, end: int | None = None) -> str:
    place = f" at the {rated.work.end_names[end]}" if end is not None and len(rated.work.ends) > 1 else ""
    return words.who(rated.people[who], rated.study._units) + place


def _cause(rated: Rated, measure: str) -> str:
    _, who, end = _worst(rated, measure)
    return str(rated.outcomes[CAUSES[measure]][who, end])


def _young(rated: Rated, who: int) -> str:
    age = rated.people[who].age
    return (
        " That is of young adults; give an age for others."
        if age is None
        else f" That is at the age of {age:.0f}."
    )


def _reach(rated: Rated) -> _Words:
    study, name, done, is_target = rated.study, rated.work.name, rated.done, rated.work.kind == "target"
    failed = [(k, rated.facts(k)) for k in np.flatnonzero(fitting(rated) & ~done).tolist()]
    proved = [pair for pair in failed if pair[1]["verdict"] == CANNOT]
    who, facts = max(proved or failed, key=lambda pair: rated.outcomes["miss_m"][pair[0]].max())
    text = ""
    if done.any():
        if cases := [person.name for k, person in enumerate(study.people) if not done[k]]:
            text = f"Of the design cases it is missed by {listed(cases)}. "
        column = rated.outcomes[:, -1].copy()
        column["reached"] = done
        share = words.share_words(summarise(column, bool(study.population), study._counted.start))
        text += f"{'In the population it' if study.population else 'It'} is "
        text += f"{'reached' if is_target else 'done'} by {share}. "
    text += f"The worst case is {_who(rated, who)}{'' if is_target else ', to ' + facts['failed']}: "
    text += f"{shortfall(facts['reason'], study._units)}."
    safety = f" {NO_SAFETY_DISTANCE}" * (is_target and bool(study.workstation.obstacles) and not done.any())
    if proved:
        whom = "Not everyone" if done.any() or not is_target else "Nobody"
        return f"{whom} {'reaches' if is_target else 'can do'} “{name}”", text + safety
    whom = "some people" if done.any() else "anybody"
    title = (
        f"No motion to “{name}” was found for {whom}"
        if is_target
        else f"No motion was found for {whom} to do “{name}”"
    )
    return title, f"{text} {_UNPROVED}{safety}"


def _strength(rated: Rated) -> _Words:
    (least, who, end), units, name = _worst(rated, "capable_percent"), rated.study._units, rated.work.name
    outcome, sex, task = rated.outcomes[who, end], rated.people[who].sex, rated.work.ends[end].effort
    text = f"In the posture of {_who(rated, who, end)} the limit is {outcome['capable_cause']}"
    text += (
        f", held for {task.hold:g} s" * bool(task.hold)
        + f", at {task.per_minute:g} a minute" * bool(task.per_minute)
        + "."
    )
    if outcome["capable_cause"] in ARMS.values() and outcome["arm_strength_n"] > 0 and task.newtons:
        force, noun = outcome["arm_strength_n"], "man" if sex == "male" else "woman"
        can = f"exerts about {units.text(force, 'force')}"
        if not outcome["force_n"]:
            can = f"holds about {units.text(force / GRAVITY, 'mass')}"
        text += f" The mean {noun} {can} there, in a single effort."
    share, text = words.capable_words(least, sex), text + _young(rated, who)
    reached = rated.outcomes["reached"]
    if (np.where(reached, rated.outcomes["capable_percent"], 100).min(axis=1)[reached.any(axis=1)] < 1).all():
        return f"Nobody is strong enough for “{name}”", f"{share}. {text}"
    return f"{share} for “{name}”", text


def _balance(rated: Rated) -> _Words:
    assert rated.tipping is not None
    margin, who, end = rated.tipping
    text = f"For {_who(rated, who, end)} the centre of pressure would lie "
    text += f"{rated.study._units.text(-margin, 'gap')} outside the feet. "
    text += "They must lean out beyond their feet, and may fall if the thing gives way. "
    text += "The strength figures are for a body that does not."
    text += " With free feet they put a foot ahead." * (rated.work.task.feet == "planted")
    return f"The force {_where(rated)} upsets the balance", text


def _posture(rated: Rated, method: str) -> _Words:
    score, who, end = _worst(rated, method)
    title = f"{words.SCOPES[method]} {_where(rated)}: {words.score_words(method, score)}"
    return title, f"For {_who(rated, who, end)}: {_cause(rated, method)}."


def _back(rated: Rated) -> _Words:
    (force, who, end), units = _worst(rated, "compression_n"), rated.study._units
    text = f"The most is {units.text(force, 'force')}"
    if force > (still := rated.outcomes["_static_n"][who, end]) + 1:
        text += f" with accelerations (held still, {units.text(still, 'force')})"
    text += f", for {_who(rated, who, end)}{' of' if len(rated.work.ends) > 1 else ' at'} “{rated.work.name}”"
    text += f": {_cause(rated, 'compression_n')}."
    return words.compression_finding(force, units, _where(rated), text)[1:3]


def _held(rated: Rated) -> _Words:
    assert rated.held is not None
    (who, part, zone), hold = rated.held, rated.work.task.hold
    text = "ISO 11226 does not recommend that for over 4 s."
    if zone == 1:
        text = "ISO 11226 allows from 4 min at 20° down to 1 min at 60°."
    return (
        f"The {part} is held {ZONE_WORDS[part][zone - 1]} for {hold:g} s {_where(rated)}",
        f"For {_who(rated, who)}. {text}",
    )


def _index(rated: Rated) -> _Words:
    lift, units = rated.niosh, rated.study._units
    assert lift is not None
    name, index, fault = lift["name"], lift["index"], LIFT_FAULTS[lift["weakest"]]
    end = "" if rated.work.kind == "target" else f" at the {lift['worse_end']}"
    subject = f"The lift {'to ' * (rated.work.kind == 'target')}“{name}”"
    if index is None:
        text = f"{fault.capitalize()}{end} is beyond what the equation allows for any load."
        return f"{subject} has no recommended weight", text
    assert rated.lift is not None
    text = (
        f"The load is {units.text(lift['load_kg'], 'mass')} and NIOSH's recommended limit "
        f"{units.text(lift['limit_kg'], 'mass')}{end}, "
        f"for {rated.lift._per_minute:g} a minute over {rated.work.hours:g} h."
    )
    text += f" Most is lost to {fault}." * (index > 1) + " The worker steps round." * lift["steps_round"]
    return f"{subject} has a lifting index of {index:.2f}", text


def _accepted(rated: Rated) -> _Words:
    rating, units = min(rated.lm_mmh, key=lambda own: own["female_percent"]), rated.study._units
    limit = units.text(rating["limit_kg"], "mass")
    if rating["action"] not in WITH_A_LOAD:
        limit = units.text(GRAVITY * rating["limit_kg"], "force")
    text = f"By LM-MMH, {percent(ACCEPTED_BY)} of women accept {limit} there"
    text += ", counting the job's other work." if rated.work.task.others else "."
    return (
        f"{percent(rating['female_percent'] / 100)} of women accept the {rating['action']} {_where(rated)}",
        text,
    )


def _room(rated: Rated) -> _Words:
    struck = rated.struck
    text = f"For {listed(list(struck))} no way round it was found. "
    text += "Check that the load has room there; a longer way round would add to the strain."
    return f"In “{rated.work.name}” the load goes through {next(iter(struck.values()))}", text


def _outside(rated: Rated) -> _Words:
    text = "; ".join(rated.outside)
    return (
        f"“{rated.work.name}” lies outside a method's range",
        f"{text[0].upper()}{text[1:]}. It may be harder than it is rated.",
    )


_KINDS: dict[str, Callable[[Rated], _Words]] = {
    "reach": _reach,
    "strength": _strength,
    "index": _index,
    "back": _back,
    "accepted": _accepted,
    "held": _held,
    "balance": _balance,
    "reba": lambda rated: _posture(rated, "reba"),
    "rula": lambda rated: _posture(rated, "rula"),
    "room": _room,
    "outside": _outside,
}
