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

_CLIMB_SHARE = 0.25  # of the absorber, in one step


@dataclass(frozen=True)
class Grid:
    """Heights are above the local ground. Arrays have one entry for each span."""

    clear_m: float  # the absorber starts here
    height_m: float
    absorber_nepers: float
    cutoffs_per_m: Array  # vertical wavenumber at which the span's filter passes half
    steps: Array  # long spans are split, so that no wave jumps the absorber
    samples: Array  # the least that holds the span's band, and the turn at its far end

    @property
    def work(self) -> float:
        return float(self.steps @ (self.samples + 1000))

    @property
    def affordable(self) -> bool:
        return self.samples.max() * BYTES_PER_SAMPLE <= MAX_BYTES and self.work <= MAX_WORK

    def sizes(self) -> Array:
        """The samples, rounded up to a few lengths that transform quickly."""
        rounded, where = np.unique(_round_up(self.samples / ROWS, 8), return_inverse=True)
        return np.array([ROWS * next_fast_len(int(np.ceil(n)), True) for n in rounded])[where]


def require_affordable(grid: Grid, link: Link) -> None:
    if grid.affordable:
        return
    span = int(grid.cutoffs_per_m.argmax())
    gigabytes = grid.samples.max() * BYTES_PER_SAMPLE / 1e9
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


def make_grid(link: Link, band: Band, depth_m: float, level: int) -> Grid:
    """`depth_m` is the greatest height above ground of any ray that matters."""
    k, scale = link.wavenumber, 1.3**level
    # Few distinct cutoffs let the march reuse its filters.
    cutoffs_per_m = _round_up(k * ((0.6 + 0.45 * scale) * band.rays + 2 * scale * band.fresnel), 6)
    stops_per_m = (1 + (2.5 + scale) * FILTER_WIDTH) * cutoffs_per_m
    following_per_m = np.append(stops_per_m[1:], 0)
    shifts_per_m = np.append(k * np.abs(np.diff(link.slopes)), 0)
    # What a corner shifts past the grid's limit must fold back outside the next span's band.
    unaliased_per_m = (stops_per_m + following_per_m + shifts_per_m) / 2
    limits_per_m = np.maximum.reduce([stops_per_m, following_per_m, unaliased_per_m])

    # The absorber starts so gently that it needs no clear Fresnel zone beneath it.
    fresnel_m = np.sqrt(link.length_m / k)
    climbs_m = cutoffs_per_m / k * np.diff(link.distances_m)

    def with_absorber(thickness_m: float) -> Grid:
        height_m = depth_m + thickness_m
        steps = np.ceil(climbs_m / (_CLIMB_SHARE * thickness_m))
        return Grid(
            depth_m, height_m, 12 * scale, cutoffs_per_m, steps, limits_per_m * height_m / np.pi
        )

    # A thicker absorber takes more samples and fewer steps.
    grids = [with_absorber(6.5 * scale * fresnel_m * 1.5**n) for n in range(12)]
    return min(grids, key=lambda grid: (not grid.affordable, grid.work))
