"""What `Study.run` returns."""

from pathlib import Path

from motioncore._files import AnyPath
from motioncore.ergonomics.tally import Tally


class Results(Tally):
    """Get one from `Study.run`.

    Attributes:
        study: What was asked.
        envelopes: The comfortable and the maximal one of each person that the study names for it.
        lifts: Each lift's `Lift.rate`.
        places: For each region its best `position`, with the summary there that `targets` have.
    """

    def save(self, folder: AnyPath) -> list[Path]:
        """Writes report.html, results.csv, results.json, frames.csv and envelopes.glb; gives the paths."""
        from motioncore.ergonomics.report.files import write_all  # needs Jinja and Matplotlib

        return write_all(self, Path(folder))
