"""March on finer grids until two agree."""

import warnings
from collections.abc import Callable, Iterator
from itertools import chain, takewhile
from math import inf, log10

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter

from mbked._core.geometry import Array, sharpest_turn_rad, string_heights_m
from mbked._core.inputs import check_tolerance
from mbked._core.link import Link, check_link
from mbked._core.results import DB_PER_NEPER, AccuracyWarning, Estimate, ProfileResult, to_error_db
from mbked._core.validity import warn_outside_model
from mbked._edges.general.solver import MAX_WORK, Integration, TooMuchWorkError
from mbked._terrain.band import Band, needed_band
from mbked._terrain.far_end import link_frame
from mbked._terrain.grid import Grid, make_grid, require_affordable
from mbked._terrain.march import receiver_fields

_LEVELS = 8
_CHEAP_WORK = 3e5  # a few milliseconds: so small a march may as well start on a finer grid
_ERROR_FLOOR = 1e-7  # below this, two grids share too much of their error
_STEEPEST_RAY = 1.0
_UNRESOLVED_DB = 1.0
# This share of the receivers is held to this multiple of the tolerance; the rest lie in nulls.
_RECEIVER_SHARE, _RECEIVER_SLACK = 0.98, 5


def solve_profile(
    distances_m: ArrayLike,
    ground_m: ArrayLike,
    frequency_hz: float,
    tx_height_m: float,
    rx_height_m: float,
    k_factor: float = 4 / 3,
    tolerance_db: float = 0.01,
    *,
    above_sea_level: bool = False,
    progress: Callable[[float], None] | None = None,
) -> ProfileResult:
    """The loss over terrain that reflects with coefficient -1, every point being an edge.

    The masts are above ground unless `above_sea_level`. The earth's radius is `k_factor` times
    6371 km, and infinity is flat. `progress` is called with the share done of each pass.

    Bad input raises ValueError. An error_db above `tolerance_db` gives an AccuracyWarning, and
    a path outside the small-angle model a ModelWarning.
    """
    arguments = (distances_m, ground_m, frequency_hz, tx_height_m, rx_height_m, k_factor)
    link, tolerance_db = check_link(*arguments, above_sea_level), check_tolerance(tolerance_db)
    with np.errstate(all="ignore"):
        fields, errors = _refine(link, tolerance_db, progress or (lambda share: None))
        end = Estimate(complex(np.log(fields[-1])), errors[-1])
        if end.error_db > tolerance_db:
            end = _better_by_contour(link, end, tolerance_db)
        along_db = np.append(np.nan, -DB_PER_NEPER * np.log(abs(fields)))
    along_error_db = np.append(np.nan, to_error_db(errors))
    along_db[-1], along_error_db[-1] = end.loss_db, end.error_db
    along_db[along_error_db > _UNRESOLVED_DB] = np.nan

    warn_outside_model(sharpest_turn_rad(link.distances_m, link.tops_m), inf, stacklevel=3)
    if end.error_db > tolerance_db:
        cause = (
            "the loss is too deep to resolve" if end.error_db > _UNRESOLVED_DB else "no grid met it"
        )
        message = f"error_db is {end.error_db:.2g}, past the tolerance of {tolerance_db:g} dB"
        warnings.warn(f"{message}: {cause}", AccuracyWarning, stacklevel=2)
    free_space_db = 20 * log10(2 * link.wavenumber * link.length_m)
    basic_db = free_space_db + end.loss_db
    return ProfileResult(
        end.field, end.loss_db, end.error_db, free_space_db, basic_db, along_db, along_error_db
    )


def _grids(link: Link) -> tuple[Iterator[Grid], Band]:
    # Rays to every receiver stay under a string drawn over all of them.
    raised_m = link.ground_m + link.rx_height_m
    raised_m[0] = link.tops_m[0]
    depth_m = (string_heights_m(link.distances_m, raised_m) - link.ground_m).max()
    band = needed_band(link, link.rx_height_m)
    if not make_grid(link, band, depth_m, 1).affordable:
        # Under a very high antenna, the nearest receivers alone can set the grid.
        narrower = needed_band(link, link.rx_height_m, _STEEPEST_RAY)
        band = band if narrower.given_up[-1] else narrower
    grids = (make_grid(link, band, depth_m, level) for level in range(_LEVELS))
    coarse, fine = next(grids), next(grids)
    require_affordable(fine, link)
    for _ in range(2):
        if fine.work < _CHEAP_WORK:
            coarse, fine = fine, next(grids)
    return chain([coarse, fine], takewhile(lambda grid: grid.affordable, grids)), band


def _refine(
    link: Link, tolerance_db: float, report: Callable[[float], None]
) -> tuple[Array, Array]:
    """The field at every receiver, and its relative error."""
    grids, band = _grids(link)
    fields, earlier = receiver_fields(link, next(grids), report), np.full(3, inf)
    for grid in grids:
        coarse, fields = fields, receiver_fields(link, grid, report)
        errors = 2 * abs(coarse / fields - 1) + _ERROR_FLOOR
        # Among values that are only noise, two may agree by chance.
        errors[median_filter(errors, 5, mode="mirror") > 0.5] = inf
        shortfalls = _shortfalls(to_error_db(errors[~band.given_up]), tolerance_db)
        if not np.any((shortfalls > 0) & (shortfalls < 0.7 * earlier)):
            break  # nothing falls short, or a finer grid has stopped helping
        earlier = np.where(shortfalls > 0, shortfalls, inf)
    errors[band.given_up] = inf
    return fields, errors


def _shortfalls(errors_db: Array, tolerance_db: float) -> Array:
    """By how much the end misses, the bulk of the receivers miss, and how many are unresolved."""
    errors_db = np.minimum(errors_db, 100)
    bulk_db = np.quantile(errors_db, _RECEIVER_SHARE) / _RECEIVER_SLACK
    unresolved = np.count_nonzero(errors_db > _UNRESOLVED_DB)
    return np.array([errors_db[-1] - tolerance_db, bulk_db - tolerance_db, unresolved])


def _better_by_contour(link: Link, marched: Estimate, tolerance_db: float) -> Estimate:
    """The general solver keeps its digits at any depth of shadow, but serves one receiver."""
    try:
        integrated = Integration(link_frame(link), tolerance_db, MAX_WORK / 4).run()
    except TooMuchWorkError:
        return marched
    return min(marched, integrated, key=lambda estimate: estimate.error_db)
