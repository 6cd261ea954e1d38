"""Median troposcatter, by equations 44 and 45 of ITU-R P.1812-6."""

from math import log, log10

import numpy as np

from mbked._core.geometry import WAVENUMBER_PER_HZ, Array
from mbked._core.link import Link
from mbked._prediction.backend import solver
from mbked._prediction.screens import Radio

REFRACTIVITY = 325.0  # N0 at sea level, typical of temperate land
_DB_PER_RAD = 573
_TANGENT_RAD = 35 / log(10) / _DB_PER_RAD  # where 35 log10(angle) has that slope
# At less, the line is too flat to offset the antennas' loss, and the sum would fall with distance.
_LEAST_ANGLE_RAD = 40 / log(10) / _DB_PER_RAD
_LOWEST_HZ = 30e6  # the Recommendation's; below it the formula would beat free space


def scatter_db(angles_rad: Array | float, frequency_hz: float, n0: float = REFRACTIVITY) -> Array:
    """Over free space. Both grow with the square of the distance, which therefore cancels."""
    ghz = max(frequency_hz, _LOWEST_HZ) / 1e9
    at_one_km_db = 190.1 + 25 * log10(ghz) - 2.5 * log10(ghz / 2) ** 2 - 0.15 * n0
    free_space_db = 20 * log10(2 * WAVENUMBER_PER_HZ * ghz * 1e9 * 1000)
    return np.asarray(at_one_km_db - free_space_db + _DB_PER_RAD * np.maximum(angles_rad, 0))


def eased_rad(angles_rad: Array, bends_rad: Array) -> Array:
    """Where hills open the angle past the earth's own bend, the loss grows as its logarithm.

    That is the law of ITU-R P.617. The straight line of P.1812 is a fit to small angles.
    """
    straight_rad = np.maximum(bends_rad, _TANGENT_RAD)
    beyond_rad = _TANGENT_RAD * np.log(np.maximum(angles_rad / straight_rad, 1))
    return np.asarray(np.minimum(angles_rad, straight_rad) + beyond_rad)


def frequency_gain_db(angles_rad: Array, tx_m: Array, rx_m: Array, frequency_hz: float) -> Array:
    """What low antennas lose to the ground's reflection, after NBS Technical Note 101."""
    phases = 2 * WAVENUMBER_PER_HZ * frequency_hz * np.maximum(angles_rad, _LEAST_ANGLE_RAD)
    first, second = (np.minimum((phases * height_m) ** -2, 1e8) for height_m in (tx_m, rx_m))
    return np.asarray(
        5 * np.log10((1 + first * (24 + 25 * first)) * (1 + second * (24 + 25 * second)))
    )


def link_angle_rad(link: Link) -> float:
    """Between the two antennas' horizon rays."""
    # A horizon may lie between two points, on the earth's curve.
    added_m = np.linspace(0, link.length_m, 1001)[1:-1]
    inner = (link.distances_m > 0) & (link.distances_m < link.length_m)
    distances_m = np.append(link.distances_m[inner], added_m)
    elevations_m = np.append(
        link.elevations_m[inner], np.interp(added_m, link.distances_m, link.elevations_m)
    )
    antennas_m = link.elevations_m[[0, -1]] + [link.tx_height_m, link.rx_height_m]
    angle_rad = link.length_m / link.radius_m
    for antenna_m, runs_m in zip(
        antennas_m, (distances_m, link.length_m - distances_m), strict=True
    ):
        angle_rad += np.arctan(
            ((elevations_m - antenna_m) / runs_m - runs_m / (2 * link.radius_m)).max()
        )
    return float(angle_rad)


def along_angles_rad(elevations_m: Array, span_m: float, radio: Radio) -> Array:
    """The same for a receiver on each evenly spaced point but the first."""
    numbers = np.arange(elevations_m.size)
    runs_m = numbers * span_m
    outward = _horizons_out(elevations_m, runs_m, radio)[1:]
    tops = (elevations_m - radio.drop_m(runs_m)) / span_m
    receivers = tops[1:, None] + radio.rx_height_m / span_m
    back = -solver().horizon_slopes(tops[None], 0 * numbers[1:], 1.0 * numbers[1:], receivers)
    bends_rad = runs_m[1:] / radio.radius_m
    return np.asarray(bends_rad + np.arctan(outward) + np.arctan(back - bends_rad))


def link_departures_deg(link: Link) -> Array:
    """From the transmitter toward each receiver, or toward the horizon that hides it."""
    radio = Radio.of(link)
    runs_m = np.maximum(link.distances_m, 1e-6)  # a wall may stand at the mast
    rises_m = link.elevations_m - link.elevations_m[0] + radio.rx_height_m - radio.tx_height_m
    direct = (rises_m - radio.drop_m(runs_m)) / runs_m
    slopes = np.maximum(_horizons_out(link.elevations_m, runs_m, radio), direct)
    slopes[0] = slopes[1]
    return np.asarray(np.degrees(np.arctan(slopes)))


def _horizons_out(elevations_m: Array, distances_m: Array, radio: Radio) -> Array:
    """The steepest slope from the transmitter to the ground before each point."""
    runs_m = distances_m[1:-1]
    rises_m = elevations_m[1:-1] - elevations_m[0] - radio.tx_height_m - radio.drop_m(runs_m)
    return np.append([-np.inf] * 2, np.maximum.accumulate(rises_m / runs_m))
