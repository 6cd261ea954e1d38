"""Diffraction loss over 1 knife edge(s): knife_n1. Call `solve`.

Generated; do not edit. It needs NumPy and SciPy alone. To write it again:

    mbked codegen 1 --bridges none --order 47

The field is an integral over the height at each edge, of one Fresnel kernel for each span:

    sqrt(2)*sqrt(i)*sqrt(k)*(G*exp(-2*i*k*x*x'/r) + 1)*exp(-i*k*(r*slope - x +
    x')**2/(2*r))/(2*sqrt(pi)*sqrt(r))

Expanding the terms that join two edges leaves one moment T_m(beta) for each edge, the integral of
u^m exp(-u^2 - 2 beta u) / sqrt(pi) over u >= 0, with beta = b (sqrt(2)/2 + sqrt(2)*i/2).

Operations for one path:
       40 real operations for the geometry
        1 erfc values
        0 recurrence steps
        0 complex multiply-adds along the chain
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import erfcx

__all__ = ["EDGES", "ORDER", "TOLERANCE_DB", "Result", "solve"]

Array = NDArray[Any]

EDGES = 1
ORDER = 47  # highest power kept on each span of the chain
TOLERANCE_DB = 0.001


def _solve_rows(distances_m: Array, heights_m: Array, frequency_hz: Any) -> tuple[Any, Any, Any]:
    """The chain, for one path or one path a row. beta_n is b_n turned into the complex plane."""
    d0_m, d1_m, d2_m = distances_m.T
    h0_m, h1_m, h2_m = heights_m.T
    k = 2*np.pi*frequency_hz/SPEED_OF_LIGHT_M_S
    length_m = -d0_m + d2_m
    tilt = (-h0_m + h2_m)/length_m
    r1_m = -d0_m + d1_m
    slope1 = -tilt + (-h0_m + h1_m)/r1_m
    norm0 = length_m/r1_m
    phase0_rad = k*r1_m*slope1**2/2

    # Edge 1
    r2_m = -d1_m + d2_m
    slope2 = -tilt + (-h1_m + h2_m)/r2_m
    width1_m = np.sqrt(2*r1_m*r2_m/(k*(r1_m + r2_m)))
    b1 = k*width1_m*(slope1 - slope2)/2
    norm1 = k*norm0*width1_m**2/(2*r2_m)
    phase1_rad = k*r2_m*slope2**2/2 + phase0_rad

    b = b1
    beta = np.sqrt(2)*b*(1 + 1j)/2
    t0 = erfcx(beta)/2
    series, error = t0, 0

    size = abs(series)
    share = (
        np.fmin(1, PHASE_ERROR*(k*length_m*tilt**2/2 + abs(phase1_rad)) + TABLE_ERROR +
        UNDERFLOW**2/norm1 + (UNDERFLOW + error)/size)
    )
    field = np.sqrt(norm1)*series*np.exp(-1j*phase1_rad)
    strength = np.sqrt(norm1)*size
    loss_db = -20*np.log(strength)/np.log(10)
    error_db = -20*np.log(1 - share)/np.log(10)
    return field, loss_db, error_db


@dataclass(frozen=True)
class Result:
    """Scalars for one path; for a batch, arrays of the batch's shape."""

    field: Any  # complex, relative to free space
    loss_db: Any
    error_db: Any  # estimated numerical error, phase included; infinite where the series failed


def solve(distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike) -> Result:
    """Solve paths of 3 points on the last axis, antennas first and last.

    Leading axes and the frequency broadcast. Bad input raises ValueError, and an error_db
    above TOLERANCE_DB gives a RuntimeWarning.
    """
    distances, heights, frequency, shape = _checked(distances_m, heights_m, frequency_hz)
    if shape:
        result = Result(np.empty(shape, complex), np.empty(shape), np.empty(shape))
        outputs = result.field, result.loss_db, result.error_db
        _solve_in_chunks(distances, heights, frequency, *outputs)
    else:
        result = Result(*_solve_one(distances, heights, frequency[()]))
    failed = np.count_nonzero(result.error_db > TOLERANCE_DB)
    if failed:
        warnings.warn(
            f"the series missed {TOLERANCE_DB} dB on {failed} path(s): "
            "see error_db, or use mbked.solve, which handles any geometry",
            RuntimeWarning,
            stacklevel=2,
        )
    return result


@np.errstate(all="ignore")  # an overflow ends as an infinite error_db
def _solve_one(distances_m: Array, heights_m: Array, frequency_hz: Any) -> tuple[Any, ...]:
    return _solve_rows(distances_m, heights_m, frequency_hz)


@np.errstate(all="ignore")
def _solve_in_chunks(
    distances_m: Array, heights_m: Array, frequency_hz: Array,
    field: Array, loss_db: Array, error_db: Array,
) -> None:
    """Fill the three outputs, which have the batch's shape."""
    shape = field.shape
    distances_m = np.broadcast_to(distances_m, (*shape, EDGES + 2))
    heights_m = np.broadcast_to(heights_m, (*shape, EDGES + 2))
    frequency_hz = np.broadcast_to(frequency_hz, shape)
    # Freeing one large block stops glibc from handing each chunk's memory back to the system,
    # which would double the time.
    np.empty(30_000_000, np.uint8)
    for start in range(0, field.size, _CHUNK_PATHS):
        rows = np.unravel_index(np.arange(start, min(start + _CHUNK_PATHS, field.size)), shape)
        answers = _solve_rows(distances_m[rows], heights_m[rows], frequency_hz[rows])
        field[rows], loss_db[rows], error_db[rows] = answers


def _checked(
    distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike
) -> tuple[Array, Array, Array, tuple[int, ...]]:
    distances = _finite("distances_m", distances_m)
    heights = _finite("heights_m", heights_m)
    frequency = _finite("frequency_hz", frequency_hz)
    if not distances.shape[-1:] == heights.shape[-1:] == (EDGES + 2,):
        raise ValueError(
            f"distances_m and heights_m need length {EDGES + 2} on the last axis (N = {EDGES} "
            f"edges and two antennas), but have shapes {distances.shape} and {heights.shape}"
        )
    rising = distances[..., 1:] > distances[..., :-1]
    if np.count_nonzero(rising) < rising.size:
        _require(np.insert(rising, 0, True, axis=-1), "distances_m", distances, "increase")
    _require(frequency > 0, "frequency_hz", frequency, "be positive")
    try:
        shape = np.broadcast(distances[..., 0], heights[..., 0], frequency).shape
    except ValueError:
        raise ValueError("distances_m, heights_m and frequency_hz do not broadcast") from None
    return distances, heights, frequency, shape


def _finite(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO":
            raise TypeError(f"got {array.dtype}")
        array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers in a regular array: {error}") from None
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(values.mask, np.nan, array)
    _require(np.isfinite(array), name, array, "be finite")
    return array


def _require(ok: Array, name: str, values: Array, rule: str) -> None:
    if np.count_nonzero(ok) < ok.size:
        index = [int(i) for i in np.unravel_index(ok.argmin(), ok.shape)]
        raise ValueError(f"{name} must {rule}, but {name}{index or ''} is {values[tuple(index)]}")


PHASE_ERROR = 4e-15  # relative rounding of a phase
SPEED_OF_LIGHT_M_S = 299792458.0  # exact, by definition
TABLE_ERROR = 2e-12  # relative, in the chain's moments
UNDERFLOW = 1e-140  # the squares of smaller terms vanish
_CHUNK_PATHS = 8192
