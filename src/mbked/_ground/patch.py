"""The ground under one map, read by position on one lattice, and from memory where it can be."""

import numpy as np

from mbked._core.geometry import Array
from mbked._ground.dem import Dem, Heights
from mbked._ground.grid import Grid
from mbked._ground.land_cover import TO_NEAREST, Cover

_MAX_PIXELS, _MAX_COVER_PIXELS = 20_000_000, 80_000_000


class Patch:
    """Rows and columns count from the window's corner. It gives what `Dem.sample` would."""

    def __init__(self, dem: Dem, cover: Cover, window: Grid, in_memory: bool = True) -> None:
        self.lattice, self.shape = window.lattice, window.shape
        self._dem, self._cover = dem, cover
        self._heights_m = self._is_filled = None
        self._kinds: Array | None = None
        if in_memory and cover.rasters:
            self._load_cover()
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

    def classes(self, rows: Array, columns: Array, heights: Heights) -> Array:
        kinds = None
        if self._kinds is not None:
            row, column = (
                (np.float32(gain) * at + np.float32(offset + TO_NEAREST)).astype(np.intp)
                for (gain, offset), at in zip(self._to_cover, (rows, columns), strict=True)
            )
            kinds = self._kinds.take(row * self._kinds.shape[1] + column)
        elif self._cover.rasters:
            kinds = self._cover.kinds(*self._positions(rows, columns))
        return self._cover.classes(kinds, heights.values_m, heights.is_sea)

    def _load_cover(self) -> None:
        """Only where its rows and columns run along the terrain's."""
        first = self._cover.rasters[0]
        corners = np.array([0, self.shape[0]]), np.array([0, self.shape[1]])
        is_turned = any(
            each.transform.b or each.transform.d for each in (first.lattice, self.lattice)
        )
        if is_turned or first.lattice.crs != self.lattice.crs:
            return
        at = np.array(first.locate(*self.lattice.positions(*corners)))
        start = np.floor(at.min(1)).astype(int) - 1
        height, width = (np.ceil(at.max(1)).astype(int) + 2 - start).tolist()
        if height * width <= _MAX_COVER_PIXELS:
            self._kinds = self._cover.window(
                first.lattice.from_pixel(*start.tolist()), (height, width)
            )
            self._to_cover = np.c_[np.diff(at)[:, 0] / self.shape, at[:, 0] - start]

    def _positions(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        return self.lattice.positions(rows.astype(float), columns.astype(float))


def _mixed(first: Array, second: Array, share: Array) -> Array:
    """In place of `second`."""
    second -= first
    second *= share
    second += first
    return second
