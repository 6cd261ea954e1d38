"""Plane geometry shared by the solvers and the plots."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SPEED_OF_LIGHT_M_S = 299_792_458.0
WAVENUMBER_PER_HZ = 2 * np.pi / SPEED_OF_LIGHT_M_S


def above_direct_line_m(distances_m: Array, heights_m: Array) -> Array:
    """Heights above the straight line from the first point to the last."""
    share = (distances_m - distances_m[0]) / (distances_m[-1] - distances_m[0])
    return np.asarray(heights_m - heights_m[0] - share * (heights_m[-1] - heights_m[0]))


def string_supports(distances_m: Array, heights_m: Array) -> list[int]:
    """For each point, the last corner of a string drawn taut to it from point 0."""
    d, h = distances_m.tolist(), heights_m.tolist()
    supports = [0]
    for n in range(1, len(d)):
        corner = n - 1
        while corner:
            before = supports[corner]
            slope_in = (h[corner] - h[before]) / (d[corner] - d[before])
            if slope_in > (h[n] - h[corner]) / (d[n] - d[corner]):
                break
            corner = before
        supports.append(corner)
    return supports


def string_corners(distances_m: Array, heights_m: Array) -> Array:
    """Indices of the points that the taut string bends over, with both ends."""
    supports = string_supports(distances_m, heights_m)
    corners = [len(supports) - 1]
    while corners[-1]:
        corners.append(supports[corners[-1]])
    return np.array(corners[::-1])


def sharpest_turn_rad(distances_m: Array, heights_m: Array) -> float:
    """The largest diffraction angle along the taut string."""
    corners = string_corners(distances_m, heights_m)
    slopes = np.diff(heights_m[corners]) / np.diff(distances_m[corners])
    return float((slopes[:-1] - slopes[1:]).max(initial=0))


def string_heights_m(distances_m: Array, heights_m: Array) -> Array:
    """Height of the taut string at every point."""
    corners = string_corners(distances_m, heights_m)
    return np.asarray(np.interp(distances_m, distances_m[corners], heights_m[corners]))


def sampled(values: Array, distances_m: Array, at_m: Array) -> Array:
    """np.interp, for every row."""
    right = distances_m[1:-1].searchsorted(at_m) + 1
    runs_m = distances_m[right] - distances_m[right - 1]
    shares = np.clip((at_m - distances_m[right - 1]) / np.where(runs_m > 0, runs_m, 1), 0, 1)
    return np.asarray(values[..., right - 1] * (1 - shares) + values[..., right] * shares)
