"""Draws plates and comparisons as pictures, and scores halftones.

It is not named `proof`, since that would hide the function `gpuhalftone.proof`.
"""
