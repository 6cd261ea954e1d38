"""Integrate at rising resolution until two passes agree."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import inf, log, pi

import numpy as np

from mbked._core.results import Estimate, tolerance_nepers
from mbked._edges.general.contour import RAY, antenna_contour, edge_contour
from mbked._edges.general.frame import Frame
from mbked._edges.general.sizing import RAY_ENTRIES, Sizes, contour_sizes, cost
from mbked._edges.general.span import Field, Span, screened

MAX_EDGES = 1000
MAX_WORK = 2e9  # complex exponentials in one pass: about a minute
_MAX_ARRAY_LENGTH = 5e6  # keeps the peak under 1 GB
_WORK_PER_S = 3e7  # for the two passes that most paths need, in the work of the second
_RAY_PAIR_WORK, _RAY_BAND = 2.5, 200  # timed: a node on a ray meets at most this many others
_EDGE_S = 4e-4  # the interpreter's time
_MAX_NEPERS = 45.0  # past double precision
# benchmarks/survey_general.py checks the rest: error_db must cover the error, mostly in two passes.
_STEP_NEPERS = 3.5  # from one pass to the next
_HEAD_START_NEPERS = 2.5  # by which the rules beat the accuracy that they aim at
_ROUNDINGS_PER_RAD, _ROUNDINGS_PER_SPAN = 8, 256
_SETTLED_SHARE = 1 / 8  # of the rounding: after so small a change, no further pass can help
_OVERRUN = 1.5  # of the limit on work, for a pass after the second


class TooMuchWorkError(ValueError):
    """The path is valid, but would take too long or too much memory."""


class Integration:
    """One path, sized and found affordable; `run` does the work."""

    def __init__(self, frame: Frame, tolerance_db: float, max_work: float = MAX_WORK) -> None:
        self.frame, self.tolerance_db, self.max_work = frame, tolerance_db, max_work
        span_nepers = tolerance_nepers(tolerance_db) + log(frame.spreads_m2.size) / 2
        self.first_nepers = span_nepers - _HEAD_START_NEPERS
        self.sizes = contour_sizes(frame, self.first_nepers + _STEP_NEPERS)
        if not _affordable(self.sizes, max_work):
            raise TooMuchWorkError(_refusal(self.sizes))

    @property
    def seconds(self) -> float:
        rays = self.sizes.ray_nodes + self.sizes.layer_nodes
        work = cost(self.sizes)[0] + _RAY_PAIR_WORK * float(rays @ np.minimum(rays, _RAY_BAND))
        return work / _WORK_PER_S + _EDGE_S * self.frame.spreads_m2.size

    def run(self, report: Callable[[float], None] = lambda share: None) -> Estimate:
        """The field to the tolerance, or else the best that rounding and the limits allow."""
        frame, sizes = self.frame, self.sizes
        rounding = _rounding(frame, sizes)
        coarse = _log_field(frame, contour_sizes(frame, self.first_nepers), lambda s: report(s / 2))
        done = 0.5
        while True:
            fine = _log_field(frame, sizes, partial(_report_from, report, done))
            done = 1.0
            change = float(abs(np.expm1(coarse - fine))) if (coarse - fine).real < 1 else inf
            estimate = Estimate(fine, 2 * change + rounding)
            if estimate.error_db <= self.tolerance_db or change < _SETTLED_SHARE * rounding:
                return estimate
            coarse, sizes = fine, contour_sizes(frame, sizes.nepers + _STEP_NEPERS)
            if sizes.nepers > _MAX_NEPERS or not _affordable(sizes, _OVERRUN * self.max_work):
                return estimate


def _report_from(report: Callable[[float], None], start: float, share: float) -> None:
    report(start + share * (1 - start))


def _affordable(sizes: Sizes, max_work: float) -> bool:
    work, length = cost(sizes)
    return work <= max_work and length <= _MAX_ARRAY_LENGTH


def _refusal(sizes: Sizes) -> str:
    if sizes.real_nodes.max() >= RAY_ENTRIES * sizes.ray_nodes.max():
        cause = (
            f"point {sizes.real_nodes.argmax() + 1} lies too many Fresnel zones below the line "
            "of sight. Check the units, drop points deep in valleys, or lower the frequency"
        )
    else:
        cause = (
            f"point {sizes.ray_nodes.argmax() + 1} is too close to a neighbour for the path's "
            "length. Merge the two, or check the units"
        )
    return f"the work needed is past the general solver's limit: {cause}"


def _rounding(frame: Frame, sizes: Sizes) -> float:
    """Relative error that both passes share: mostly that of large phases."""
    depths_m = frame.depths_m.copy()
    # A screen's wave is weaker than the rest by the square root of its phase.
    widths_m = np.sqrt(np.minimum(frame.spreads_m2[:-1], frame.spreads_m2[1:]))
    depths_m[1:-1] = np.where(sizes.screens, np.sqrt(depths_m[1:-1] * widths_m), depths_m[1:-1])
    deepest_m = np.maximum(depths_m[:-1], depths_m[1:])
    phase_rad = frame.phase_rad + (deepest_m**2 / frame.spreads_m2).max()
    steepness_per_m = frame.bends_per_m.sum() + (deepest_m / frame.spreads_m2).max()
    roundings = _ROUNDINGS_PER_RAD * phase_rad + _ROUNDINGS_PER_SPAN * frame.spreads_m2.size
    return float(np.finfo(float).eps * roundings + frame.height_rounding_m * steepness_per_m)


def _log_field(frame: Frame, sizes: Sizes, report: Callable[[float], None]) -> complex:
    """One pass. The logarithm keeps losses past 6000 dB, where the field itself underflows."""
    spreads_m2, depths_m = frame.spreads_m2.tolist(), frame.depths_m.tolist()
    reflections, last = frame.reflections.tolist(), len(spreads_m2)
    stops = [0, *(np.flatnonzero(~sizes.screens) + 1).tolist(), last]

    start, log_scale = antenna_contour(depths_m[0]), log(2 * pi * frame.reach_m2[-1]) / 2
    field: Field = (np.ones(1, complex), [])
    for m, n in pairwise(stops):
        end = edge_contour(sizes, n - 1, depths_m[n]) if n < last else antenna_contour(depths_m[n])
        if n == m + 1:
            on_ray, on_stretches = Span(0.5 / spreads_m2[m], reflections[m], start, end).carry(
                field
            )
        else:
            chirps = (0.5 / spreads_m2[m], 0.5 / spreads_m2[m + 1])
            screen = edge_contour(sizes, m, depths_m[m + 1])
            on_ray, on_stretches = screened(chirps, start, screen, end, field)
        on_ray *= end.ray_weights_m
        if frame.bends_per_m[n]:
            on_ray *= np.exp(-1j * RAY * frame.bends_per_m[n] * end.ray_m)
        size = np.abs(on_ray).max()
        on_ray /= size
        for stretch, values in zip(end.stretches, on_stretches, strict=True):
            values *= stretch.weights_m / size
        log_scale += np.log(size) - log(2 * pi * sum(spreads_m2[m:n])) / 2
        start, field = end, (on_ray, on_stretches)
        report(n / last)
    turn = np.exp(1j * ((len(stops) - 2) % 8) * pi / 4) * np.exp(-1j * frame.phase_rad)
    return complex(np.log(field[0][0] * turn) + log_scale)
