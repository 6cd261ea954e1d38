"""The generated radial solver: in C where that can be built, and else in NumPy."""

from contextlib import suppress
from math import inf
from typing import Protocol, cast

from mbked._core.geometry import Array
from mbked._core.spec import RadialSpec
from mbked._edges.native.compiler import CompilerError
from mbked._edges.native.kernels import load_library
from mbked._edges.native.radial import NativeRadial, native_radial
from mbked.generated import radial

_QUICKER = "A C compiler would make it several times as quick: pip install 'mbked[compiler]'"


class Solver(Protocol):
    """See generated/radial.py."""

    def trace(
        self,
        tops: Array,
        rows: Array,
        distances: Array,
        heights: Array,
        pruned: bool,
        clear_rad: float = inf,
    ) -> radial.Traced: ...

    def horizon_slopes(
        self, tops: Array, rows: Array, distances: Array, heights: Array
    ) -> Array: ...


def solver() -> Solver:
    with suppress(CompilerError):
        if library := load_library(RadialSpec(), build=True):
            return native_radial(library)
    return cast(Solver, radial)


def is_compiled() -> bool:
    return isinstance(solver(), NativeRadial)


def with_advice(remedy: str) -> str:
    """What would shorten a long run, with the quick path if that is missing."""
    return remedy if is_compiled() else f"{remedy}. {_QUICKER}"
