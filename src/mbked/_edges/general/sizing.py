"""How long each edge's contour must be, how many nodes it takes, and what that will cost.

`nepers` is the accuracy aimed at: each rule's relative error is about exp(-nepers).
"""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import Array
from mbked._edges.general.frame import Frame

MAX_DENSE_NODES = 200  # beyond this a uniform grid and the chirp transform are faster
_SCREEN_NODES = 30  # beyond this Babinet's principle is faster, where it applies
GRID_MARGIN = 0.5  # share of the band left for the windows that end a uniform grid

# These set only the work, since two passes are always compared. benchmarks/survey_general.py
# checks that the first pair usually agrees, and that error_db covers the error.
_GAUSS_TAIL = 0.4  # nodes past the two a wave that Gauss-Legendre needs, in cbrt(nepers^2 phase)
_RAY_SLACK_NEPERS, _SCREEN_SLACK_NEPERS = 4, 2  # for the factors that multiply a ray's Gaussian
_NODE_SLACK_NEPERS, _SPARE_RAY_NODES = 2, 3
_LAYER_RATE = 2.8  # n nodes take exp(-decay t) to within exp(-this n^2 / decay)
_SCREEN_DEPTH = 1.5  # over the deeper neighbour's: a downward ray then decays
_CORNER_STRETCH = 1.2  # between bridges the integrand starts as t^2, so its bulk lies further out
# Fitted, so that series_order passes 99% of the random paths on which the series converges.
_SERIES_NEPER_SHARE, _SERIES_MARGIN = 0.44, 1.5

# Timed, in complex exponentials: for a node of a uniform grid, for one of those with one off the
# grid, for two off the grid, and for a node on a ray.
_GRID_WORK, _MIXED_WORK, _PAIR_WORK, _RAY_WORK = 25, 1 / 30, 4, 60
_MOST_LAYER_NODES = 200  # graded panels need no more
_GRID_ENTRIES, RAY_ENTRIES = 3, 16  # in the largest array, for each node


@dataclass(frozen=True)
class Sizes:
    """One entry for each edge."""

    nepers: float
    ray_lengths_m: Array
    ray_nodes: Array  # enough for the kernel's Gaussian
    layer_nodes: Array  # enough for the steep decay at the ray's foot
    bands_per_m: Array  # fastest oscillation along the real part
    real_nodes: Array
    screens: Array  # True where Babinet's principle replaces the contour by one downward ray


def gauss_nodes(phase_rad: Array | float, nepers: float) -> Array:
    """Gauss-Legendre nodes that integrate a wave turning through `phase_rad`."""
    return np.asarray(np.ceil(phase_rad / 4 + _GAUSS_TAIL * np.cbrt(nepers**2 * phase_rad) + 1))


def contour_sizes(frame: Frame, nepers: float) -> Sizes:
    sharpness = 1 / frame.spreads_m2
    curvatures = sharpness[:-1] + sharpness[1:]
    depths_m = frame.depths_m[1:-1]
    # A neighbour's mirror image lies twice as deep as its edge.
    lit = sharpness * np.where(frame.reflections == 0, 1, 2)
    from_below_per_m = lit[:-1] * frame.depths_m[:-2] + lit[1:] * frame.depths_m[2:]

    lengths_m = _ray_lengths_m(frame, nepers + _RAY_SLACK_NEPERS)
    decay = (from_below_per_m + frame.bends_per_m[1:-1]) * lengths_m
    bands_per_m = np.maximum(from_below_per_m, depths_m * curvatures) + np.sqrt(nepers * curvatures)
    real_nodes = np.where(depths_m > 0, gauss_nodes(bands_per_m * depths_m, nepers), 0)

    screens = _can_be_screens(frame) & (real_nodes > _SCREEN_NODES)
    if screens.any():
        steepest_per_m = depths_m * curvatures
        pulls = (steepest_per_m - from_below_per_m) / np.sqrt(2)
        downward_m = _reach_m(pulls, curvatures, nepers + _SCREEN_SLACK_NEPERS)
        lengths_m = np.where(screens, downward_m, lengths_m)
        decay = np.where(screens, steepest_per_m * lengths_m, decay)
        real_nodes[screens] = 0
    ray_nodes = lengths_m * np.sqrt(curvatures * (nepers + _NODE_SLACK_NEPERS) / 8)
    return Sizes(
        nepers=nepers,
        ray_lengths_m=lengths_m,
        ray_nodes=ray_nodes + _SPARE_RAY_NODES,
        layer_nodes=np.sqrt((nepers + np.log1p(decay)) * decay / _LAYER_RATE),
        bands_per_m=bands_per_m,
        real_nodes=real_nodes,
        screens=screens,
    )


def _can_be_screens(frame: Frame) -> Array:
    """Open edges well below both neighbours, so that a ray running down from them decays."""
    is_open = frame.reflections == 0
    deeper_neighbour_m = np.maximum(frame.depths_m[:-2], frame.depths_m[2:])
    return np.asarray(
        is_open[:-1] & is_open[1:] & (frame.depths_m[1:-1] > _SCREEN_DEPTH * deeper_neighbour_m)
    )


def _reach_m(pulls_per_m: Array, curvatures: Array, nepers: float | Array) -> Array:
    """Where exp(-pull t - curvature t^2 / 2) has fallen by `nepers`."""
    return np.asarray(
        2 * nepers / (pulls_per_m + np.sqrt(pulls_per_m**2 + 2 * nepers * curvatures))
    )


def _ray_lengths_m(frame: Frame, nepers: float) -> Array:
    """Along the rays the integrand is a Brownian bridge, pulled down at the string's corners."""
    reach, corners = frame.reach_m2, frame.corners
    variances = np.maximum(reach * (reach[-1] - reach) / reach[-1], 1e-200)
    pulls = frame.bends_per_m / np.sqrt(2)
    alone_m = _reach_m(pulls, 1 / variances, np.where(pulls > 0, _CORNER_STRETCH * nepers, nepers))

    right = np.searchsorted(corners, np.arange(1, reach.size - 1))
    before, after = reach[1:-1] - reach[corners[right - 1]], reach[corners[right]] - reach[1:-1]
    between_m = np.interp(reach[1:-1], reach[corners], alone_m[corners])
    between_m += np.sqrt(2 * nepers * before * after / (before + after))
    return np.asarray(np.minimum(alone_m[1:-1], between_m))


def series_order(frame: Frame, nepers: float) -> float:
    """About the order that the power series would need for this accuracy, for N >= 2.

    A span's terms peak near the power k x x' / r, at the heights where the integrand ends.
    """
    heights_m = _ray_lengths_m(frame, _SERIES_NEPER_SHARE * nepers) + frame.depths_m[1:-1] / 2
    return float(_SERIES_MARGIN * (heights_m[:-1] * heights_m[1:] / frame.spreads_m2[1:-1]).max())


def cost(sizes: Sizes) -> tuple[float, float]:
    """Rough work for one pass, in complex exponentials, and its largest array's length."""
    on_grid = sizes.real_nodes > MAX_DENSE_NODES
    grid = np.where(on_grid, sizes.real_nodes, 0)
    ray = sizes.ray_nodes + np.minimum(sizes.layer_nodes, _MOST_LAYER_NODES)
    loose = np.where(on_grid, MAX_DENSE_NODES, sizes.real_nodes)
    work = grid * (_GRID_WORK + _MIXED_WORK * (ray + loose))
    work += _PAIR_WORK * loose * (loose + ray) + _RAY_WORK * ray
    factors = np.sqrt(2 * grid.max(initial=0)) * (ray + loose)
    lengths = [_GRID_ENTRIES * grid, factors, RAY_ENTRIES * ray]
    return float(work.sum()), float(np.max(lengths, initial=0))
