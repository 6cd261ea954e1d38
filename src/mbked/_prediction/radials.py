"""The prediction for a receiver at every screen of a batch of radials. Links and maps share it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbked._core.clearance import CLEAR_RADII
from mbked._core.geometry import Array, sampled
from mbked._core.results import DB_PER_NEPER
from mbked._prediction.cover import Ground
from mbked._prediction.fitted import MEASURED_M, Fitted
from mbked._prediction.horizons import clearances
from mbked._prediction.march import screen_fields
from mbked._prediction.scatter import radial_angles_rad, scatter_db
from mbked._prediction.screens import LEAST_SPANS, Radio, screen_heights_m
from mbked._prediction.stages import Fineness, Screens, Stages, plan_stages

FREE_RADII = 1.2  # past this clearance, the lobes of ground reflection are averaged away
DEEPEST_DB = 115.0  # of the screens' loss; single precision resolves little more
_FLOOR_WIDTH_DB = 8.0

Marcher = Callable[[Screens], Array]  # to the loss at every wanted receiver


@dataclass(frozen=True)
class Losses:
    """[row, receiver]: the physics, before the fitted terms. In dB over free space."""

    solid_db: Array
    trees_db: Array  # with the trees as opaque screens
    radii: Array  # the least clearance over the solid screens, or 0 if they block the path
    land_shares: Array
    scatter_db: Array
    distances_m: Array

    def predicted_db(self, fitted: Fitted, frequency_hz: Array | float) -> Array:
        # Open water has no hedges, and no hills to scatter from.
        hedges_db = fitted.hedges_db(frequency_hz) * _fade(self.radii, 0) * self.land_shares
        ground_db = self.solid_db + hedges_db * np.minimum(self.distances_m / MEASURED_M[0], 1)
        ground_db += fitted.forest_db(self.trees_db - self.solid_db, frequency_hz)
        ground_db -= fitted.filled_db(ground_db) * self.land_shares
        return _in_parallel_db(ground_db, self.scatter_db, DB_PER_NEPER / 2)


def _fade(radii: Array, start: float) -> Array:
    """Smoothly from 1, at a clearance of `start`, to 0."""
    share = np.clip((FREE_RADII - radii) / (FREE_RADII - start), 0, 1)
    return np.asarray(share**2 * (3 - 2 * share))


def _in_parallel_db(first_db: Array, second_db: Array | float, width_db: float) -> Array:
    """A smooth minimum, which adds powers at a width of 10 / ln 10."""
    return np.asarray(-width_db * np.logaddexp(-first_db / width_db, -second_db / width_db))


def marched_db(screens: Screens, fineness: Fineness, stages: Stages | None = None) -> Array:
    """Vogler's integral itself."""
    fields = screen_fields(screens, stages or plan_stages(screens, fineness), fineness)
    return np.asarray(-DB_PER_NEPER * np.log(np.maximum(fields, 1e-30)))


def _screens_db(
    tops: Array, receivers: Array, is_heard: Array, march: Marcher
) -> tuple[Array, Array]:
    """The loss at the receivers `is_heard`, fading away on a clear path; and the clearance."""
    radii = clearances(tops, receivers)
    fades = _fade(radii, CLEAR_RADII)
    wanted, losses_db = is_heard & (fades > 0), np.zeros(tops.shape)
    if (rows := wanted.any(1)).any():
        losses_db[rows] = march(Screens(tops[rows], receivers[rows], wanted[rows]))
    losses_db = _in_parallel_db(losses_db, DEEPEST_DB, _FLOOR_WIDTH_DB)
    return np.where(wanted, losses_db * fades, 0), radii


def losses_along(
    ground: Ground, radio: Radio, span_m: float, spans: int, march: Marcher, is_link: bool
) -> Losses:
    """At each of spans + 1 points."""
    is_heard = np.arange(spans + 1) >= LEAST_SPANS
    by_surface = [
        _screens_db(*_scaled(ground, surface_m, radio, span_m, spans, is_link), is_heard, march)
        for surface_m in _surfaces_m(ground)
    ]
    at_m = np.arange(spans + 1) * span_m
    land = sampled(ground.land, ground.distances_m, at_m)
    land_shares = (land.cumsum(1) - (land + land[:, :1]) / 2) / np.maximum(np.arange(spans + 1), 1)
    elevations_m = sampled(ground.elevations_m, ground.distances_m, at_m)
    scattered_db = scatter_db(radial_angles_rad(elevations_m, span_m, radio), radio.frequency_hz)
    (solid_db, radii), (trees_db, _) = by_surface[0], by_surface[-1]
    return Losses(solid_db, trees_db, radii, land_shares, scattered_db, at_m[None])


def fill_nearest(
    losses: Losses, ground: Ground, radio: Radio, span_m: float, march: Marcher
) -> None:
    """The first few receivers would have too few screens, so each is solved as its own link."""
    rows, is_heard = len(ground.elevations_m), np.arange(LEAST_SPANS + 1) == LEAST_SPANS
    spans_m = np.arange(1, LEAST_SPANS) * span_m / LEAST_SPANS

    def solved(surface_m: Array) -> list[Array]:
        links = [_scaled(ground, surface_m, radio, each_m, LEAST_SPANS, True) for each_m in spans_m]
        tops, receivers = (np.concatenate(heights) for heights in zip(*links, strict=True))
        return [v[:, -1].reshape(-1, rows).T for v in _screens_db(tops, receivers, is_heard, march)]

    by_surface, nearest = list(map(solved, _surfaces_m(ground))), np.s_[:, 1:LEAST_SPANS]
    losses.solid_db[nearest], losses.radii[nearest] = by_surface[0]
    losses.trees_db[nearest] = by_surface[-1][0]


def _surfaces_m(ground: Ground) -> list[Array]:
    return [ground.solid_m] if ground.trees_m is None else [ground.solid_m, ground.trees_m]


def _scaled(
    ground: Ground, surface_m: Array, radio: Radio, span_m: float, spans: int, is_link: bool
) -> tuple[Array, Array]:
    tops_m, receivers_m = screen_heights_m(ground, surface_m, radio, span_m, spans, is_link)
    return tops_m / radio.unit_m(span_m), receivers_m / radio.unit_m(span_m)
