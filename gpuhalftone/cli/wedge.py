"""`gpuhalftone wedge`."""

from typing import Any

from gpuhalftone.calibration.wedge import write_wedge
from gpuhalftone.cli.convert import say_what_was_written
from gpuhalftone.user_files.tables import with_table_paths


def run(destination: str, **options: Any) -> None:
    say_what_was_written(*write_wedge(destination, with_table_paths(options)))
