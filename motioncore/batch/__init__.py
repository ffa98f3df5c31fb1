"""Many variants of a reach from one job file. `write_job` needs nothing but the standard library."""

from motioncore.batch.api import run_job
from motioncore.batch.job_writer import write_job
from motioncore.batch.summary import Summary

__all__ = ["Summary", "run_job", "write_job"]
