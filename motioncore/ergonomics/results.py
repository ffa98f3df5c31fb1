"""What `Study.run` returns."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motioncore._files import AnyPath
from motioncore._guard import guarded, note_inputs
from motioncore.ergonomics.study.fixes.search import advice, find_fixes
from motioncore.ergonomics.study.tally import Tally
from motioncore.errors import MotioncoreError

if TYPE_CHECKING:
    from motioncore.ergonomics.reach_study import Study


class Results(Tally):
    """What a study found. Get one from `Study.run`.

    Attributes:
        study: What was asked.
        envelopes: The comfortable and the maximal one of each person that the study names for it.
        lifts: Each lift's `Lift.rate`, with its "lm_mmh" ratings.
        composites: For each job of several `lifts`, its composite `index`.
        job: For a `Job`, its `composite_index`, its `moves`, and for its `people` the time in each zone.
        places: For each region its best `position`, with the summary there that `targets` have.
    """

    study: "Study"
    _workers, _wants_fixes = 1, True
    _fixes: list[dict[str, Any]] | None = None

    @property
    def fixes(self) -> list[dict[str, Any]]:
        """What would clear the findings, each verified by running it. They are found on first use.

        Each has a `title`, a `text`, the titles of the findings that it `clears` and `eases`, its `places`
        with their `band` of heights, and the `changes` that `Study.fixed` makes.
        """
        return self.find_fixes() if self._fixes is None and self._wants_fixes else self._fixes or []

    def find_fixes(self, progress: Callable[[int, int], None] | None = None) -> list[dict[str, Any]]:
        """Finds `fixes` now, with the workers of the run. That takes a few times as long as it did."""
        self._fixes, self._wants_fixes = find_fixes(self, self._participants, self._workers, progress), True
        self._participants.forget_trials()
        return self._fixes

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_participants"}

    @property
    def _advised(self) -> list[dict[str, str]]:
        return [
            each | {"fix": advice(each, self.fixes) if self._wants_fixes else ""} for each in self.findings
        ]

    def save(self, folder: AnyPath, *, workbook: bool = False) -> list[Path]:
        """Writes report.html, the tables, the envelopes and study.json; gives the paths.

        With `workbook` the tables are also in results.xlsx.
        """
        from motioncore.ergonomics.report.files import write_all  # needs Jinja and Pillow

        with _sparing_inputs(self):
            return write_all(self, Path(folder), workbook)

    def compare(
        self, other: "Results", path: AnyPath, *, names: tuple[str, str] | None = None
    ) -> list[dict[str, Any]]:
        """Writes a page with this layout, A, and another, B, side by side. Gives the rows of its table.

        `names` are shown beside their titles.
        """
        from motioncore.ergonomics.report.comparison import write_comparison

        if not isinstance(other, Results):
            raise MotioncoreError(f"results are compared with Results, not a {type(other).__name__}")
        with _sparing_inputs(self, other):
            return write_comparison(self, other, Path(path), names or ("", ""))


@contextmanager
def _sparing_inputs(*results: Results) -> Iterator[None]:
    with guarded():
        note_inputs(path for each in results for path in each.study.files)
        yield
