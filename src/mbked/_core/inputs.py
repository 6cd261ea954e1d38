"""Check what users pass in, and name the argument and the index when it is wrong."""

from dataclasses import dataclass
from math import prod
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from mbked._core.geometry import Array

MAX_PROFILE_POINTS = 200_000


@dataclass(frozen=True)
class Paths:
    """A checked batch. The arrays keep their own shapes, which broadcast to `shape`."""

    distances_m: Array
    heights_m: Array
    frequency_hz: Array
    shape: tuple[int, ...]

    @property
    def edges(self) -> int:
        return int(self.distances_m.shape[-1]) - 2

    @property
    def count(self) -> int:
        return prod(self.shape)

    def rows(self, which: slice | Array) -> tuple[Array, Array, Array]:
        """Some paths of the flattened batch. What all paths share stays a single row."""
        return (
            self._pick(self.distances_m, which),
            self._pick(self.heights_m, which),
            self._pick(self.frequency_hz[..., None], which)[:, 0],
        )

    def one(self, index: int) -> tuple[Array, Array, float]:
        distances_m, heights_m, frequency_hz = self.rows(slice(index, index + 1))
        return distances_m[0], heights_m[0], float(frequency_hz[0])

    def _pick(self, values: Array, which: slice | Array) -> Array:
        width = values.shape[-1]
        if values.size == width:
            return values.reshape(1, width)
        if values.size == self.count * width and values.flags.c_contiguous:
            return np.asarray(values.reshape(-1, width)[which])
        flat = np.arange(*which.indices(self.count)) if isinstance(which, slice) else which
        whole = np.broadcast_to(values, (*self.shape, width))
        return np.asarray(whole[np.unravel_index(flat, self.shape)])


def require(ok: Array, name: str, values: Array, rule: str, shift: int = 0) -> None:
    """Raise for the first entry that is not `ok`; `shift` moves along the last axis."""
    if ok.all():
        return
    index = [int(i) for i in np.unravel_index(ok.argmin(), ok.shape)]
    if shift:
        index[-1] += shift
    raise ValueError(f"{name} must {rule}, but {name}{index or ''} is {values[tuple(index)]}")


def finite_numbers(name: str, values: ArrayLike, kind: type = float) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in ("iufOc" if kind is complex else "iufO"):
            raise TypeError(f"got {array.dtype}")
        array = array.astype(kind, copy=False)
    except (TypeError, ValueError) as error:
        wanted = "complex" if kind is complex else "real"
        raise ValueError(f"{name} must be {wanted} numbers in a regular array: {error}") from None
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(values.mask, np.nan, array)
    require(np.isfinite(array), name, array, "be finite")
    return array


def finite_number(name: str, value: float) -> float:
    array = finite_numbers(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be one number, but has shape {array.shape}")
    return float(array)


def integer_within(name: str, value: object, lowest: int, highest: int) -> int:
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise ValueError(f"{name} must be an integer from {lowest} to {highest}, but is {value!r}")
    return int(value)


def check_paths(
    distances_m: ArrayLike,
    heights_m: ArrayLike,
    frequency_hz: ArrayLike,
    heights_name: str = "heights_m",
    walls: bool = False,
) -> Paths:
    distances = finite_numbers("distances_m", distances_m)
    heights = finite_numbers(heights_name, heights_m)
    frequency = finite_numbers("frequency_hz", frequency_hz)
    for name, values in (("distances_m", distances), (heights_name, heights)):
        if values.ndim == 0 or values.shape[-1] < 2:
            raise ValueError(f"{name} needs at least two points, but has shape {values.shape}")
    if distances.shape[-1] != heights.shape[-1]:
        raise ValueError(
            f"distances_m and {heights_name} differ in length: "
            f"{distances.shape[-1]} and {heights.shape[-1]} points"
        )
    is_rising = distances[..., 1:] > distances[..., :-1]
    if walls and is_rising.any():
        is_rising |= distances[..., 1:] == distances[..., :-1]
    require(is_rising, "distances_m", distances, "increase", 1)
    require(frequency > 0, "frequency_hz", frequency, "be positive")
    try:
        shape = np.broadcast(distances[..., 0], heights[..., 0], frequency).shape
    except ValueError:
        raise ValueError(
            f"the batch shapes of distances_m {distances.shape[:-1]}, {heights_name} "
            f"{heights.shape[:-1]} and frequency_hz {frequency.shape} do not broadcast"
        ) from None
    return Paths(distances, heights, frequency, shape)


def check_one_path(
    distances_m: ArrayLike,
    heights_m: ArrayLike,
    frequency_hz: ArrayLike,
    heights_name: str = "heights_m",
    walls: bool = False,
) -> tuple[Array, Array, float]:
    paths = check_paths(distances_m, heights_m, frequency_hz, heights_name, walls)
    if paths.shape:
        raise ValueError(
            f"distances_m, {heights_name} and frequency_hz must give one path at one frequency, "
            f"not a batch of shape {paths.shape}"
        )
    return paths.one(0)


def span_reflections(edges: int, bridges: ArrayLike, reflection: ArrayLike) -> tuple[complex, ...]:
    """One reflection coefficient for each inner span, 0 where it has no bridge."""
    spans = max(edges - 1, 0)
    pattern = np.asarray(bridges)
    if pattern.dtype.kind not in "biuf" or not set(pattern.ravel().tolist()) <= {0, 1}:
        raise ValueError(f"bridges must be True, False or booleans, but is {bridges!r}")
    coefficients = finite_numbers("reflection", reflection, complex)
    for name, values in (("bridges", pattern), ("reflection", coefficients)):
        if values.shape not in ((), (spans,)):
            raise ValueError(
                f"{name} has length {values.size}, but N = {edges} edges need {spans}: "
                "one for each span between two edges"
            )
    # The slack admits exp(i phi) as rounded.
    require(abs(coefficients) <= 1 + 1e-12, "reflection", coefficients, "have magnitude <= 1")
    return tuple((np.zeros(spans) + pattern * coefficients).tolist())


def check_tolerance(tolerance_db: float) -> float:
    tolerance_db = finite_number("tolerance_db", tolerance_db)
    if tolerance_db <= 0:
        raise ValueError(f"tolerance_db must be positive, but is {tolerance_db:g}")
    return tolerance_db


def one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, but is {value!r}")
