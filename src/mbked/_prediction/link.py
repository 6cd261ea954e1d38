"""mbked.predict: the loss that a receiver will see."""

import warnings
from dataclasses import dataclass
from math import floor

import numpy as np
from numpy.typing import ArrayLike

from mbked._core.clearance import least_clearance
from mbked._core.geometry import Array, sampled
from mbked._core.link import Link, check_link
from mbked._core.results import ModelWarning
from mbked._prediction.cover import OPEN, Ground, check_classes, check_heights, covered
from mbked._prediction.fitted import (
    FITTED,
    FOREST_SPREAD_DB,
    MEASURED_HZ,
    MEASURED_M,
    OPEN_SPREAD_DB,
    STEEP_SLOPES,
)
from mbked._prediction.radials import Losses, Screens, shadow_of
from mbked._prediction.scatter import along_angles_rad, link_angle_rad, scatter_db
from mbked._prediction.screens import LEAST_SPANS, SPAN_M, Radio, link_screens_m

MAX_LENGTH_M = 1e6
_GAS_HZ = 10e9
_BLEND = 0.3  # of a span's length, over which one count of screens gives way to the next


@dataclass(frozen=True)
class Prediction:
    """The median loss over real ground."""

    loss_db: float
    """Over free space."""
    free_space_db: float
    """Between isotropic antennas, over the profile's length."""
    basic_loss_db: float
    """free_space_db + loss_db."""
    spread_db: float
    """The RMS error to expect against measurement."""
    line_of_sight: bool
    fresnel_clearance: float
    """The least clearance over bare ground, in first Fresnel radii; negative if blocked."""
    along_path_db: Array
    """loss_db for the receiver's mast at each point, between screens by interpolation."""


def predict(
    distances_m: ArrayLike,
    ground_m: ArrayLike,
    frequency_hz: float,
    tx_height_m: float,
    rx_height_m: float,
    cover: ArrayLike = "open",
    k_factor: float = 4 / 3,
    *,
    cover_heights_m: ArrayLike | None = None,
) -> Prediction:
    """Predict the measured loss over a terrain profile, with masts above the ground.

    `cover` is "open", "forest", "water" or "urban", for the whole path or for each point, and
    `cover_heights_m` replace the classes' own heights. A distance may repeat, at a wall. The
    earth's radius is `k_factor` times 6371 km.

    Bad input raises ValueError, and a link unlike those measured gives a ModelWarning.
    """
    arguments = (distances_m, ground_m, frequency_hz, tx_height_m, rx_height_m, k_factor)
    link = check_link(*arguments, above_sea_level=False, walls=True)
    return predict_link(link, cover, cover_heights_m)


def predict_link(link: Link, cover: ArrayLike, cover_heights_m: ArrayLike | None) -> Prediction:
    distances_m, points = link.distances_m, link.distances_m.size
    classes, heights_m = check_classes(cover, points), check_heights(cover_heights_m, points)
    if link.length_m > MAX_LENGTH_M:
        raise ValueError(
            f"distances_m span {link.length_m / 1000:,.0f} km, past the limit of "
            f"{MAX_LENGTH_M / 1000:,.0f} km: check their unit"
        )
    ground = covered(distances_m, link.elevations_m, classes, heights_m, FITTED)
    solutions, is_rough = link_losses(link, ground)
    along_db = np.zeros(points)
    for weight, losses in solutions:
        losses_db = np.append(0, losses.predicted_db(FITTED, link.frequency_hz))
        along_db += weight * np.interp(distances_m, np.append(0, losses.distances_m), losses_db)

    warn_if_unmeasured(link.frequency_hz, link.length_m, stacklevel=4)
    if is_rough:
        message = "weak rays over this long, smooth valley were left out to save time: allow 1 dB"
        warnings.warn(message, ModelWarning, stacklevel=3)
    loss_db, clearance = float(along_db[-1]), least_clearance(link)
    return Prediction(
        loss_db,
        link.free_space_db,
        link.free_space_db + loss_db,
        _spread_db(link, classes, heights_m),
        clearance.line_of_sight,
        clearance.radii,
        along_db,
    )


def _spread_db(link: Link, classes: Array, heights_m: Array | None) -> float:
    is_open = (classes == OPEN) & (heights_m is None or heights_m <= FITTED.low_cover_m)
    shares = np.broadcast_to(is_open, link.distances_m.shape).astype(float)
    share = np.diff(link.distances_m) @ (shares[1:] + shares[:-1]) / (2 * link.length_m)
    at_m = np.linspace(0, link.length_m, round(link.length_m / SPAN_M) + 2)
    climbs_m = np.abs(np.diff(np.interp(at_m, link.distances_m, link.elevations_m)))
    share *= np.interp(climbs_m.sum() / link.length_m, STEEP_SLOPES, (1, 0))
    return float(np.sqrt(share * OPEN_SPREAD_DB**2 + (1 - share) * FOREST_SPREAD_DB**2))


def link_losses(link: Link, ground: Ground) -> tuple[list[tuple[float, Losses]], bool]:
    """The physics for one or two counts of screens, each with its weight, and with a receiver at
    every screen; and whether any had to be pruned."""
    radio = Radio(link.frequency_hz, link.tx_height_m, link.rx_height_m, link.radius_m)
    exact = max(link.length_m / SPAN_M, LEAST_SPANS)
    share = min(max((exact - floor(exact) - 0.5) / _BLEND + 0.5, 0), 1)
    weights = {n: w for n, w in ((floor(exact), 1 - share), (floor(exact) + 1, share)) if w > 0}
    # The first few receivers would have too few screens, so each is a link of its own.
    near = np.arange(1, LEAST_SPANS)
    counts = np.array([*[LEAST_SPANS] * near.size, *weights])
    near_m = near * link.length_m / max(weights)
    spans_m = np.append(near_m, [link.length_m] * len(weights)) / counts
    points = np.arange(counts.max() + 1)
    rows, ends = np.nonzero((points >= LEAST_SPANS) & (points <= counts[:, None]))

    shadows, units_m = [], radio.unit_m(spans_m)[:, None]
    for surface_m in ground.surfaces_m:
        tops_m, receivers_m = link_screens_m(ground, surface_m, radio, spans_m, counts)
        tops, receivers = (np.array([tops_m, receivers_m]) - tops_m[0, 0]) / units_m
        screens = Screens(tops, rows, 1.0 * ends, receivers[rows, ends, None])
        shadows.append(shadow_of(screens, pruned=False))

    solutions, last_rad = [], link_angle_rad(link)
    for row, (count, weight) in enumerate(weights.items(), start=near.size):
        own = (rows < near.size) | (rows == row)
        at_m = points[: count + 1] * spans_m[row]
        land = sampled(ground.land, link.distances_m, at_m)
        land_shares = (land[1:] + land[:-1]).cumsum() / (2 * points[1 : count + 1])
        elevations_m = sampled(link.elevations_m, link.distances_m, at_m)
        angles_rad = along_angles_rad(elevations_m, spans_m[row], radio)
        angles_rad[-1] = last_rad
        solid, trees = shadows[0], shadows[-1]
        losses = Losses(
            solid.loss_db[own],
            trees.loss_db[own],
            solid.radii[own],
            land_shares,
            scatter_db(angles_rad, link.frequency_hz),
            (ends * spans_m[rows])[own],
        )
        solutions.append((weight, losses))
    return solutions, any(shadow.is_rough for shadow in shadows)


def warn_if_unmeasured(frequency_hz: float, length_m: float | None, stacklevel: int) -> None:
    causes = []
    if not MEASURED_HZ[0] <= frequency_hz <= MEASURED_HZ[1]:
        causes.append(f"{frequency_hz / 1e6:g} MHz is outside what was measured (75 MHz to 9 GHz)")
    if length_m is not None and not MEASURED_M[0] <= length_m <= MEASURED_M[1]:
        causes.append(f"{length_m / 1000:g} km is outside what was measured (1 to 120 km)")
    if causes:
        message = f"{' and '.join(causes)}, so the error may exceed spread_db"
        if frequency_hz > _GAS_HZ:
            message += ". Gas and rain, which matter above 10 GHz, are left out"
        warnings.warn(message, ModelWarning, stacklevel=stacklevel)
