"""March on finer grids until two agree, or until no finer one is worth its time."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from itertools import chain, takewhile
from math import inf
from threading import Event

import numpy as np
from scipy.ndimage import median_filter

from mbked._core.geometry import Array, string_heights_m
from mbked._core.link import Link
from mbked._core.pace import Pace, cores
from mbked._core.results import relative_tolerance, to_error_db
from mbked._terrain.band import Band, needed_band
from mbked._terrain.facets import facet_errors, facet_ladder, faceted
from mbked._terrain.grid import MAX_BYTES, Grid, make_grid, require_affordable
from mbked._terrain.march import receiver_fields

UNRESOLVED_DB = 1.0
REMEDY = (
    "Fewer or more even points, gentler slopes, a lower frequency or a looser --tolerance would "
    "shorten it; mbked link takes about a second"
)
# benchmarks/survey_terrain.py checks those of these that bear on error_db.
_LEVELS = 8
_CHEAP_S = 0.005  # so small a march may as well start on a finer grid
_PATIENT_S = 1.0  # so small a march is tried even though the last one did not help
_PATIENT_LEVELS = 2
_LONGEST_RIVAL_S = 60  # a march is also tried if the far end would take longer by other means
_HELPED = 0.7  # a grid has helped if it cuts a shortfall to this share
_ERROR_FLOOR = 1e-7  # below this, two grids share too much of their error
_ROUNDING_FIELD = 1e-10  # no grid helps a weaker field, which rounding has begun to swamp
_STEEPEST_RAY = 1.0  # 45 degrees, which is far outside the small-angle model
_NOISE_POINTS, _NOISE_ERROR = 5, 0.5  # where the median error of so many is past this, all is noise
_CAP_DB = 100  # keeps infinities out of a quantile
# This share of the receivers is held to this multiple of the tolerance; the rest lie in nulls.
_RECEIVER_SHARE, _RECEIVER_SLACK = 0.98, 5
_THREAD_S = 1.0  # so long a march is worth a thread


def refine(
    link: Link, tolerance_db: float, pace: Pace, rival_s: Callable[[], float]
) -> tuple[Array, Array]:
    """The field at every receiver, and its relative error.

    `rival_s` gives the time that the far end would take by other means.
    """
    grids, band = _grids(link, tolerance_db)
    first, grid = next(grids), next(grids)
    coarse, fields = _first_two(link, first, grid, pace)
    earlier, stalls = np.full(3, inf), 0
    while True:
        errors = 2 * abs(coarse / fields - 1) + _ERROR_FLOOR
        # Among values that are only noise, two may agree by chance.
        errors[median_filter(errors, _NOISE_POINTS, mode="mirror") > _NOISE_ERROR] = inf
        errors += np.maximum.accumulate(facet_errors(link, band.grazing, grid.facets))

        hopeless = band.given_up | (abs(fields) < _ROUNDING_FIELD)
        shortfalls = _shortfalls(np.where(hopeless, 0, to_error_db(errors)), tolerance_db)
        if shortfalls.max() <= 0 or (finer := next(grids, None)) is None:
            break
        if not np.any((shortfalls > 0) & (shortfalls < _HELPED * earlier)):
            stalls += 1
            worth_s = max(_PATIENT_S, min(rival_s(), _LONGEST_RIVAL_S) if shortfalls[0] > 0 else 0)
            if stalls > _PATIENT_LEVELS or finer.seconds > worth_s:
                break
        earlier, grid = np.where(shortfalls > 0, shortfalls, inf), finer
        pace.expect(grid.seconds, REMEDY)
        coarse, fields = fields, receiver_fields(link, grid, pace.stage(grid.seconds))
    errors[band.given_up] = inf
    return fields, errors


def _first_two(link: Link, first: Grid, second: Grid, pace: Pace) -> tuple[Array, Array]:
    """Both are always needed, so long ones run side by side."""
    if first.seconds < _THREAD_S or cores() < 2 or first.bytes + second.bytes > MAX_BYTES:
        pace.expect(first.seconds + second.seconds, REMEDY)
        coarse = receiver_fields(link, first, pace.stage(first.seconds))
        return coarse, receiver_fields(link, second, pace.stage(second.seconds))
    pace.expect(second.seconds, REMEDY)
    abandoned = Event()

    def stop_if_asked(share: float) -> None:
        if abandoned.is_set():
            raise CancelledError

    with ThreadPoolExecutor(1) as pool:
        try:
            beside = pool.submit(copy_context().run, receiver_fields, link, first, stop_if_asked)
            fine = receiver_fields(link, second, pace.stage(second.seconds))
            return beside.result(), fine
        finally:
            abandoned.set()  # so that Ctrl-C does not wait for it


def _shortfalls(errors_db: Array, tolerance_db: float) -> Array:
    """By how much the end misses, the bulk of the receivers miss, and how many are unresolved."""
    errors_db = np.minimum(errors_db, _CAP_DB)
    bulk_db = np.quantile(errors_db, _RECEIVER_SHARE) / _RECEIVER_SLACK
    unresolved = np.count_nonzero(errors_db > UNRESOLVED_DB)
    return np.array([errors_db[-1] - tolerance_db, bulk_db - tolerance_db, unresolved])


def _grids(link: Link, tolerance_db: float) -> tuple[Iterator[Grid], Band]:
    band = needed_band(link, link.rx_height_m)
    facets = facet_ladder(link, band.grazing, tolerance_db)
    depth_m = _ray_depth_m(faceted(link, facets(0)))

    def grid_at(level: int, passes: int) -> Grid:
        return make_grid(link, band, depth_m, level, facets(passes))

    if not (second := grid_at(1, 1)).affordable:
        # Under a very high antenna, the nearest receivers alone can set the grid.
        narrower = needed_band(link, link.rx_height_m, _STEEPEST_RAY)
        band = band if narrower.given_up[-1] else narrower
        second = grid_at(1, 1)
    require_affordable(second, link)
    start = 2 if second.seconds < _CHEAP_S else 0
    # A long march is not spent on facets that are likely to miss the tolerance.
    skipped = int(
        second.seconds > _THREAD_S
        and facet_errors(link, band.grazing, facets(0)).max() > relative_tolerance(tolerance_db)
        and grid_at(1, 2).affordable
    )
    pair = [
        grid_at(start, skipped),
        grid_at(start + 1, skipped + 1) if start or skipped else second,
    ]
    later = (grid_at(level, level - start + skipped) for level in range(start + 2, _LEVELS))
    return chain(pair, takewhile(lambda grid: grid.affordable, later)), band


def _ray_depth_m(link: Link) -> float:
    """Rays to every receiver stay under a string drawn over all of them."""
    raised_m = link.ground_m + link.rx_height_m
    raised_m[0] = link.tops_m[0]
    return float((string_heights_m(link.distances_m, raised_m) - link.ground_m).max())
