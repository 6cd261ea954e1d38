"""The values and the error estimates of generated solvers, in both targets."""

from functools import partial

import numpy as np
import pytest
from cases import (
    EDGE_CASES,
    NTIA_CASES,
    UNEQUAL_LOSS_DB,
    UNEQUAL_PATH,
    error_db,
    gentle_path,
    ignoring,
    in_line,
    path_with,
    solve_with,
)
from scipy.special import erfc

import mbked
from mbked import reference
from mbked._core.spec import shipped_specs, solver_spec
from mbked._edges.paper import DISTANCES_M, paper_heights_m


@pytest.fixture(params=["numpy", "c"])
def solver(request):
    if request.param == "c":
        request.getfixturevalue("compiler")
    return lambda *spec, **options: partial(
        solve_with, request.param, solver_spec(*spec, **options)
    )


@pytest.mark.parametrize("spec", shipped_specs(), ids=lambda spec: spec.name)
def test_shipped_solvers_agree_with_the_recursion(solver, spec):
    path = gentle_path(spec.edges, seed=spec.edges)
    bridged = any(spec.reflections)
    result = solver(spec.edges, bridged)(*path)
    assert (
        error_db(result.field, reference.recursion(*path, bridged, 250)) <= result.error_db < 1e-3
    )


@pytest.mark.parametrize("edges", range(2, 11))
def test_edges_in_line(solver, edges):
    for bridges, expected in [(False, 1 / (edges + 1)), (True, np.arcsin(1 / edges) / np.pi)]:
        result = solver(edges, bridges)(*in_line(edges))
        assert error_db(result.field, expected) <= result.error_db < 0.001


@pytest.mark.parametrize("edges", [2, 5, 10])
def test_in_line_with_reflection_plus_one(solver, edges):
    result = solver(edges, reflection=1)(*in_line(edges))
    assert error_db(result.field, 0.5) <= result.error_db < 0.001


def test_one_edge(solver):
    b = np.concatenate([np.linspace(-30, 30, 601), [-1000, -100, 1e-8, 100, 1000]])
    result = solver(1)(*path_with(b[:, None], np.tile([700, 4000], (b.size, 1))))
    assert np.all(error_db(result.field, erfc(b * np.exp(0.25j * np.pi)) / 2) <= result.error_db)
    assert result.error_db.max() < 1e-6


def test_published_values(solver):
    for path, expected_db in NTIA_CASES:
        assert solver(2, False)(*path).loss_db == pytest.approx(expected_db, abs=0.001)
    assert solver(3)(*UNEQUAL_PATH).loss_db == pytest.approx(UNEQUAL_LOSS_DB, abs=0.001)


def test_reversal_tilt_and_a_point_on_a_bridge(solver):
    d, h, f = gentle_path(4)
    expected = solver(4)(d, h, f).field
    assert error_db(solver(4)(-d[::-1], h[::-1], f).field, expected) < 1e-9
    assert error_db(solver(4)(d, h + 300 - 0.02 * d, f).field, expected) < 1e-9
    more = np.insert(d, 3, d[2:4].mean()), np.insert(h, 3, h[2:4].mean())
    assert error_db(solver(5)(*more, f).field, expected) < 0.001


def test_paper_sweep(solver):
    grid_m = np.linspace(-100, 300, 100)
    heights_m = paper_heights_m(grid_m[:, None], grid_m)
    result = solver(5)(DISTANCES_M, heights_m, 100e6)
    assert result.error_db.max() < 0.001
    for at in [(0, 0), (0, 99), (99, 99), (50, 49), (20, 70)]:
        expected = reference.recursion(DISTANCES_M, heights_m[at], 100e6, order=220)
        assert error_db(result.field[at], expected) <= result.error_db[at]


def test_quadrature_cases_are_right_or_flagged(solver):
    answered = 0
    for case in EDGE_CASES:
        edges = len(case["reflection"]) + 1
        if edges <= 10 and set(case["reflection"]) in ({0}, {-1}):
            result = solver(edges, reflection=case["reflection"])(*case["path"])
            assert (
                result.error_db > 0.1
                or error_db(result.field, case["field"]) < result.error_db + 1e-7
            )
            answered += result.error_db < 0.001
    assert answered >= 45


@pytest.mark.parametrize(
    ("b", "spans_m", "options"),
    [
        ([-1e5, 1, 1], [1e3] * 4, {}),  # the table overflows upward
        ([1, 1e6, 1], [1e3] * 4, {}),  # and downward
        ([0, 0, 0], [1e4, 1e4, 0.1, 1e4], {}),  # small terms that hardly fall
        ([1, 1, 1], [1e3] * 4, {"order": 1}),  # too few terms to judge by
    ],
)
def test_known_traps_are_flagged(solver, b, spans_m, options):
    assert solver(3, **options)(*path_with(b, spans_m)).error_db > 0.001


@pytest.mark.parametrize(
    ("b", "spans_m"),
    [
        ([-62.62, 5.16, 65.77], [473, 4155, 815, 1427]),  # the chain's weights underflow
        ([-4, -4, 1], [1e3] * 4),  # its terms cancel
    ],
)
def test_the_chains_traps_are_answered_by_rays(solver, b, spans_m):
    path = path_with(b, spans_m)
    result = solver(3, order=150)(*path)
    with ignoring(mbked.ModelWarning):
        expected = mbked.solve(*path, method="general", tolerance_db=1e-7).field
    assert error_db(result.field, expected) <= result.error_db < 0.001
