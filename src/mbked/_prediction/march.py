"""Vogler's integral over evenly spaced absorbing screens, for a batch of rows at once.

A span multiplies the Fourier spectrum by exp(-i p^2 / 2), and a screen zeroes the field beneath
it. The window is periodic, so it follows the ground for nothing: the mask only shifts. Each row's
window is also sheared by its own tilt, which centres its band. See stages.py for the units.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.special import erfc, i0

from mbked._core.geometry import Array
from mbked._prediction.stages import Fineness, Screens, Stages

_REACH = 8  # samples on each side of a screen's top, or of a receiver
_TAPS = np.arange(1 - _REACH, _REACH + 1)
_PHASES = 512  # places between two samples
_KAISER_BETA = 7.0
_FILTER_EDGE = 2.9  # widths from the filter's half-way point to the grid's limit
_ABSORBER_STRENGTH, _ABSORBER_POWER = 30_000, 5
_END_WIDTH = 1.5


@dataclass
class _Window:
    """The rows' fields, at one point. Sample j of row r is at origins[r] + j * step."""

    values: Array  # samples or their spectrum
    origins: Array
    tilts: Array
    step: float

    @property
    def height(self) -> float:
        return float(self.values.shape[1] * self.step)

    def slopes(self) -> Array:
        return np.asarray(2 * np.pi * fft.fftfreq(self.values.shape[1], self.step))


@cache
def _kernels() -> tuple[Array, Array]:
    """A band-limited impulse and step, as [phase, tap]."""
    places = np.arange(-_REACH * _PHASES, _REACH * _PHASES + 1) / _PHASES
    impulse = np.sinc(places) * i0(_KAISER_BETA * np.sqrt(1 - (places / _REACH) ** 2))
    step = (impulse.cumsum() - impulse / 2) / impulse.sum()
    picks = (_TAPS + _REACH) * _PHASES - np.arange(_PHASES)[:, None]
    return (impulse / impulse.max())[picks].astype(np.float32), step[picks].astype(np.complex64)


def screen_fields(screens: Screens, stages: Stages, fineness: Fineness) -> Array:
    """|field| over free space's at each receiver; only the wanted ones are right."""
    fields = np.ones(screens.tops.shape)
    window = _source(screens.tops[:, 0], stages)
    for stage, start in enumerate(stages.starts[:-1]):
        points = slice(start + 1, stages.starts[stage + 1] + 1)
        if stage:
            window = _regridded(window, screens.tops[:, start], stages, stage, fineness)
        tops, receivers = screens.tops[:, points], screens.receivers[:, points]
        fields[:, points] = _run_stage(window, tops, receivers, stages, stage, fineness)
    return np.asarray(fields * np.sqrt(2 * np.pi * np.arange(len(fields[0]))))


def _size(samples: float) -> int:
    return int(fft.next_fast_len(max(int(samples) + 1, 8 * _REACH), real=True))


def _source(heights: Array, stages: Stages) -> _Window:
    height = _height(stages, 0, np.pi / stages.limits[0])
    size = _size(height * stages.limits[0] / np.pi)
    spectrum = np.full((heights.size, size), size / height, np.complex64)
    return _Window(spectrum, heights.copy(), stages.tilts[:, 0].astype(float), height / size)


def _height(stages: Stages, stage: int, step: float) -> float:
    return float(stages.heights[stage] + 2 * _REACH * step)


def _filter(slopes: Array, rays: float, limit: float, fineness: Fineness) -> Array:
    width = fineness.filter_share * (limit - rays)
    return np.asarray(erfc((np.abs(slopes) - limit) / width + _FILTER_EDGE) / 2)


def _absorber(heights: Array, stages: Stages, stage: int) -> Array:
    """The mask by height above the screen's top. It starts gently enough for the slowest waves."""
    thickness = stages.absorber
    first, end = np.searchsorted(heights, stages.clear[stage] + np.array([0, thickness]))
    inside, mask = (
        (heights[first:end] - stages.clear[stage]) / thickness,
        np.zeros(heights.size, np.float32),
    )
    nepers = _ABSORBER_STRENGTH / thickness**2 * inside**_ABSORBER_POWER
    tapered = np.exp(-nepers) * erfc(_FILTER_EDGE - (1 - inside) * thickness / _END_WIDTH) / 2
    mask[:first], mask[first:end] = 1, np.where(tapered > 1e-9, tapered, 0)  # subnormals are slow
    return mask


def _run_stage(
    window: _Window, tops: Array, receivers: Array, stages: Stages, stage: int, fineness: Fineness
) -> Array:
    """From a spectrum to the samples just past the stage's last screen."""
    (rows, size), spans, slopes = window.values.shape, tops.shape[1], window.slopes()
    passed = _filter(slopes, stages.rays[stage], np.pi / window.step, fineness)
    advance = (passed / size * np.exp(-0.5j * slopes**2)).astype(np.complex64)
    template = _absorber(np.arange(size) * window.step, stages, stage).astype(np.complex64)
    masks = sliding_window_view(np.tile(template, 2), size)

    origins = window.origins + np.arange(1, spans + 1)[:, None] * window.tilts
    impulses, steps = _kernels()
    top_at, top_phase = _located(tops.T - origins, window.step)
    receiver_at, receiver_phase = _located(receivers.T - origins, window.step)
    row_starts = size * np.arange(rows)[:, None]
    edges, heard = ((at[..., None] + _TAPS) % size + row_starts for at in (top_at, receiver_at))
    shifts, edge_weights = -top_at % size, steps[top_phase]
    near = np.empty(heard.shape, np.complex64)

    values = window.values
    for n in range(spans):
        if n:
            values = fft.fft(values, overwrite_x=True)
        values *= advance
        values = fft.ifft(values, norm="forward", overwrite_x=True)  # advance has the 1 / size
        values.take(heard[n], out=near[n], mode="clip")
        mask = masks[shifts[n]]
        mask.put(edges[n], edge_weights[n])
        values *= mask
    window.values, window.origins = values, origins[-1]
    return np.asarray(np.abs((near * impulses[receiver_phase]).sum(-1)).T)


def _located(heights: Array, step: float) -> tuple[Array, Array]:
    """The sample at or below each height, and the phase beyond it."""
    at, phase = np.divmod(np.rint(heights * (_PHASES / step)).astype(np.int64), _PHASES)
    return at, phase


def _regridded(
    old: _Window, tops: Array, stages: Stages, stage: int, fineness: Fineness
) -> _Window:
    """From samples to the next stage's spectrum: a new height first, and then a new band."""
    rows, size = old.values.shape
    count = _size(_height(stages, stage, max(old.step, np.pi / stages.limits[stage])) / old.step)
    kept = min(size, count)
    bottoms = _located(tops - old.origins, old.step)[0] - _REACH
    unrolled = sliding_window_view(np.tile(old.values, 2), kept, axis=1)[
        np.arange(rows), bottoms % size
    ]
    if stages.clear[stage] + stages.absorber < old.height:
        unrolled *= _absorber((np.arange(kept) - _REACH) * old.step, stages, stage).astype(
            np.float32
        )
    taller = _Window(
        fft.fft(unrolled, count), old.origins + bottoms * old.step, old.tilts, old.step
    )

    new_size = _size(taller.height * stages.limits[stage] / np.pi)
    passed = _filter(taller.slopes(), stages.rays[stage - 1], np.pi / old.step, fineness)
    taller.values *= (passed * new_size / count).astype(np.float32)
    # A tilt changes by whole bins, so the new spectrum is a slice of the old, padded with zeros.
    moves = np.rint((stages.tilts[:, stage] - old.tilts) * taller.height / (2 * np.pi)).astype(int)
    padded = np.zeros((rows, count + 2 * new_size), np.complex64)
    zero, below = new_size + count // 2, count // 2
    padded[:, new_size:zero], padded[:, zero:-new_size] = (
        taller.values[:, -below:],
        taller.values[:, :-below],
    )
    firsts = np.clip(zero + moves - new_size // 2, 0, count + new_size)
    spectrum = fft.ifftshift(
        sliding_window_view(padded, new_size, axis=1)[np.arange(rows), firsts], axes=1
    )
    tilts = old.tilts + moves * 2 * np.pi / taller.height
    return _Window(spectrum, taller.origins, tilts, taller.height / new_size)
