"""Find the NumPy solver for a spec: shipped, or generated on first use."""

import sys
from functools import cache, lru_cache
from importlib import import_module
from itertools import count
from types import ModuleType

import numpy as np

from mbked._core.inputs import Paths
from mbked._core.results import Answers
from mbked._core.spec import SolverSpec, shipped_specs

_serials = count()


@cache
def _shipped() -> frozenset[SolverSpec]:
    return frozenset(shipped_specs())


def is_shipped(spec: SolverSpec) -> bool:
    return spec in _shipped()


@lru_cache(maxsize=256)
def numpy_solver(spec: SolverSpec) -> ModuleType:
    if is_shipped(spec):
        return import_module(f"mbked.generated.{spec.name}")
    from mbked.derive.compiler import generate  # SymPy is slow to import

    module = ModuleType(f"_mbked_{spec.name}_{next(_serials)}")
    sys.modules[module.__name__] = module  # dataclasses look their module up while it loads
    try:
        exec(compile(generate(spec), f"<{spec.command}>", "exec"), module.__dict__)
    finally:
        del sys.modules[module.__name__]
    return module


def solve_with_numpy(spec: SolverSpec, paths: Paths, answers: Answers) -> None:
    """The module's own `solve` would check the input again, and warn of paths yet to be redone."""
    solver = numpy_solver(spec)
    if paths.count == 1:
        distances_m, heights_m, frequency_hz = paths.one(0)
        answers.store(0, *solver._solve_one(distances_m, heights_m, np.float64(frequency_hz)))
    else:
        outputs = [values.reshape(paths.shape) for values in answers]
        solver._solve_in_chunks(paths.distances_m, paths.heights_m, paths.frequency_hz, *outputs)


def solve_with_chain(spec: SolverSpec, paths: Paths, answers: Answers) -> None:
    """Path by path, and without the rays."""
    for index in range(paths.count):
        distances_m, heights_m, frequency_hz = paths.one(index)
        answer = numpy_solver(spec)._solve_rows(distances_m, heights_m, np.float64(frequency_hz))
        answers.store(index, *answer)
