"""Finds pictures that are stored in 8 bits but hold only two values, and so must stay crisp."""

SEARCHED_BYTES = 1 << 22
"""A larger picture is not searched."""


def has_two_values(samples: bytes | memoryview) -> bool:
    """Says whether the bytes take two values at most. A photograph is known by its first few."""
    values = set(samples[:4096])
    if len(values) > 2:
        return False
    others = bytes(samples).translate(None, bytes(values))
    return not others or (len(values) == 1 and not others.strip(others[:1]))
