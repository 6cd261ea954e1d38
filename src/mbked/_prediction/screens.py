"""Stand evenly spaced screens on the ground."""

from dataclasses import dataclass

import numpy as np
from scipy.special import zeta

from mbked._core.geometry import WAVENUMBER_PER_HZ, Array, sampled
from mbked._prediction.cover import Ground

SPAN_M = 100.0  # 200 m scores the same, but a map needs a receiver about every pixel
LEAST_SPANS = 9
# At grazing, a row of screens acts as a mirror this far below their tops, in sqrt(span / k).
_MIRROR_DEPTH = float(-zeta(0.5) / np.sqrt(4 * np.pi))
_NEAREST_SHARE = 0.04  # of a span: an obstacle nearer to an antenna counts as this far


@dataclass(frozen=True)
class Radio:
    frequency_hz: float
    tx_height_m: float
    rx_height_m: float
    radius_m: float  # the earth's effective one

    def unit_m(self, span_m: float) -> float:
        """The march's unit of height."""
        return float(np.sqrt(span_m / (WAVENUMBER_PER_HZ * self.frequency_hz)))


def cell_tops_m(surface_m: Array, distances_m: Array, span_m: float, spans: int) -> Array:
    """At each of spans + 1 points, the highest of its cell, measured from the cell's own slope."""
    bounds_m = (np.arange(spans + 2) - 0.5) * span_m
    edges_m = sampled(surface_m, distances_m, bounds_m)
    tops_m, highest_m = (
        (edges_m[:, 1:] + edges_m[:, :-1]) / 2,
        np.maximum(edges_m[:, 1:], edges_m[:, :-1]),
    )
    count = np.searchsorted(distances_m, bounds_m[-1])
    cells = np.searchsorted(bounds_m, distances_m[:count], side="right") - 1
    shares = distances_m[:count] / span_m - cells
    levelled_m = surface_m[:, :count] - shares * np.diff(edges_m)[:, cells]
    filled, firsts = np.unique(cells, return_index=True)
    for found_m, values_m in ((tops_m, levelled_m), (highest_m, surface_m[:, :count])):
        found_m[:, filled] = np.maximum(
            found_m[:, filled], np.maximum.reduceat(values_m, firsts, 1)
        )
    return np.asarray(np.minimum(tops_m, highest_m))


def screen_heights_m(
    ground: Ground, surface_m: Array, radio: Radio, span_m: float, spans: int, is_link: bool
) -> tuple[Array, Array]:
    """The tops, with the source first, and the receivers; both fall away with the earth.

    `is_link` also counts what stands close to the last receiver.
    """
    at_m, distances_m = np.arange(spans + 1) * span_m, ground.distances_m
    tops_m = cell_tops_m(surface_m, distances_m, span_m, spans)
    land = 1 if ground.land.all() else sampled(ground.land, distances_m, at_m)
    # A very short path, whose screens stand close together, crosses less of the low cover.
    tops_m += land * ground.low_cover_m * min(span_m / SPAN_M, 1)
    tops_m += (1 - land) * _MIRROR_DEPTH * radio.unit_m(span_m)
    receivers_m = sampled(ground.elevations_m, distances_m, at_m) + radio.rx_height_m
    if at_m[-1] > distances_m[-1] * (1 - 1e-12):  # the last point may be the top of a wall
        receivers_m[:, -1] = ground.elevations_m[:, -1] + radio.rx_height_m
    tops_m[:, 0] = ground.elevations_m[:, 0] + radio.tx_height_m
    tops_m[:, 1] += _near_obstacle_m(ground.elevations_m, distances_m, tops_m[:, :2], span_m)
    if is_link:
        backward_m, ends_m = at_m[-1] - distances_m[::-1], np.c_[receivers_m[:, -1], tops_m[:, -2]]
        tops_m[:, -2] += _near_obstacle_m(ground.elevations_m[:, ::-1], backward_m, ends_m, span_m)
    drops_m = at_m**2 / (2 * radio.radius_m)
    return tops_m - drops_m, receivers_m - drops_m


def _near_obstacle_m(
    elevations_m: Array, distances_m: Array, ends_m: Array, span_m: float
) -> Array:
    """Ground in no cell, between an antenna and its screen, lifts that screen to block as much."""
    listed = slice(*np.searchsorted(distances_m, [1e-9 * span_m, span_m / 2]))
    fixed_m = np.array([_NEAREST_SHARE, 0.5]) * span_m
    shares = np.append(distances_m[listed], fixed_m) / span_m
    heights_m = np.c_[elevations_m[:, listed], sampled(elevations_m, distances_m, fixed_m)]
    above_m = heights_m - ends_m[:, :1] - shares * np.diff(ends_m)
    return np.asarray((above_m / np.sqrt(np.maximum(shares, _NEAREST_SHARE))).max(1, initial=0))
