"""Quadrature nodes for one edge: up the real axis to the string, then along exp(-i pi / 4)."""

from dataclasses import dataclass
from functools import cache
from math import ceil, hypot, sqrt

import numpy as np
from scipy.special import ndtr, roots_legendre

from mbked._core.geometry import Array
from mbked._edges.general.fresnel import Grid, Nodes
from mbked._edges.general.sizing import GRID_MARGIN, MAX_DENSE_NODES, Sizes, gauss_nodes

RAY = complex(np.exp(-0.25j * np.pi))
_PANEL_NODES = 48
# A panel resolves less than its share of one long rule. benchmarks/survey_general.py checks these.
_SMOOTH_YIELD, _LAYER_YIELD = 0.85, 0.6
_GRADING = 8  # each panel toward the ray's foot is this many times shorter


@dataclass(frozen=True)
class Stretch:
    """Real nodes below the string, in heights relative to it."""

    nodes: Nodes
    weights_m: Array


@dataclass(frozen=True)
class Contour:
    depth_m: float
    ray_m: Array  # lengths along the ray, ascending
    ray_weights_m: Array
    stretches: tuple[Stretch, ...] = ()


def antenna_contour(mast_m: float) -> Contour:
    return Contour(mast_m, np.zeros(1), np.ones(1))


def edge_contour(sizes: Sizes, edge: int, depth_m: float) -> Contour:
    length_m = sizes.ray_lengths_m[edge]
    shares, weights = _ray_rule(sizes.ray_nodes[edge], sizes.layer_nodes[edge])
    count = int(sizes.real_nodes[edge])
    stretches: tuple[Stretch, ...] = ()
    if count > MAX_DENSE_NODES:
        stretches = _windowed_grid(depth_m, sizes.bands_per_m[edge], sizes.nepers)
    elif count:
        nodes, real_weights = _gauss(count)
        stretches = (Stretch(-depth_m * nodes, depth_m * real_weights),)
    return Contour(depth_m, length_m * shares, length_m * RAY * weights, stretches)


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def _ray_rule(smooth_nodes: float, layer_nodes: float) -> tuple[Array, Array]:
    """A rule on [0, 1]: one panel, or equal panels with the first graded toward 0."""
    count = ceil(hypot(smooth_nodes, layer_nodes))
    if count <= 2 * _PANEL_NODES:
        return _gauss(count)
    bounds = np.linspace(0, 1, ceil(smooth_nodes / (_SMOOTH_YIELD * _PANEL_NODES)) + 1).tolist()
    while layer_nodes * sqrt(bounds[1]) > _LAYER_YIELD * _PANEL_NODES:
        bounds.insert(1, bounds[1] / _GRADING)
    nodes, weights = _gauss(_PANEL_NODES)
    widths = np.diff(bounds)[:, None]
    return (np.array(bounds)[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def _windowed_grid(depth_m: float, band_per_m: float, nepers: float) -> tuple[Stretch, ...]:
    """The trapezoid rule under a smooth window, and Gauss panels for what that leaves at the ends.

    The window makes the uniform rule converge exponentially.
    """
    sigmas = sqrt(2 * nepers)
    sigma_m = sigmas / (GRID_MARGIN * band_per_m)
    end_m = 2 * sigmas * sigma_m
    wide_band_per_m = (1 + GRID_MARGIN) * band_per_m

    size = ceil(depth_m * wide_band_per_m / (2 * np.pi))
    grid = Grid(-depth_m / size / 2, depth_m / size, size)
    window = ndtr(-grid.heights_m() / sigma_m - sigmas)
    nodes, weights = _gauss(int(gauss_nodes(wide_band_per_m * end_m, nepers)))
    end_weights_m = end_m * weights * ndtr(sigmas * (1 - 2 * nodes))
    ends_m = np.concatenate([-end_m * nodes, end_m * nodes - depth_m])
    return (
        Stretch(ends_m, np.tile(end_weights_m, 2)),
        Stretch(grid, grid.step_m * (window + window[::-1] - 1)),
    )
