from typing import Any

from gpuhalftone.calibration.wedge import write_wedge
from gpuhalftone.cli.convert import say_what_was_written
from gpuhalftone.cli.values import with_tables
from gpuhalftone.jobs.convert import Job


def run(destination: str, **options: Any) -> None:
    job = Job.of(destination, with_tables(options))
    say_what_was_written(job, write_wedge(job))
