"""What really happened: the findings on a recorded motion."""

from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from motioncore import __version__, _limits
from motioncore._arrays import Flags, within
from motioncore._files import AnyPath
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.ergonomics._checks import whole
from motioncore.ergonomics.people.person import _MASSES, _STATURES
from motioncore.ergonomics.recorded.cycles import Stroke, find_repetitions, find_strokes
from motioncore.ergonomics.recorded.findings import Findings
from motioncore.ergonomics.recorded.mending import levelled, mended
from motioncore.ergonomics.recorded.readings import Readings
from motioncore.ergonomics.recorded.spells import sustained_score
from motioncore.ergonomics.report import sheets
from motioncore.ergonomics.scores.exertion import exertion_of
from motioncore.ergonomics.scores.niosh import Lift
from motioncore.ergonomics.scores.posture import find_walking, read_arm, read_stand
from motioncore.ergonomics.scores.statics import COMPRESSION_LIMIT, Statics
from motioncore.ergonomics.study.findings import words
from motioncore.ergonomics.task import HEAVIEST, Criteria, Task
from motioncore.ergonomics.units import SYSTEMS, Units
from motioncore.errors import MotioncoreError, require_choice
from motioncore.formats.markers.fitting import MarkerFit
from motioncore.formats.workbooks import Table
from motioncore.planning.performer import USUAL_BUILD
from motioncore.skeleton.tracking import error_notes
from motioncore.skeleton.vectors import running_max

PEAKS = ("reba", "rula", "compression_n", "back_moment_nm", "shoulder_moment_nm", "capable_percent")
_VERSION = 1
_BESIDE_A_LOSS = 0.2  # seconds, in which a body that comes into view is not yet whole
_NOW_AND_THEN, _FASTEST = 0.2, 120.0  # a minute
_MANY = 3  # lifts, from which they show a rate


class Recording:
    """A take, scored as a study's reaches are, and with the accelerations that it has.

    Args:
        take: A motion, or the fit of one to markers.
        mass: The body's kilograms. By default a usual one for its stature.
        task, criteria, sex, age, loaded: As for `Assessment`. A task without a rate gets that of the take.
        empty_hands: That there is no load. With neither this nor a load or force, the back gets no verdict.
        neutral: The first and last frame of a stand at ease, for the zeros of the neck, the trunk and the
            wrists. By default such frames are looked for.
        results_in: "metric", or "us" for inches and pounds.

    Attributes:
        assessment: Every frame's measures.
    """

    def __init__(
        self,
        take: Motion | MarkerFit,
        mass: float | None = None,
        task: Task | None = None,
        *,
        criteria: Criteria | None = None,
        sex: str | None = None,
        age: float | None = None,
        loaded: tuple[int, int] | None = None,
        empty_hands: bool = False,
        neutral: tuple[int, int] | None = None,
        title: str = "Recording",
        results_in: str = "metric",
    ) -> None:
        require_choice("results_in", results_in, SYSTEMS)
        self._fit = take if isinstance(take, MarkerFit) else None
        self._motion = take.motion if isinstance(take, MarkerFit) else take
        if not isinstance(self._motion, Motion):
            raise MotioncoreError(f"a recording is a Motion, not a {type(take).__name__}")
        _limits.at_most(_limits.TAKE_FRAMES, len(self._motion), "frames to score", "cut it into parts")
        stature = within("the recorded body's stature", round(self._motion.body.stature, 3), *_STATURES, "m")
        self._mass = (
            round(USUAL_BUILD * stature**2) if mass is None else within("the mass", mass, *_MASSES, "kg")
        )
        self._title, self._units, self._mass_is_guessed = title, Units(results_in), mass is None
        task, self._criteria, self._sex, self._loaded = task or Task(), criteria or Criteria(), sex, loaded
        bears = bool(task.load or task.other_load or any(task.force))
        if bears and empty_hands:
            raise MotioncoreError("the hands are said to be empty, but the task has a load or a force")
        self._load_is_given, counted = bears or empty_hands, self._mend()

        motion, holding = self._motion, self._span("loaded", loaded) if loaded else counted
        could_lift = not (empty_hands or task.seated) and (task.hand == "both" or not bears)
        strokes = find_strokes(motion) if could_lift else []
        self._strokes = [own for own in strokes if (counted & holding)[slice(*own.frames)].mean() > 0.5]
        arms, working = {side: read_arm(motion, side) for side in SIDES}, counted & ~find_walking(motion)
        self._repetitions = find_repetitions(
            read_stand(motion, counted, task.seated), arms, working, motion.frame_time
        )
        # The way back for the next thing looks like a lift too, so each way is counted by itself.
        ups = sum(own.destination[2] > own.origin[2] for own in self._strokes)
        count = int(max(ups, len(self._strokes) - ups))
        lifts = count * (count >= _MANY) * 60 / (len(motion) * motion.frame_time)
        self._lifts_a_minute = task.per_minute or min(max(lifts, _NOW_AND_THEN), _FASTEST)
        rate = lifts or max((own.per_minute for own in self._repetitions), default=0.0)
        self._task = replace(task, per_minute=task.per_minute or round(min(rate, _FASTEST), 1))
        more = {"criteria": criteria, "sex": sex, "age": age, "loaded": loaded}
        self.assessment = Readings(
            motion, self._mass, self._task, counted, self._span("neutral", neutral), self._fit is None, **more
        )

    @cached_property
    def findings(self) -> list[dict[str, str]]:
        """As those of `Results`."""
        return words.in_order(Findings(self._facts, self.assessment, self._units, self._sex))

    def as_dict(self) -> dict[str, Any]:
        """As in results.json."""
        return self._facts | {"findings": self.findings}

    def table(self) -> Table:
        """The heads and the rows of frames.csv: the measures, the part scores and every joint's angles."""
        motion, body = self._motion, anatomy_of(self._motion)
        columns = sheets.series(self.assessment)
        columns["static_compression_n"] = self.assessment.static_compression.round(4).tolist()
        for name, angles in zip(
            np.array(body.channels)[body.adaptable], motion.angles.T[body.adaptable], strict=True
        ):
            columns.setdefault(f"{name.replace('.', '_')}_deg", np.degrees(angles).round(2).tolist())
        rows = (
            (frame, round(frame * motion.frame_time, 5), *values)
            for frame, values in enumerate(zip(*columns.values(), strict=True))
        )
        return self._units.table(["frame", "time_s", *columns], rows)

    def save(self, folder: AnyPath, *, workbook: bool = False) -> list[Path]:
        """Writes report.html, frames.csv and results.json, with `workbook` results.xlsx; gives the paths."""
        from motioncore.ergonomics.report.recordings import write_recording  # needs Jinja and Pillow

        return write_recording(self, Path(folder), workbook)

    def _span(self, what: str, frames: tuple[int, int] | None) -> Flags:
        flags = np.zeros(len(self._motion), bool)
        if frames:
            first = whole(f"the first {what} frame", frames[0], 0, len(flags) - 1)
            flags[first : whole(f"the last {what} frame", frames[1], first, len(flags) - 1) + 1] = True
        return flags

    def _mend(self) -> Flags:
        """Gives the frames that show a body."""
        lost = np.zeros(len(self._motion), bool)
        if self._fit is None:
            level, notes = levelled(self._motion)
            self._motion, self._mended, noise = mended(level)
            self._notes = notes + error_notes(self._mended, noise)
            return ~lost
        self._mended, self._notes = max(self._fit.errors.values(), default=0), self._fit.notes
        for first, last in self._fit.lost:
            lost[first : last + 1] = True
        near = running_max(lost, min(round(_BESIDE_A_LOSS / self._motion.frame_time), len(lost) - 1))
        return np.logical_not(lost if near.all() else near)

    @cached_property
    def _facts(self) -> dict[str, Any]:
        motion, fit, readings, counted = self._motion, self._fit, self.assessment, self.assessment.counted
        return {
            "version": _VERSION,
            "motioncore": __version__,
            "title": self._title,
            "frames": len(motion),
            "frame_rate": 1 / motion.frame_time,
            "stature_m": motion.body.stature,
            "mass_kg": self._mass,
            "mass_given": not self._mass_is_guessed,
            "load_given": self._load_is_given,
            "peaks": {name: asdict(readings.peak(name)) for name in PEAKS},
            "sustained": {method: self._sustained(method) for method in words.SCOPES},
            "static_compression_n": float(readings.static_compression[counted].max()),
            "load_at_back_limit_kg": self._load_at_back_limit(),
            "trunk_flexion_deg": float(readings.angles["trunk_flexion_deg"][counted].max()),
            "zones": {
                part: {zone: float(flags[counted].mean()) for zone, flags in own.items()}
                for part, own in readings.zones.items()
            },
            "lifts": [self._rated(number, own) for number, own in enumerate(self._strokes, 1)],
            "repetitions": [own._asdict() for own in self._repetitions],
            "zeros": readings.zeros._asdict(),
            "mended_frames": self._mended,
            "notes": self._notes,
            "markers": fit and fit.as_dict(),
            "task": asdict(self._task),
            "criteria": asdict(self._criteria),
        }

    @cached_property
    def _lifting(self) -> Flags:
        """The frames of the lifts, with the hands at each end."""
        flags = np.zeros(len(self._motion), bool)
        for first, last in (own.frames for own in self._strokes):
            flags[first : last + 1] = True
        return flags

    def _sustained(self, method: str) -> float:
        """However short a lift is, it is the work, and so is whatever frames the user says are loaded."""
        readings, scores = self.assessment, self.assessment.measures[method]
        work = (self._lifting | self._span("loaded", self._loaded)) & readings.bearing & readings.counted
        lasting = sustained_score(scores, readings.counted, self._motion.frame_time)
        return max(lasting, float(scores[work].max(initial=0)))

    def _rated(self, number: int, stroke: Stroke) -> dict[str, Any]:
        task, rate = self._task, self._lifts_a_minute
        hours = (8.0 if task.per_minute else 1.0) if task.hours is None else task.hours
        lift = Lift(
            f"Lift {number}", *stroke[1:], task.load, per_minute=rate, hours=hours, coupling=task.coupling
        )
        ends = {end: np.round(getattr(stroke, end), 3).tolist() for end in ("origin", "destination")}
        return lift.rate() | ends | {"frames": stroke.frames, "per_minute": rate, "hours": hours}

    def _load_at_back_limit(self) -> float | None:
        """The least kilograms, if any, that pass it: in the frames given, or the lifts, or else in any."""
        motion, lever, every = self._motion, self._criteria.back_lever_m, np.ones(len(self._motion), bool)
        frames = next(own for own in (self._span("loaded", self._loaded), self._lifting, every) if own.any())
        frames = frames & self.assessment.counted
        frames = inner if (inner := frames & self.assessment.inner).any() else frames
        hand = self._task.hand if self._load_is_given or not self._strokes else "both"
        loads = (exertion_of(motion, Task(hand=hand, load=own), every, every) for own in (0.0, 1.0))
        (moment, bare), (unit, loaded) = (
            Statics(motion, self._mass, own, True).low_back(lever) for own in loads
        )
        # The muscle's part goes with the moment's size, and the rest of the compression with the load.
        along, more = (bare - moment.size / lever)[frames], (loaded - unit.size / lever)[frames]
        own, hands, low, high = moment.own[frames], unit.hands[frames], 0.0, 2 * HEAVIEST
        while high - low > 0.01:
            load = (low + high) / 2
            forces = np.linalg.norm(own + load * hands, axis=1) / lever + along + load * (more - along)
            low, high = (low, load) if forces.max(initial=0) > COMPRESSION_LIMIT else (load, high)
        return None if low > HEAVIEST else low
