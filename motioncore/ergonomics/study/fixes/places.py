"""Where the work would be better: a band of heights and a distance, or else a range of adjustment."""

import cmath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from motioncore._arrays import Floats
from motioncore.ergonomics.scores.statics import COMPRESSION_LIMIT
from motioncore.ergonomics.study.fixes.changes import PLACE_KEYS, Change, Furniture
from motioncore.ergonomics.study.fixes.fix import Fix, Moved, figures
from motioncore.ergonomics.study.fixes.trials import WORKSHEETS, Grades, Trials, brought, keeps, mended
from motioncore.ergonomics.study.outcomes import Outcomes
from motioncore.ergonomics.study.rating import CHANGE_FROM, Rated
from motioncore.reference.footprints import level, raised
from motioncore.skeleton.vectors import UP

# Metres. The heights are over the floor, or over a seat.
_STANDING, _OVER_A_SEAT, _USUAL_SEAT = (0.8, 0.95, 1.1), (0.2, 0.28, 0.36), 0.45
_STEP, _WIDEST = 0.05, 0.8  # of a band, and how far it is sought to either side
_ABOUT = (0.0, 0.1, 0.2)  # over the height that is in proportion to one person's stature
_NEARER, _NEAREST, _FROM_THE_EDGE = (0.1, 0.2, 0.3, 0.45), 0.25, 0.05
_PASSING, _LITTLE_MORE = (CHANGE_FROM["reba"][1] - 1, CHANGE_FROM["rula"][1] - 1, COMPRESSION_LIMIT), 1.1
_WORTH_IT = 0.75  # of `_strain`
_OF_ONE_PERSON = {"reach", "strength", "back", "held", "balance", "reba", "rula"}
_Moves = Mapping[int, tuple[float, float]]  # by end: its height, and how much nearer it is


class Places:
    """Of one piece of work. Its furniture rises and sinks with a place, and stays when that comes nearer."""

    def __init__(self, trials: Trials, others: Sequence[Rated]) -> None:
        self._trials, self._others, (self._rated,) = trials, others, trials.rated
        self._furniture, self._work = Furniture(trials.study), self._rated.work
        self._places = [np.asarray(place) for place in self._work.source._places]
        self._floor = float(np.asarray(trials.study.workstation.position)[2])

    def fixes(self) -> Iterator[Fix]:
        trials, moves = self._trials, self._best()
        if not moves:
            return
        (rated,) = trials.run(changes := self._changes(moves))
        mends, grades = mended(trials.before, trials.grades([rated])), trials.grades([rated])
        if mends:
            # The band is where what called for change no longer does; or else where all is as well mended.
            wanted = {kind: 1 for kind in mends if trials.before[kind] > 1} or mends
            low, high = (self._edge(moves, wanted, rated, way) for way in (-1, 1))
            moved, brings = self._moved(moves, low, high), brought(trials.before, grades)
            yield Fix(mends, changes, moved, None, self._harder(changes), brings, figures(rated))
        if left := {
            kind: grade for kind, grade in grades.items() if kind in _OF_ONE_PERSON & trials.before.keys()
        }:
            yield from self._adjustable(moves, left, rated)

    def _best(self) -> _Moves:
        """End by end, the worse first."""
        moves, station, rows = (
            dict[int, tuple[float, float]](),
            self._trials.study.workstation,
            self._trials.panel,
        )
        seat = station.seat_height or _USUAL_SEAT
        heights = self._floor + (
            np.add(seat, _OVER_A_SEAT) if self._work.task.seated else np.array(_STANDING)
        )

        def strain(own: _Moves) -> float:
            return _strain(self._trials.screen(self._changes(own), self._rated, rows))

        for end in self._faulty_ends():
            here = self._height(self._changes(moves), end)
            least, options = strain(moves), [(here, 0.0)]
            is_fixed = any(self._together(end, other) for other in moves)
            for tried in ([] if is_fixed else [(z, 0.0) for z in heights.round(2).tolist()], None):
                tried = [(options[-1][0], by) for by in self._slides(end)] if tried is None else tried
                strains = [strain(moves | {end: own}) for own in tried]
                if strains and min(strains) < least - _WORTH_IT:
                    # The least change that does about as well as the best.
                    good = [k for k, own in enumerate(strains) if own < min(strains) + _WORTH_IT / 3]
                    best = min(good, key=lambda k: (tried[k][1], strains[k]))
                    least = strains[best]
                    options.append(tried[best])
            moves |= {end: options[-1]} if len(options) > 1 else {}
        return moves

    def _faulty_ends(self) -> list[int]:
        rated, work, alone = self._rated, self._work, {}
        for end in {tuple(place.tolist()): k for k, place in enumerate(self._places)}.values():
            own = replace(work, ends=work.ends[end : end + 1])
            alone[end] = Rated(rated.study, own, rated.people, rated.outcomes[:, end : end + 1], {})
        ends = [end for end, own in alone.items() if own.grades] or list(alone)
        return sorted(ends, key=lambda end: -_strain(alone[end]))

    def _together(self, end: int, other: int) -> bool:
        under = self._furniture.under
        return (own := under(self._places[end])) is not None and own == under(self._places[other])

    def _slides(self, end: int) -> list[float]:
        """As far as it stays on its furniture, and before feet that may not follow."""
        place, (point, effort, _), under = self._places[end], self._work.ends[end], self._furniture.under
        is_free, bearer = effort.feet == "free" and effort.stand_at is None, under(place)
        if is_free and (bearer is None or not self._rated.outcomes["reached"][:, end].any()):
            return []
        most = np.inf if is_free else abs(level(point) - (effort.stand_at or 0j)) - _NEAREST
        margin = max(_FROM_THE_EDGE, effort._depth / 2)
        return [
            by
            for by in _NEARER
            if by <= most and (bearer is None or under(place + (by + margin) * self._towards(end)) == bearer)
        ]

    def _towards(self, end: int) -> Floats:
        """Level, to the worker."""
        (point, effort, _), outcomes = self._work.ends[end], self._rated.outcomes[:, end]
        heading = cmath.phase(level(point) - (effort.stand_at or 0j))
        if effort.feet == "free" and effort.stand_at is None:
            turns = outcomes["_heading"][outcomes["reached"]] / (np.pi / 2)
            heading = np.pi / 2 * round(float(turns[0]))  # furniture mostly lies along the axes
        return raised(-cmath.rect(1, heading), 0.0) @ self._trials.study.workstation._turn.T

    def _changes(self, moves: _Moves) -> list[Change]:
        shifts = {}
        for end, (height, nearer) in moves.items():
            place = self._places[end]
            own = (nearer * self._towards(end)).round(2) if nearer else np.zeros(3)
            shifts[tuple(place.tolist())] = own + round(height - place[2], 4) * UP
        return self._furniture.moving(shifts)

    def _height(self, changes: Sequence[Change], end: int) -> float:
        key = self._work.kind, self._work.name, PLACE_KEYS[self._work.kind][end]
        own = [change.value[2] for change in changes if change[:3] == key]
        return float(own[0] if own else self._places[end][2])

    def _shifted(self, moves: _Moves, by: float) -> _Moves:
        """Those whose height is changed, together."""
        return {
            end: (round(height + by * (height != self._places[end][2]), 4), nearer)
            for end, (height, nearer) in moves.items()
        }

    def _edge(self, moves: _Moves, mends: Grades, like: Rated, way: int) -> float:
        """How far all that moved may go on, down or up."""
        trials = self._trials
        if self._shifted(moves, 1.0) == moves:
            return 0.0

        def changes(steps: int) -> list[Change]:
            return self._changes(self._shifted(moves, way * steps * _STEP))

        def screened(steps: int) -> Rated:
            return trials.screen(changes(steps), like, trials.panel)

        graded = (
            dict.fromkeys({*trials.before, *WORKSHEETS}, 1),
            trials.grades([screened(0)]),
            trials.grades([like]),
        )
        allowed = {kind: max(own.get(kind, 0) for own in graded) for each in graded for kind in each}
        # What fails anyway has no graver grade to go to, so each end's own scores are held too.
        most = np.maximum(_LITTLE_MORE * _peaks(like.outcomes), _PASSING)

        def suits(steps: int, screening: bool) -> bool:
            for row, own in trials.one_by_one(changes(steps), screening):
                # A screened compression is yet to be scaled.
                over = (_peaks(own[None]) > most)[:, : 2 if screening else 3]
                if over.any() or (like.reaches[row]["reached"] & ~own["reached"]).any():
                    return False
            rated = screened(steps) if screening else trials.run(changes(steps))[0]
            grades, is_within = trials.grades([rated]), bool((_peaks(rated.outcomes) <= most).all())
            return is_within and not brought(allowed, grades) and keeps(mends, trials.before, grades)

        lowest = min(height for height, _ in moves.values()) - self._floor
        good, bad = 0, round((_WIDEST if way > 0 else min(_WIDEST, lowest)) / _STEP)
        while bad - good > 1:  # outwards by doubling, and then by halving
            steps = min(max(2 * good, 2), (good + bad) // 2)
            good, bad = (steps, bad) if suits(steps, screening=True) else (good, steps)
        while good and not suits(good, screening=False):
            good //= 2
        return way * good * _STEP

    def _moved(self, moves: _Moves, low: float, high: float) -> list[Moved]:
        lows, highs = (self._shifted(moves, by) for by in (low, high))
        return [
            Moved(
                self._work.end_names[end],
                z,
                round(z - self._places[end][2], 4),
                nearer,
                (lows[end][0], highs[end][0]),
            )
            for end, (z, nearer) in sorted(moves.items())
        ]

    def _harder(self, changes: Sequence[Change]) -> list[str]:
        """By screening, which is the more hopeful."""
        names, trials, harder = {change[:2] for change in changes}, self._trials, []
        for own in self._others:
            same = [
                any(np.array_equal(place, mine) for mine in self._places) for place in own.work.source._places
            ]
            if (own.work.kind, own.work.name) in names and not all(same):
                after = trials.screen(changes, own, trials.panel, own.work).grades
                harder += [own.work.name] * any(
                    grade > own.grades.get(kind, 0) for kind, grade in after.items()
                )
        return harder

    def _adjustable(self, moves: _Moves, left: Grades, like: Rated) -> Iterator[Fix]:
        """The shortest and the tallest each find their height, and the others' lie between by stature."""
        trials, statures = self._trials, np.array([person.stature for person in self._trials.people])
        if np.ptp(statures) < 2 * _STEP or self._shifted(moves, 1.0) == moves:
            return
        shifts, hopes = [], set(left)
        height = max(height for height, _ in moves.values()) - self._floor
        for row in (int(statures.argmin()), int(statures.argmax())):
            in_proportion = _STEP * round(height * (statures[row] / statures.mean() - 1) / _STEP)
            tried = {
                by: trials.screen(self._changes(self._shifted(moves, by)), like, [row])
                for by in (0.0, *(round(in_proportion + more, 2) for more in _ABOUT))
            }
            shifts.append(best := min(tried, key=lambda by: _strain(tried[by])))
            hopes -= tried[best].grades.keys()
        if not (hopes and shifts[0] < shifts[1]):
            return
        grades = dict[str, int]()
        for row, by in enumerate(
            np.interp(statures, [statures.min(), statures.max()], shifts).round(2).tolist()
        ):
            own = trials.run(self._changes(self._shifted(moves, by)), [row])[0].grades
            grades |= {
                kind: max(grade, grades.get(kind, 0)) for kind, grade in own.items() if kind in _OF_ONE_PERSON
            }
            if hopes <= grades.keys():
                return
        before = {kind: grade for kind, grade in trials.before.items() if kind in _OF_ONE_PERSON}
        if mends := mended(before, grades):
            yield Fix(mends, None, self._moved(moves, *shifts))


def _peaks(outcomes: Outcomes) -> Floats:
    """(ends, 3). REBA, RULA and the compression, of those who get there."""
    names = "reba", "rula", "compression_n"
    return np.array([np.where(outcomes["reached"], outcomes[name], 0).max(axis=0) for name in names]).T


def _strain(rated: Rated) -> float:
    """Of all its ends, in about the worksheets' points."""
    total = 2 * (10.0 if rated.niosh["index"] is None else rated.niosh["index"]) if rated.niosh else 0.0
    total += 2 * sum(grade for kind, grade in rated.grades.items() if kind != "reach")
    for own in rated.outcomes.T:
        total += 30 * (~own["reached"]).mean() + 50 * (not own["reached"].all())
        if len(there := own[own["reached"]]):
            scores = (
                there["reba"]
                + there["rula"]
                + there["compression_n"] / 500
                - there["capable_percent"] / 20
                + 5
            )
            total += (scores.max() + scores.mean()) / 2
    return float(total)
