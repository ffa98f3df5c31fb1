"""Solves and keys one movement of the shot."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import motioncore as mc
from motioncore.blender import Rig, Written
from motioncore.blender.rigs.scene.cues import Cue, Going, Move, Using
from motioncore.blender.rigs.scene.grasps import Taking
from motioncore.blender.rigs.scene.openings import Opening
from motioncore.blender.rigs.scene.shots import Shot
from motioncore.blender.rigs.scene.staging import OnRig
from motioncore.blender.rigs.scene.thing_keys import with_things_keyed

from .choices import Choices
from .directions import poses_of
from .movements import cues_of, setup_of
from .recipes import going_title, opening_title, using_title
from .shown import Shown


class Solved(NamedTuple):
    """What is ready to be keyed. `write` keys the character alone, in a new action or strip."""

    shot: OnRig
    moves: list[Move]
    result: mc.Result
    write: Callable[[], Written]
    things: dict[str, Any]
    arrivals: list[list[tuple[str, int]]]  #: for each beat, their names and the scene's frames
    joins: list[int]  #: the scene's frames at which one beat gives way to the next
    tolerance: float

    def keyed(self, written: Written) -> Shown:
        """With the things' keys too."""
        if self.result.things:
            written = with_things_keyed(self.shot.rig, written, self.result, self.things, self.tolerance)
        return Shown(self.shot, self.moves, replace(self.result, report=written.report), written.frames[0])


def solve(context: Any, movement: Sequence[Any], earliest: int | None) -> Solved:
    """It changes nothing. It starts no sooner than the `earliest` frame, unless it is a take."""
    head = Choices(context, beat=movement[0])
    name, tolerance = head.action_name or "Reach", head.tolerance_mm / 1000
    if head.task == "EDIT":
        edit, handles = head.take_edit(), head.handles()
        result, things = (
            edit.solve(handles, head.take_steps),
            {h.taken.name: h.taken for h in handles if h.taken},
        )
        return Solved(
            edit,
            head.handle_moves(),
            result,
            lambda: edit.write(result, name, tolerance),
            things,
            [[]],
            [],
            tolerance,
        )
    rig, parts = Rig(head.character()), cues_of(context, movement)
    cues, setup, hand = (
        [cue for own in parts for cue in own],
        setup_of(context, rig, movement),
        head.hands()[0],
    )
    if head.timing != "ARRIVE":
        shot = Shot(rig, setup, head.start if earliest is None else max(head.start, earliest), hand)
        cues[0] = shot.as_duration(cues[0])
    else:
        shot, cues[0] = Shot.arriving(rig, setup, cues, hand, earliest)
    result = shot.perform(cues, movement[-1].back, poses_of(movement))
    things = {name: context.scene.objects[name] for name in result.things}
    moves = [cue.beat for cue in cues if isinstance(cue.beat, Move)]
    moves += [hands_in(result.report.grip or "", thing) for thing in list(things.values())[:1]]

    def write() -> Written:
        return shot.write(result, name, nla=head.output == "NLA", blend=head.blend, tolerance=tolerance)

    return Solved(shot, moves, result, write, things, *_frames_of(shot, parts, result), tolerance)


def _frames_of(
    shot: Shot, parts: Sequence[Sequence[Cue]], result: mc.Result
) -> tuple[list[list[tuple[str, int]]], list[int]]:
    """The arrivals and the joins. A thing that is not taken or put ends the movement early."""
    frames, last = (
        iter(shot.frame + own for own in result.report.arrivals),
        shot.frame + len(result.motion) - 1,
    )
    arrivals = [list(zip(map(_name_of, own), frames, strict=False)) for own in parts]
    ends = [
        max(own[-1][1] + shot.held_for(cues[-1]), later[0].start or shot.frame) if own else last
        for own, cues, later in zip(arrivals, parts, parts[1:], strict=False)
    ]
    return arrivals, [min(end, last) for end in accumulate(ends, max)]


def _name_of(cue: Cue) -> str:
    beat = cue.beat
    if isinstance(beat, Move):
        return f"Touch {next(iter(beat.targets.values())).name}"
    if isinstance(beat, Opening):
        return opening_title(beat)
    if isinstance(beat, Going):
        return going_title(beat.way, beat.place.name if beat.place else "")
    if isinstance(beat, Using):
        return using_title(beat.to, beat.thing.name)
    return f"{'Take' if isinstance(beat, Taking) else 'Put'} {beat.thing.name}"


def hands_in(grip: str, thing: Any) -> Move:
    """Those that a report's grip names, for the overlay."""
    return Move(targets={side: thing for side in ("right", "left") if side in grip or "both" in grip})
