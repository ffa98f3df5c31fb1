"""What a study asks: its people, workstation, task and questions, checked."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from motioncore._files import AnyPath
from motioncore.ergonomics._checks import require_distinct
from motioncore.ergonomics.envelope import DETAIL, sphere
from motioncore.ergonomics.niosh import Lift
from motioncore.ergonomics.people import Person
from motioncore.ergonomics.placement import most_reaches
from motioncore.ergonomics.task import Criteria, Task
from motioncore.ergonomics.workstation import Region, Workstation
from motioncore.errors import MotioncoreError

MOST_REACHES = 5_000_000
REACHES_A_RAY = 8  #: about; it only paces the progress


@dataclass(frozen=True, eq=False)
class Design:
    """`Study` is this with its methods, and describes the attributes."""

    workstation: Workstation
    people: Sequence[Person] = ()
    task: Task = field(default_factory=Task)
    _: KW_ONLY
    population: Sequence[Person] = ()
    title: str = "Reach study"
    lifts: Sequence[Lift] = ()
    regions: Sequence[Region] = ()
    envelopes: Sequence[Person] = ()
    envelope_detail: int = DETAIL
    criteria: Criteria = field(default_factory=Criteria)
    library: AnyPath | None = None

    def __post_init__(self) -> None:
        for name, kind in (("workstation", Workstation), ("task", Task), ("criteria", Criteria)):
            if not isinstance(getattr(self, name), kind):
                raise MotioncoreError(f"the {name} must be a {kind.__name__}")
        lists = {
            "people": Person,
            "population": Person,
            "envelopes": Person,
            "lifts": Lift,
            "regions": Region,
        }
        for name, each in lists.items():
            items = tuple(getattr(self, name))
            if not all(isinstance(item, each) for item in items):
                raise MotioncoreError(f"the {name} must be a list of {each.__name__}")
            require_distinct(f"of the {name}", (item.name for item in items))
            object.__setattr__(self, name, items)
        require_distinct("people", (person.name for person in self._everyone))
        station = self.workstation
        if not self._everyone:
            raise MotioncoreError("the study has nobody in it; give people or a population")
        if not (station.targets or self.regions or self.envelopes or self.lifts):
            raise MotioncoreError("the study asks nothing; give targets, regions, lifts or envelopes")
        if (count := len(self._everyone) * len(station.targets)) > MOST_REACHES:
            raise MotioncoreError(
                f"the study has {count} reaches; split it into some of up to {MOST_REACHES}"
            )
        if self.lifts and self.task.seated:
            raise MotioncoreError("the NIOSH equation does not hold for seated work; leave out the lifts")
        if station.seat_height is not None and not self.task.seated:
            raise MotioncoreError("the workstation has a seat height, but the task is not seated")
        for region in self.regions:
            for corner in np.asarray(region.corners):
                station._require_near(f"the region {region.name!r}", corner)
        for lift in self.lifts:
            for end in (lift.origin, lift.destination):
                station._require_near(f"the lift {lift.name!r}", end)
        sphere(self.envelope_detail)

    @property
    def _everyone(self) -> tuple[Person, ...]:
        return (*self.people, *self.population)

    @property
    def _counted(self) -> range:
        """Which of everyone the shares are over."""
        return range(len(self.people) if self.population else 0, len(self.people) + len(self.population))


def workload(design: Design) -> dict[str, int]:
    """About how many reaches each part takes."""
    return {
        "targets": len(design._everyone) * len(design.workstation.targets),
        "regions": len(design.regions) * most_reaches(len(design._counted)),
        "envelopes": len(design.envelopes) * len(sphere(design.envelope_detail)[0]) * REACHES_A_RAY,
    }
