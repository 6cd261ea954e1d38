"""How closely a map's receivers stand. benchmarks/maps.py pixels measures what that leaves."""

from bisect import bisect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# Roughness is the RMS bend of the ground from span to span. Past each of these, the loss varies
# too fast for a receiver at each screen, and a further sweep closes the screens up a little, which
# puts its receivers between the others'.
_ROUGH_M, _SHIFTS = (8, 13), ((0,), (0.6, 0), (0.76, 0.38, 0))
_SPACINGS = ((4, 7, 11, 16), (1.25, 1, 0.6, 0.3))  # radials close up on rough ground too
# A map that is quick anyway treats its ground as so many times as rough.
_QUICK_S, _CAUTIONS = 3.0, (2, 1.7, 1.4, 1.2)


class Density(NamedTuple):
    shifts: tuple[float, ...]  # of each sweep's last screen, in spans
    spacing: float  # of the radials, over that on ordinary hills


def choose_density(roughness_m: float, seconds: Callable[[Density], float]) -> Density:
    """`seconds` comes from the work and not from a clock, so every machine chooses alike."""
    denser = (_density(caution * roughness_m) for caution in _CAUTIONS)
    return next((each for each in denser if seconds(each) <= _QUICK_S), _density(roughness_m))


def _density(roughness_m: float) -> Density:
    spacing = float(np.interp(roughness_m, *_SPACINGS))
    return Density(_SHIFTS[bisect(_ROUGH_M, roughness_m)], spacing)
