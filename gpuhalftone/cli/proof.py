"""`gpuhalftone proof`."""

from typing import Any

from gpuhalftone.proofs.proof import proof


def run(**options: Any) -> None:
    proof(**options)
