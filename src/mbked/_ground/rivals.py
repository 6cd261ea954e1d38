"""Which of several rasters is the ground. Where that is not plain, nothing is guessed."""

import re
from pathlib import Path

import numpy as np

from mbked._core.geometry import Array
from mbked._ground.rasters import Raster

_DERIVED = re.compile(
    r"hill_?shad|shaded|(?<![a-z])(slope|aspect|mask|roughness|ndvi)(?![a-z])", re.I
)
_SAME_M = 1.0  # two copies of one survey differ by their rounding
_SURVEYS_M = 40.0  # and two surveys by their trees and their datums
_LEAST_RELIEF_M, _LEAST_POINTS, _LEAST_CORRELATION = 10.0, 20, 0.7


def is_named_as_derived(raster: Raster) -> bool:
    return bool(_DERIVED.search(Path(raster.member or raster.path).stem))


def disagreement_m(first_m: Array, second_m: Array, pixel_m: float, are_equals: bool) -> float:
    """How far two rasters' heights at the same places differ, or 0 if they show the same ground.

    Of equals, neither has a claim to be used first, so they must be copies.
    """
    is_shared = np.isfinite(first_m + second_m)
    first_m, second_m = first_m[is_shared], second_m[is_shared]
    if not first_m.size:
        return 0.0
    gaps_m = np.abs(first_m - second_m)
    if are_equals:
        return float(gaps_m.max()) if np.quantile(gaps_m, 0.98) > _SAME_M else 0.0
    spreads_m = first_m.std(), second_m.std()
    is_near = np.quantile(gaps_m, 0.8) <= _SURVEYS_M + min(pixel_m, *spreads_m) / 2
    if first_m.size >= _LEAST_POINTS and max(spreads_m) > _LEAST_RELIEF_M + pixel_m / 10:
        shared_m2 = np.mean((first_m - first_m.mean()) * (second_m - second_m.mean()))
        is_near &= shared_m2 > _LEAST_CORRELATION * max(spreads_m) * np.mean(spreads_m)
    return 0.0 if is_near else float(gaps_m.max())
