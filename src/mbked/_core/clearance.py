"""How far the ground stays from the line of sight, between the profile's points too."""

from dataclasses import dataclass

import numpy as np

from mbked._core.link import Link

CLEAR_RADII = 0.6  # ITU-R P.526: with this much of the first Fresnel zone free, nothing diffracts
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 1001)[1:-1])) / 2  # closest near the masts


@dataclass(frozen=True)
class Clearance:
    radii: float  # the least, in first Fresnel radii; negative where the ground blocks the line
    distance_m: float

    @property
    def line_of_sight(self) -> bool:
        return self.radii > 0

    @property
    def verdict(self) -> str:
        if self.radii >= CLEAR_RADII:
            return "clear"
        return "line of sight, but not clear" if self.line_of_sight else "blocked"


def least_clearance(link: Link) -> Clearance:
    length_m, (tx_m, rx_m) = link.length_m, link.tops_m[[0, -1]]
    inner = (link.distances_m > 0) & (link.distances_m < length_m)
    distances_m = np.append(link.distances_m[inner], _SHARES * length_m)
    ground_m = np.append(link.ground_m[inner], link.ground_at_m(_SHARES * length_m))
    shares = distances_m / length_m
    zones_m = np.sqrt(2 * np.pi / link.wavenumber * length_m * shares * (1 - shares))
    radii = (tx_m + shares * (rx_m - tx_m) - ground_m) / zones_m
    return Clearance(float(radii.min()), float(distances_m[radii.argmin()]))
