"""The sum over rays, in both targets: real ridges, ties, and the switch from the chain."""

import json

import numpy as np
import pytest
from cases import ROOT, error_db, exact_moments, gentle_path, path_with, solve_with
from hypothesis import given, settings
from hypothesis import strategies as st

import mbked
from mbked._core.spec import solver_spec
from mbked._edges.paper import DISTANCES_M, paper_heights_m
from mbked._edges.solvers import numpy_solver
from mbked.generated import bridged_n5

pytestmark = pytest.mark.filterwarnings("ignore::mbked.ModelWarning")
RIDGES = json.loads((ROOT / "tests/data/ridges.json").read_text())
MIXED = solver_spec(7, reflection=[-0.6 + 0.3j, 0, -1, 1, -1, 0], order=42)


@pytest.fixture(scope="module", params=["numpy", "c"])
def target(request):
    if request.param == "c":
        request.getfixturevalue("compiler")
    return request.param


def ridges(edges):
    return (
        np.array([path[key] for path in RIDGES if len(path[key]) == edges + 2])
        for key in ("distances_m", "heights_m")
    )


def general(spec, *path):
    return mbked.solve(*path, True, spec.reflections, 1e-6, "general").field


def by_rays(spec, d, h, frequency_hz):
    d, h = np.broadcast_arrays(np.atleast_2d(d), np.atleast_2d(h))
    with np.errstate(all="ignore"):
        return numpy_solver(spec)._solve_rays(d, h, np.full(len(d), frequency_hz))


@pytest.mark.parametrize("bridges", [False, True])
@pytest.mark.parametrize("edges", [5, 10])
def test_real_ridges(target, edges, bridges):
    spec, (d, h) = solver_spec(edges, bridges), ridges(edges)
    for start, frequency_hz in enumerate((160e6, 900e6, 5.8e9)):
        result = solve_with(target, spec, d, h, frequency_hz)
        assert np.mean(result.error_db <= 0.001) >= 0.99
        some = slice(start, None, 40)
        true_db = error_db(result.field[some], general(spec, d[some], h[some], frequency_hz))
        assert np.all(true_db <= result.error_db[some] + 1e-6)


def test_any_reflections(target):
    d, h = (values[:12, :9] for values in ridges(10))
    result = solve_with(target, MIXED, d, h, 3e8)
    assert np.all(error_db(result.field, general(MIXED, d, h, 3e8)) <= result.error_db + 1e-6)
    assert result.error_db.max() < 0.001


@settings(max_examples=60)
@given(
    points=st.lists(st.tuples(st.integers(1, 3), st.integers(0, 3)), min_size=5, max_size=8),
    bridges=st.booleans(),
    tilt=st.sampled_from([0, 0.01, -1 / 30]),
    nudge_m=st.sampled_from([0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3]),
    seed=st.integers(0, 99),
)
def test_collinear_tops_both_ways(target, points, bridges, tilt, nudge_m, seed):
    steps, levels = np.array(points).T
    d, spec = 2000.0 * steps.cumsum(), solver_spec(len(points) - 2, bridges)
    h = 60.0 * levels + tilt * d + nudge_m * np.random.default_rng(seed).normal(size=d.size)
    expected = general(spec, d, h, 9e8)
    for path in ((d, h), (-d[::-1], h[::-1])):
        result = solve_with(target, spec, *path, 9e8)
        assert error_db(result.field, expected) <= result.error_db + 1e-6 < 0.001


@pytest.mark.parametrize("bridges", [False, True])
def test_rays_agree_with_the_chain_on_the_papers_tied_sweep(bridges):
    grid_m, spec = np.linspace(-100, 300, 21), solver_spec(5, bridges)
    h = paper_heights_m(grid_m[:, None], grid_m).reshape(-1, 7)
    with np.errstate(all="ignore"):
        chain, _, chain_db = numpy_solver(spec)._solve_rows(DISTANCES_M + 0 * h, h, 1e8)
    rays, _, rays_db = by_rays(spec, DISTANCES_M, h, 1e8)
    assert rays_db.max() < 0.001
    assert np.all(error_db(rays, chain) <= rays_db + chain_db)


@given(edge=st.integers(1, 5), bridges=st.booleans(), seed=st.integers(0, 9))
@settings(max_examples=12)
def test_no_step_where_the_chain_gives_way_to_the_rays(target, edge, bridges, seed):
    spec, (d, h, f) = solver_spec(5, bridges), gentle_path(5, seed)

    def sunk(depth_m):
        return h - depth_m * (np.arange(7) == edge)

    shallow_m, deep_m = 0.0, 500.0
    for _ in range(45):
        middle_m = (shallow_m + deep_m) / 2
        suits = numpy_solver(spec)._suits_chain(d, sunk(middle_m), f)
        shallow_m, deep_m = (middle_m, deep_m) if suits else (shallow_m, middle_m)
    assert 0 < shallow_m < deep_m < 500
    result = solve_with(target, spec, d, [sunk(shallow_m - 1e-9), sunk(deep_m + 1e-9)], f)
    assert error_db(*result.field) <= result.error_db.sum() + 1e-8
    assert result.error_db.max() < 0.001


def test_too_many_rays_are_flagged_and_redone(target):
    d = np.arange(26) * 300.0 + np.sqrt(np.arange(26))
    h = (d - d.mean()) ** 2 / 5e4
    assert solve_with(target, solver_spec(24, order=7), d, h, 3e8).error_db > 0.001
    assert mbked.solve(d, h, 3e8).error_db < 0.001


def test_close_edges_are_flagged(target):
    path = path_with([-9, 0, 0], [5e3, 5e3, 0.1, 5e3])
    assert solve_with(target, solver_spec(3), *path).error_db > 0.001


@pytest.mark.parametrize("count", [1, 2, 3, 5, 9, 30, 255])
def test_the_rays_table_against_mpmath(count):
    limit = np.sqrt(25 / max(count - 1, 1))
    b = np.array([-1e-4, 0, 0.3, 0.999 * limit, 1.001 * limit, 2 * limit, 8, 50, 3000])
    expected = np.array([exact_moments(value, max(count, 2))[:count] for value in b]).T
    errors = abs(bridged_n5._ray_moments(b, count) - expected)
    # The highest moments only meet terms that are already near the tolerance.
    slack = np.where(np.arange(count) < max(count // 2, 3), 1, 1000)[:, None]
    assert np.all(errors <= bridged_n5.RAY_TABLE_ERROR * slack * abs(expected) + 1e-300)
