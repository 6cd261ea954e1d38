"""The prediction for a receiver at every screen of a batch of radials. Links and maps share it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from mbked._core.clearance import CLEAR_RADII
from mbked._core.geometry import Array, sampled
from mbked._core.results import DB_PER_NEPER
from mbked._prediction.cover import Ground
from mbked._prediction.fitted import MEASURED_M, Fitted
from mbked._prediction.horizons import clearances
from mbked._prediction.scatter import radial_angles_rad, scatter_db
from mbked._prediction.screens import LEAST_SPANS, Radio, screen_heights_m
from mbked._prediction.stages import Screens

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


@dataclass(frozen=True)
class Surface:
    """Screens to march, and how much of their loss counts: it fades away on a clear path."""

    screens: Screens
    radii: Array
    fades: Array

    @classmethod
    def of(cls, tops: Array, receivers: Array, is_heard: Array) -> "Surface":
        radii = clearances(tops, receivers)
        fades = _fade(radii, CLEAR_RADII)
        return cls(Screens(tops, receivers, is_heard & (fades > 0)), radii, fades)

    def faded_db(self, marched_db: Array) -> Array:
        floored_db = _in_parallel_db(marched_db, DEEPEST_DB, _FLOOR_WIDTH_DB)
        return np.where(self.screens.wanted, floored_db * self.fades, 0)


@dataclass(frozen=True)
class Radials:
    """All but the march, which a map does for many of these at once."""

    surfaces: list[Surface]  # the solid one, and then any with trees
    land_shares: Array
    scatter_db: Array
    distances_m: Array

    def losses(self, marched_db: Iterable[Array]) -> Losses:
        """From the march over each surface."""
        faded_db = [s.faded_db(db) for s, db in zip(self.surfaces, marched_db, strict=True)]
        rest = self.surfaces[0].radii, self.land_shares, self.scatter_db, self.distances_m
        return Losses(faded_db[0], faded_db[-1], *rest)


def radials_over(ground: Ground, radio: Radio, span_m: float, spans: int, is_link: bool) -> Radials:
    """With a receiver at each of spans + 1 points."""
    is_heard = np.arange(spans + 1) >= LEAST_SPANS
    surfaces = [
        Surface.of(*_scaled(ground, surface_m, radio, span_m, spans, is_link), is_heard)
        for surface_m in _surfaces_m(ground)
    ]
    at_m = np.arange(spans + 1) * span_m
    land = sampled(ground.land, ground.distances_m, at_m)
    land_shares = (land.cumsum(1) - (land + land[:, :1]) / 2) / np.maximum(np.arange(spans + 1), 1)
    elevations_m = sampled(ground.elevations_m, ground.distances_m, at_m)
    scattered_db = scatter_db(radial_angles_rad(elevations_m, span_m, radio), radio.frequency_hz)
    return Radials(surfaces, land_shares, scattered_db, at_m[None])


def fill_nearest(
    losses: Losses, ground: Ground, radio: Radio, span_m: float, march: Marcher
) -> None:
    """The first few receivers would have too few screens, so each is solved as its own link."""
    rows, is_heard = len(ground.elevations_m), np.arange(LEAST_SPANS + 1) == LEAST_SPANS
    spans_m = np.arange(1, LEAST_SPANS) * span_m / LEAST_SPANS

    def solved(surface_m: Array) -> list[Array]:
        links = [_scaled(ground, surface_m, radio, each_m, LEAST_SPANS, True) for each_m in spans_m]
        tops, receivers = (np.concatenate(heights) for heights in zip(*links, strict=True))
        surface = Surface.of(tops, receivers, is_heard)
        found = surface.faded_db(march(surface.screens)), surface.radii
        return [values[:, -1].reshape(-1, rows).T for values in found]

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
