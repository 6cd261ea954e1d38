"""Warn where the answer is exact for a small-angle model that no longer holds."""

import warnings

import numpy as np

from mbked._core.geometry import SPEED_OF_LIGHT_M_S, Array, sharpest_turn_rad
from mbked._core.inputs import Paths
from mbked._core.link import Link
from mbked._core.results import ModelWarning

MAX_ANGLE_RAD = 0.25
MIN_SPAN_WAVELENGTHS = 5
MIN_PATH_WAVELENGTHS = 10
_WALL_SLOPE = 5  # steeper than any hillside
_CHUNK_POINTS = 100_000


def warn_of_model_limits(paths: Paths) -> None:
    """One warning for the whole batch."""
    if not paths.count or not paths.edges:
        return
    spans_m = paths.distances_m[..., 1:] - paths.distances_m[..., :-1]
    shortest_m = spans_m.min()
    # Bounds over the whole batch settle most batches without a look at each path.
    if shortest_m * paths.frequency_hz.min() < MIN_SPAN_WAVELENGTHS * SPEED_OF_LIGHT_M_S:
        wavelengths = (spans_m.min(axis=-1) * paths.frequency_hz).min() / SPEED_OF_LIGHT_M_S
    else:
        wavelengths = np.inf
    angle_rad = 0.0
    if 2 * (paths.heights_m.max() - paths.heights_m.min()) > MAX_ANGLE_RAD * shortest_m:
        step = max(1, _CHUNK_POINTS // paths.edges)
        for start in range(0, paths.count, step):
            angle_rad = _sharp_turn_rad(*paths.rows(slice(start, start + step))[:2])
            if angle_rad > MAX_ANGLE_RAD:
                break
    causes = _angle_causes(angle_rad)
    if wavelengths < MIN_SPAN_WAVELENGTHS:
        causes.append(f"a span is only {wavelengths:.2g} wavelengths long")
    _warn(causes, stacklevel=3)


def warn_of_link_limits(link: Link, stacklevel: int) -> None:
    causes = _angle_causes(sharpest_turn_rad(link.distances_m, link.tops_m))
    steepest = int(np.abs(link.slopes).argmax())
    if abs(link.slopes[steepest]) > _WALL_SLOPE:
        causes.append(
            f"the ground at {link.distances_m[steepest]:g} m is a wall, which is slow to solve "
            "as a mirror (mbked link takes it as a screen)"
        )
    _warn(causes + few_wavelengths(link), stacklevel)


def few_wavelengths(link: Link) -> list[str]:
    wavelengths = link.length_m * link.frequency_hz / SPEED_OF_LIGHT_M_S
    if wavelengths >= MIN_PATH_WAVELENGTHS:
        return []
    return [
        f"at {link.frequency_hz:g} Hz the path is only {wavelengths:.2g} wavelengths long "
        "(check the frequency's unit)"
    ]


def _angle_causes(angle_rad: float) -> list[str]:
    cause = f"a diffraction angle is {angle_rad:.3g} rad, past {MAX_ANGLE_RAD} rad"
    return [cause] if angle_rad > MAX_ANGLE_RAD else []


def _warn(causes: list[str], stacklevel: int) -> None:
    """`stacklevel` counts from the caller."""
    if causes:
        message = f"{' and '.join(causes)}: the small-angle model does not hold there"
        warnings.warn(f"{message}, whatever error_db says", ModelWarning, stacklevel=stacklevel + 1)


def _sharp_turn_rad(distances_m: Array, heights_m: Array) -> float:
    """The taut string's sharpest turn, or any value within the limit if there is none past it."""
    distances_m, heights_m = np.broadcast_arrays(distances_m, heights_m)
    slopes = np.diff(heights_m) / np.diff(distances_m)
    # The string never turns more sharply than the ground under it.
    rows, edges = np.nonzero(slopes[:, :-1] - slopes[:, 1:] > MAX_ANGLE_RAD)
    turn_rad = 0.0
    step = max(1, _CHUNK_POINTS // distances_m.shape[1])
    for start in range(0, rows.size, step):
        row, point = rows[start : start + step], edges[start : start + step] + 1
        runs_m = distances_m[row] - distances_m[row, point][:, None]
        sights = (heights_m[row] - heights_m[row, point][:, None]) / np.where(runs_m, runs_m, 1)
        arriving = sights.min(axis=1, where=runs_m < 0, initial=np.inf)
        leaving = sights.max(axis=1, where=runs_m > 0, initial=-np.inf)
        turn_rad = max(turn_rad, float((arriving - leaving).max()))
    return turn_rad
