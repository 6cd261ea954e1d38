"""The smooth edges of a march: of a screen's top, of the absorber, and of the band.

A window's band is centred on its highest frequency, so that its spectrum runs in order of slope.
Its samples therefore alternate in sign.
"""

from functools import cache

import numpy as np

from mbked._core.geometry import Array

REACH = 8  # samples on each side of a screen's top, or of a receiver
TAPS = np.arange(1 - REACH, REACH + 1)
_PHASES = 512  # places between two samples
_KAISER_BETA = 7.0
_EDGE_WIDTHS = 2.9  # from an edge's half-way point to its end
_ERFC_LOGIT = (2.2568, 0.2018)  # of z and z^3: this gives erfc(z) / 2 to 2e-4, and far sooner
_END_WIDTH = 1.5
_MOST_NEPERS = 20  # any more would reach subnormal numbers, which are slow


@cache
def kernels() -> tuple[Array, Array]:
    """A band-limited impulse and step, as [phase, tap]."""
    places = np.arange(-REACH * _PHASES, REACH * _PHASES + 1) / _PHASES
    impulse = np.sinc(places) * np.kaiser(places.size, _KAISER_BETA)
    step = (impulse.cumsum() - impulse / 2) / impulse.sum()
    picks = (TAPS + REACH) * _PHASES - np.arange(_PHASES)[:, None]
    return (impulse[picks] * (-1.0) ** TAPS).astype(np.complex64), step[picks].astype(np.complex64)


def located(heights: Array, steps: Array) -> tuple[Array, Array]:
    """The sample at or below each height, and the phase beyond it."""
    places = np.rint(heights * (_PHASES / steps)).astype(np.int64)
    return places // _PHASES, places & (_PHASES - 1)


def _column(values: Array) -> Array:
    return values.astype(np.float32)[:, None]


def _falling(widths: Array) -> Array:
    """From 1 to 0, which it reaches as `widths` rises to 0. It overwrites them."""
    widths += _EDGE_WIDTHS
    logits = widths * widths
    logits *= _ERFC_LOGIT[1]
    logits += _ERFC_LOGIT[0]
    logits *= widths
    np.exp(logits.clip(-_MOST_NEPERS, _MOST_NEPERS, out=logits), out=logits)
    logits += 1
    return np.asarray(np.reciprocal(logits, out=logits))


def band_filter(size: int, widths: Array) -> Array:
    """[row, bin], for the bins from the middle outward. `widths` are shares of half the band."""
    half = size // 2
    return _falling(np.arange(-half, 1, dtype=np.float32) * _column(1 / (half * widths)))


def mirrored(half: Array) -> Array:
    """A whole spectrum, from the bins at its middle and outward."""
    return np.concatenate([half[:, :0:-1], half[:, :-1]], axis=1)


def absorber(size: int, firsts: Array, thicknesses: Array, steps: Array, strength: float) -> Array:
    """[row, sample]: a mask that starts at sample `firsts`, gently enough for the slowest waves."""
    start, mask = int(firsts.min()), np.ones((firsts.size, size), np.float32)
    inside = np.arange(start, size, dtype=np.float32) - _column(np.floor(firsts))
    inside *= _column(steps / thicknesses)
    ends = _falling((inside - 1) * _column(thicknesses / _END_WIDTH))
    nepers = np.square(np.square(inside.clip(0, None, out=inside)))
    nepers *= inside
    nepers *= _column(-strength / thicknesses)
    np.exp(nepers.clip(-_MOST_NEPERS, None, out=nepers), out=nepers)
    np.multiply(nepers, ends, out=mask[:, start:])
    return mask
