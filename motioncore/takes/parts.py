"""A part of a long take, which is worked on alone and put back. A solve takes up to 150 kB a frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.grabs import Grab, sides_of
from motioncore.body.motion import Motion, with_frames
from motioncore.mom.report import Carried, Result, faults_of, measured_on, verified
from motioncore.takes.take import Take


def frames_about(take: Take, grabs: Sequence[Grab], seconds: float) -> tuple[int, int]:
    """From so long before the hands first set off, to so long after they are back."""
    ends = [end for grab in grabs for end in grab.frames]
    ends += [end for grab in grabs for side in sides_of(grab.hands) for end in take.outing(side, grab.frame)]
    margin = round(seconds / take.motion.frame_time)
    return max(min(ends) - margin, 0), min(max(ends) + margin, len(take.motion) - 1)


def counted_from(first: int, grab: Grab) -> Grab:
    return replace(grab, frame=grab.frame - first, frames=(grab.frames[0] - first, grab.frames[1] - first))


def put_back(take: Motion, first: int, part: Result) -> Result:
    """The take, with the part's frames from that one on. Its report is still the part's."""
    last = first + len(part.motion) - 1
    rotations, translations = take.rotations.copy(), take.translations.copy()
    rotations[first : last + 1] = part.motion.rotations
    translations[first : last + 1] = part.motion.translations
    return verified(
        with_frames(take, rotations, translations),
        part.report,
        lambda motion: measured_on(part, motion.cut(first, last)),
        _faults=tuple(f._replace(frame=f.frame + first * (f.frame >= 0)) for f in faults_of(part)),
        things={name: _standing(own, first, len(take) - 1 - last) for name, own in part.things.items()},
    )


def _standing(carried: Carried, before: int, after: int) -> Carried:
    """With so many more frames, in which nothing touches it."""

    def untouched(places: Floats) -> Floats:
        return np.pad(places, ((before, after), (0, 0)), constant_values=np.nan)

    return replace(
        carried,
        poses=np.pad(carried.poses, ((before, after), (0, 0), (0, 0)), "edge"),
        held=np.pad(carried.held, (before, after)),
        contacts={part: untouched(places) for part, places in carried.contacts.items()},
        hands=tuple((first + before, last + before, sides) for first, last, sides in carried.hands),
    )
