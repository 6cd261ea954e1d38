"""What the solvers return, and the warnings that go with it."""

from dataclasses import dataclass
from math import exp, log
from typing import Any, NamedTuple

import numpy as np

from mbked._core.geometry import Array

DB_PER_NEPER = 20 / log(10)


class AccuracyWarning(RuntimeWarning):
    """The estimated numerical error exceeds the tolerance."""


class ModelWarning(UserWarning):
    """The input lies outside the range where the small-angle model holds."""


@dataclass(frozen=True)
class Result:
    """Scalars for one path; for a batch, arrays of the batch's shape."""

    field: Any
    """Complex field relative to free space, with time as exp(+i omega t)."""
    loss_db: Any
    """-20 log10 |field|."""
    error_db: Any
    """Estimate of 20 log10(1 + |error of the field| / |field|), so it covers phase too."""
    method: Any
    """Which solver answered: "generated" or "general"."""


@dataclass(frozen=True)
class ProfileResult:
    """The loss over a terrain profile. The first three fields are as in Result."""

    field: complex
    loss_db: float
    error_db: float
    free_space_db: float
    """Between isotropic antennas, over the profile's length."""
    basic_loss_db: float
    """free_space_db + loss_db."""
    along_path_db: Array
    """loss_db for the receiver's mast at each point: NaN at the first, or if 1 dB is in doubt."""
    along_path_error_db: Array


@dataclass(frozen=True)
class Estimate:
    """One field, as its logarithm, and its error relative to the computed magnitude."""

    log_field: complex
    relative_error: float

    @property
    def field(self) -> complex:
        return complex(np.exp(self.log_field))

    @property
    def loss_db(self) -> float:
        return 0.0 - DB_PER_NEPER * self.log_field.real

    @property
    def error_db(self) -> float:
        return float(to_error_db(self.relative_error))


def to_error_db(relative_error: Array | float) -> Array:
    """The true field may be smaller than the computed one by the whole error."""
    with np.errstate(divide="ignore"):
        return np.asarray(-DB_PER_NEPER * np.log1p(-np.fmin(relative_error, 1)))


class Answers(NamedTuple):
    """The flat outputs of a batch, which the solvers fill in."""

    field: Array
    loss_db: Array
    error_db: Array

    @classmethod
    def unset(cls, count: int) -> "Answers":
        return cls(np.empty(count, complex), np.empty(count), np.empty(count))

    def store(self, where: int | slice, field: complex, loss_db: float, error_db: float) -> None:
        self.field[where], self.loss_db[where], self.error_db[where] = field, loss_db, error_db


def tolerance_nepers(tolerance_db: float) -> float:
    """-ln of the relative error allowed, within the range that the solvers can aim at."""
    return -log(min(max(tolerance_db, 1e-12), 0.1) / DB_PER_NEPER)


def relative_tolerance(tolerance_db: float) -> float:
    return exp(-tolerance_nepers(tolerance_db))
