"""Running a job from Python."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from motioncore._files import AnyPath


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Counts of a job's variants after a run.

    Attributes:
        variants: In the job. It is the sum of `reached`, `missed`, `failed` and `pending`.
        made: Those that this run worked on; the others were up to date.
        pending: Those still to be made, as after a dry run.
        stale: Those in the output folder that the job no longer has.
        manifest: The table of them all, or None after a dry run.
    """

    variants: int
    made: int
    reached: int
    missed: int
    failed: int
    pending: int
    stale: int
    manifest: Path | None


def run_job(
    job: AnyPath,
    out: AnyPath,
    *,
    render: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    prune: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Summary:
    """Makes what a job file asks for and the folder `out` lacks.

    Args:
        render: Whether pictures, films and pixel positions are made.
        workers: Local processes; by default one for each core.
        scheduler: A Dask scheduler's address, in place of local processes. Its workers must see the job's
            files and `out` under the same paths.
        dry_run: Only check the job and count. Nothing is written.
        prune: Delete the variants that the job no longer has.
        progress: Called with the variants done and those to do in all.
    """
    from motioncore.batch.job import Job
    from motioncore.batch.run import Batch

    batch = Batch(Job(Path(job)), Path(out), render)
    return batch.survey() if dry_run else batch.run(workers, scheduler, prune, progress)
