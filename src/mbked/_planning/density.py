"""How closely a map follows its links. benchmarks/maps.py pixels measures what that leaves.

A link's spans are stretched a little, so that a whole number of them reach its end, and on a sharp
ridge that moves the loss by several dB. So on rough ground the radials come in interleaved fans,
each with its own span, and a pixel takes the fan whose span is nearest to its link's.
"""

from bisect import bisect
from typing import NamedTuple


class Density(NamedTuple):
    fans: int
    spacing: float  # of one fan's radials at the rim, in pixels
    own_screens: int  # of each pixel, on its own bearing


# Roughness is the RMS bend of the ground from span to span, in the solver's unit of height.
_ROUGHNESSES = (2, 4.5, 7)
_DENSITIES = (Density(1, 1.8, 1), Density(1, 1.3, 1), Density(2, 1.1, 2), Density(3, 0.9, 2))


def choose_density(roughness: float) -> Density:
    return _DENSITIES[bisect(_ROUGHNESSES, roughness)]
