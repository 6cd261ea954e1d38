"""The usual shortcuts, for comparison with the rigorous loss. Each returns a loss in dB.

The four edge methods take the arguments of `mbked.solve`, batches too. They know nothing of
bridges, use ITU-R P.526's J(v) for each single edge, and add no empirical correction.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbked._core.geometry import SPEED_OF_LIGHT_M_S, Array
from mbked._core.inputs import check_paths
from mbked._core.link import check_link
from mbked._shortcuts import edges, p526

__all__ = ["bullington", "delta_bullington", "deygout", "epstein_peterson", "giovanelli"]

_CHUNK_POINTS = 30_000


def epstein_peterson(distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike) -> Any:
    """Epstein and Peterson (1953): each edge's loss between its two neighbours, added.

    Every edge counts, as in NTIA report TR-26-580, so pass peaks and not valley floors.
    """
    return _over_batch(edges.epstein_peterson, distances_m, heights_m, frequency_hz)


def deygout(distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike) -> Any:
    """Deygout (1966): the edge with the largest v, then the same on each side of it.

    The recursion goes on while v > -0.78, with no limit of three edges.
    """
    return _over_batch(edges.deygout, distances_m, heights_m, frequency_hz)


def giovanelli(distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike) -> Any:
    """Giovanelli (1984): as `deygout`, but each main edge sees terminals raised to its horizons."""
    return _over_batch(edges.giovanelli, distances_m, heights_m, frequency_hz)


def bullington(distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike) -> Any:
    """Bullington (1947): one edge, where the antennas' horizon rays cross.

    In line of sight it is the edge with the largest v.
    """
    return _over_batch(edges.bullington, distances_m, heights_m, frequency_hz)


def delta_bullington(
    distances_m: ArrayLike,
    ground_m: ArrayLike,
    frequency_hz: float,
    tx_height_m: float,
    rx_height_m: float,
    k_factor: float = 4 / 3,
    *,
    above_sea_level: bool = False,
) -> float:
    """ITU-R P.526's method for a general path, with the arguments of `mbked.solve_profile`.

    Its smooth-earth part is for horizontal polarisation over land.
    """
    arguments = (distances_m, ground_m, frequency_hz, tx_height_m, rx_height_m, k_factor)
    return p526.delta_bullington(check_link(*arguments, above_sea_level))


def _over_batch(
    method: Callable[[Array, Array], Array],
    distances_m: ArrayLike,
    heights_m: ArrayLike,
    frequency_hz: ArrayLike,
) -> Any:
    paths = check_paths(distances_m, heights_m, frequency_hz)
    loss_db = np.zeros(paths.count)
    step = max(1, _CHUNK_POINTS // (paths.edges + 2))
    for start in range(0, paths.count if paths.edges else 0, step):
        rows = slice(start, start + step)
        distances, heights, frequency = paths.rows(rows)
        per_m = frequency[:, None] / SPEED_OF_LIGHT_M_S
        loss_db[rows] = method(*np.broadcast_arrays(distances * per_m, heights * per_m))
    return loss_db.reshape(paths.shape)[()]
