"""The ground under one map, read by position on one lattice, and from memory where it can be."""

import numpy as np

from mbked._core.geometry import Array
from mbked._ground.dem import Dem, Heights
from mbked._ground.grid import Grid
from mbked._ground.land_cover import Cover

_MAX_PIXELS = 20_000_000


class Patch:
    """Rows and columns count from the window's corner. It gives what `Dem.sample` would."""

    def __init__(self, dem: Dem, cover: Cover, window: Grid, in_memory: bool = True) -> None:
        self.lattice, self.shape = window.lattice, window.shape
        self._dem, self._cover = dem, cover
        self._heights_m = self._is_filled = None
        if in_memory and window.pixels <= _MAX_PIXELS:
            self._heights_m, is_filled = dem.window(self.lattice, window.shape)
            self._is_filled = is_filled if is_filled.any() else None

    def heights(self, rows: Array, columns: Array) -> Heights:
        if self._heights_m is None:
            return self._dem.sample(*self._positions(rows, columns))
        row, column = np.floor(rows), np.floor(columns)
        down, right = rows - row, columns - column
        width, flat_m = self.shape[1], self._heights_m.ravel()
        corners = row.astype(np.intp) * width + column.astype(np.intp)
        upper_m, lower_m = (
            _mixed(flat_m[start:].take(corners), flat_m[start + 1 :].take(corners), right)
            for start in (0, width)
        )
        values_m = _mixed(upper_m, lower_m, down)
        is_off, is_filled = np.zeros((2, *rows.shape), bool)
        if self._is_filled is not None:
            is_filled = self._is_filled.take(corners + (down > 0.5) * width + (right > 0.5))
        found = self._dem.at_sea_level(values_m, is_off, is_filled)
        if (is_unknown := np.isnan(values_m)).any():  # at a void, a seam or the model's end
            rest = self._dem.sample(*self._positions(rows[is_unknown], columns[is_unknown]))
            for values, others in zip(found, rest, strict=True):
                values[is_unknown] = others
        return found

    def classes(self, rows: Array, columns: Array, is_sea: Array) -> Array:
        if not self._cover.rasters:
            return self._cover.everywhere(is_sea)
        return self._cover.classes(*self._positions(rows, columns), is_sea)

    def _positions(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        return self.lattice.positions(rows.astype(float), columns.astype(float))


def _mixed(first: Array, second: Array, share: Array) -> Array:
    """In place of `second`."""
    second -= first
    second *= share
    second += first
    return second
