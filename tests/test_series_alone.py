"""mbked codegen N --no-rays: the paper's series, with nothing to fall back on."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cases import EDGE_CASES, error_db, gentle_path, path_with, solve_with

from mbked import reference
from mbked._core.spec import solver_spec
from mbked.derive.compiler import generate

SPECS = [
    solver_spec(1),
    solver_spec(2, False, order=2),
    solver_spec(3, False),
    solver_spec(5),
    solver_spec(5, reflection=[-0.6 + 0.3j, 0, -1, 1], order=42),
]


@pytest.fixture(params=["numpy", "c"])
def target(request):
    if request.param == "c":
        request.getfixturevalue("compiler")
    return request.param


def alone(target, spec, *path):
    return solve_with(target, replace(spec, rays=False), *path)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)
def test_against_the_recursion(target, spec):
    path = gentle_path(spec.edges)
    found = alone(target, spec, *path)
    expected = reference.recursion(*path, order=200, reflection=spec.reflections or -1)
    assert error_db(found.field, expected) <= found.error_db
    assert found.error_db < 1e-3 or spec.order == 2


def test_it_flags_what_it_cannot_sum(target):
    cases = [case for case in EDGE_CASES if case["reflection"] == [-1] * 4]
    paths = [np.array(values) for values in zip(*(case["path"] for case in cases), strict=True)]
    found = alone(target, solver_spec(5), *paths)
    assert np.all(error_db(found.field, [case["field"] for case in cases]) <= found.error_db + 1e-6)
    valley = path_with([2, -30, 2, -4000, 2], [1e3] * 6)
    assert alone(target, solver_spec(5), *valley).error_db > 1


@pytest.mark.parametrize("name", ["a.py", "a.c"])
def test_it_is_short(mbked_command, name):
    assert mbked_command("codegen", 5, "--no-rays", "-o", name).returncode == 0
    text = Path(name).read_text()
    assert len(text.splitlines()) < 400
    assert "hop" not in text


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)
def test_c_compiles_cleanly(spec, compiler, tmp_path):
    (tmp_path / "a.c").write_text(generate(replace(spec, rays=False), "c"))
    flags = "-std=c99 -pedantic -O1 -Wall -Wextra -Werror -c a.c"
    subprocess.run([*compiler, *flags.split()], cwd=tmp_path, check=True)
