"""mbked.predict: the loss that a receiver will see."""

import warnings
from dataclasses import dataclass
from math import floor
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from mbked._core.clearance import least_clearance
from mbked._core.geometry import Array, sampled
from mbked._core.globe import Position
from mbked._core.link import Link, check_link, free_space_db
from mbked._core.results import ModelWarning
from mbked._prediction.calibration import Calibration, load_calibration
from mbked._prediction.cover import Ground, check_classes, check_heights, covered
from mbked._prediction.fitted import (
    FITTED,
    MEASURED_HZ,
    MEASURED_M,
)
from mbked._prediction.losses import Losses
from mbked._prediction.outlook import Outlook
from mbked._prediction.paths import STREETS_M, describe, street_weights
from mbked._prediction.radials import Screens, shadow_of
from mbked._prediction.scatter import along_angles_rad, link_angle_rad
from mbked._prediction.screens import LEAST_SPANS, SPAN_M, Radio, link_screens_m

MAX_LENGTH_M = 1e6
_RAIN_HZ = 10e9
_BLEND = 0.3  # of a span's length, over which one count of screens gives way to the next


@dataclass(frozen=True)
class Prediction:
    """The median loss over real ground."""

    loss_db: float
    """Over free space."""
    free_space_db: float
    """Between isotropic antennas, over the slant range."""
    basic_loss_db: float
    """free_space_db + loss_db."""
    spread_db: float
    """The RMS error to expect against measurement."""
    line_of_sight: bool
    fresnel_clearance: float
    """The least clearance over bare ground, in first Fresnel radii; negative if blocked."""
    along_path_db: Array
    """loss_db for the receiver's mast at each point, between screens by interpolation."""
    gas_db: float = 0.0
    """The part of loss_db that oxygen and water vapour take."""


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
    polarisation: str = "vertical",
    calibration: Calibration | str | PathLike[str] | None = None,
) -> Prediction:
    """Predict the measured loss over a terrain profile, with masts above the ground.

    `cover` is "open", "forest", "water" or "urban", for the whole path or for each point, and
    `cover_heights_m` replace the classes' own heights. A distance may repeat, at a wall. The
    earth's radius is `k_factor` times 6371 km. `calibration` comes from `calibrate`, or is its
    file; a profile has no position, so the sites' own offsets do not apply.

    Bad input raises ValueError, and a link unlike those measured gives a ModelWarning.
    """
    arguments = (distances_m, ground_m, frequency_hz, tx_height_m, rx_height_m, k_factor)
    link = check_link(*arguments, above_sea_level=False, walls=True)
    outlook = Outlook(load_calibration(calibration))
    outlook.check(Radio.of(link, polarisation), cover if isinstance(cover, str) else None, None)
    return predict_link(link, cover, cover_heights_m, polarisation, outlook)


def predict_link(
    link: Link,
    cover: ArrayLike,
    cover_heights_m: ArrayLike | None,
    polarisation: str,
    outlook: Outlook,
    ends: tuple[Position, ...] = (),
) -> Prediction:
    distances_m, points = link.distances_m, link.distances_m.size
    classes, heights_m = check_classes(cover, points), check_heights(cover_heights_m, points)
    if link.length_m > MAX_LENGTH_M:
        raise ValueError(
            f"distances_m span {link.length_m / 1000:,.0f} km, past the limit of "
            f"{MAX_LENGTH_M / 1000:,.0f} km: check their unit"
        )
    ground = covered(distances_m, link.elevations_m, classes, heights_m, FITTED)
    solutions, is_rough = link_losses(link, ground, polarisation)
    along_db, spreads_db = np.zeros((2, points))
    for weight, losses in solutions:
        losses_db = np.append(0, losses.predicted_db(FITTED, link.frequency_hz))
        along_db += weight * np.interp(distances_m, np.append(0, losses.distances_m), losses_db)
        spreads_db += weight * np.interp(distances_m, losses.distances_m, losses.spread_db)
    free_db = free_space_along_db(link)
    added_db, spreads_db = outlook.applied(
        free_db + along_db, along_db, spreads_db, link.frequency_hz, ends
    )
    along_db += added_db

    warn_if_unmeasured(link.frequency_hz, link.length_m, stacklevel=4)
    if is_rough:
        message = "weak rays over this long, smooth valley were left out to save time: allow 1 dB"
        warnings.warn(message, ModelWarning, stacklevel=3)
    loss_db, clearance = float(along_db[-1]), least_clearance(link)
    return Prediction(
        loss_db,
        float(free_db[-1]),
        float(free_db[-1]) + loss_db,
        float(spreads_db[-1]),
        clearance.line_of_sight,
        clearance.radii,
        along_db,
        float(solutions[0][1].gas_db[-1]),
    )


def free_space_along_db(link: Link) -> Array:
    rises_m = link.elevations_m + link.rx_height_m - link.elevations_m[0] - link.tx_height_m
    return free_space_db(np.hypot(link.distances_m, rises_m), link.frequency_hz)


def _streets(ground: Ground, at_m: Array, toward: int) -> Array:
    """The town's share near each of these places, looking one way."""
    if not ground.town.ndim:
        return ground.town
    runs_m = np.linspace(0, STREETS_M, 16)[:, None]
    places_m = at_m + toward * runs_m
    weights = street_weights(runs_m) * (
        (places_m >= 0) & (places_m <= ground.distances_m[-1] + 1e-6)
    )
    return np.asarray(
        (weights * sampled(ground.town, ground.distances_m, places_m)).sum(0) / weights.sum(0)
    )


def link_losses(
    link: Link, ground: Ground, polarisation: str
) -> tuple[list[tuple[float, Losses]], bool]:
    """The physics for one or two counts of screens, each with its weight, and with a receiver at
    every screen; and whether any had to be pruned."""
    radio = Radio.of(link, polarisation)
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
        on_screens = ground.at(at_m).picked(lambda values: values[:, None])
        elevations_m = on_screens.elevations_m[:, 0]
        elevations_m[-1] = link.elevations_m[-1]  # which may be the top of a wall
        angles_rad = along_angles_rad(elevations_m, spans_m[row], radio)
        angles_rad[-1] = last_rad
        streets = _streets(ground, np.zeros(1), 1), _streets(ground, at_m[1:], -1)
        screens_and_lines = points[1 : count + 1], np.zeros(count, int)
        distances_m = (ends * spans_m[rows])[own]
        paths = describe(
            on_screens, screens_and_lines, distances_m, elevations_m[1:], streets, radio
        )
        losses = Losses.of([shadow.picked(own) for shadow in shadows], paths, angles_rad, radio)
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
        if frequency_hz > _RAIN_HZ:
            message += ". Rain, which matters above 10 GHz, is left out"
        warnings.warn(message, ModelWarning, stacklevel=stacklevel)
