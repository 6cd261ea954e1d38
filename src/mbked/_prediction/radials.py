"""From screens to the loss at each receiver."""

from typing import NamedTuple

import numpy as np

from mbked._core.clearance import CLEAR_RADII
from mbked._core.geometry import Array
from mbked._prediction.backend import solver
from mbked.generated.radial import LIMITS_RAD, MAX_HEIGHT

FREE_RADII = 1.2  # past this clearance, the lobes of ground reflection are averaged away
_DEEP_DB = 80.0  # past this the screens' loss, which no real shadow has, counts by its logarithm
_DETOUR_RAD = np.pi  # by way of a top that lies one first Fresnel radius off the ray


def fade(radii: Array, start: float) -> Array:
    """Smoothly from 1, at a clearance of `start`, to 0."""
    share = np.clip((FREE_RADII - radii) / (FREE_RADII - start), 0, 1)
    return np.asarray(share**2 * (3 - 2 * share))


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

    def picked(self, which: Array) -> "Shadow":
        return self._replace(loss_db=self.loss_db[which], radii=self.radii[which])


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
    loss_db = found.loss_db.astype(kind)
    deep = np.flatnonzero(loss_db > _DEEP_DB)
    loss_db[deep] = _DEEP_DB * (1 + np.log(loss_db[deep] / _DEEP_DB))
    is_rough = not pruned and bool(found.limits_rad.min() < LIMITS_RAD[0])
    return Shadow(loss_db * fade(radii, CLEAR_RADII), radii, is_rough, found.work.sum())
