"""Running a job from Python."""

from collections.abc import Callable
from pathlib import Path

from motioncore._files import AnyPath
from motioncore._guard import guarded
from motioncore.batch.summary import Summary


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

    A full disk, an unusable rig or scene, or ten crashes in a row stop the run, and what was finished is
    kept. BVH files and joint positions need no Blender, unless there is a rig or a scene.

    Args:
        render: Whether pictures, films and their labels are made.
        workers: Local processes; by default one for each core.
        scheduler: A Dask scheduler's address, in place of local processes. Its workers must see the job's
            files and `out` under the same paths.
        dry_run: Only check the job and count. Nothing is written.
        prune: Delete the variants and the outputs that the job no longer has. Nothing else deletes them.
        progress: Called with the variants done and those to do in all.
    """
    # These need msgspec, which the add-on lacks.
    from motioncore.batch.folder import Folder
    from motioncore.batch.job import Job
    from motioncore.batch.run import Batch

    with guarded() as guard:
        asked = Job(Path(job))
        folder = Folder(asked, Path(out))
        folder.require_safe(guard.inputs.values(), prune)
        asked.require_names(render)
        batch = Batch(asked, folder, render)
        return batch.survey() if dry_run else batch.run(workers, scheduler, prune, progress)
