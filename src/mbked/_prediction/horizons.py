"""Horizons and hulls for whole batches of evenly spaced profiles, a row each."""

import numpy as np

from mbked._core.geometry import Array

_EXACT_STEPS = 12  # farther points are pooled, which errs by under a 24th of their distance
_HULL_SLOPES = np.append(0, np.outer([-1, 1], 1.35 ** -np.arange(22.0)))  # over the steepest
_BLOCK_ENTRIES = 200_000


def horizon_behind(heights: Array, eyes: Array, curvature: float = 0) -> Array:
    """The steepest rise per step from each eye to an earlier height; -inf for the first.

    The ground falls away from the eye by `curvature` times the square of the steps.
    """
    pooled, eyes = heights.T.copy(), eyes.T.copy()  # so that each slice below is one block
    steepest, offset, width = np.full_like(eyes, -np.inf), 1, 1
    while offset < len(pooled):
        if offset >= 2 * width * _EXACT_STEPS:
            pooled[width:] = np.maximum(pooled[width:], pooled[:-width])
            width *= 2
        steps = offset + (width - 1) / 2
        rises = pooled[:-offset] - eyes[offset:]
        rises *= 1 / steps
        if curvature:
            rises -= curvature * steps
        np.maximum(steepest[offset:], rises, out=steepest[offset:])
        offset += width
    return steepest.T


def horizon_ahead(heights: Array, eyes: Array) -> Array:
    return horizon_behind(heights[:, ::-1], eyes[:, ::-1])[:, ::-1]


def hull_above(heights: Array) -> Array:
    """A little above a string drawn taut over each row. Heights of -inf are absent."""
    steps = np.arange(heights.shape[1], dtype=heights.dtype)
    lasts = heights.shape[1] - 1 - np.isfinite(heights)[:, ::-1].argmax(1)
    ends = heights[np.arange(lasts.size), lasts]
    chords = ((ends - heights[:, 0]) / np.maximum(lasts, 1))[:, None] * steps
    level = (heights - chords).astype(np.float32)
    steepest = float(np.max((level[:, 1:] - level[:, :1]) / steps[1:], initial=1))
    hull = np.full(heights.shape, np.inf, np.float32)
    for line in np.outer(2 * steepest * _HULL_SLOPES, steps).astype(np.float32):
        np.minimum(hull, (level - line).max(1, keepdims=True) + line, out=hull)
    return np.asarray(hull + chords)


def clearances(tops: Array, receivers: Array, which: Array | None = None) -> Array:
    """The least clearance of the ray from top 0 to each receiver, in first Fresnel radii.

    Heights are in sqrt(step / wavenumber). Only `which` are worked out, by default those in line
    of sight; the rest get 0.
    """
    steps = np.arange(1, tops.shape[1])
    seen, aims = (((z[:, 1:] - tops[:, :1]) / steps).astype(np.float32) for z in (tops, receivers))
    if which is None:
        which = np.ones(tops.shape, bool)
        which[:, 2:] = aims[:, 1:] > np.maximum.accumulate(seen, axis=1)[:, :-1]
    found = np.zeros(tops.shape)
    found[:, :2] = np.inf
    at, rows = np.nonzero(which[:, 2:].T)
    size = max(1, _BLOCK_ENTRIES // steps.size)
    for start in range(0, rows.size, size):
        row, (ends, kind) = (
            rows[start : start + size],
            np.unique(at[start : start + size] + 2, return_inverse=True),
        )
        before = steps[: ends[-1] - 1]
        is_between = before < ends[:, None]
        gaps = np.maximum(ends[:, None] - before, 1)
        scales = np.sqrt(before * ends[:, None] / (2 * np.pi * gaps)).astype(np.float32)
        radii = (aims[row, ends[kind] - 1, None] - seen[row, : before.size]) * scales[kind]
        found[row, ends[kind]] = radii.min(1, where=is_between[kind], initial=np.inf)
    return found
