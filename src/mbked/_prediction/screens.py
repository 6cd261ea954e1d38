"""Stand evenly spaced screens on a profile whose points may lie anywhere."""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import WAVENUMBER_PER_HZ, Array, sampled
from mbked._core.inputs import one_of
from mbked._core.link import Link
from mbked._prediction.cover import Ground

SPAN_M = 100.0  # 200 m scores the same, but misses more of what lies between two pixels
LEAST_SPANS = 9
POLARISATIONS = ("vertical", "horizontal")
_LOWEST_HZ = 1e-3  # far below this, the formulas overflow
NEAREST_SHARE = 0.04  # of a span: an obstacle nearer to an antenna counts as this far
# At grazing, a row of screens acts as a mirror this far below their tops, in sqrt(span / k).
_MIRROR_DEPTH = 1.4603545088 / (4 * np.pi) ** 0.5  # the first is -zeta(1/2)


@dataclass(frozen=True)
class Radio:
    frequency_hz: float
    tx_height_m: float
    rx_height_m: float
    radius_m: float  # the earth's effective one
    polarisation: str = "vertical"

    def __post_init__(self) -> None:
        one_of("polarisation", self.polarisation, POLARISATIONS)
        if self.frequency_hz < _LOWEST_HZ:
            raise ValueError(f"frequency_hz is only {self.frequency_hz:g} Hz: check its unit")

    @classmethod
    def of(cls, link: Link, polarisation: str = "vertical") -> "Radio":
        masts_m = link.tx_height_m, link.rx_height_m
        return cls(link.frequency_hz, *masts_m, link.radius_m, polarisation)

    @property
    def is_vertical(self) -> bool:
        return self.polarisation == "vertical"

    def unit_m(self, span_m: Array | float) -> Array:
        """The radial solver's unit of height."""
        return np.asarray(np.sqrt(span_m / (WAVENUMBER_PER_HZ * self.frequency_hz)))

    def drop_m(self, distances_m: Array) -> Array:
        """How far the earth has fallen away."""
        return np.asarray(distances_m * distances_m * (0.5 / self.radius_m))


def low_rise_m(ground: Ground, land: Array, radio: Radio, span_m: Array | float) -> Array:
    """What a screen gains from low cover on land; on water, what makes the screens a mirror."""
    # A very short path, whose screens stand close together, crosses less of the low cover.
    cover_m = ground.low_cover_m * np.minimum(span_m / SPAN_M, 1)
    return np.asarray(land * cover_m + (1 - land) * _MIRROR_DEPTH * radio.unit_m(span_m))


def lift_m(heights_m: Array, shares: Array, antenna_m: Array, screen_m: Array) -> Array:
    """Ground in no cell, between an antenna and its screen, lifts that screen to block as much."""
    above_m = heights_m - antenna_m - shares * (screen_m - antenna_m)
    return np.asarray(above_m / np.sqrt(np.maximum(shares, NEAREST_SHARE)))


def link_screens_m(
    ground: Ground, surface_m: Array, radio: Radio, spans_m: Array, counts: Array
) -> tuple[Array, Array]:
    """The tops and the receivers of several links from the profile's start, as [link, point].

    Each link has its own span, and its own count of them. Both fall away with the earth.
    """
    distances_m, elevations_m = ground.distances_m, ground.elevations_m
    links = np.arange(counts.size)
    link, point = np.nonzero(np.arange(counts.max() + 1) <= counts[:, None])
    span_m = spans_m[link]
    at_m = point * span_m
    land = ground.at(at_m).land
    tops_m, receivers_m = np.zeros((2, counts.size, counts.max() + 1))
    tops_m[link, point] = _cell_tops_m(surface_m, distances_m, point, span_m)
    tops_m[link, point] += low_rise_m(ground, land, radio, span_m)
    receivers_m[link, point] = sampled(elevations_m, distances_m, at_m) + radio.rx_height_m

    lengths_m = counts * spans_m
    whole = lengths_m > distances_m[-1] * (1 - 1e-12)  # the last point may be the top of a wall
    receivers_m[whole, counts[whole]] = elevations_m[-1] + radio.rx_height_m
    tops_m[:, 0] = elevations_m[0] + radio.tx_height_m
    ends_m = tops_m[:, 0], tops_m[:, 1]
    tops_m[:, 1] += _near_obstacle_m(elevations_m, distances_m, 0 * spans_m, spans_m, *ends_m)
    backward = elevations_m[::-1], distances_m[-1] - distances_m[::-1]
    starts_m = np.where(whole, 0, distances_m[-1] - lengths_m)
    ends_m = receivers_m[links, counts], tops_m[links, counts - 1]
    tops_m[links, counts - 1] += _near_obstacle_m(*backward, starts_m, spans_m, *ends_m)

    drops_m = radio.drop_m(np.outer(spans_m, np.arange(counts.max() + 1)))
    return tops_m - drops_m, receivers_m - drops_m


def _between(distances_m: Array, lows_m: Array, highs_m: Array) -> tuple[Array, Array]:
    """Each range's number, beside each point within it."""
    firsts = distances_m.searchsorted(lows_m)
    counts = distances_m.searchsorted(highs_m) - firsts
    ranges = np.arange(counts.size).repeat(counts)
    return ranges, np.arange(ranges.size) + (firsts + counts - counts.cumsum())[ranges]


def _cell_tops_m(surface_m: Array, distances_m: Array, numbers: Array, spans_m: Array) -> Array:
    """The highest of each cell, measured from the cell's own slope."""
    bounds_m = (numbers + np.array([[-0.5], [0.5]])) * spans_m
    near_m, far_m = sampled(surface_m, distances_m, bounds_m)
    tops_m, highest_m = (near_m + far_m) / 2, np.maximum(near_m, far_m)
    cell, point = _between(distances_m, *bounds_m)
    shares = distances_m[point] / spans_m[cell] - numbers[cell]
    np.maximum.at(tops_m, cell, surface_m[point] - shares * (far_m - near_m)[cell])
    np.maximum.at(highest_m, cell, surface_m[point])
    return np.asarray(np.minimum(tops_m, highest_m))


def _near_obstacle_m(
    elevations_m: Array,
    distances_m: Array,
    starts_m: Array,
    spans_m: Array,
    antennas_m: Array,
    screens_m: Array,
) -> Array:
    fixed = np.array([[NEAREST_SHARE], [0.5]])
    heights_m = sampled(elevations_m, distances_m, starts_m + fixed * spans_m)
    lifts_m = lift_m(heights_m, fixed, antennas_m, screens_m).max(0, initial=0)
    link, point = _between(distances_m, starts_m + 1e-9 * spans_m, starts_m + spans_m / 2)
    shares = (distances_m[point] - starts_m[link]) / spans_m[link]
    listed_m = lift_m(elevations_m[point], shares, antennas_m[link], screens_m[link])
    np.maximum.at(lifts_m, link, listed_m)
    return np.asarray(lifts_m)
