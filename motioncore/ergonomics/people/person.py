"""People: one by size or by percentile, or a seeded sample of a population."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from motioncore._arrays import Floats, checked, positive, within
from motioncore._options import OWN_TAKES, given
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.figure import figure_skeleton
from motioncore.body.measures import MEASURES, Build
from motioncore.body.motion import Motion
from motioncore.ergonomics._checks import require_name, whole
from motioncore.ergonomics.people.survey import drawn_measures, likeliest_measures, usual_measures
from motioncore.errors import MotioncoreError, require_choice
from motioncore.formats.named_takes import TakeName, named_take, takes_of
from motioncore.mom.ranges import by_channel, range_table
from motioncore.reference.postures import built_figure

if TYPE_CHECKING:
    from motioncore.mannequin import MannequinMesh

SEXES = ("female", "male")
_NOUNS = {"female": "woman", "male": "man"}
_TABULATED = np.array([NormalDist().inv_cdf(p / 100) for p in (1, 5, 50, 95, 99)])  # standard scores
_STATURES, _MASSES = (0.9, 2.5), (10.0, 350.0)
AGES = (18.0, 100.0)  #: years: the youngest and the oldest that can be rated
_LIKELY_BMI = (13.0, 45.0)
_ODDEST = 7.0  # standard deviations from the usual measure; the survey has nobody further off
_RAREST_DRAWN = 3.5  # standard deviations
_HIGHEST_SHOES = 0.1  # metres


@dataclass(frozen=True)
class Sizes:
    """How stature and mass are spread in one sex of a population.

    Attributes:
        statures: Metres at the 1st, 5th, 50th, 95th and 99th percentile.
        masses: Kilograms at the same.
        correlation: Between stature and mass.
    """

    statures: tuple[float, ...]
    masses: tuple[float, ...]
    correlation: float = 0.5

    def __post_init__(self) -> None:
        within("the correlation", self.correlation, -1, 1)
        for what, values, limits, unit in (
            ("stature", self.statures, _STATURES, "m"),
            ("mass", self.masses, _MASSES, "kg"),
        ):
            if (np.diff(checked(f"the percentiles of {what}", values, len(_TABULATED))) < 0).any():
                raise MotioncoreError(f"the percentiles of {what} must rise")
            within(f"the 1st percentile of {what}", values[0], *limits, unit)
            within(f"the 99th percentile of {what}", values[-1], *limits, unit)

    @classmethod
    def from_moments(
        cls, stature: tuple[float, float], mass: tuple[float, float], correlation: float = 0.5
    ) -> "Sizes":
        """From each (mean, standard deviation). Stature is taken as normal, and mass as log-normal."""
        tall, heavy = (
            checked("the stature's mean and SD", stature, 2),
            checked("the mass's mean and SD", mass, 2),
        )
        spread = positive("the SD of mass", heavy[1], or_zero=True) / positive("the mean mass", heavy[0])
        sigma = math.sqrt(math.log1p(spread**2))
        statures = tall[0] + positive("the SD of stature", tall[1], or_zero=True) * _TABULATED
        masses = heavy[0] * np.exp(sigma * _TABULATED - sigma**2 / 2)
        return cls(tuple(statures.tolist()), tuple(masses.tolist()), correlation)

    def _at(self, stature_score: float, mass_score: float) -> tuple[float, float]:
        return (
            float(np.clip(_quantile(self.statures, stature_score), *_STATURES)),
            float(np.clip(_quantile(self.masses, mass_score), *_MASSES)),
        )


def _quantile(values: tuple[float, ...], score: float) -> float:
    """Log-normal from each tabulated percentile to the next, and beyond the last ones."""
    k = int(np.clip(np.searchsorted(_TABULATED, score), 1, len(values) - 1))
    steps = (score - _TABULATED[k]) / (_TABULATED[k] - _TABULATED[k - 1])
    return round(float(values[k] * (values[k] / values[k - 1]) ** steps), 9)


#: ANSUR II: the US Army in 2012.
ANSUR = {
    "female": Sizes((1.483, 1.525, 1.626, 1.740, 1.778), (46.7, 51.3, 66.8, 87.1, 97.5), 0.53),
    "male": Sizes((1.602, 1.648, 1.755, 1.870, 1.927), (57.8, 64.4, 84.6, 110.7, 124.2), 0.47),
}


@dataclass(frozen=True)
class Person:
    """Somebody who reaches.

    Attributes:
        stature: Metres.
        mass: Kilograms.
        sex: "female", "male" or None. It sets the proportions and the strength. None has proportions
            between the two, and a woman's strength.
        mobility: The share, up to 1, that is left of every joint's range on either side of neutral.
        ranges: (lowest, highest) radians by channel or pattern, as for `Actor`. They come before `mobility`.
        measures: Metres of their own, such as {"span": 1.62}; any of ANSUR II's `span`, `sitting_height`,
            `overhead_reach` (seated), `thumb_tip_reach`, `knee_height` (seated), `buttock_knee`,
            `thigh_clearance`, `belly_depth`, `chest_depth`, `chest_breadth`, `waist_breadth`, `hip_breadth`,
            `shoulder_breadth` (bideltoid), `arm_girth` and `calf_girth`. The others are the likeliest for
            these, the sex, the stature and the mass.
        shoes: Metres that they add to the stature.
        seed: Draws their way of walking and bending, as for `Actor`. None is the average person's.
        gait, idle: Files of their own walk and way of standing. That of a rig is written FILE:ACTION.
        age: Years, from 18 to 100, for the strength. Without it that is a young adult's.
    """

    name: str
    stature: float
    mass: float
    _: KW_ONLY
    sex: str | None = None
    mobility: float = 1.0
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    measures: Mapping[str, float] = field(default_factory=dict, hash=False)
    shoes: float = 0.0
    seed: int | None = None
    gait: str | None = None
    idle: str | None = None
    age: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name)
        within("the stature", self.stature, *_STATURES, "m")
        within("the mass", self.mass, *_MASSES, "kg")
        within("the mobility", self.mobility, 0.1, 1)
        if self.sex is not None:
            require_choice("the sex", self.sex, SEXES)
        if self.age is not None:
            within("the age", self.age, *AGES, "years")
        if self.ranges:
            range_table(_any_body(), self.ranges)
        within("the height of the shoes", self.shoes, 0, _HIGHEST_SHOES, "m")
        if self.seed is not None:
            whole("the seed", self.seed, 0, 2**63 - 1)
        for name, file in given(OWN_TAKES, self).items():
            if not isinstance(file, str | os.PathLike):
                raise MotioncoreError(f"a person's {name} must be a file's name, not a {type(file).__name__}")
            object.__setattr__(self, name, TakeName.of(str(file)).found_from(Path()))
        if not isinstance(self.measures, Mapping):
            raise MotioncoreError('measures must be metres by name, such as {"span": 1.62}')
        if self.measures:
            means, covariance = usual_measures(self.sex, self.stature, self.mass)
            margins = _ODDEST * np.sqrt(covariance.diagonal())
            lowest, highest = (means - margins).round(3).tolist(), (means + margins).round(3).tolist()
            for name, metres in self.measures.items():
                require_choice("a measure", name, MEASURES)
                k = MEASURES.index(name)
                within(f"for this stature and mass, the {name}", metres, lowest[k], highest[k], "m")

    @classmethod
    def percentile(cls, sex: str, percentile: float, *, sizes: Mapping[str, Sizes] | None = None) -> "Person":
        """At that percentile of both stature and mass. `sizes`, by sex, takes the place of ANSUR II."""
        require_choice("the sex", sex, SEXES)
        score = NormalDist().inv_cdf(within("the percentile", percentile, 0.1, 99.9) / 100)
        stature, mass = _sizes(sizes)[sex]._at(score, score)
        return cls(f"{_ordinal(percentile)}-percentile {_NOUNS[sex]}", stature, mass, sex=sex)

    def figure(self, *, seated: bool = False, fingers: bool = False) -> Motion:
        """One frame of this person's mannequin at ease."""
        return built_figure(self._build, seated=seated, fingers=fingers)

    def mesh(self, *, fingers: bool = False) -> "MannequinMesh":
        """The skin that goes with `figure`; or one with jointed `fingers`."""
        from motioncore.mannequin.mesh import built_mesh  # needs trimesh

        return built_mesh(self._build, fingers)

    @cached_property
    def _build(self) -> Build:
        measures = likeliest_measures(self.sex, self.stature, self.mass, self.measures)
        return Build(stature=float(self.stature), sex=self.sex, shoes=float(self.shoes), **measures)

    def _takes(self) -> dict[str, Any]:
        """The gait and the idle, as `Actor`'s arguments."""
        return takes_of(self, lambda text: named_take(text, Path(), None))

    @property
    def _unlikely_bmi(self) -> float | None:
        """The body mass index, if it more likely comes of a wrong unit than of a real body."""
        index = self.mass / self.stature**2
        return None if _LIKELY_BMI[0] <= index <= _LIKELY_BMI[1] else index

    def _ranges(self) -> dict[str, tuple[float, float]]:
        """Every range that differs from the default, by channel."""
        body = _any_body()
        scaled = {
            name: (self.mobility * low, self.mobility * high)
            for name, (low, high) in body.ranges.items()
            if self.mobility < 1 and not name.startswith("pelvis")  # the pelvis's angles are no joint's
        }
        return scaled | {
            body.channels[k]: pair for k, pair in by_channel("ranges", body, self.ranges).items()
        }


def sample_people(
    count: int,
    *,
    seed: int = 0,
    women: float = 0.5,
    sizes: Mapping[str, Sizes] | None = None,
    habits: bool = True,
) -> list[Person]:
    """A random sample whose measures go together as the survey's do. The share `women` of it is female.

    With `habits` each has a `seed`, and so a way of walking and bending, of their own.
    """
    count = whole("the count", count, 1, 100_000)
    females = round(count * within("the share of women", women, 0, 1))
    random = np.random.default_rng(whole("the seed", seed, 0, 2**63 - 1))
    scores: Floats = random.standard_normal((count, 2))
    shapes = random.standard_normal((count, len(MEASURES))).clip(-_RAREST_DRAWN, _RAREST_DRAWN)
    spreads, people = _sizes(sizes), []
    for index, (tall, other) in enumerate(scores.tolist()):
        sex = "female" if index < females else "male"
        r = spreads[sex].correlation
        stature, mass = spreads[sex]._at(tall, r * tall + math.sqrt(1 - r * r) * other)
        stature, mass = round(stature, 3), round(mass, 1)
        measures = drawn_measures(sex, stature, mass, shapes[index])
        people.append(Person(f"Sampled {_NOUNS[sex]} {index + 1}", stature, mass, sex=sex, measures=measures))
    return with_habits(people, seed) if habits else people


def with_habits(people: Sequence[Person], seed: int) -> list[Person]:
    """Each one's seed is of the sample's and of their place in it, so it is independent of their size."""
    source = np.random.SeedSequence([whole("the seed", seed, 0, 2**63 - 1), 1])
    seeds = (source.generate_state(len(people)) // 2).tolist()
    return [replace(person, seed=own) for person, own in zip(people, seeds, strict=True)]


def _sizes(own: Mapping[str, Sizes] | None) -> dict[str, Sizes]:
    for sex in own or {}:
        require_choice("a key of the sizes", sex, SEXES)
    return ANSUR | dict(own or {})


def _ordinal(number: float) -> str:
    plain = number % 1 or number // 10 == 1
    return f"{number:g}" + ("th" if plain else {1: "st", 2: "nd", 3: "rd"}.get(int(number) % 10, "th"))


@cache
def _any_body() -> Anatomy:
    """The mannequin has the same channels and ranges at every stature."""
    return anatomy_of(Motion.at_rest(figure_skeleton()))
