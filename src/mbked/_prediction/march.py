"""Vogler's integral over evenly spaced absorbing screens, for a batch of rows at once.

A span multiplies the Fourier spectrum by exp(-i p^2 / 2), and a screen zeroes the field beneath
it. The window is periodic, so it follows the ground for nothing: the mask only shifts. At each
stage, each row gets its own height of window, band and tilt. See stages.py for the units.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from mbked._core.geometry import Array
from mbked._core.results import DB_PER_NEPER
from mbked._prediction.groups import Group, Shelf, grouped, sizes_by_row, windows
from mbked._prediction.stages import Screens, Stages
from mbked._prediction.tapers import REACH, TAPS, absorber, band_filter, kernels, located, mirrored

Mapper = Callable[[Callable[[Group], None], list[Group]], Iterable[None]]  # map, or a pool's


@dataclass(frozen=True)
class _Grid:
    """One stage. Arrays have an entry for each row."""

    stage: int
    heights: Array
    steps: Array
    absorbers: Array  # as planned, with all the height that grouping added
    filter_widths: Array
    by_height: list[Group]  # the sizes at the last stage's steps
    by_band: list[Group]  # and at this one's


def marched_db(
    screens: Screens,
    stages: Stages,
    mapper: Mapper = map,
    report: Callable[[float], None] = lambda share: None,
) -> Array:
    """The loss over free space at each receiver; only the wanted ones are right."""
    march, rows, grids = _March(screens, stages), len(screens.tops), _grids(stages)
    widest = max((g.size for grid in grids for g in grid.by_height + grid.by_band), default=0)
    works = stages.samples.sum(0).cumsum()
    spectra = samples = None
    for grid in grids:
        if samples:
            spectra = Shelf(grid.by_height, rows, 1, widest)
            resize = partial(march.resize, samples, spectra, grids[grid.stage - 1], grid)
            list(mapper(resize, grid.by_height))
        samples = Shelf(grid.by_band, rows, 2, widest)
        list(mapper(partial(march.run_stage, spectra, samples, grid), grid.by_band))
        report(works[grid.stage] / works[-1])
    march.fields *= np.sqrt(2 * np.pi * np.arange(stages.starts[-1] + 1))
    return np.asarray(-DB_PER_NEPER * np.log(np.maximum(march.fields, 1e-30)))


def _grids(stages: Stages) -> list[_Grid]:
    """The height changes first, and then the band, each to a size that its group shares."""
    grids: list[_Grid] = []
    for stage in np.flatnonzero(stages.is_live.any(0)).tolist():
        rows, limits = np.flatnonzero(stages.is_live[:, stage]), stages.limits[:, stage]
        steps = grids[-1].steps if grids else np.pi / limits
        rest = stages.clear[:, stage] + stages.dead[:, stage]
        rest += 2 * REACH * np.maximum(steps, np.pi / limits)
        heights, by_height = rest + stages.absorber[:, stage], []
        if grids:
            by_height = grouped(rows, (heights / steps)[rows])
            heights = np.maximum(heights, sizes_by_row(by_height, steps.size) * steps)
        by_band = grouped(rows, (heights * limits / np.pi)[rows])
        sizes = sizes_by_row(by_band, steps.size)
        steps = np.divide(heights, sizes, out=np.pi / limits, where=sizes > 0)
        widths = stages.fineness.filter_share * (1 - stages.rays[:, stage] * steps / np.pi)
        grids.append(_Grid(stage, heights, steps, heights - rest, widths, by_height, by_band))
    return grids


class _March:
    """Sample j of row r is at origins[r] + j steps[r]. A group touches only its own rows."""

    def __init__(self, screens: Screens, stages: Stages) -> None:
        self._screens, self._stages = screens, stages
        self._origins, self._tilts = screens.tops[:, 0].copy(), stages.tilts[:, 0].astype(float)
        self._strength = stages.fineness.absorber_strength
        self.fields = np.ones(screens.tops.shape, np.float32)

    def resize(
        self, samples: Shelf, spectra: Shelf, last: _Grid, grid: _Grid, group: Group
    ) -> None:
        """From the last stage's samples to the spectrum of a window of the new height."""
        (rows, size), stage, steps = group, grid.stage, last.steps[group.rows]
        tops = self._screens.tops[rows, self._stages.starts[stage]]
        bottoms = located(tops - self._origins[rows], steps)[0] - REACH
        self._origins[rows] += bottoms * steps
        values = samples.read(group, bottoms % samples.sizes[rows])
        firsts = self._stages.clear[rows, stage] / steps + REACH
        values *= absorber(size, firsts, grid.absorbers[rows], steps, self._strength)
        values = fft.fft(values, overwrite_x=True)
        passed = band_filter(size, last.filter_widths[rows])
        passed *= (steps / grid.steps[rows]).astype(np.float32)[:, None]
        values *= mirrored(passed)
        spectra.write(group, values)

    def run_stage(self, spectra: Shelf | None, samples: Shelf, grid: _Grid, group: Group) -> None:
        """From a spectrum, or the source, to the samples just past the stage's last screen."""
        (rows, size), stage, steps = group, grid.stage, grid.steps[group.rows]
        values = self._spectrum(spectra, grid, group)
        advance = _advance(size, grid.heights[rows], grid.filter_widths[rows])
        firsts = self._stages.clear[rows, stage] / steps
        twice = np.empty((rows.size, 2, size), np.complex64)
        twice[:] = absorber(size, firsts, grid.absorbers[rows], steps, self._strength)[:, None]
        masks = windows(twice.ravel(), size)

        start, stop = self._stages.starts[stage : stage + 2]
        points, starts = np.s_[rows, start + 1 : stop + 1], size * np.arange(rows.size)
        origins = self._origins[rows] + np.arange(1, stop - start + 1)[:, None] * self._tilts[rows]
        top_at, top_phase = located(self._screens.tops[points].T - origins, steps)
        receiver_at, receiver_phase = located(self._screens.receivers[points].T - origins, steps)
        around = windows(np.arange(TAPS[0], size + TAPS[-1]) % size, TAPS.size)
        edges, heard = (around[at % size] + starts[:, None] for at in (top_at, receiver_at))
        shifts, edge_weights = -top_at % size + 2 * starts, kernels()[1][top_phase]
        near = np.empty(heard.shape, np.complex64)

        for n in range(stop - start):
            if n:
                values = fft.fft(values, overwrite_x=True)
            values *= advance
            values = fft.ifft(values, norm="forward", overwrite_x=True)  # advance has the 1 / size
            values.take(heard[n], out=near[n], mode="clip")
            mask = masks[shifts[n]]
            mask.put(edges[n], edge_weights[n])
            values *= mask
        self._origins[rows] = origins[-1]
        self.fields[points] = np.abs(np.einsum("nrt,nrt->rn", near, kernels()[0][receiver_phase]))
        samples.write(group, values)

    def _spectrum(self, spectra: Shelf | None, grid: _Grid, group: Group) -> Array:
        rows, size = group
        if spectra is None:
            return (1 / grid.steps[rows]).astype(np.complex64)[:, None].repeat(size, 1)
        # A tilt changes by whole bins, so the new spectrum is a slice of the old.
        bins = 2 * np.pi / grid.heights[rows]
        moves = np.rint((self._stages.tilts[rows, grid.stage] - self._tilts[rows]) / bins)
        self._tilts[rows] += moves * bins
        return spectra.read(group, moves.astype(int) + (spectra.sizes[rows] - size) // 2)


def _advance(size: int, heights: Array, filter_widths: Array) -> Array:
    """[row, bin]: one span's factor."""
    turns = np.outer(np.pi / heights**2, np.arange(size // 2 + 1) ** 2)
    turns -= np.rint(turns)  # so that single precision serves from here
    phases, passed = turns.astype(np.float32), band_filter(size, filter_widths)
    phases *= -2 * np.pi
    passed /= size
    half = np.empty(phases.shape, np.complex64)
    half.real, half.imag = np.cos(phases) * passed, np.sin(phases) * passed
    return mirrored(half)
