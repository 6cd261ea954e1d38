"""What is particular to the NumPy target: its table, its shape and its interface."""

import ast
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest
from cases import close_edges, error_db, exact_moments, gentle_path

from mbked._core.spec import MAX_ORDER, shipped_specs, solver_spec
from mbked._edges.solvers import numpy_solver
from mbked.derive.compiler import generate
from mbked.generated import bridged_n5, knife_n2

SIZES = [0, 1e-9, 0.01, 0.1, 0.4, 1, 2.5, 6, 15, 40, 200, 1000]


def test_the_oracle_is_the_integral():
    beta = -0.4 * mpmath.expjpi(0.25)
    integral = mpmath.quad(lambda u: u**9 * mpmath.exp(-u * (u + 2 * beta)), [0, 2, 4, 12])
    assert exact_moments(-0.4, 10)[9] == pytest.approx(
        complex(integral) / np.sqrt(np.pi), rel=1e-12
    )


@pytest.mark.parametrize("b", [sign * size for size in SIZES for sign in (1, -1)])
def test_table_against_mpmath_at_every_order(b):
    exact = exact_moments(b, 2 * MAX_ORDER + 2)
    extremes = [solver_spec(3, False, order=order) for order in (5, MAX_ORDER)]
    for spec in [spec for spec in shipped_specs() if spec.edges > 1] + extremes:
        solver = numpy_solver(spec)
        with np.errstate(all="ignore"):
            table = solver._moment_table(np.full(solver.PARITIES.size, float(b)))
        for parity, ladder in zip(solver.PARITIES, table, strict=True):
            expected = exact[parity::2][: ladder.size]
            if np.all((abs(expected) > 1e-290) & (abs(expected) < 1e300)):
                # Rounding b^2 alone moves the phase of exp(beta^2) by the second term.
                np.testing.assert_allclose(ladder, expected, rtol=2e-12 + 1e-15 * b**2)
            else:
                overflowed = not np.isfinite(ladder).all()
                assert overflowed or np.allclose(ladder, expected, 2e-12 + 1e-15 * b**2, atol=0)


def test_solver_is_straight_line():
    functions = {
        node.name: node
        for node in ast.parse(generate(solver_spec(6, [1, 0, 0, 1, 1]))).body
        if isinstance(node, ast.FunctionDef)
    }
    branching = (ast.For, ast.While, ast.If, ast.IfExp, ast.comprehension)
    assert not any(isinstance(node, branching) for node in ast.walk(functions["_solve_rows"]))


def test_size_grows_linearly_and_lines_stay_short():
    sources = [generate(solver_spec(edges, order=31)) for edges in (16, 32, 64)]
    small, medium, large = map(len, sources)
    assert large - medium == pytest.approx(2 * (medium - small), rel=0.1)
    assert max(map(len, sources[-1].splitlines())) <= 100


def test_file_needs_numpy_and_scipy_alone(tmp_path):
    (tmp_path / "solver.py").write_bytes(Path(knife_n2.__file__).read_bytes())
    script = (
        "import sys; sys.modules.update(mbked=None, sympy=None, jinja2=None, mpmath=None)\n"
        "import solver; print(solver.solve([0, 1, 2, 3], [0, 0, 0, 0], 1e9).field.real)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert float(output) == pytest.approx(1 / 3)


def test_importing_mbked_is_light():
    heavy = {"sympy", "jinja2", "matplotlib", "pyproj", "rasterio", "dask"}
    script = f"import sys; from mbked import *; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_batch_broadcasts_across_chunks():
    distances_m, heights_m, _ = gentle_path(5)
    heights_m = heights_m * np.linspace(1, 2, 150)[:, None, None]
    frequencies_hz = np.array([2e8, 3e8, 9e8])
    batch = bridged_n5.solve(distances_m, heights_m, frequencies_hz)
    assert batch.field.shape == batch.loss_db.shape == batch.error_db.shape == (150, 3)
    for i, j in [(0, 0), (77, 1), (149, 2)]:
        alone = bridged_n5.solve(distances_m, heights_m[i, 0], frequencies_hz[j])
        assert np.ndim(alone.field) == 0
        assert error_db(batch.field[i, j], alone.field) < 1e-10
    assert bridged_n5.solve(distances_m, np.zeros((0, 7)), 1e8).field.shape == (0,)


def test_failure_warns():
    with pytest.warns(RuntimeWarning, match="missed 0.001 dB on 1 path"):
        assert bridged_n5.solve(*close_edges(5)).error_db > 0.001
