"""The front door and the general solver, against values from elsewhere."""

import numpy as np
import pytest
from cases import EDGE_CASES, close_edges, error_db, gentle_path, in_line, path_with
from scipy.special import erfc

import mbked
from mbked._edges import solvers

pytestmark = pytest.mark.filterwarnings("ignore::mbked.ModelWarning")


@pytest.mark.parametrize("method", ["auto", "general"])
@pytest.mark.parametrize("tolerance_db", [0.1, 0.001, 1e-8])
def test_quadrature_cases(method, tolerance_db):
    for case in EDGE_CASES:
        options = {"reflection": case["reflection"], "tolerance_db": tolerance_db, "method": method}
        result = mbked.solve(*case["path"], **options)
        assert result.error_db <= tolerance_db
        assert (
            error_db(result.field, case["field"]) <= result.error_db + 1e-7
        )  # the file's own error


@pytest.mark.parametrize("edges", [300, 1000])
def test_many_edges_in_line(edges):
    assert error_db(mbked.solve(*in_line(edges), bridges=False).field, 1 / (edges + 1)) < 0.001
    assert error_db(mbked.solve(*in_line(edges)).field, np.arcsin(1 / edges) / np.pi) < 0.001
    assert error_db(mbked.solve(*in_line(edges), reflection=1).field, 0.5) < 0.001


@pytest.mark.parametrize("b", [-300, -20, -1, 0, 2, 500])
def test_one_edge(b):
    result = mbked.solve(*path_with([b], [900, 5000]), method="general", tolerance_db=1e-7)
    assert error_db(result.field, erfc(b * np.exp(0.25j * np.pi)) / 2) < 1e-7


@pytest.mark.parametrize("gap_m", [1, 1e-3])
def test_close_edges_give_the_orthant_probability(gap_m):
    correlation = 5000 / (5000 + gap_m)
    result = mbked.solve([0, 5000, 5000 + gap_m, 10_000 + gap_m], [0] * 4, 1e9, bridges=False)
    assert error_db(result.field, 1 / 4 + np.arcsin(correlation) / (2 * np.pi)) < 0.001


def test_deep_bridged_valley_by_the_chirp_transform():
    """No reference reaches here, but points added on a bridge change every grid and no value."""
    d, h = np.array([0, 2e3, 3e3, 7e3, 8.2e3, 1e4]), np.array([0, 10, -250, -200, 20, 0])
    more = np.sort(np.append(d, [2.3e3, 5e3]))
    fields = [mbked.solve(x, np.interp(x, d, h), 1e10, tolerance_db=1e-6).field for x in (d, more)]
    assert error_db(*fields) < 2e-6


def test_loss_is_finite_where_the_field_underflows():
    """Deep in shadow only the power 1 counts on each span, and T_m = m! / (sqrt(pi) (2b)^(m+1))."""
    result = mbked.solve(*path_with([80.0] * 60, [1000.0] * 61, 3e10))
    end, inner = 1 / (np.sqrt(np.pi) * 160**2), 2 / (np.sqrt(np.pi) * 160**3)
    expected_db = -20 * np.log10([np.sqrt(61 / 2**60), 2.0**59, end, end, *[inner] * 58]).sum()
    assert result.field == 0
    assert result.loss_db == pytest.approx(expected_db, abs=0.001)


def test_batch_is_split_between_the_solvers():
    paths = gentle_path(5), close_edges(5)
    distances_m, heights_m, (f, _) = zip(*paths, strict=True)
    result = mbked.solve(distances_m, heights_m, np.full((10, 1), f))
    assert result.method.tolist() == [["generated", "general"]] * 10
    for column, path in enumerate(paths):
        alone = mbked.solve(*path)
        assert alone.method == result.method[0, column]
        assert error_db(result.field[:, column], alone.field).max() < 1e-9
    assert mbked.solve(distances_m[0], np.zeros((0, 7)), f).method.shape == (0,)


def test_generates_only_where_it_pays(monkeypatch):
    used, solver = [], solvers.numpy_solver
    monkeypatch.setattr(solvers, "numpy_solver", lambda spec: used.append(spec) or solver(spec))
    d, h, f = gentle_path(4)
    assert mbked.solve(d, h, f, bridges=[1, 0, 1]).method == "general"
    assert mbked.solve(d, h - [0, 0, 300, 300, 0, 0], f).method == "general"
    assert not used
    batch = mbked.solve(d, h, np.linspace(f, 2 * f, 3000), bridges=[1, 0, 1])
    assert (batch.method == "generated").all()


def test_unmet_tolerance_gives_the_best_value_and_one_warning():
    with pytest.warns(mbked.AccuracyWarning) as caught:
        result = mbked.solve(*in_line(4), bridges=False, tolerance_db=1e-16)
    assert len(caught) == 1
    assert error_db(result.field, 1 / 5) <= result.error_db < 1e-9
    with pytest.warns(mbked.AccuracyWarning):
        assert mbked.solve(*close_edges(2), method="generated").error_db > 0.001


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (in_line(1001), {}, "limit of 1000.*solve_profile"),
        (in_line(65), {"method": "generated"}, "limit of 64"),
        (([0, 100, 200, 300], [0, -1e4, -1e4, 0], 1e11), {}, "Fresnel zones"),
        (([0, 1e4, 1e4 + 1e-9, 2e4], [0] * 4, 1e9), {}, "too close"),
        (([0, 1, 2, 3], [[0] * 4, [0, -1e300, 1e300, 0]], 1e9), {}, r"path \[1\]"),
        (in_line(2), {"tolerance_db": 0}, "tolerance_db"),
        (in_line(2), {"method": "fast"}, "method"),
        (in_line(2), {"backend": "gpu"}, "backend"),
        (in_line(2), {"workers": 0}, "workers"),
    ],
)
def test_refusals(path, options, message):
    with pytest.raises(ValueError, match=message):
        mbked.solve(*path, **options)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (([0, 1e3, 2e3], [[0, 10, 0], [0, 130, 0], [0, 200, 0]], 1e9), "0.4 rad"),
        (([0, 1e3, 1006, 2e3], [0] * 4, 1e8), "2 wavelengths"),
        (([0, 1e3, 1006, 2e3], [0, 300, 300, 0], 1e8), "rad and a span"),
    ],
)
def test_model_limit_warns_once(path, message):
    with pytest.warns(mbked.ModelWarning, match=message) as caught:
        mbked.solve(*path)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_sharp_ground_under_a_straight_string_does_not_warn():
    assert mbked.solve([0, 1e3, 1.1e3, 1.2e3, 3e3], [0, -80, -20, -80, 0], 1e8).error_db < 0.001
