"""Read rasters a block at a time, so that only what is needed is in memory."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from itertools import product
from threading import Lock
from typing import Any

import numpy as np

from mbked._core.geometry import Array
from mbked._ground.rasters import Raster

BLOCK = 512
_KEPT_BLOCKS = 96

Loader = Callable[[Raster, int, int], Array]  # from a block's first row and column


class Blocks:
    """A cache that threads share. A copy for another process starts empty."""

    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[Raster, int, int, str], Array] = OrderedDict()
        self._lock = Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Blocks, ()

    def holding(
        self, raster: Raster, rows: Array, columns: Array, load: Loader
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """For each block that these pixels fall in: the block, which they are, and where in it.

        Blocks start at -1, so that one holds the half pixel before a raster's first centre.
        """
        across = raster.shape[1] // BLOCK + 2
        numbers = (rows + 1) // BLOCK * across + (columns + 1) // BLOCK
        for number in np.unique(numbers[np.diff(numbers, prepend=-1) != 0]).tolist():
            first_row, first_column = (BLOCK * n - 1 for n in divmod(number, across))
            which = np.flatnonzero(numbers == number)
            block = self._block(raster, first_row, first_column, load)
            yield block, which, rows[which] - first_row, columns[which] - first_column

    def over(
        self, raster: Raster, corner: tuple[int, int], shape: tuple[int, int], load: Loader
    ) -> Iterator[tuple[tuple[slice, slice], Array]]:
        """For each block under a window of the raster: that part of the window, and its values."""
        by_axis = map(_pieces, corner, shape, raster.shape)
        for (first_row, rows, own_rows), (first_column, columns, own_columns) in product(*by_axis):
            block = self._block(raster, first_row, first_column, load)
            yield (rows, columns), block[..., own_rows, own_columns]

    def _block(self, raster: Raster, first_row: int, first_column: int, load: Loader) -> Array:
        key = raster, first_row, first_column, load.__name__
        with self._lock:
            if key not in self._kept:
                self._kept[key] = load(raster, first_row, first_column)
            self._kept.move_to_end(key)
            if len(self._kept) > _KEPT_BLOCKS:
                self._kept.popitem(last=False)
            return self._kept[key]


def _pieces(start: int, size: int, count: int) -> Iterator[tuple[int, slice, slice]]:
    """Along one axis: each block's first pixel, and its part of a window, in both their numbers."""
    low, high = max(start, 0), min(start + size, count)
    for first in range((low + 1) // BLOCK * BLOCK - 1, high if low < high else -1, BLOCK):
        begin, end = max(first, low), min(first + BLOCK, high)
        yield first, slice(begin - start, end - start), slice(begin - first, end - first)


def read_padded(
    raster: Raster, first_row: int, first_column: int, size: int
) -> tuple[Array, Array]:
    """A square of values, NaN beyond the raster; and which of them lie on it."""
    values, is_on = np.full((size, size), np.nan, np.float32), np.zeros((size, size), bool)
    rows, columns = (
        slice(max(first, 0), min(first + size, count))
        for first, count in zip((first_row, first_column), raster.shape, strict=True)
    )
    inside = np.s_[
        rows.start - first_row : rows.stop - first_row,
        columns.start - first_column : columns.stop - first_column,
    ]
    values[inside], is_on[inside] = raster.read(rows, columns), True
    return values, is_on
