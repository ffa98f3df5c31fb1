"""The figures of people against the survey that they are made from."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.body import anatomy_of
from motioncore.body.volumes import find_volumes
from motioncore.ergonomics import Person, sample_people
from tests.ergonomics.tape import COLUMNS, measured
from tests.support import data
from tests.support.docs import assert_stated

SEXES, PERCENTILES = ("female", "male"), (5, 50, 95)


@cache
def survey(sex):
    """Metres and kilograms by column."""
    with data.shared(f"ansur/ANSUR_II_{sex.upper()}_Public.csv").open(encoding="latin-1") as file:
        rows = list(csv.DictReader(file))
    own = {name: np.array([float(row[column]) for row in rows]) / 1000 for name, column in COLUMNS.items()}
    return own | {
        "stature": np.array([float(row["stature"]) for row in rows]) / 1000,
        "mass": np.array([float(row["weightkg"]) for row in rows]) / 10,
    }


def test_the_survey_s_own_people_measure_on_the_skin_as_they_did():
    """For each measure and sex, the person who is at the 5th, the 50th and the 95th percentile of it."""
    errors = []
    for sex in SEXES:
        own = survey(sex)
        for name in COLUMNS:
            for percentile in PERCENTILES:
                k = np.argsort(own[name], kind="stable")[len(own[name]) * percentile // 100]
                measures = {each: own[each][k] for each in COLUMNS}
                person = Person("surveyed", own["stature"][k], own["mass"][k], sex=sex, measures=measures)
                errors.append(abs(measured(person, name == "overhead_reach")[name] - own[name][k]))
    assert max(errors) < 0.015
    assert_stated(f"within {100 * max(errors):.1f} cm", "benchmarks/README.md")


@pytest.mark.parametrize("sex", SEXES)
def test_a_sample_s_measures_are_spread_as_the_survey_s(sex):
    people = sample_people(3000, women=float(sex == "female"))
    for name in COLUMNS:
        drawn = np.percentile([person.measures[name] for person in people], PERCENTILES)
        assert drawn == pytest.approx(np.percentile(survey(sex)[name], PERCENTILES), abs=0.01), name


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize("percentile", PERCENTILES)
def test_a_design_case_is_built_as_the_survey_s_people_of_that_size(sex, percentile):
    person, own = Person.percentile(sex, percentile), survey(sex)
    unlike = np.hypot(*((own[k] - getattr(person, k)) / own[k].std() for k in ("stature", "mass")))
    alike = np.argsort(unlike)[:40]
    for name, metres in measured(person).items():
        assert metres == pytest.approx(own[name][alike].mean(), abs=0.015), name


def test_shoes_lift_the_whole_figure_and_its_soles_stay_on_the_floor():
    bare = Person.percentile("female", 50)
    skins = [
        each.mesh().posed(pose.world_rotations[0], pose.positions[0])[:, 2]
        for each in (bare, replace(bare, shoes=0.04))
        for pose in [each.figure()]
    ]
    assert skins[1].max() - skins[0].max() == pytest.approx(0.04, abs=0.002)
    assert skins[1].min() == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("person", [Person("slight", 1.5, 40), Person("stout", 1.75, 135, sex="male")])
def test_the_capsules_hold_the_skin(person):
    pose, mesh = person.figure(), person.mesh()
    skin, volumes = mesh.posed(pose.world_rotations[0], pose.positions[0]), find_volumes(anatomy_of(pose))
    skin, (starts, ends) = skin[skin[:, 2] > 0.15, None], volumes.placed(pose)[0].swapaxes(0, 1)
    along = np.clip(((skin - starts) * (ends - starts)).sum(2) / ((ends - starts) ** 2).sum(1), 0, 1)
    outside = np.linalg.norm(skin - starts - along[..., None] * (ends - starts), axis=2) - volumes.radii
    assert outside.min(axis=1).max() < 0.01


def test_a_belly_takes_room_and_brings_the_weight_forward():
    lean = Person("lean", 1.75, 90, sex="male", measures={"belly_depth": 0.23})
    stout = replace(lean, measures={"belly_depth": 0.33})
    depths = [measured(person, overhead=False)["belly_depth"] for person in (lean, stout)]
    assert depths == pytest.approx([0.23, 0.33], abs=0.01)
    assert stout.figure().centre_of_mass[0, 1] < lean.figure().centre_of_mass[0, 1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"measures": {"span": 170}}, "the span is 170 m"),
        ({"measures": {"spam": 1.7}}, "a measure is 'spam'"),
        ({"shoes": 3}, "shoes is 3 m"),
    ],
)
def test_bad_measures_are_refused(options, words):
    with pytest.raises(mc.MotioncoreError, match=words):
        Person("a", 1.7, 70, **options)
