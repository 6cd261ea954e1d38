"""The grid of one march. Each level widens the band, the domain and the absorber together."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from mbked._core.geometry import Array
from mbked._core.link import Link
from mbked._terrain.band import Band

MAX_BYTES = 2e9
MAX_WORK = 2e11  # samples times steps: about an hour
BYTES_PER_SAMPLE = 200
ROWS = 16  # every size is a multiple of this
FILTER_WIDTH = 0.1  # of the cutoff

_LEVEL_RATIO = 1.3

# A margin is a fixed part plus a part that grows by _LEVEL_RATIO at each level. The first level is
# about the least with which benchmarks/survey_terrain.py finds two grids in agreement.
_RAY_MARGIN = (0.6, 0.45)  # the cutoff over the steepest ray
_BLUR_MARGIN = (0.0, 2.0)  # in Fresnel angles
# Without this many more, the filter's blur lights any shadow past 110 dB, and the radials of
# benchmarks/terrain.py lose their receivers. Only rays that are steep in Fresnel angles cast such
# shadows, so the addition fades below a mean steepness.
_SHADOW_FRESNELS, _SHADOW_STEEPNESS = 3.0, 2.5
_STOP_MARGIN = (2.5, 1.0)  # in filter widths past the cutoff, where the spectrum ends
_ABSORBER_NEPERS = (6.0, 12.0)
_ABSORBER_FRESNELS = (0.0, 6.5)  # its least thickness, in sqrt(length / k)
_THICKER_ABSORBERS = 1.5 ** np.arange(12)
_CLIMB_SHARE = 0.25  # of the absorber, in one step
_STEP_SAMPLES = 1000  # a step's fixed cost
_SAMPLE_S = 3e-8  # while the arrays fit in the cache
_CACHE_SAMPLES = 1e5


@dataclass(frozen=True)
class Grid:
    """Heights are above the local ground. Arrays have one entry for each span."""

    clear_m: float  # the absorber starts here
    height_m: float
    absorber_nepers: float
    cutoffs_per_m: Array  # vertical wavenumber at which the span's filter passes half
    facets: Array  # flat pieces that follow the span's curve
    steps: Array  # for each facet, so that no wave jumps the absorber
    samples: Array  # the least that holds the span's band, and the turn at its far end

    @property
    def work(self) -> float:
        return float((self.facets * self.steps) @ (self.samples + _STEP_SAMPLES))

    @property
    def costs_s(self) -> Array:
        """The time that each span will take."""
        slowdowns = 1 + np.log2(1 + self.samples / _CACHE_SAMPLES) / 2
        samples = self.samples * slowdowns + _STEP_SAMPLES
        return np.asarray(self.facets * self.steps * samples * _SAMPLE_S)

    @property
    def seconds(self) -> float:
        return float(self.costs_s.sum())

    @property
    def bytes(self) -> float:
        return float(self.samples.max() * BYTES_PER_SAMPLE)

    @property
    def affordable(self) -> bool:
        return self.bytes <= MAX_BYTES and self.work <= MAX_WORK

    def sizes(self) -> Array:
        """The samples, rounded up to a few lengths that transform quickly."""
        rounded, where = np.unique(_round_up(self.samples / ROWS, 8), return_inverse=True)
        return np.array([ROWS * next_fast_len(int(np.ceil(n)), True) for n in rounded])[where]


def require_affordable(grid: Grid, link: Link) -> None:
    if grid.affordable:
        return
    span = int(grid.cutoffs_per_m.argmax())
    gigabytes = grid.bytes / 1e9
    if gigabytes <= MAX_BYTES / 1e9:
        need = f"about {grid.work / MAX_WORK:.2g} hours, past the limit of one"
    else:
        need = f"{gigabytes:.3g} GB, past the limit of {MAX_BYTES / 1e9:g} GB"
    raise ValueError(
        f"the grid would need {need}. It is finest after {link.distances_m[span]:g} m, where the "
        f"slope is {link.slopes[span]:.3g}: check the units, thin the profile or soften its "
        "cliffs, or lower the frequency"
    )


def _round_up(values: Array, per_octave: int) -> Array:
    return np.asarray(2 ** (np.ceil(per_octave * np.log2(values)) / per_octave))


def make_grid(link: Link, band: Band, depth_m: float, level: int, facets: Array) -> Grid:
    """`depth_m` is the greatest height above ground of any ray that matters."""
    k = link.wavenumber

    def margin(parts: tuple[float, float]) -> float:
        return float(parts[0] + parts[1] * _LEVEL_RATIO**level)

    steepness = band.grazing.mean() / band.fresnel.mean()
    blur = margin(_BLUR_MARGIN) + _SHADOW_FRESNELS * min(steepness / _SHADOW_STEEPNESS, 1) ** 3
    angles = margin(_RAY_MARGIN) * band.rays + blur * band.fresnel
    # Few distinct cutoffs let the march reuse its filters.
    cutoffs_per_m = _round_up(k * angles, 6)
    stops_per_m = (1 + margin(_STOP_MARGIN) * FILTER_WIDTH) * cutoffs_per_m
    following_per_m = np.append(stops_per_m[1:], 0)
    shifts_per_m = np.append(k * np.abs(np.diff(link.slopes)), 0)
    # What a corner shifts past the grid's limit must fold back outside the next span's band.
    unaliased_per_m = (stops_per_m + following_per_m + shifts_per_m) / 2
    limits_per_m = np.maximum.reduce([stops_per_m, following_per_m, unaliased_per_m])

    # The absorber starts so gently that it needs no clear Fresnel zone beneath it.
    thinnest_m = margin(_ABSORBER_FRESNELS) * np.sqrt(link.length_m / k)
    climbs_m = cutoffs_per_m / k * np.diff(link.distances_m) / facets

    def with_absorber(thickness_m: float) -> Grid:
        height_m = depth_m + thickness_m
        steps = np.ceil(climbs_m / (_CLIMB_SHARE * thickness_m))
        samples = limits_per_m * height_m / np.pi
        nepers = margin(_ABSORBER_NEPERS)
        return Grid(depth_m, height_m, nepers, cutoffs_per_m, facets, steps, samples)

    # A thicker absorber takes more samples and fewer steps.
    grids = map(with_absorber, thinnest_m * _THICKER_ABSORBERS)
    return min(grids, key=lambda grid: (not grid.affordable, grid.work))
