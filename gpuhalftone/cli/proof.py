"""`gpuhalftone proof`."""

from typing import Any

from gpuhalftone.reports.proof import proof


def run(**options: Any) -> None:
    proof(**options)
