"""The paper's algorithms, written plainly, as checks on the fast solvers.

Each takes one path with any N from 1 and returns the complex field, summed to total degree
`order`. None estimates its error. `digits` runs it in mpmath and returns an mpc, and `counter`
counts the repeated erfc integrals that it uses. Equation numbers are the paper's.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import comb, log10
from typing import Any

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from mbked._core.inputs import check_one_path, integer_within, span_reflections
from mbked.reference._problem import IntegralCounter, Problem, SpanFactor, set_up
from mbked.reference._sums import literal_sum, series_sum, tabulated_sum

__all__ = ["IntegralCounter", "recursion", "series", "vogler"]

_MAX_STEPS = 5e8  # steps of plain Python arithmetic: a few minutes
_MPMATH_STEPS = 30  # what one operation in mpmath costs, in such steps
_MAX_LITERAL_EDGES = 200  # Python's stack
_MAX_ORDER = 10**9


def series(
    distances_m: ArrayLike,
    heights_m: ArrayLike,
    frequency_hz: float,
    bridges: ArrayLike = True,
    order: int = 20,
    *,
    reflection: ArrayLike = -1,
    spans: Sequence[tuple[int, int]] | None = None,
    negated: Sequence[int] = (),
    digits: int | None = None,
    counter: IntegralCounter | None = None,
) -> Any:
    """Whitteker's series (12), term by term.

    `spans` replaces `bridges` with one (lambda, mu) for each inner span: (1, 1) is a bridge,
    (1, 0) is open and (0, 1) keeps the reflection alone. Babinet's principle needs the last,
    with `negated`: the edges, numbered from 1, whose beta changes sign.
    """
    path = check_one_path(distances_m, heights_m, frequency_hz)
    edges = path[0].size - 2
    if spans is None:
        factors = _factors(edges, bridges, reflection)
    elif len(spans) != edges - 1 or not set(map(tuple, spans)) <= {(1, 1), (1, 0), (0, 1)}:
        raise ValueError(f"spans must be {edges - 1} pairs, each (1, 1), (1, 0) or (0, 1)")
    else:
        reflected = span_reflections(edges, [mu for _, mu in spans], reflection)
        factors = [(direct, g) for (direct, _), g in zip(spans, reflected, strict=True)]
    flipped = [integer_within("negated", edge, 1, edges) for edge in negated]
    return _run(series_sum, path, factors, order, digits, counter, flipped)


def recursion(
    distances_m: ArrayLike,
    heights_m: ArrayLike,
    frequency_hz: float,
    bridges: ArrayLike = True,
    order: int = 100,
    *,
    reflection: ArrayLike = -1,
    tabulated: bool = True,
    digits: int | None = None,
    counter: IntegralCounter | None = None,
) -> Any:
    """Theorem 1, equations (20) to (22): with each C(n, j, k) stored, or else literally."""
    path = check_one_path(distances_m, heights_m, frequency_hz)
    edges = path[0].size - 2
    if not tabulated and edges > _MAX_LITERAL_EDGES:
        raise ValueError(f"the literal recursion takes N up to {_MAX_LITERAL_EDGES}, not {edges}")
    method = tabulated_sum if tabulated else literal_sum
    return _run(method, path, _factors(edges, bridges, reflection), order, digits, counter, [])


def vogler(
    distances_m: ArrayLike,
    heights_m: ArrayLike,
    frequency_hz: float,
    order: int = 100,
    *,
    tabulated: bool = True,
    digits: int | None = None,
    counter: IntegralCounter | None = None,
) -> Any:
    """The recursive Vogler algorithm: Theorem 1 with no bridges."""
    unbridged = partial(recursion, distances_m, heights_m, frequency_hz, False, order)
    return unbridged(tabulated=tabulated, digits=digits, counter=counter)


def _factors(edges: int, bridges: ArrayLike, reflection: ArrayLike) -> list[SpanFactor]:
    return [(1, g) for g in span_reflections(edges, bridges, reflection)]


def _require_affordable(tabulated: bool, edges: int, order: int, digits: int | None) -> None:
    slowdown = _MPMATH_STEPS * max(1, digits // 50) if digits else 1
    if tabulated:
        terms = edges * comb(order + 3, 3)
        steps = terms * slowdown if digits else terms // 5
    else:
        terms = comb(order + edges - 1, edges - 1)
        steps = terms * edges * slowdown
    # The integrals need more working digits as the order grows.
    steps += edges * order * (order + 1000)
    if steps > _MAX_STEPS:
        count = f"{terms:,}" if terms < 10**18 else f"about 1e{log10(terms):.0f}"
        raise ValueError(
            f"order {order} with N = {edges} needs {count} terms and would run too long: "
            "lower the order, or use mbked.solve"
        )


def _run(
    method: Callable[[Problem], Any],
    path: tuple[Any, Any, float],
    factors: list[SpanFactor],
    order: int,
    digits: int | None,
    counter: IntegralCounter | None,
    negated: list[int],
) -> Any:
    edges = path[0].size - 2
    order = integer_within("order", order, 0, _MAX_ORDER)
    digits = None if digits is None else integer_within("digits", digits, 15, 1000)
    if edges == 0:
        return mpmath.mpc(1) if digits else 1 + 0j
    order = order if edges > 1 else 0
    _require_affordable(method is tabulated_sum, edges, order, digits)
    with mpmath.workdps(digits or 25), np.errstate(all="ignore"):
        problem = set_up(*path, factors, negated, order, mpmath.mpc if digits else complex)
        field = problem.prefactor * (method(problem) if edges > 1 else problem.integral(1, 0))
    if counter is not None:
        counter.integrals += problem.counter.integrals
    if not mpmath.isfinite(field):
        raise ValueError(f"the terms overflow a double at order {order}: set digits")
    return field if digits else complex(field)
