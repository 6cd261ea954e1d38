"""Get a spec's C function: from this process, from the cache, or by building it."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from ctypes import CDLL, c_size_t, c_void_p
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

from mbked._core.spec import SolverSpec
from mbked._edges.native import cache
from mbked._edges.native.compiler import CompilerError, compile_library, find_compiler

Kernel = Callable[..., int]
_Key = tuple[SolverSpec, str | None, str | None]

_MAX_REMEMBERED = 1024
_known: dict[_Key, Kernel | None] = {}  # None: looked for, and not in the cache
_failures: dict[_Key, str] = {}  # so that a broken compiler is not tried for every batch
_building = Lock()


def load_kernel(spec: SolverSpec, build: bool) -> Kernel | None:
    """Without `build`, None if it is not at hand. With it, CompilerError if it cannot be had."""
    key = (spec, os.environ.get("CC"), os.environ.get("PATH"))
    if len(_known) > _MAX_REMEMBERED:
        _known.clear()
    if build and not _known.get(key):
        with _building:
            _known[key] = _cached(spec) or _built(spec, key)
    elif key not in _known:
        _known[key] = None
        with suppress(CompilerError):
            _known[key] = _cached(spec)
    return _known[key]


def _cached(spec: SolverSpec) -> Kernel | None:
    return _open(spec, cache.sound_libraries(cache.cache_key(spec, find_compiler())))


def _built(spec: SolverSpec, key: _Key) -> Kernel:
    if key in _failures:
        raise CompilerError(_failures[key])
    from mbked.derive.compiler import generate  # SymPy is slow to import

    compiler = find_compiler()
    try:
        with TemporaryDirectory(prefix="mbked-", ignore_cleanup_errors=True) as folder:
            library = compile_library(compiler, generate(spec, "c"), Path(folder))
            stored = cache.store(cache.cache_key(spec, compiler), library)
            if kernel := _open(spec, filter(None, [stored, library])):
                return kernel
        cause = f"what {compiler[0]} built cannot be loaded"
    except CompilerError as error:
        cause = error.args[0]
    except OSError as error:
        cause = f"there is nowhere to build: {error}"
    _failures[key] = cause
    raise CompilerError(cause)


def _open(spec: SolverSpec, libraries: Iterable[Path]) -> Kernel | None:
    for library in libraries:
        with suppress(OSError, AttributeError):
            function = CDLL(str(library))[f"mbked_{spec.name}"]
            function.argtypes = (c_size_t,) + (c_void_p, c_size_t) * 3 + (c_void_p,) * 4
            function.restype = c_size_t
            return function
    return None
