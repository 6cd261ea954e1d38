"""The paper's numerical study: its path, its two cases, its timings and its integral counts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import comb
from timeit import repeat

import numpy as np
from numpy.typing import ArrayLike

from mbked import reference
from mbked._core.geometry import Array
from mbked.generated import bridged_n5, knife_n5

DISTANCES_M = np.arange(7) * 10_000.0
FREQUENCY_HZ = 100e6
CASES = ("$h_2$ = -100 m, $h_4$ varies", "$h_2$ and $h_4$ vary together")
TIMED_ORDER = 30  # 0.001 dB takes order 100, where the series needs seconds for each path
_TURNS = 2
SERIES, LITERAL = "Series (12)", "Theorem 1, literal"


@dataclass(frozen=True)
class Curve:
    case: int
    label: str
    heights_m: Array
    values: Array


def paper_heights_m(h2_m: ArrayLike, h4_m: ArrayLike) -> Array:
    heights_m = np.full((*np.broadcast(h2_m, h4_m).shape, 7), 100.0)
    heights_m[..., 2], heights_m[..., 4] = h2_m, h4_m
    return heights_m


def _case_paths(case: int, count: int) -> tuple[Array, Array]:
    varied_m = np.linspace(-100, 300, count)
    return varied_m, paper_heights_m(varied_m if case else -100, varied_m)


def loss_curves() -> tuple[list[Curve], list[Curve]]:
    """Figure 2, in dB: from the generated solvers, and at a few heights from Theorem 1."""
    lines, checks = [], []
    for case in range(len(CASES)):
        for label, solver in (("With bridges", bridged_n5), ("Without bridges", knife_n5)):
            varied_m, paths_m = _case_paths(case, 201)
            loss_db = solver.solve(DISTANCES_M, paths_m, FREQUENCY_HZ).loss_db
            lines.append(Curve(case, label, varied_m, loss_db))
            varied_m, paths_m = _case_paths(case, 11)
            bridges = solver is bridged_n5
            fields = [reference.recursion(DISTANCES_M, h, FREQUENCY_HZ, bridges) for h in paths_m]
            checks.append(Curve(case, label, varied_m, -20 * np.log10(np.abs(fields))))
    return lines, checks


def timing_curves(report: Callable[[float], None]) -> list[Curve]:
    """Figure 3, in seconds for one path."""
    methods: dict[str, Callable[..., object]] = {
        SERIES: partial(reference.series, order=TIMED_ORDER),
        LITERAL: partial(reference.recursion, order=TIMED_ORDER, tabulated=False),
        "Recursive Vogler, literal": partial(reference.vogler, order=TIMED_ORDER, tabulated=False),
        "Theorem 1, tabulated": partial(reference.recursion, order=TIMED_ORDER),
        "Generated solver": bridged_n5.solve,
    }
    curves: list[Curve] = []
    for case in range(len(CASES)):
        varied_m, paths_m = _case_paths(case, 7)
        seconds = np.full((len(methods), len(paths_m)), np.inf)
        # The methods take turns, so a busy moment on the machine does not favour one.
        for turn, at in product(range(_TURNS), range(len(paths_m))):
            for row, method in zip(seconds, methods.values(), strict=True):
                call = partial(method, DISTANCES_M, paths_m[at], FREQUENCY_HZ)
                row[at] = min(row[at], *repeat(call, number=1, repeat=2))
            report((case + (turn + (at + 1) / len(paths_m)) / _TURNS) / len(CASES))
        curves += [Curve(case, label, varied_m, seconds[n]) for n, label in enumerate(methods)]
    return curves


def median_seconds(curves: list[Curve]) -> dict[str, float]:
    return {
        label: float(np.median([curve.values for curve in curves if curve.label == label]))
        for label in dict.fromkeys(curve.label for curve in curves)
    }


def integral_counts(edges: int, order: int) -> tuple[int, int, int, int]:
    """Counted and by section 3.3's formula: for the series, then for the literal recursion."""
    path = (np.arange(edges + 2) * 10_000.0, np.zeros(edges + 2), FREQUENCY_HZ)
    by_series, by_recursion = reference.IntegralCounter(), reference.IntegralCounter()
    reference.series(*path, order=order, counter=by_series)
    reference.recursion(*path, order=order, tabulated=False, counter=by_recursion)
    terms = comb(order + edges - 1, edges - 1)
    recursive = 3 * terms + sum(comb(order + n, n) for n in range(2, edges - 1))
    return by_series.integrals, edges * terms, by_recursion.integrals, recursive
