"""The edge constructions, on rows of paths. Distances `d` and heights `h` are in wavelengths."""

import numpy as np

from mbked._core.geometry import Array

_LOWEST_V = -0.78


def knife_edge_db(v: Array) -> Array:
    """J(v) of ITU-R P.526."""
    lifted = np.maximum(v, _LOWEST_V) - 0.1
    return np.where(v > _LOWEST_V, 6.9 + 20 * np.log10(np.hypot(lifted, 1) + lifted), 0.0)


def _v(turn: Array, before: Array, after: Array) -> Array:
    return np.asarray(turn * np.sqrt(2 * before * after / (before + after)))


def _edge_v(d: Array, h: Array, left: Array, edge: Array, right: Array) -> Array:
    """The Fresnel parameter, with points indexed through the flattened rows."""
    d, h = d.ravel(), h.ravel()
    before, after = d[edge] - d[left], d[right] - d[edge]
    return _v((h[edge] - h[left]) / before + (h[edge] - h[right]) / after, before, after)


def bullington(d: Array, h: Array) -> Array:
    length = d[:, -1:] - d[:, :1]
    before, after = d[:, 1:-1] - d[:, :1], d[:, -1:] - d[:, 1:-1]
    above = h[:, 1:-1] - h[:, :1] - (h[:, -1:] - h[:, :1]) * before / length
    in_sight = _v(above / before + above / after, before, after).max(axis=1)
    # For rays at these slopes to the direct line, v at their crossing reduces to this.
    product = (above / before).max(axis=1) * (above / after).max(axis=1)
    return knife_edge_db(np.where(in_sight > 0, np.sqrt(2 * length[:, 0] * abs(product)), in_sight))


def epstein_peterson(d: Array, h: Array) -> Array:
    spans = np.diff(d)
    v = _v(-np.diff(np.diff(h) / spans), spans[:, :-1], spans[:, 1:])
    return np.asarray(knife_edge_db(v).sum(axis=1))


def deygout(d: Array, h: Array) -> Array:
    return _main_edges(d, h, to_horizons=False)


def giovanelli(d: Array, h: Array) -> Array:
    return _main_edges(d, h, to_horizons=True)


def _main_edges(d: Array, h: Array, to_horizons: bool) -> Array:
    """Split every open stretch of every path at its main edge, one level at a time."""
    d, h = np.ascontiguousarray(d), np.ascontiguousarray(h)
    left = np.arange(0, d.size, d.shape[1])
    right = left + d.shape[1] - 1
    loss_db = np.zeros(len(d))
    while left.size:
        points, owner, starts = _between(left, right)
        v = _edge_v(d, h, left[owner], points, right[owner])
        main_v = np.maximum.reduceat(v, starts)
        main = np.minimum.reduceat(np.where(v == main_v[owner], points, d.size), starts)
        counts = main_v > _LOWEST_V
        left, main, right, main_v = left[counts], main[counts], right[counts], main_v[counts]
        if to_horizons and main.size:
            main_v = _horizon_v(d.ravel(), h.ravel(), left, main, right)
        loss_db += np.bincount(main // d.shape[1], knife_edge_db(main_v), len(d))
        left, right = np.concatenate([left, main]), np.concatenate([main, right])
        left, right = left[right > left + 1], right[right > left + 1]
    return loss_db


def _between(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """All points strictly inside the stretches, the stretch of each, and where each run starts."""
    sizes = right - left - 1
    starts = np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(sizes.size), sizes)
    return np.arange(owner.size) + (left + 1 - starts)[owner], owner, starts


def _horizon_v(d: Array, h: Array, left: Array, main: Array, right: Array) -> Array:
    turn = np.zeros(main.size)
    for low, high in ((left - 1, main), (main, right + 1)):
        points, owner, starts = _between(low, high)
        edge = main[owner]
        turn += np.minimum.reduceat((h[edge] - h[points]) / abs(d[edge] - d[points]), starts)
    return _v(turn, d[main] - d[left], d[right] - d[main])
