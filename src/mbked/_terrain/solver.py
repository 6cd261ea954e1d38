"""The exact loss over a mirror: the march, and the general solver where that falls short."""

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from mbked._core.inputs import check_tolerance
from mbked._core.link import Link, check_link
from mbked._core.pace import Pace
from mbked._core.results import DB_PER_NEPER, AccuracyWarning, Estimate, ProfileResult, to_error_db
from mbked._core.validity import warn_of_link_limits
from mbked._terrain.far_end import FarEnd
from mbked._terrain.refinement import REMEDY, UNRESOLVED_DB, refine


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
    6371 km, and infinity is flat. `progress` is called with the share done of the whole run.

    Bad input raises ValueError. An error_db above `tolerance_db` gives an AccuracyWarning, and
    a path outside the small-angle model a ModelWarning.
    """
    arguments = (distances_m, ground_m, frequency_hz, tx_height_m, rx_height_m, k_factor)
    return solve_link(check_link(*arguments, above_sea_level), tolerance_db, Pace(progress))


def solve_link(link: Link, tolerance_db: float, pace: Pace) -> ProfileResult:
    tolerance_db = check_tolerance(tolerance_db)
    warn_of_link_limits(link, stacklevel=4)  # first, since such links are the slow ones
    far_end = cache(lambda: FarEnd(link, tolerance_db))
    with np.errstate(all="ignore"):
        fields, errors = refine(link, tolerance_db, pace, lambda: far_end().seconds)
        end = Estimate(complex(np.log(fields[-1])), errors[-1])
        if end.error_db > tolerance_db and np.isfinite(far_end().seconds):
            pace.expect(far_end().seconds, REMEDY)
            end = min(end, far_end().solve(pace), key=lambda estimate: estimate.error_db)
        along_db = np.append(np.nan, -DB_PER_NEPER * np.log(abs(fields)))
    pace.finish()
    along_error_db = np.append(np.nan, to_error_db(errors))
    along_db[-1], along_error_db[-1] = end.loss_db, end.error_db
    along_db[along_error_db > UNRESOLVED_DB] = np.nan

    if end.error_db > tolerance_db:
        cause = (
            "the loss is too deep to resolve" if end.error_db > UNRESOLVED_DB else "no grid met it"
        )
        message = f"error_db is {end.error_db:.2g}, past the tolerance of {tolerance_db:g} dB"
        warnings.warn(f"{message}: {cause}", AccuracyWarning, stacklevel=3)
    basic_db = link.free_space_db + end.loss_db
    return ProfileResult(
        end.field, end.loss_db, end.error_db, link.free_space_db, basic_db, along_db, along_error_db
    )
