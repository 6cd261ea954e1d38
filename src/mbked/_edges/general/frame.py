"""A path as seen from its taut string, where no factor of the integrand exceeds 1."""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import Array, above_direct_line_m, string_corners


@dataclass(frozen=True)
class Frame:
    """Arrays run over all N + 2 points or all N + 1 spans."""

    reach_m2: Array  # distance from the transmitter over the wavenumber
    spreads_m2: Array  # span over the wavenumber: the kernel's variance along the contour
    depths_m: Array  # from the string down to each edge, or from an antenna down to the ground
    bends_per_m: Array  # wavenumber times the string's turn at each point
    corners: Array
    reflections: Array
    phase_rad: float  # of the string, relative to the direct path
    height_rounding_m: float


def string_frame(
    distances_m: Array,
    heights_m: Array,
    wavenumber: float,
    reflections: Array,
    masts_m: tuple[float, float] = (0.0, 0.0),
) -> Frame:
    """`reflections` covers the end spans too; their planes meet the foot of each mast."""
    levelled_m = above_direct_line_m(distances_m, heights_m)
    corners = string_corners(distances_m, levelled_m)
    runs_m = np.diff(distances_m[corners])
    slopes = np.diff(levelled_m[corners]) / runs_m

    depths_m = np.interp(distances_m, distances_m[corners], levelled_m[corners]) - levelled_m
    height_rounding_m = float(4 * np.finfo(float).eps * np.abs(heights_m).max())
    depths_m[depths_m < height_rounding_m] = 0.0
    depths_m[[0, -1]] = masts_m
    bends_per_m = np.zeros(distances_m.size)
    bends_per_m[corners[1:-1]] = wavenumber * (slopes[:-1] - slopes[1:])
    return Frame(
        reach_m2=(distances_m - distances_m[0]) / wavenumber,
        spreads_m2=np.diff(distances_m) / wavenumber,
        depths_m=depths_m,
        bends_per_m=bends_per_m,
        corners=corners,
        reflections=reflections,
        phase_rad=float(wavenumber / 2 * (runs_m @ slopes**2)),
        height_rounding_m=height_rounding_m,
    )
