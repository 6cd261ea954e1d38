"""Delta-Bullington, from ITU-R P.526. Its formulas take kilometres and gigahertz."""

from dataclasses import replace
from math import acos, cos, exp, log10, pi, sqrt

import numpy as np

from mbked._core.geometry import SPEED_OF_LIGHT_M_S, above_direct_line_m
from mbked._core.link import Link
from mbked._shortcuts.edges import bullington

_LAND_PERMITTIVITY, _LAND_CONDUCTIVITY_S_M = 22, 0.003
_FLAT_RADIUS_KM = 1e10  # the formulas need a finite radius


def delta_bullington(link: Link) -> float:
    tx_m, rx_m = _heights_over_smooth_earth_m(link)
    smooth = replace(link, elevations_m=0 * link.elevations_m, tx_height_m=tx_m, rx_height_m=rx_m)
    return _bullington_db(link) + max(_spherical_earth_db(smooth) - _bullington_db(smooth), 0)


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


def _spherical_earth_db(link: Link) -> float:
    d_km, radius_km = link.length_m / 1000, min(link.radius_m / 1000, _FLAT_RADIUS_KM)
    h1_m, h2_m = link.tx_height_m, link.rx_height_m
    grazing_radius_km = 500 * (d_km / (sqrt(h1_m) + sqrt(h2_m))) ** 2
    if radius_km <= grazing_radius_km:
        return _first_term_db(link, radius_km)

    # Within the horizon, the loss at grazing is scaled by the clearance at the reflection point.
    c, m = (h1_m - h2_m) / (h1_m + h2_m), 250 * d_km**2 / (radius_km * (h1_m + h2_m))
    b = 2 * sqrt((m + 1) / (3 * m)) * cos(pi / 3 + acos(1.5 * c * sqrt(3 * m / (m + 1) ** 3)) / 3)
    d1_km, d2_km = d_km * (1 + b) / 2, d_km * (1 - b) / 2
    over_m = (h1_m - 500 * d1_km**2 / radius_km, h2_m - 500 * d2_km**2 / radius_km)
    clearance_m = (over_m[0] * d2_km + over_m[1] * d1_km) / d_km
    needed_m = 17.456 * sqrt(max(d1_km * d2_km, 0) * SPEED_OF_LIGHT_M_S / link.frequency_hz / d_km)
    if clearance_m >= needed_m:
        return 0.0
    return (1 - clearance_m / needed_m) * max(_first_term_db(link, grazing_radius_km), 0)


def _first_term_db(link: Link, radius_km: float) -> float:
    f_ghz = link.frequency_hz / 1e9
    ground = (_LAND_PERMITTIVITY - 1) ** 2 + (18 * _LAND_CONDUCTIVITY_S_M / f_ghz) ** 2
    k = 0.036 * (radius_km * f_ghz) ** (-1 / 3) * ground**-0.25
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)

    x = 21.88 * beta * (f_ghz / radius_km**2) ** (1 / 3) * link.length_m / 1000
    gain_db = 11 + 10 * log10(x) - 17.6 * x if x >= 1.6 else -20 * log10(x) - 5.6488 * x**1.425
    for height_m in (link.tx_height_m, link.rx_height_m):
        b = 0.9575 * beta**2 * (f_ghz**2 / radius_km) ** (1 / 3) * height_m
        if b > 2:
            height_gain_db = 17.6 * sqrt(b - 1.1) - 5 * log10(b - 1.1) - 8
        else:
            height_gain_db = 20 * log10(b + 0.1 * b**3)
        gain_db += max(height_gain_db, 2 + 20 * log10(k))
    return float(-gain_db)
