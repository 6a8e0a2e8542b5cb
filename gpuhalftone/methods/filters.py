"""The published diffusion filters, written as their papers draw them."""

from gpuhalftone.operations.filters import Filter as Filter

FLOYD_STEINBERG = Filter.parse("""
    .  *  7
    3  5  1
""")
JARVIS = Filter.parse("""
    .  .  *  7  5
    3  5  7  5  3
    1  3  5  3  1
""")
STUCKI = Filter.parse("""
    .  .  *  8  4
    2  4  8  4  2
    1  2  4  2  1
""")
SHIAU_FAN = Filter.parse("""
    .  .  .  *  8
    1  1  2  4  .
""")
BURKES = Filter.parse("""
    .  .  *  8  4
    2  4  8  4  2
""")
SIERRA = Filter.parse("""
    .  .  *  5  3
    2  4  5  4  2
    .  2  3  2  .
""")
SIERRA_LITE = Filter.parse("""
    .  *  2
    1  1  .
""")
ATKINSON = Filter.parse("""
    .  *  1  1
    1  1  1  .
    .  1  .  .   / 8
""")
# The causal half of Sharma's filter, made symmetric and given no weight at the centre.
SHARMA = Filter.parse("""
     .   .   *  75  50
    30  50  75  50  30
    15  30  50  30  15   / 1000
""")
