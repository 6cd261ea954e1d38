"""The radial solver's C target, behind the same two functions as its NumPy one."""

from ctypes import CDLL, POINTER, Structure, byref, c_double, c_int, c_size_t, c_void_p
from functools import cache, lru_cache
from typing import Any
from weakref import finalize

import numpy as np

from mbked._core.geometry import Array
from mbked.generated.radial import Traced

_NO_MEMORY = 4


class _Batch(Structure):
    _fields_ = (
        *((name, c_size_t) for name in ("rows", "points", "targets", "own")),
        *((name, c_void_p) for name in ("tops", "row", "distances", "heights")),
    )

    @classmethod
    def of(cls, tops: Array, rows: Array, distances: Array, heights: Array) -> "_Batch":
        kinds = zip((tops, rows, distances, heights), (float, np.intc, float, float), strict=True)
        arrays = [np.ascontiguousarray(values, kind) for values, kind in kinds]
        batch = cls(*tops.shape, rows.size, heights.shape[1] - 1, *(a.ctypes.data for a in arrays))
        batch.arrays = arrays  # so that they live as long as it does
        return batch


class _Tables:
    def __init__(self, library: CDLL, spans: int, pruned: bool) -> None:
        self.address = library.mbked_radial_prepare(spans, pruned)
        if not self.address:
            raise MemoryError
        # At exit, another thread may still be using them.
        finalize(self, library.mbked_radial_release, self.address).atexit = False


_tables = lru_cache(maxsize=32)(_Tables)


class NativeRadial:
    """ctypes releases the interpreter's lock during each call."""

    def __init__(self, library: CDLL) -> None:
        self._library = library
        signatures: dict[str, tuple[Any, ...]] = {
            "rounded": (c_size_t, c_size_t),
            "prepare": (c_void_p, c_size_t, c_int),
            "release": (None, c_void_p),
            "trace": (c_int, c_void_p, POINTER(_Batch), c_double, *[c_void_p] * 5),
            "horizons": (c_int, POINTER(_Batch), c_void_p),
        }
        for name, (result, *arguments) in signatures.items():
            function = getattr(library, f"mbked_radial_{name}")
            function.restype, function.argtypes = result, arguments

    def trace(
        self,
        tops: Array,
        rows: Array,
        distances: Array,
        heights: Array,
        pruned: bool,
        clear_rad: float = np.inf,
    ) -> Traced:
        batch = _Batch.of(tops, rows, distances, heights)
        spans = self._library.mbked_radial_rounded(batch.points + batch.own - 1)
        tables = _tables(self._library, spans, pruned)
        by_target, by_row = np.empty((2, rows.size)), np.empty((2, len(tops)))
        found = Traced(np.empty(rows.size, complex), *by_target, *by_row)
        outputs = (values.ctypes.data for values in found)
        _check(self._library.mbked_radial_trace(tables.address, byref(batch), clear_rad, *outputs))
        return found

    def horizon_slopes(self, tops: Array, rows: Array, distances: Array, heights: Array) -> Array:
        batch, slopes = _Batch.of(tops, rows, distances, heights), np.empty(rows.size)
        _check(self._library.mbked_radial_horizons(byref(batch), slopes.ctypes.data))
        return slopes


native_radial = cache(NativeRadial)


def _check(code: int) -> None:
    if code == _NO_MEMORY:
        raise MemoryError
