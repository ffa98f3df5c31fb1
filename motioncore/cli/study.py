"""motioncore study"""

import os
import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from motioncore.cli import options as o
from motioncore.cli.output import DONE, print_json, progress_bar
from motioncore.errors import MotioncoreError

_WORTH_A_WORKER = 300  # reaches, for about the time that it takes to start one


def study(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="The people, the workstation and the task.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for report.html and the results.")],
    workers: Annotated[
        int | None, Option(min=1, max=1024, metavar="N", help="Processes; by default one for each core.")
    ] = None,
    as_json: o.Json = False,
) -> int:
    """Find who can reach what at a workstation, and at what strain.

    A target that somebody cannot reach is a finding: the exit status is still 0.
    """
    from motioncore.ergonomics import Study
    from motioncore.ergonomics.design import workload

    plan = Study.load(file)
    _require_folder(out)
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        workers = max(min(cores, sum(workload(plan).values()) // _WORTH_A_WORKER), 1)
    with progress_bar("Reaching") as progress:
        results = plan.run(workers=workers, progress=progress)
    written = results.save(out)
    if as_json:
        print_json(results.as_dict() | {"out": out, "files": written})
        return DONE
    for finding in results.findings:
        line = f"{finding['level'].upper():4}  {finding['title']}. {finding['text']}"
        print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line).rstrip())  # a name must not steer the terminal
    print(f"\nThe scores are screening aids{'; the motions are synthetic' * results.synthetic}.")
    print(f"Wrote {', '.join(path.name for path in written)} in {out}")
    return DONE


def _require_folder(out: Path) -> None:
    """A place that cannot be written should show before the work, not after it."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MotioncoreError(f"cannot make the folder {out}: {error.strerror}") from None
    if not os.access(out, os.W_OK):
        raise MotioncoreError(f"cannot write in {out}: permission denied")
