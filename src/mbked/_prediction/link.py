"""mbked.predict: the loss that a receiver will see."""

import warnings
from dataclasses import dataclass
from math import floor

import numpy as np
from numpy.typing import ArrayLike

from mbked._core.clearance import least_clearance
from mbked._core.geometry import Array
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
from mbked._prediction.quick import QuickMarch
from mbked._prediction.radials import Losses, fill_nearest, radials_over
from mbked._prediction.scatter import link_angle_rad, scatter_db
from mbked._prediction.screens import LEAST_SPANS, SPAN_M, Radio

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
    ground = covered(distances_m, link.elevations_m[None], classes, heights_m, FITTED)
    solutions, is_rough = link_losses(link, ground, near=True)
    along_db = np.zeros(points)
    for weight, losses in solutions:
        losses_db = losses.predicted_db(FITTED, link.frequency_hz)[0]
        losses_db[0] = 0
        along_db += weight * np.interp(distances_m, losses.distances_m[0], losses_db)

    warn_if_unmeasured(link.frequency_hz, link.length_m, stacklevel=4)
    if is_rough:
        message = "along_path_db before the far end is only a single edge's loss, to save time"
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


def link_losses(link: Link, ground: Ground, near: bool) -> tuple[list[tuple[float, Losses]], bool]:
    """The physics for one or two counts of screens, each with its weight; and whether only the
    far end could be marched. `near` adds the first few receivers."""
    radio = Radio(link.frequency_hz, link.tx_height_m, link.rx_height_m, link.radius_m)
    exact = max(link.length_m / SPAN_M, LEAST_SPANS)
    share = min(max((exact - floor(exact) - 0.5) / _BLEND + 0.5, 0), 1)
    weights = {n: w for n, w in ((floor(exact), 1 - share), (floor(exact) + 1, share)) if w > 0}
    march = QuickMarch(len(weights) * (1 if ground.trees_m is None else 2))
    solutions = []
    with np.errstate(all="ignore"):
        for spans, weight in weights.items():
            span_m = link.length_m / spans
            radials = radials_over(ground, radio, span_m, spans, is_link=True)
            losses = radials.losses(march(surface.screens) for surface in radials.surfaces)
            if near:
                fill_nearest(losses, ground, radio, span_m, march.or_single_edges)
            losses.scatter_db[0, -1] = scatter_db(link_angle_rad(link), link.frequency_hz)
            solutions.append((weight, losses))
    return solutions, march.is_rough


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
