"""Where earlier releases kept `proof`."""

from gpuhalftone.proofs.proof import proof

__all__ = ["proof"]
