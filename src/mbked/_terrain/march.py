"""March the field along the terrain, in height above the local ground.

A span multiplies the sine spectrum by exp(i p^2 r / (2k)), and a corner multiplies the field by
exp(-i k theta x). The domain's height is fixed, so a new band only pads or cuts the spectrum.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.fftpack import dst
from scipy.special import erfc

from mbked._core.geometry import Array
from mbked._core.link import Link
from mbked._terrain.corners import NODES, ground_corrections
from mbked._terrain.facets import faceted
from mbked._terrain.grid import FILTER_WIDTH, ROWS, Grid

_ABSORBER_POWER = 9  # so smooth a start reflects little of the shallowest waves
_REPORT_S = 0.05
_CACHED_SAMPLES = 2_000_000  # about 100 MB of factors
_GRAIN = 1e-13  # of the height of the domain


def to_samples(spectrum: Array) -> Array:
    """Twice the sum of the sine series, at the midpoints of as many cells as it has terms."""
    return _transform(spectrum, 3)


def _transform(values: Array, kind: Literal[2, 3]) -> Array:
    """Kind 2 undoes kind 3, but for a factor of twice the length, and works in place."""
    # The one use of the legacy scipy.fftpack. scipy.fft.dst takes the same arguments, but at these
    # sizes its dispatch costs as much as the transform.
    pairs: Array = dst(values.view(float).reshape(-1, 2), kind, axis=0, overwrite_x=kind == 2)
    return pairs.view(complex)[:, 0]


def wavenumbers_per_m(grid: Grid, size: int) -> Array:
    return np.arange(1, size + 1) * (np.pi / grid.height_m)


def spectra(link: Link, grid: Grid) -> Iterator[Array]:
    """The sine spectrum at the end of each facet of a faceted link, from a unit source.

    Each is overwritten by the next.
    """
    k = link.wavenumber
    sizes, cutoffs_per_m, step_counts = (
        values.repeat(grid.facets) for values in (grid.sizes(), grid.cutoffs_per_m, grid.steps)
    )
    wavenumbers = wavenumbers_per_m(grid, sizes.max())
    # Spans that differ by rounding alone share their factors.
    grain_m = _GRAIN * grid.height_m
    strides_m = grain_m * np.round(np.diff(link.distances_m) / step_counts / grain_m)
    turns_rad = np.append(-k * np.diff(link.slopes), 0) * grid.height_m / sizes
    corrections = ground_corrections(turns_rad)
    remember = lru_cache(maxsize=int(_CACHED_SAMPLES // sizes.max()))

    @remember
    def span_filter(size: int, cutoff_per_m: float) -> Array:
        return np.asarray(erfc((wavenumbers[:size] / cutoff_per_m - 1) / FILTER_WIDTH) / 2)

    @remember
    def factors(size: int, cutoff_per_m: float, stride_m: float) -> tuple[Array, Array, Array]:
        advance = np.exp(0.5j * stride_m / k * wavenumbers[:size] ** 2)
        # The steepest wave loses absorber_nepers on its way up and down.
        thickness_m = grid.height_m - grid.clear_m
        climb_m = stride_m * cutoff_per_m / k
        peak = grid.absorber_nepers * (_ABSORBER_POWER + 1) * climb_m / (2 * thickness_m)
        heights_m = (np.arange(size) + 0.5) * (grid.height_m / size)
        inside = np.maximum(heights_m - grid.clear_m, 0) / thickness_m
        width = size // ROWS
        phases = -1j * np.append(np.arange(ROWS) * width, np.arange(width) + 0.5)
        return (
            advance * span_filter(size, cutoff_per_m),
            (np.exp(-peak * inside**_ABSORBER_POWER) / (2 * size)).astype(complex),
            phases,
        )

    spectrum = (2 / grid.height_m * np.sin(wavenumbers * link.tx_height_m)).astype(complex)
    plan = zip(
        sizes.tolist(),
        cutoffs_per_m.tolist(),
        strides_m.tolist(),
        step_counts.tolist(),
        turns_rad.tolist(),
        corrections,
        strict=True,
    )
    for size, cutoff_per_m, stride_m, steps, turn_rad, correction in plan:
        advance, absorber, phases = factors(size, cutoff_per_m, stride_m)
        if size != spectrum.size:
            spectrum = _resized(spectrum, size)
        spectrum *= advance
        for _ in range(int(steps) - 1):
            spectrum = _transform(to_samples(spectrum) * absorber, 2) * advance
        yield spectrum

        field = to_samples(spectrum)
        field *= absorber
        # The corner's factor is a product over rows and columns, which saves exponentials.
        turned, rows = np.exp(turn_rad * phases), field.reshape(ROWS, -1)
        rows *= turned[:ROWS, None]
        rows *= turned[ROWS:]
        field[: NODES.size] *= correction
        spectrum = _transform(field, 2)


def _resized(spectrum: Array, size: int) -> Array:
    if size <= spectrum.size:
        return spectrum[:size]
    return np.concatenate([spectrum, np.zeros(size - spectrum.size)])


def receiver_fields(link: Link, grid: Grid, report: Callable[[float], None]) -> Array:
    """The field relative to free space, at the receiver's mast on each point but the first."""
    link, ends = faceted(link, grid.facets), grid.facets.cumsum() - 1
    k, d, slopes = link.wavenumber, link.distances_m[1:], link.slopes
    modes = np.sin(wavenumbers_per_m(grid, grid.sizes().max()) * link.rx_height_m).astype(complex)
    fields = np.empty(d.size, complex)
    done_s = (grid.costs_s / grid.facets).repeat(grid.facets).cumsum()
    reports = set(np.searchsorted(done_s, np.arange(0, done_s[-1], _REPORT_S)).tolist())
    for n, spectrum in enumerate(spectra(link, grid)):
        fields[n] = spectrum.dot(modes[: spectrum.size])
        if n in reports:
            report(done_s[n] / done_s[-1])

    rises_m = link.ground_m[1:] + link.rx_height_m - link.tops_m[0]
    excess_m = (np.cumsum(slopes**2 * np.diff(link.distances_m)) - rises_m**2 / d) / 2
    excess_m += slopes * link.rx_height_m - slopes[0] * link.tx_height_m
    fields *= np.exp(-1j * k * excess_m) / np.sqrt(1j * k / (2 * np.pi * d))
    return np.asarray(fields[ends])
