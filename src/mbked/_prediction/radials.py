"""From screens to the loss at each receiver, and from that to the prediction."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbked._core.clearance import CLEAR_RADII
from mbked._core.geometry import Array
from mbked._core.results import DB_PER_NEPER
from mbked._prediction.backend import solver
from mbked._prediction.fitted import MEASURED_M, Fitted, soft_plus
from mbked.generated.radial import LIMITS_RAD, MAX_HEIGHT

FREE_RADII = 1.2  # past this clearance, the lobes of ground reflection are averaged away
DEEPEST_DB = 115.0  # of the screens' loss
_FLOOR_WIDTH_DB = 8.0
_DETOUR_RAD = np.pi  # by way of a top that lies one first Fresnel radius off the ray


@dataclass(frozen=True)
class Losses:
    """For each receiver: the physics, before the fitted terms. In dB over free space."""

    solid_db: Array
    trees_db: Array  # with the trees as opaque screens
    radii: Array  # the least clearance over the solid screens, or 0 if they block the path
    land_shares: Array
    scatter_db: Array
    distances_m: Array

    def predicted_db(self, fitted: Fitted, frequency_hz: Array | float) -> Array:
        # Open water has no hedges, and no hills to scatter from.
        hedges_db = fitted.hedges_db(frequency_hz).astype(self.radii.dtype)
        hedges_db = hedges_db * _fade(self.radii, 0) * self.land_shares
        ground_db = self.solid_db + hedges_db * np.minimum(self.distances_m / MEASURED_M[0], 1)
        if self.trees_db is not self.solid_db:
            ground_db += fitted.forest_db(self.trees_db - self.solid_db, frequency_hz)
        ground_db -= fitted.filled_db(ground_db) * self.land_shares
        return _in_parallel_db(ground_db, self.scatter_db, DB_PER_NEPER / 2)


def _fade(radii: Array, start: float) -> Array:
    """Smoothly from 1, at a clearance of `start`, to 0."""
    share = np.clip((FREE_RADII - radii) / (FREE_RADII - start), 0, 1)
    return np.asarray(share**2 * (3 - 2 * share))


def _in_parallel_db(first_db: Array, second_db: Array | float, width_db: float) -> Array:
    """A smooth minimum, which adds powers at a width of 10 / ln 10."""
    return np.asarray(second_db - width_db * soft_plus((second_db - first_db) / width_db))


class Screens(NamedTuple):
    """A batch for the radial solver, in its own units. See `trace` in generated/radial.py."""

    tops: Array
    rows: Array
    distances: Array
    heights: Array


class Shadow(NamedTuple):
    loss_db: Array  # which fades away on a clear path
    radii: Array
    is_rough: bool  # whether it had to be pruned further than was asked
    work: float


def shadow_of(screens: Screens, pruned: bool) -> Shadow:
    """Heights count from each row's source."""
    heights = screens.tops, screens.heights
    if not all(-MAX_HEIGHT <= each.min() <= each.max() <= MAX_HEIGHT for each in heights):
        raise ValueError(
            "the heights span too many wavelengths: check the units of the ground, the masts and "
            "the frequency"
        )
    found = solver().trace(*screens, pruned, _DETOUR_RAD * FREE_RADII**2)
    if not found.limits_rad.all():
        raise ValueError(
            "this would take too long, since the ground is a long, smooth bowl in which every "
            "point sees every other: check its units and the k-factor"
        )
    kind = np.float32 if pruned else float
    radii = np.sqrt(found.detours_rad.astype(kind) / _DETOUR_RAD)
    floored_db = _in_parallel_db(found.loss_db.astype(kind), DEEPEST_DB, _FLOOR_WIDTH_DB)
    is_rough = not pruned and bool(found.limits_rad.min() < LIMITS_RAD[0])
    return Shadow(floored_db * _fade(radii, CLEAR_RADII), radii, is_rough, found.work.sum())
