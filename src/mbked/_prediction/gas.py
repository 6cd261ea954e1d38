"""Absorption by oxygen and water vapour: ITU-R P.676's sum over lines, in P.835's atmosphere."""

from functools import lru_cache

import numpy as np

from mbked._core.geometry import Array
from mbked._prediction.gas_lines import OXYGEN, WATER

_STEP_M, _LOWEST_M, _HIGHEST_M = 100.0, -500.0, 85e3
_TEMPERATURES = (  # at these heights in km, in kelvin
    (-1, 11, 20, 32, 47, 51, 71, 85),
    (294.65, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65, 186.65),
)
_SEA_LEVEL_HPA, _SEA_LEVEL_VAPOUR_G_M3, _VAPOUR_SCALE_M = 1013.25, 7.5, 2000.0
_GRAVITY_K_M = 0.034163  # over the gas constant of air
_HIGHEST_GHZ = 1000.0  # the Recommendation's


def specific_db_m(frequency_hz: float, kelvin: Array, dry_hpa: Array, vapour_hpa: Array) -> Array:
    ghz, theta = min(frequency_hz / 1e9, _HIGHEST_GHZ), 300 / kelvin
    total_hpa = dry_hpa + vapour_hpa

    def shapes(centres_ghz: Array, widths_ghz: Array, overlaps: Array | float) -> Array:
        gaps_ghz = centres_ghz - ghz, centres_ghz + ghz
        both = sum((widths_ghz - overlaps * gap) / (gap**2 + widths_ghz**2) for gap in gaps_ghz)
        return np.asarray(ghz / centres_ghz * both)

    centres_ghz, a1, a2, a3, a4, a5, a6 = np.transpose(OXYGEN)[..., None]
    strengths = 1e-7 * a1 * dry_hpa * theta**3 * np.exp(a2 * (1 - theta))
    widths_ghz = 1e-4 * a3 * (dry_hpa * theta ** (0.8 - a4) + 1.1 * vapour_hpa * theta)
    widths_ghz = np.hypot(widths_ghz, 1.5e-3)  # Zeeman splitting
    overlaps = 1e-4 * (a5 + a6 * theta) * total_hpa * theta**0.8
    oxygen = (strengths * shapes(centres_ghz, widths_ghz, overlaps)).sum(0)

    centres_ghz, b1, b2, b3, b4, b5, b6 = np.transpose(WATER)[..., None]
    strengths = 0.1 * b1 * vapour_hpa * theta**3.5 * np.exp(b2 * (1 - theta))
    widths_ghz = 1e-4 * b3 * (dry_hpa * theta**b4 + b5 * vapour_hpa * theta**b6)
    doppler = 2.1316e-12 * centres_ghz**2 / theta
    widths_ghz = 0.535 * widths_ghz + np.sqrt(0.217 * widths_ghz**2 + doppler)
    water = (strengths * shapes(centres_ghz, widths_ghz, 0.0)).sum(0)

    debye_ghz = 5.6e-4 * total_hpa * theta**0.8
    debye = 6.14e-5 * debye_ghz / (debye_ghz**2 + ghz**2)
    nitrogen = 1.4e-12 * dry_hpa * theta**1.5 / (1 + 1.9e-5 * ghz**1.5)
    continuum = ghz * dry_hpa * theta**2 * (debye + nitrogen)
    return np.asarray(0.1820e-3 * ghz * (oxygen + water + continuum))


@lru_cache(maxsize=64)
def _by_layer(frequency_hz: float) -> tuple[Array, Array]:
    """The loss for each metre in each layer, and the sum of that over all beneath it."""
    heights_m = np.arange(_LOWEST_M + _STEP_M / 2, _HIGHEST_M, _STEP_M)
    kelvin = np.interp(heights_m / 1000, *_TEMPERATURES)
    falls = np.cumsum(_GRAVITY_K_M * _STEP_M / kelvin) - _GRAVITY_K_M * _STEP_M / kelvin / 2
    total_hpa = _SEA_LEVEL_HPA * np.exp(np.interp(0, heights_m, falls) - falls)
    vapour_hpa = _SEA_LEVEL_VAPOUR_G_M3 * np.exp(-heights_m / _VAPOUR_SCALE_M) * kelvin / 216.7
    losses_db_m = specific_db_m(frequency_hz, kelvin, total_hpa - vapour_hpa, vapour_hpa)
    losses_db_m[-1] = 0  # and all above it
    return losses_db_m, losses_db_m.cumsum() - losses_db_m


def gas_db(frequency_hz: float, tx_m: Array, rx_m: Array, slant_m: Array, sag_m: Array) -> Array:
    """Between two heights above the sea. The earth rises by `sag_m` under the ray's middle."""
    losses_db_m, beneath = _by_layer(frequency_hz)

    def summed(layers: Array) -> Array:
        whole = layers.clip(0, beneath.size - 1).astype(np.intp)
        return np.asarray(beneath[whole] + (layers - whole) * losses_db_m[whole])

    low, high = ((pick(tx_m, rx_m) - _LOWEST_M) / _STEP_M for pick in (np.minimum, np.maximum))
    low = low.astype(float)
    high = np.maximum(high, low + 0.01)
    middle = np.maximum((low + high) / 2 - sag_m / _STEP_M, low + 0.005)
    at_middle = summed(middle)
    means = (at_middle - summed(low)) / (middle - low) + (summed(high) - at_middle) / (
        high - middle
    )
    return np.asarray(means / 2 * slant_m, slant_m.dtype)
