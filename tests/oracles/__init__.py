"""Each method a pixel at a time, from its paper and docs/architecture.md's number formats.

Nothing here imports the package. Images are lists of rows of tones; results are rows of booleans.
"""
