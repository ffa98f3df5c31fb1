"""Recorded reaches on the spot by eight people, and predictions of each from the others."""

import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import motioncore as mc
from motioncore.fitting.reaching import fit
from motioncore.library.index import write_index
from motioncore.synthetic.build import build
from tests.support import data

#: Each person's name in benchmarks/README.md.
PEOPLE = {
    "garza": "Garza",
    "hdm_bd": "HDM05 bd",
    "hdm_bk": "HDM05 bk",
    "hdm_dg": "HDM05 dg",
    "cmu02": "CMU 02",
    "cmu111": "CMU 111",
    "cmu115": "CMU 115",
    "accad_male1": "ACCAD Male1",
}


@dataclass(frozen=True)
class Case:
    person: str
    hands: str
    path: Path
    reach: mc.Reach

    @property
    def start(self):
        return self.reach.motion.cut(0, 0)

    @property
    def targets(self):
        ends = zip(("left", "right"), data.wrists(self.reach.motion)[-1], strict=True)
        return {side: end for side, end in ends if self.hands in (side, "both")}

    def error(self, positions, every_joint=False):
        return errors(self.reach.motion, positions, every_joint).mean()


def errors(truth, positions, every_joint=False):
    """Centimetres at 31 fractions of the duration: the mean over the judge's 14 main joints."""
    judge, skeleton = data.judge(), truth.skeleton
    names = skeleton.names if every_joint else data.take_judge().main_joints(skeleton)
    joints = [skeleton.index(name) for name in names]
    own, real = (judge.resample(each[:, joints], 31) for each in (positions, truth.positions))
    return 100 * judge.distance(own, real).mean(axis=1)


@cache
def cases():
    """Garza's reaches, and the tasks of the whole takes that have no steps."""
    data.shared("reaches/garza")
    found = [
        Case("garza", "right", data.clip(name).path, data.reach(name)) for name in data.clip_names("garza")
    ]
    for task in data.tasks():
        if not task.steps:
            reach = data.whole_take(task.path).reach((task.start, task.arrive), "right")
            found.append(Case(task.person, task.hands, task.path, reach))
    return found


def cases_of(person):
    return [case for case in cases() if case.person == person]


def all_but(person):
    return [case for case in cases() if case.person != person]


def by_actor(case, library=None, feet="planted"):
    """(frames, joints, 3), from the first posture and the targets alone."""
    result = mc.Actor(case.start, library, feet=feet).perform([mc.Step(**case.targets)])
    assert result.report.reached, case.path
    return result.motion.positions


def mink_for(case, known):
    """It chooses among the clips that use as many hands."""
    from benchmarks.peers import MinkBlend

    return MinkBlend(case.start, [each.reach for each in known if each.hands == case.hands], case.targets)


def library_of(known, folder):
    library = mc.Library(folder, create=True)
    for case in known:
        library.add_reach(case.reach, case.path.stem)
    return library


def libraries_without_each_person(folder):
    """One folder serves for all: only its index changes."""
    whole = library_of(cases(), folder)
    for person in PEOPLE:
        clips = [clip for clip, case in zip(whole.clips, cases(), strict=True) if case.person != person]
        write_index(folder, clips, whole._bodies)
        library = mc.Library(folder)
        library._reaches = whole._reaches  # so that each file is read once
        yield person, library


@cache
def _scratch():
    return tempfile.TemporaryDirectory()


@cache
def bundled_without(person):
    """The bundled library as it would be if that person had not been recorded."""
    person = person.replace("_", "")
    return build(Path(_scratch().name, person), fit(data.shared("people").parent, without=person))


def actor_errors(folder, feet="planted"):
    """For each person, the mean error from the model without them and from the other people's reaches."""
    return {
        person: [
            np.mean([case.error(by_actor(case, library, feet)) for case in cases_of(person)])
            for library in (bundled_without(person), others)
        ]
        for person, others in libraries_without_each_person(folder)
    }


def mink_errors():
    """For each person, the mean error from the other people's reaches."""
    return {
        person: np.mean([case.error(mink_for(case, all_but(person)).predict()) for case in cases_of(person)])
        for person in PEOPLE
    }


def mean_of_the_untuned(errors):
    """Each person counts once. The blend was tuned on Garza."""
    return np.mean([own for person, own in errors.items() if person != "garza"], axis=0)
