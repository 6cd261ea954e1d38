"""Rows of like length share their transforms, and pass from one grouping to the next."""

from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from mbked._core.geometry import Array

_LEAST_SIZE = 64
_LANES = 4  # rows that the transform takes at once
# In samples. A small group leaves threads waiting for the interpreter, and a large one leaves the
# cache. The last ones are smaller, so that the threads finish together.
_GROUP_SAMPLES, _SHARE_OF_THE_REST = (60_000, 200_000), 1 / 3
_PADDING_SAMPLES = 30_000  # a further group costs about as much


class Group(NamedTuple):
    rows: Array
    size: int  # even, and quick to transform


def grouped(rows: Array, needs: Array) -> list[Group]:
    """The longest first. `needs` is the least size for each of `rows`."""
    order = np.argsort(-needs, kind="stable")
    rows, needs, groups = rows[order], needs[order].clip(_LEAST_SIZE), []
    while rows.size:
        size = 2 * int(next_fast_len(int(needs[0] / 2) + 1, real=True))
        samples = min(max(_SHARE_OF_THE_REST * needs.sum(), _GROUP_SAMPLES[0]), _GROUP_SAMPLES[1])
        paddings = (needs[0] - needs[: int(samples / size)]).cumsum()
        count = max(ceil(paddings.searchsorted(_PADDING_SAMPLES) / _LANES), 1) * _LANES
        groups.append(Group(rows[:count], size))
        rows, needs = rows[count:], needs[count:]
    return groups


def sizes_by_row(groups: list[Group], rows: int) -> Array:
    sizes = np.zeros(rows, int)
    for group in groups:
        sizes[group.rows] = group.size
    return sizes


def windows(values: Array, size: int) -> Array:
    """NumPy's sliding_window_view of a flat array, without its time in the interpreter."""
    return np.ndarray((values.size - size + 1, size), values.dtype, values, 0, values.strides * 2)


class Shelf:
    """Rows of unequal length in one array. Groups may write to it from their own threads."""

    def __init__(self, groups: list[Group], rows: int, copies: int, widest_read: int) -> None:
        self._copies, self._starts = copies, np.zeros(rows, int)
        self.sizes, end = sizes_by_row(groups, rows), widest_read
        for group in groups:
            self._starts[group.rows] = end + copies * group.size * np.arange(group.rows.size)
            end += copies * group.size * group.rows.size
        self._values = np.empty(end + widest_read, np.complex64)

    def write(self, group: Group, values: Array) -> None:
        """Each row `copies` times over, so that a periodic one can be read from any place."""
        start = self._starts[group.rows[0]]
        own = self._values[start : start + self._copies * values.size]
        own.reshape(-1, self._copies, group.size)[:] = values[:, None]

    def read(self, group: Group, firsts: Array) -> Array:
        """From `firsts` onward, with zeros outside the row, and past one period of it."""
        sizes = self.sizes[group.rows]
        firsts = firsts.clip(-group.size, sizes)
        values = windows(self._values, group.size)[self._starts[group.rows] + firsts]
        ends = np.minimum(self._copies * sizes - firsts, sizes - np.minimum(firsts, 0))
        places, bounds = np.arange(group.size, dtype=np.int32), np.array([-firsts, ends], np.int32)
        np.copyto(values, 0, where=(places < bounds[0, :, None]) | (places >= bounds[1, :, None]))
        return np.asarray(values)
