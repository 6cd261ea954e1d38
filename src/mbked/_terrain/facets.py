"""The earth curves between the profile's points, so each span is cut into flat facets."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mbked._core.geometry import Array
from mbked._core.link import Link
from mbked._core.results import relative_tolerance

_MAX_FACETS = 400_000  # added ones; past this the error is reported, not reduced
# The relative error from facets of length s is near the sum of two terms, on an earth of radius
# a: CORNER sqrt(k s) s / a from their corners, and SAG k angle s^2 / a from their height.
# benchmarks/survey_facets.py checks these values, which are for a whole span and for a cut one.
_CORNER = (0.2, 0.08)
_SAG = (0.04, 0.03)
_FIRST_SHARE, _NEGLIGIBLE_SHARE = 2.0, 0.07  # of the tolerance
_MANY_SPANS, _MOST_CAUTION = 300, 0.03
_GROWTH = 1.6  # halves the error, or better


def faceted(link: Link, counts: Array) -> Link:
    """The same link on a flat earth, with each span's curve followed by `counts` facets."""
    ends = np.append(0, counts.cumsum())
    distances_m = np.interp(np.arange(ends[-1] + 1), ends, link.distances_m)
    # Chords lie under the curve. Lifting the added corners gives each span its true mean height.
    sags_m = (np.diff(link.distances_m) / counts) ** 2 / (12 * link.radius_m)
    lifts_m = np.append(np.repeat(sags_m * counts / np.maximum(counts - 1, 1), counts), 0)
    lifts_m[ends] = 0
    ground_m = link.ground_at_m(distances_m) + lifts_m
    return replace(link, distances_m=distances_m, elevations_m=ground_m, radius_m=np.inf)


def facet_errors(link: Link, angles: Array, counts: Array) -> Array:
    """For each span, on which rays that matter graze at up to `angles`."""
    k, lengths_m, is_cut = link.wavenumber, np.diff(link.distances_m) / counts, counts > 1
    corners = np.take(_CORNER, is_cut) * np.sqrt(k * lengths_m)
    sags = np.take(_SAG, is_cut) * k * angles * lengths_m
    return np.asarray((corners + sags) * lengths_m / link.radius_m)


def facet_ladder(
    link: Link, angles: Array, tolerance_db: float, caution: float | None = None
) -> Callable[[int], Array]:
    """The counts for each pass. They rise, so that comparing passes shows the facets' error too."""
    # One of a few long spans may hold a whole reflection, which a null then magnifies. The errors
    # of many short ones average out.
    caution = caution or min(max(angles.size / _MANY_SPANS, _MOST_CAUTION), 1)
    error = relative_tolerance(tolerance_db) * caution
    fewest = _counts_within(link, angles, _FIRST_SHARE * error)
    most = _counts_within(link, angles, _NEGLIGIBLE_SHARE * error * caution)
    return lambda passes: np.minimum(np.ceil(fewest * _GROWTH**passes).astype(int), most)


def _counts_within(link: Link, angles: Array, error: float) -> Array:
    spans_m = np.diff(link.distances_m)
    counts = np.ones(spans_m.size, int)
    most = np.ceil(_MAX_FACETS * spans_m / link.length_m)
    while np.any(coarse := (facet_errors(link, angles, counts) > error) & (counts < most)):
        counts[coarse] += 1 + counts[coarse] // 8
    return counts
