"""Delta-Bullington and the smooth earth, from ITU-R P.526, whose formulas take km and GHz."""

from dataclasses import replace
from math import exp

import numpy as np

from mbked._core.geometry import SPEED_OF_LIGHT_M_S, Array, above_direct_line_m
from mbked._core.link import Link
from mbked._shortcuts.edges import bullington

_LAND, _SEA = (22.0, 0.003), (80.0, 5.0)  # permittivity, and conductivity in S/m
_FLAT_RADIUS_KM = 1e10  # the formulas need a finite radius


def delta_bullington(link: Link) -> float:
    tx_m, rx_m = _heights_over_smooth_earth_m(link)
    smooth = replace(link, elevations_m=0 * link.elevations_m, tx_height_m=tx_m, rx_height_m=rx_m)
    path = np.array([link.length_m]), np.array([tx_m]), np.array([rx_m])
    earth_db = smooth_earth_db(*path, link.frequency_hz, link.radius_m, np.ones(1), False)
    return _bullington_db(link) + max(float(earth_db[0]) - _bullington_db(smooth), 0)


def _bullington_db(link: Link) -> float:
    if link.distances_m.size == 2:
        return 0.0
    per_m = link.frequency_hz / SPEED_OF_LIGHT_M_S
    loss_db = float(bullington(link.distances_m[None] * per_m, link.tops_m[None] * per_m)[0])
    return loss_db + (1 - exp(-loss_db / 6)) * (10 + 0.02 * link.length_m / 1000)


def _heights_over_smooth_earth_m(link: Link) -> tuple[float, float]:
    """Above the least-squares line through the terrain, lowered by the highest obstruction."""
    share, h = link.distances_m / link.length_m, link.elevations_m
    near, far, widths = share[:-1], share[1:], np.diff(share)
    area = widths @ (h[:-1] + h[1:])
    moment = widths @ (h[1:] * (2 * far + near) + h[:-1] * (far + 2 * near))
    line_m = np.array([2 * area - moment, moment - area])

    flat_tops_m = replace(link, radius_m=np.inf).tops_m
    blocking_m = above_direct_line_m(link.distances_m, flat_tops_m)[1:-1]
    if blocking_m.max(initial=0) > 0:
        angles = np.array([(blocking_m / run).max() for run in (share[1:-1], 1 - share[1:-1])])
        line_m -= blocking_m.max() * angles / angles.sum()
    tx_m, rx_m = flat_tops_m[[0, -1]] - np.minimum(line_m, h[[0, -1]])
    return float(tx_m), float(rx_m)


def smooth_earth_db(
    distances_m: Array,
    tx_m: Array,
    rx_m: Array,
    frequency_hz: float,
    radius_m: float,
    land_shares: Array,
    is_vertical: bool,
) -> Array:
    """Over free space, for antennas at these heights above a smooth earth of land and sea."""
    radius_km, wavelength_m = (
        min(radius_m / 1000, _FLAT_RADIUS_KM),
        SPEED_OF_LIGHT_M_S / frequency_hz,
    )
    losses_db = np.zeros(distances_m.shape, distances_m.dtype)
    # Most paths over hills clear it by far, and are spared the rest.
    is_near_horizon = distances_m * distances_m > 500 * radius_km * np.minimum(tx_m, rx_m)
    which = np.flatnonzero(is_near_horizon | (distances_m * wavelength_m > 7 * tx_m * rx_m))
    d_km, h1_m, h2_m, land = distances_m[which] / 1000, tx_m[which], rx_m[which], land_shares[which]

    # Within the horizon, the loss at grazing is scaled by the clearance at the reflection point.
    grazing_radius_km = 500 * (d_km / (np.sqrt(h1_m) + np.sqrt(h2_m))) ** 2
    c, m = (h1_m - h2_m) / (h1_m + h2_m), 250 * d_km**2 / (radius_km * (h1_m + h2_m))
    root = np.sqrt(3 * m / (m + 1))
    b = 2 * np.sin(np.arcsin((1.5 * c * root / (m + 1)).clip(-1, 1)) / 3) / root
    d1_km, d2_km = d_km * (1 + b) / 2, d_km * (1 - b) / 2
    over_m = h1_m - 500 * d1_km**2 / radius_km, h2_m - 500 * d2_km**2 / radius_km
    clearance_m = (over_m[0] * d2_km + over_m[1] * d1_km) / d_km
    needed_m = 17.456 * np.sqrt(np.maximum(d1_km * d2_km, 1e-20) * wavelength_m / d_km)
    shares = np.where(radius_km <= grazing_radius_km, 1, (1 - clearance_m / needed_m).clip(0, 1))

    path = d_km, h1_m, h2_m, np.minimum(grazing_radius_km, radius_km), frequency_hz / 1e9
    first_db = land * _first_term_db(*path, _LAND, is_vertical)
    if (land < 1).any():
        first_db += (1 - land) * _first_term_db(*path, _SEA, is_vertical)
    losses_db[which] = shares * np.maximum(first_db, 0)
    return losses_db


def _first_term_db(
    d_km: Array,
    h1_m: Array,
    h2_m: Array,
    radius_km: Array,
    f_ghz: float,
    ground: tuple[float, float],
    is_vertical: bool,
) -> Array:
    permittivity, lossiness = ground[0], 18 * ground[1] / f_ghz
    root = np.cbrt(radius_km * f_ghz)
    k = 0.036 * ((permittivity - 1) ** 2 + lossiness**2) ** -0.25 / root
    if is_vertical:
        k *= (permittivity**2 + lossiness**2) ** 0.5
    k2 = k * k
    beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))

    x = 21.88 * beta * f_ghz / root**2 * d_km
    x_db = 10 * np.log10(x)
    gain_db = np.where(x >= 1.6, 11 + x_db - 17.6 * x, -2 * x_db - 5.6488 * x**1.425)
    least_db = 2 + 20 * np.log10(k)
    for height_m in (h1_m, h2_m):
        b = 0.9575 * beta**2 * f_ghz / root * height_m
        high = np.maximum(b, 2) - 1.1
        high_db = 17.6 * np.sqrt(high) - 5 * np.log10(high) - 8
        gain_db += np.maximum(np.where(b > 2, high_db, 20 * np.log10(b + 0.1 * b**3)), least_db)
    return np.asarray(-gain_db)
