"""Every number that was fitted to measurements, and the terms that use them.

benchmarks/measured.py refits them, and scores the model on paths that it was not fitted to.
"""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import Array

_KNEE_WIDTH_DB = 5.0
MEASURED_HZ, MEASURED_M = (75e6, 9.2e9), (1e3, 120e3)
# The cross-validated RMS errors over open ground, in forest and in towns. Water gets the largest.
OPEN_SPREAD_DB, FOREST_SPREAD_DB, TOWN_SPREAD_DB = 5.8, 10.9, 8.8
# So does steep ground, since the open campaigns are flat. These mean slopes lie between theirs
# and the mountains'. They change the spread, and never the loss.
STEEP_SLOPES = (0.03, 0.07)


@dataclass(frozen=True)
class Fitted:
    low_cover_m: float = 1.0  # of crops and scrub on open ground
    tree_height_m: float = 30.0
    hedge_db: float = 5.0  # of scattered trees and houses, on a path that is not clear, at 1 GHz
    forest_limit_db: float = 12.3  # the most that a forest adds, at 1 GHz
    foliage_exponent: float = 0.53  # of the frequency, in those two
    shadow_knee_db: float = 30.9  # past this, scatter from the land around fills the shadow
    shadow_slope: float = 0.545  # and the loss grows at this rate
    street_db: float = 23.8  # that an antenna among buildings loses, a kilometre away or more
    town_slope: float = 0.27  # and the share of the screens' loss that echoes do not fill

    def town_db(self, screens_db: Array, distances_m: Array) -> Array:
        nearness = np.sqrt(np.minimum(distances_m / MEASURED_M[0], 1))
        return np.asarray(self.street_db * nearness + self.town_slope * screens_db)

    def hedges_db(self, frequency_hz: Array | float) -> Array:
        measured_hz = np.minimum(frequency_hz, MEASURED_HZ[1])
        return np.asarray(self.hedge_db * (measured_hz / 1e9) ** self.foliage_exponent)

    def forest_db(self, opaque_db: Array, frequency_hz: Array | float) -> Array:
        """From what opaque trees would add, so a link that clears them pays nothing."""
        limit_db = self.forest_limit_db * (frequency_hz / 1e9) ** self.foliage_exponent
        return np.asarray(-limit_db * np.expm1(-np.maximum(opaque_db, 0) / limit_db))

    def filled_db(self, losses_db: Array) -> Array:
        """What scatter takes off a deep shadow."""
        past = soft_plus((losses_db - self.shadow_knee_db) / _KNEE_WIDTH_DB)
        return np.asarray((1 - self.shadow_slope) * _KNEE_WIDTH_DB * past)


FITTED = Fitted()


def spread_db(bare_shares: Array, mean_slopes: Array, town_shares: Array) -> Array:
    gentle, steep = STEEP_SLOPES
    shares = bare_shares * ((steep - mean_slopes) / (steep - gentle)).clip(0, 1)
    squares = shares * OPEN_SPREAD_DB**2 + (1 - shares) * FOREST_SPREAD_DB**2
    return np.asarray(np.sqrt(squares + town_shares * (TOWN_SPREAD_DB**2 - squares)))


def soft_plus(values: Array) -> Array:
    """np.logaddexp(0, values), at a quarter of its cost."""
    return np.asarray(np.maximum(values, 0) + np.log(1 + np.exp(-np.abs(values).clip(max=50))))
