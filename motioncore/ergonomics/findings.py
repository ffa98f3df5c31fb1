"""A study's results as the few statements that a designer acts on."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from motioncore.ergonomics.assessment import level_of
from motioncore.ergonomics.statics import COMPRESSION_LIMIT

if TYPE_CHECKING:
    from motioncore.ergonomics.tally import Tally

#: Why a reach fails, as it follows "because".
BECAUSE = {
    "distance": "it is too far",
    "floor": "the floor is in the way",
    "body": "their own body is in the way",
    "obstacle": "an obstacle is in the way",
    "balance": "they would lose their balance",
    "search": "no motion was found from any stance that was tried",
    "range": "joints reach the end of their range",
}
NO_MOTION = "no smooth motion to it was found"
#: What makes each of NIOSH's multipliers small.
LIFT_FAULTS = {
    "horizontal": "the load's distance from the body",
    "vertical": "the height of the hands",
    "distance": "the vertical travel",
    "asymmetry": "the twist",
    "frequency": "the rate of lifting",
    "coupling": "the grip",
}
_LEVELS = ("act", "look", "idea", "fine")
_MOST_NAMED = 4
_CLOSE = 0.9  # of the limit of compression
# The scores from which to look into a posture, and from which to change it.
_LOOK_AND_ACT = {"reba": (4, 8), "rula": (5, 7)}
_Finding = tuple[str, str, str]


def list_findings(results: "Tally") -> list[dict[str, str]]:
    found = [*_reach(results), *_posture(results), *_back(results), *_lifts(results), *_places(results)]
    found.sort(key=lambda finding: _LEVELS.index(finding[0]))
    return [{"level": level, "title": title, "text": text} for level, title, text in found]


def share_words(summary: dict[str, Any]) -> str:
    words = f"{summary['reached']} of {summary['people']}"
    if summary["interval"]:
        low, high = summary["interval"]
        words += f" ({percent(summary['share'])}; 95% interval {percent(low)} to {percent(high)})"
    return words


def percent(share: float) -> str:
    """Never rounded to all or to none."""
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"


def _groups(results: "Tally") -> dict[str | None, list[int]]:
    """The targets' numbers by grid, with the named targets first under None."""
    groups: dict[str | None, list[int]] = {None: []}
    for index, target in enumerate(results.targets):
        groups.setdefault(target["grid"], []).append(index)
    return groups


def chief_targets(results: "Tally") -> list[int]:
    """The named targets; a grid only maps the space around them, unless it is all there is."""
    return _groups(results)[None] or list(range(len(results.targets)))


def _listed(names: Sequence[str]) -> str:
    shown = [*names[:_MOST_NAMED], *[f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _names(results: "Tally", indices: Sequence[int]) -> str:
    return _listed([f"“{results.targets[index]['name']}”" for index in indices])


def _who(results: "Tally", index: int) -> str:
    person = results.study._everyone[index]
    stature = f"{person.stature:.2f} m"
    return person.name if stature in person.name else f"{person.name} ({stature}, {person.mass:.0f} kg)"


def _missed(results: "Tally", index: int) -> _Finding:
    target, column, study = results.targets[index], results._outcomes[:, index], results.study
    reached = column["reached"]
    text = ""
    if reached.any():
        if cases := [person.name for k, person in enumerate(study.people) if not reached[k]]:
            text = f"Of the design cases it is missed by {_listed(cases)}. "
        text += (
            f"{'In the population it' if study.population else 'It'} is reached by {share_words(target)}. "
        )
    worst = int(np.argmax(np.where(reached, -1, column["miss_m"])))
    text += f"The worst case is {_who(results, worst)}: {_shortfall(column[worst])}."
    return "act", f"{'Not everyone' if reached.any() else 'Nobody'} reaches “{target['name']}”", text


def _shortfall(outcome: np.void) -> str:
    """The solver's reason as a clause, without its lists of joints."""
    reason = re.sub(r"(?<=range) \([^)]*\)|(?<=no further) \([^)]*\)", "", outcome["reason"])
    return reason[0].lower() + reason[1:].rstrip(".").replace("target: ", "target, as ", 1)


def _reach(results: "Tally") -> Iterator[_Finding]:
    reached = results._outcomes["reached"]
    for grid, indices in _groups(results).items():
        missed = sorted((k for k in indices if not reached[:, k].all()), key=lambda k: reached[:, k].sum())
        if grid is not None:
            title = f"Everyone reaches {len(indices) - len(missed)} of the {len(indices)} points of “{grid}”"
            nobody = sum(not reached[:, k].any() for k in missed)
            yield "idea" if missed else "fine", title, f"Nobody reaches {nobody} of them." if nobody else ""
            continue
        yield from (_missed(results, index) for index in missed[:_MOST_NAMED])
        if rest := missed[_MOST_NAMED:]:
            yield "act", "More targets are out of somebody's reach", f"{_names(results, rest)}."
        if indices and not missed:
            lowest = results.targets[indices[0]]["interval"]
            text = (
                f"With a sample of this size the true share may be as low as {percent(lowest[0])}."
                if lowest
                else ""
            )
            yield "fine", "Everyone reaches every named target", text


def _peaks(results: "Tally", measure: str) -> tuple[list[tuple[float, int]], Any]:
    """The chief targets' worst values with their numbers, the highest first, and who has the highest."""
    values = np.where(results._outcomes["reached"], results._outcomes[measure], 0)
    peaks = sorted(
        ((float(values[:, k].max()), k) for k in chief_targets(results)), key=lambda peak: -peak[0]
    )
    peaks = [peak for peak in peaks if peak[0]]
    return peaks, peaks and int(values[:, peaks[0][1]].argmax())


def _posture(results: "Tally") -> Iterator[_Finding]:
    for method, (look, act) in _LOOK_AND_ACT.items():
        peaks, who = _peaks(results, method)
        if not peaks:
            continue
        (score, index), label = peaks[0], method.upper()
        scope = "Whole-body posture" if method == "reba" else "Arm and neck posture"
        rating = f"{label} {score:.0f}, {level_of(method, score)}{' risk' * (method == 'reba')}"
        if score < look:
            yield "fine", f"{scope} is at worst {rating}", ""
            continue
        cause = results._outcomes[f"{method}_cause"][who, index]
        text = f"For {_who(results, who)}: {cause}."
        if others := [k for value, k in peaks[1:] if value >= (act if score >= act else look)]:
            text += (
                f" {label} also gets to {act if score >= act else look} or more at {_names(results, others)}."
            )
        yield "act" if score >= act else "look", f"{scope} at {_names(results, [index])}: {rating}", text


def _back(results: "Tally") -> Iterator[_Finding]:
    peaks, who = _peaks(results, "compression_n")
    if not peaks:
        return
    force, index = peaks[0]
    text = (
        f"The most is {force:.0f} N, for {_who(results, who)} at {_names(results, [index])}: "
        f"{results._outcomes['compression_cause'][who, index]}."
    )
    if over := [k for value, k in peaks if value > COMPRESSION_LIMIT]:
        yield (
            "act",
            f"Low-back compression exceeds {COMPRESSION_LIMIT:.0f} N at {_names(results, over)}",
            text,
        )
    elif force > _CLOSE * COMPRESSION_LIMIT:
        yield (
            "look",
            f"Low-back compression nears {COMPRESSION_LIMIT:.0f} N at {_names(results, [index])}",
            text,
        )
    else:
        where = " at the named targets" * (len(chief_targets(results)) < len(results.targets))
        yield "fine", f"Low-back compression stays within {COMPRESSION_LIMIT:.0f} N{where}", text


def _lifts(results: "Tally") -> Iterator[_Finding]:
    for lift in results.lifts:
        name, index, fault = lift["name"], lift["index"], LIFT_FAULTS[lift["weakest"]]
        if index is None:
            text = f"At the {lift['worse_end']}, {fault} is beyond what the equation allows for any load."
            yield "act", f"The lift “{name}” has no recommended weight", text
            continue
        text = (
            f"The load is {lift['load_kg']:g} kg and NIOSH's recommended limit {lift['limit_kg']:.1f} kg, "
            f"at the {lift['worse_end']}."
        ) + f" Most is lost to {fault}." * (index > 1)
        level = "fine" if index <= 1 else "look" if index <= 3 else "act"
        yield level, f"The lift “{name}” has a lifting index of {index:.2f}", text


def _places(results: "Tally") -> Iterator[_Finding]:
    for place in results.places:
        if not place["reached"]:
            yield "act", f"No place that anybody reaches was found for “{place['name']}”", "Move the region."
            continue
        x, y, z = place["position"]
        text = (
            f"There it is reached by {share_words(place)}, with REBA {place['reba']['worst']} "
            f"and RULA {place['rula']['worst']} at worst."
        )
        yield "idea", f"The best place for “{place['name']}” is x {x:.2f}, y {y:.2f}, z {z:.2f} m", text
