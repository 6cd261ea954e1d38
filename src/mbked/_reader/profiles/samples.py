"""What a column's values look like. This steers the choice of columns, and nothing else."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbked._core.geometry import Array
from mbked._core.globe import parse_degrees
from mbked._reader.profiles.columns import Column
from mbked._reader.tables.names import Name, Role
from mbked._reader.tables.numbers import is_blank, is_number, proven_mark, quantity
from mbked._reader.tables.units import METRES_PER_UNIT

MAX_COVER_M = 100.0  # of what is taken for cover without a name that says so
_MAX_CODE = 9
_GRID_M = 10_000  # a map grid's values are larger than any height


@dataclass(frozen=True, eq=False)
class Sample:
    """Some rows from all along a column."""

    place: int
    column: Column
    stride: int = 1  # of the rows from one cell to the next, but for the last

    @property
    def name(self) -> Name:
        return self.column.name

    @cached_property
    def texts(self) -> list[str]:
        return [text for _, text in self.column.cells]

    @cached_property
    def count(self) -> int:
        return sum(map(is_number, self.texts))

    @property
    def is_numeric(self) -> bool:
        return 2 * self.count >= max(sum(not is_blank(text) for text in self.texts), 1)

    @cached_property
    def unit(self) -> str | None:
        units = (quantity(text, mark)[1] for text in self.texts[:5] for mark in ".,")
        return self.column.unit or next(filter(None, units), None)

    @cached_property
    def values(self) -> Array:
        """In metres if the unit is known, and NaN where there is no number."""
        if self.name.role in (Role.LATITUDE, Role.LONGITUDE):
            with suppress(ValueError):
                return np.array([parse_degrees(text, self.name.role) for text in self.texts])
        marks = proven_mark(self.column.cells) or ".,"
        return min(map(self._read_with, marks), key=_falls)

    def _read_with(self, mark: str) -> Array:
        pairs = (quantity(text, mark) for text in self.texts)
        return np.array([value * METRES_PER_UNIT[own or self.unit or "m"] for value, own in pairs])

    @cached_property
    def known(self) -> Array:
        found = self.values[np.isfinite(self.values)]
        return np.asarray(found if found.size else np.zeros(1))

    @property
    def falls(self) -> int:
        return _falls(self.values)

    @property
    def rises(self) -> bool:
        """But for a slip, which is reported later."""
        return self.known[-1] > self.known[0] and self.falls < max(2, self.known.size / 5)

    @property
    def is_constant(self) -> bool:
        return not np.ptp(self.known)

    @property
    def is_straight(self) -> bool:
        """As a line of sight is, over evenly spaced points."""
        bends = np.abs(np.diff(self.known[:-1], 2))  # the last sample is not evenly spaced
        return bends.size > 1 and bool(bends.max() <= 1e-3 * np.ptp(self.known))

    @property
    def is_counter(self) -> bool:
        return not self.unit and self.counts_rows

    @property
    def counts_rows(self) -> bool:
        """Whatever its name says."""
        written = self.known / METRES_PER_UNIT[self.unit or "m"]
        steps, last = np.split(np.diff(written), [-1])  # the last may be shorter than the stride
        ends_whole = np.allclose(last, last.round()) and np.all(last < self.stride + 0.5)
        return bool(written[0] in (0, 1) and np.allclose(steps, self.stride) and ends_whole)

    @property
    def is_code(self) -> bool:
        return self.is_constant or bool(np.isin(self.known, range(_MAX_CODE + 1)).all())

    @property
    def is_degrees(self) -> bool:
        """Many decimals, and small, nearly even steps."""
        fine = sum(bool(re.search(r"[.,]\d{4}|°", text)) for text in self.texts)
        steps = np.abs(np.diff(self.known))
        return bool(
            not self.unit
            and 2 * fine >= self.count
            and np.abs(self.known).max() <= 360
            and np.median(steps if steps.size else 0) < 0.05
            and self.known[0] != 0
        )

    @property
    def is_grid(self) -> bool:
        return bool(np.abs(self.known).min() > _GRID_M)

    def is_cover_on(self, ground: "Sample") -> bool:
        """Low and never negative, and either absent in places or lower than any of the ground."""
        low, high = self.known.min(), self.known.max()
        is_apart = low == 0 or high < ground.known.min()
        return bool(low >= 0 and high <= MAX_COVER_M and is_apart and not self.repeats(ground))

    def is_above(self, ground: "Sample") -> bool:
        return not np.any(self.values < ground.values)

    def follows_above(self, ground: "Sample") -> bool:
        """As the tops of cover do."""
        return self.is_above(ground) and not np.any(self.values > ground.values + MAX_COVER_M)

    def repeats(self, other: "Sample") -> bool:
        """The same values, or the same but for rounding in another unit."""
        slack = 0 if self.unit == other.unit else self._last_digit + other._last_digit
        return np.allclose(self.values, other.values, rtol=1e-9, atol=slack, equal_nan=True)

    @cached_property
    def _last_digit(self) -> float:
        decimals = max(len("".join(re.findall(r"[.,](\d*)", text)[-1:])) for text in self.texts)
        return 0.5 * 10.0**-decimals * METRES_PER_UNIT[self.unit or "m"]

    @property
    def precision(self) -> float:
        return -self._last_digit


def _falls(values: Array) -> int:
    return int(np.count_nonzero(np.diff(values[np.isfinite(values)]) <= 0))
