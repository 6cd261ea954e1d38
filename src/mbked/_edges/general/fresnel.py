"""Sums of the Fresnel kernel exp(-i chirp (z' - z)^2) from one set of heights to another."""

from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy import fft  # SciPy's would keep a plan for each length, up to a gigabyte here
from scipy.fft import next_fast_len

from mbked._core.geometry import Array

BLOCK_ENTRIES = 1 << 18


@dataclass(frozen=True)
class Grid:
    """Equally spaced heights running down from `top_m`, which lies below the string."""

    top_m: float
    step_m: float
    size: int

    def heights_m(self) -> Array:
        return self.top_m - self.step_m * np.arange(self.size)


Nodes = Array | Grid


def fresnel_sum(chirp: float, sources: Nodes, amplitudes: Array, targets: Nodes) -> Array:
    """The kernel's sum over `sources` at each of `targets`, by the fastest exact method."""
    if isinstance(sources, Grid):
        if isinstance(targets, Grid):
            return _chirp_transform(chirp, sources, amplitudes, targets)
        coarse, fine, own = _factors(chirp, sources, targets)
        folded = np.zeros(len(coarse) * len(fine), complex)
        folded[: sources.size] = amplitudes * own
        return np.asarray((coarse * (folded.reshape(len(coarse), -1) @ fine)).sum(axis=0))
    if isinstance(targets, Grid):
        coarse, fine, own = _factors(chirp, targets, sources)
        return np.asarray(((coarse * amplitudes) @ fine.T).ravel()[: targets.size] * own)
    return _dense(chirp, sources, amplitudes, targets)


def _dense(chirp: float, sources_m: Array, amplitudes: Array, targets_m: Array) -> Array:
    rows = max(1, BLOCK_ENTRIES // sources_m.size)
    if targets_m.size > rows:
        parts = np.split(targets_m, range(rows, targets_m.size, rows))
        return np.concatenate([_dense(chirp, sources_m, amplitudes, part) for part in parts])
    exponents = np.square(targets_m[:, None] - sources_m) * (-1j * chirp)
    sums: Array = np.exp(exponents, out=exponents).dot(amplitudes)
    return sums


def _factors(chirp: float, grid: Grid, others_m: Array) -> tuple[Array, Array, Array]:
    """Factor the kernel at grid node a * width + b as coarse[a] * fine[b] * own[node].

    That takes 2 sqrt(size) exponentials for each other node, and no factor exceeds 1.
    """
    width = isqrt(grid.size) + 1
    row_tops_m = grid.top_m - grid.step_m * np.arange(0, grid.size, width)
    coarse = np.exp(1j * chirp * others_m * (2 * row_tops_m[:, None] - others_m))
    fine = np.exp(-2j * chirp * grid.step_m * np.arange(width)[:, None] * others_m)
    return coarse, fine, np.exp(-1j * chirp * grid.heights_m() ** 2)


def _chirp_transform(chirp: float, sources: Grid, amplitudes: Array, targets: Grid) -> Array:
    """Bluestein's convolution, from 2 j l = j^2 + l^2 - (l - j)^2."""
    gap_m = targets.top_m - sources.top_m
    unequal_m = sources.step_m - targets.step_m
    size = next_fast_len(sources.size + targets.size - 1)

    lags = np.arange(1 - sources.size, targets.size, dtype=float)
    spectrum = fft.fft(np.exp(-1j * chirp * sources.step_m * targets.step_m * lags**2), size)
    j = np.arange(sources.size)
    into = np.exp(-1j * chirp * sources.step_m * j * (2 * gap_m + unequal_m * j))
    into *= amplitudes
    spectrum *= fft.fft(into, size)
    del lags, into  # these can be hundreds of megabytes
    sums = fft.ifft(spectrum)[sources.size - 1 :][: targets.size]
    j = np.arange(targets.size)
    out_m2 = gap_m**2 - targets.step_m * j * (2 * gap_m + unequal_m * j)
    return np.asarray(sums * np.exp(-1j * chirp * out_m2))
