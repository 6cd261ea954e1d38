"""The field over the whole path, for a picture."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from mbked._core.geometry import Array
from mbked._core.link import Link
from mbked._terrain.band import needed_band
from mbked._terrain.facets import faceted
from mbked._terrain.grid import make_grid
from mbked._terrain.march import spectra, to_samples

_COLUMNS, _ROWS = 700, 320
_MAX_WORK = 3e8  # some seconds
_ORDINARY_POINTS = 5000  # a longer profile is allowed more in proportion


@dataclass(frozen=True)
class FieldMap:
    distances_m: Array
    heights_m: Array  # cell boundaries, on the same datum as Link.ground_m
    loss_db: Array  # [height, distance], relative to free space


def field_map(
    link: Link, low_m: float, top_m: float, report: Callable[[float], None]
) -> FieldMap | None:
    """One coarse march that keeps the rays to every height shown; None if that is too much work."""
    link = drawable(link)
    picks = np.searchsorted(link.distances_m, link.length_m / _COLUMNS * np.arange(1, _COLUMNS))
    columns = {*picks.tolist(), link.distances_m.size - 1}
    ground_m = link.ground_m
    depth_m = top_m - ground_m.min()
    grid = make_grid(link, needed_band(link, depth_m), depth_m, 0, np.ones(ground_m.size - 1, int))
    if not grid.affordable or grid.work > _MAX_WORK * max(
        1, link.distances_m.size / _ORDINARY_POINTS
    ):
        return None

    bounds_m, powers = np.linspace(low_m, top_m, _ROWS + 1), []
    finest = int(2 * _ROWS * grid.height_m / (top_m - low_m))
    for n, spectrum in enumerate(spectra(link, grid), start=1):
        if n in columns:
            # The mean power in each cell, since the fringes may be finer than the picture.
            size = next_fast_len(max(2 * spectrum.size, finest), True)
            power = abs(to_samples(np.pad(spectrum, (0, size - spectrum.size))) / 2) ** 2
            nodes_m = np.linspace(0, grid.height_m, power.size + 1)
            below = np.interp(bounds_m - ground_m[n], nodes_m, np.append(0, power.cumsum()))
            free_space = link.wavenumber / (2 * np.pi * link.distances_m[n])
            powers.append(np.diff(below) * nodes_m[1] / np.diff(bounds_m) / free_space)
            report(n / ground_m.size)
    loss_db = -10 * np.log10(np.maximum(powers, 1e-30)).T
    return FieldMap(link.distances_m[sorted(columns)], bounds_m, loss_db)


def drawable(link: Link) -> Link:
    """With about a point for each column of the picture, at the least."""
    counts = np.round(np.diff(link.distances_m) * _COLUMNS / link.length_m)
    return faceted(link, np.maximum(counts, 1).astype(int))
