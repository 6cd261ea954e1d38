"""From the physics at each receiver to the prediction, and its spread."""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import Array
from mbked._core.link import free_space_db
from mbked._core.results import DB_PER_NEPER
from mbked._prediction.fitted import MEASURED_M, Fitted, soft_plus, spread_db
from mbked._prediction.gas import gas_db
from mbked._prediction.paths import Paths
from mbked._prediction.radials import Shadow, fade
from mbked._prediction.scatter import eased_rad, frequency_gain_db, scatter_db
from mbked._prediction.screens import Radio
from mbked._shortcuts.p526 import smooth_earth_db

# Scatter from the land fills a hill's shadow, but not the earth's, so it fades over these lengths.
_FILLED_M = (MEASURED_M[1], 2 * MEASURED_M[1])


@dataclass(frozen=True)
class Losses:
    """For each receiver: all that no fitted term changes. In dB over free space, but the first."""

    free_space_db: Array
    solid_db: Array
    trees_db: Array  # with the trees as opaque screens
    radii: Array  # the least clearance over the solid screens, or 0 if they block the path
    smooth_db: Array  # the least that the earth itself takes
    relief_db: Array  # what vertical polarisation regains over water
    scatter_db: Array
    gas_db: Array
    distances_m: Array
    land_shares: Array
    town_shares: Array
    spread_db: Array

    @classmethod
    def of(cls, shadows: list[Shadow], paths: Paths, angles_rad: Array, radio: Radio) -> "Losses":
        """`shadows` is the solid one, and any with trees. The angles lie between the horizons."""
        frequency_hz, slant_m = radio.frequency_hz, paths.slant_m
        heights_m = paths.tx_effective_m, paths.rx_effective_m
        earth = paths.distances_m, *heights_m, frequency_hz, radio.radius_m, paths.land_shares
        smooth_db = smooth_earth_db(*earth, radio.is_vertical)
        relief_db = 0 * smooth_db
        if radio.is_vertical and paths.land_shares.min() < 1:
            # Screens act as a mirror, as the sea does to horizontal polarisation alone.
            relief_db = np.maximum(smooth_earth_db(*earth, False) - smooth_db, 0)
            relief_db *= 1 - paths.land_shares
        scattered_db = scatter_db(
            eased_rad(angles_rad, paths.distances_m / radio.radius_m), frequency_hz
        )
        scattered_db += frequency_gain_db(angles_rad, *heights_m, frequency_hz)
        sag_m = radio.drop_m(paths.distances_m / 2)
        return cls(
            free_space_db(slant_m, frequency_hz),
            shadows[0].loss_db,
            shadows[-1].loss_db,
            shadows[0].radii,
            smooth_db,
            relief_db,
            scattered_db,
            gas_db(frequency_hz, paths.tx_m, paths.rx_m, slant_m, sag_m),
            paths.distances_m,
            paths.land_shares,
            paths.town_shares,
            spread_db(paths.bare_shares, paths.mean_slopes, paths.town_shares),
        )

    def predicted_db(self, fitted: Fitted, frequency_hz: Array | float) -> Array:
        nearness = np.minimum(self.distances_m / MEASURED_M[0], 1)
        solid_db = self.solid_db - np.minimum(self.relief_db, np.maximum(self.solid_db, 0))
        forest_db = 0 * solid_db
        if self.trees_db is not self.solid_db:
            forest_db = fitted.forest_db(self.trees_db - self.solid_db, frequency_hz)
        # Open water has no hedges, and no hills to scatter from.
        hedges_db = fitted.hedges_db(frequency_hz).astype(self.radii.dtype)
        ground_db = solid_db + hedges_db * fade(self.radii, 0) * self.land_shares * nearness
        ground_db += forest_db
        if self.town_shares.any():
            # A town's echoes fill the shadow of its own buildings, and not that of a mountain.
            terrain_db = self._filled_db(ground_db - fitted.street_db, fitted)
            town_db = np.maximum(fitted.town_db(solid_db + forest_db, self.distances_m), terrain_db)
            ground_db = self._filled_db(ground_db, fitted)
            ground_db += self.town_shares * (town_db - ground_db)
        else:
            ground_db = self._filled_db(ground_db, fitted)
        # Where the earth takes nothing, the screens may still give a little gain.
        gains_db = np.minimum(ground_db, 0) * np.maximum(1 - self.smooth_db, 0)
        ground_db = np.maximum(ground_db, self.smooth_db + gains_db)
        return np.asarray(_in_parallel_db(ground_db, self.scatter_db) + self.gas_db)

    def _filled_db(self, losses_db: Array, fitted: Fitted) -> Array:
        near_m, far_m = _FILLED_M
        shares = self.land_shares * ((far_m - self.distances_m) / (far_m - near_m)).clip(0, 1)
        return np.asarray(losses_db - fitted.filled_db(losses_db) * shares)


def _in_parallel_db(first_db: Array, second_db: Array) -> Array:
    """The loss of the two powers together."""
    width_db = DB_PER_NEPER / 2
    return np.asarray(second_db - width_db * soft_plus((second_db - first_db) / width_db))
