import sys
from typing import Any

from gpuhalftone.calibration.wedge import write_wedge
from gpuhalftone.cli import say
from gpuhalftone.cli.convert import closing_line
from gpuhalftone.cli.values import with_tables
from gpuhalftone.jobs.convert import Job


def run(destination: str, **options: Any) -> None:
    job = Job.of(destination, with_tables(options))
    summary = write_wedge(job)
    if sys.stderr.isatty():
        say(closing_line(summary, job.request.method))
