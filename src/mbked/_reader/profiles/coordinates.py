"""From positions on the globe or on a map grid to distances along the path."""

from collections.abc import Mapping

import numpy as np

from mbked._core.geometry import Array
from mbked._core.globe import wgs84
from mbked._reader.tables.names import Role

_STRAIGHT_SHARE = 0.03  # of the path's length: how far a track may stray, sideways or back
_FIX_ERROR_M = 20  # and as far again as a position may be wrong
_MERCATOR_RADIUS_M = 6_378_137.0


def _points_m(coordinates: Mapping[Role, Array]) -> tuple[Array, Array]:
    """Each point as a complex offset from the first, and the length of each leg."""
    if Role.EASTING in coordinates:
        points_m = coordinates[Role.EASTING] + 1j * coordinates[Role.NORTHING]
        return points_m - points_m[0], np.abs(np.diff(points_m))
    lat, lon = coordinates[Role.LATITUDE], coordinates[Role.LONGITUDE]
    bearings, _, ranges_m = wgs84().inv(0 * lon + lon[0], 0 * lat + lat[0], lon, lat)
    legs_m = wgs84().inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2]
    return ranges_m * np.exp(1j * np.radians(bearings)), np.asarray(legs_m)


def mercator_stretch(coordinates: Mapping[Role, Array]) -> float:
    """What Web Mercator would multiply these lengths by; 1 if they lie off it."""
    x, y = (coordinates[role][0] / _MERCATOR_RADIUS_M for role in (Role.EASTING, Role.NORTHING))
    return float(np.cosh(y)) if max(abs(x), abs(y)) <= np.pi else 1.0


def track_lengths_m(coordinates: Mapping[Role, Array]) -> tuple[float, float]:
    """From end to end, and along the track; NaN if a position is missing."""
    points_m, legs_m = _points_m(coordinates)
    return float(abs(points_m[-1])), float(legs_m.sum())


def track_distances_m(coordinates: Mapping[Role, Array], doubts: list[str]) -> Array:
    """Along the straight path, which jitter does not lengthen; or else along the track."""
    points_m, legs_m = _points_m(coordinates)
    length_m = abs(points_m[-1])
    aligned_m = points_m * np.exp(-1j * np.angle(points_m[-1]))
    forward_m = np.clip(np.maximum.accumulate(aligned_m.real), 0, length_m)
    stray_m = np.abs(aligned_m - forward_m).max()
    if stray_m <= _STRAIGHT_SHARE * length_m + min(_FIX_ERROR_M, length_m / 10):
        return np.asarray(forward_m)
    doubts.append(
        f"the track wanders {stray_m:,.0f} m from the straight path, so this is not the ground "
        f"under the link: it is {legs_m.sum():,.0f} m long, and its ends {length_m:,.0f} m apart"
    )
    return np.append(0, legs_m.cumsum())
