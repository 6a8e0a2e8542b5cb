"""Wu's look-up tables, for any filter, bit depths and partition.

An error is an 8-bit code in grey levels, with 128 for zero. A tap of depth k uses the top k bits.
"""

import functools
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuhalftone.errors import LimitError, OptionError
from gpuhalftone.operations.filters import Filter
from gpuhalftone.operations.grids import to_whole_numbers
from gpuhalftone.operations.halftoning import ByTables
from gpuhalftone.operations.numbers import FINE, WHITE

LEVEL = WHITE * FINE // 255
PIXEL = -1
MAX_TABLE_BYTES = 64 << 20


class Field(NamedTuple):
    """`bits` bits of a code, from bit `shift` up. The source is a tap's index, or -1: the pixel."""

    source: int
    shift: int
    bits: int


class TableLayout(NamedTuple):
    """Which bits index which table. Make one with `TableLayout.of`."""

    filter: Filter
    depths: tuple[int, ...]  # of each tap in reading order, then of the pixel
    tables: tuple[tuple[Field, ...], ...]

    @classmethod
    def of(
        cls,
        filter: Filter,
        depths: ArrayLike = 8,
        partition: int | str | Sequence[Sequence[Sequence[int]]] = 2,
        pixel_depth: int = 0,
    ) -> "TableLayout":
        """Lays out the tables that the method `lut` would use, to see how large they are.

        Args:
            filter: The filter to diffuse with.
            depths: The bits of error to keep, for all taps or for each in reading order.
            partition: A number of tables to slice the bits over. Or, for each table, its
                (tap, lowest bit, bits), where tap -1 is the pixel.
            pixel_depth: The bits of the pixel that go into the tables.

        Example:
            >>> gh.TableLayout.of(gh.Filter.parse(". * 7; 3 5 1"), depths=6).table_bytes
            (8192, 8192)
        """
        count = len(filter.taps)
        given = to_whole_numbers("depths", depths, 1, 8).ravel()
        if len(given) not in (1, count):
            raise OptionError(f"depths must be one number, or one for each of the {count} taps")
        all_depths = (*np.resize(given, count).tolist(), pixel_depth)
        if isinstance(partition, numbers.Integral | str):
            tables = _slices(
                all_depths, int(to_whole_numbers("partition", partition, 1, 8).flat[0])
            )
        else:
            tables = _checked(all_depths, partition)
        return cls(filter, all_depths, tables)

    @property
    def table_bytes(self) -> tuple[int, ...]:
        """The size of each table, at two bytes an entry."""
        return tuple(2 << sum(field.bits for field in table) for table in self.tables)


def _sources(depths: Sequence[int]) -> list[int]:
    return [*range(len(depths) - 1), PIXEL]


def _slices(depths: Sequence[int], count: int) -> tuple[tuple[Field, ...], ...]:
    tables = []
    for index in range(count):
        cuts = (
            (s, depths[s] * index // count, depths[s] * (index + 1) // count)
            for s in _sources(depths)
        )
        tables.append(
            tuple(Field(s, 8 - end, end - start) for s, start, end in cuts if end > start)
        )
    return tuple(table for table in tables if table)


def _checked(depths: Sequence[int], partition: Any) -> tuple[tuple[Field, ...], ...]:
    wanted = sorted((s, bit) for s in _sources(depths) for bit in range(8 - depths[s], 8))
    try:
        tables = tuple(tuple(Field(*map(int, field)) for field in table) for table in partition)
    except (TypeError, ValueError):
        tables = ()
    fields = [field for table in tables for field in table]
    if all(tables) and all(0 < field.bits <= 8 for field in fields):
        used = sorted((f.source, f.shift + bit) for f in fields for bit in range(f.bits))
        if used == wanted:
            return tables
    raise OptionError(
        "partition must be a number of tables, or for each table a list of (source, shift, bits) "
        "that between them use every bit of the depths once"
    )


@functools.lru_cache(maxsize=8)
def build(layout: TableLayout, max_bytes: int = MAX_TABLE_BYTES) -> ByTables:
    """Fills the tables of a layout, and gives the operation that diffuses by them."""
    if (size := sum(layout.table_bytes)) > max_bytes:
        raise LimitError(
            f"these tables need {size:,} bytes, and max_table_bytes is {max_bytes:,}; "
            "use smaller depths or a partition into more tables"
        )
    weights = [*(tap.weight for tap in layout.filter.taps), 1.0]
    fields, tables = [], []
    for table in layout.tables:
        entries = np.zeros(1)
        for field in table:
            values = np.arange(1 << field.bits) * float(1 << field.shift)
            if field.source != PIXEL and field.shift + field.bits == 8:
                # The sign, and half of what the dropped bits could hold, go with the top bit.
                values += 2 ** (7 - layout.depths[field.source]) - 128
            entries = np.add.outer(entries, values * weights[field.source] * LEVEL).ravel()
            fields.append([*field, 0])
        fields[-1][-1] = len(entries)
        tables.append(np.floor(entries + 0.5).astype(np.int16))
    pixel_mask = 0xFF00 >> layout.depths[PIXEL] & 0xFF
    return ByTables(layout.filter, np.array(fields, np.int32), np.concatenate(tables), pixel_mask)
