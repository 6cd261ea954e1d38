"""The prediction at every pixel around a site, a wedge of radials at a time."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise, product
from math import ceil, cos, pi, radians, sqrt
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from mbked._core.geometry import WAVENUMBER_PER_HZ, Array
from mbked._core.globe import DEGREE_M, Position, points_toward
from mbked._core.pace import Pace
from mbked._core.results import DB_PER_NEPER
from mbked._ground.dem import FINEST_STEP_M, Dem, Heights
from mbked._ground.grid import Grid, grid_around
from mbked._ground.land_cover import Cover
from mbked._ground.lattice import Lattice
from mbked._ground.patch import Patch
from mbked._ground.voids import bridged_m, threats
from mbked._planning.density import Density, choose_density
from mbked._prediction.backend import is_compiled, with_advice
from mbked._prediction.cover import Ground, covered
from mbked._prediction.fitted import FITTED
from mbked._prediction.pixels import Heard, far_receivers, near_receivers
from mbked._prediction.screens import LEAST_SPANS, SPAN_M, Radio

MAX_HOURS = 2  # of one core
REMEDY = "A smaller --radius or a coarser --resolution would shorten it"
_NEAR_M = LEAST_SPANS * SPAN_M
_TYPICAL_RANGE = 0.8  # of the radius: there, the fans' screens part a span evenly
_LEAST_RADIALS, _MOST_RADIALS = 96, 65_000  # in a fan; and in all, which are numbered in 16 bits
_CHUNK_SAMPLES = 150_000
_KNOT_M = 60e3  # a radial's place on a lattice is a polynomial, with one more degree for each
_TRIAL_RADIALS = 12
_SAMPLE_S, _C_WORK_S, _NUMPY_WORK_S = 5e-8, 1e-8, 2e-7


class Swept(NamedTuple):
    basic_loss_db: Array  # NaN beyond the radius, and in or behind a large void
    departures_deg: Array  # the elevation at which the wave leaves for each pixel
    heights: Heights  # of the pixels within the radius, in no order


class _Pixels(NamedTuple):
    """On the patch's lattice."""

    rows: Array
    columns: Array
    ranges_m: Array


class _Trial(NamedTuple):
    work: float  # for each screen or receiver
    roughness: float


class _Found(NamedTuple):
    heard: Heard
    is_lost: Array
    heights: Heights


_Solver = Callable[[Patch, _Pixels], _Found]


@dataclass(frozen=True)
class Sweep:
    dem: Dem
    cover: Cover
    site: Position
    radio: Radio
    radius_m: float
    grid: Grid
    lattice: Lattice  # the elevation model's, at the site
    terrain_names: str

    @cached_property
    def radials(self) -> int:
        """In each fan."""
        pixel_m = self.grid.whole.pixel_m(self.site)
        spacing_m = self._density.spacing * min(pixel_m, sqrt(pixel_m * self._pixel_m))
        count = max(ceil(2 * pi * self.radius_m / spacing_m), _LEAST_RADIALS)
        return min(count, _MOST_RADIALS // self._density.fans)

    @property
    def reach_m(self) -> float:
        """No ground past this is read."""
        return 1.001 * (max(self.radius_m, _NEAR_M) + 4 * SPAN_M + 3 * self._pixel_m)

    @property
    def seconds(self) -> float:
        """On one core."""
        pixels = self.grid.pixels * pi / 4
        near = pixels * min(_NEAR_M / self.radius_m, 1) ** 2
        points = self._points(pixels) + LEAST_SPANS * near
        work_s = _C_WORK_S if is_compiled() else _NUMPY_WORK_S
        return points * (self._trial.work * work_s + self._per_span(SPAN_M) * _SAMPLE_S)

    def require_affordable(self) -> None:
        if self.seconds > MAX_HOURS * 3600:
            raise ValueError(
                f"this map would take about {self.seconds / 3600:.2g} hours of one core, past the "
                f"limit of {MAX_HOURS}. {with_advice(REMEDY)}"
            )

    def run(self, workers: int, pace: Pace) -> Swept:
        """The chunks do not depend on the workers, so neither does the map."""
        pace.expect(self.seconds / workers, with_advice(REMEDY))
        report = pace.stage(self.seconds / workers)
        planes = np.full((3, *self.grid.shape), np.nan, np.float32)
        ranges_m, heights = planes[2], [Heights(np.zeros(0, np.float32), *np.zeros((3, 0), bool))]
        with ThreadPoolExecutor(workers) as pool:
            try:
                loading = pool.submit(Patch, self.dem, self.cover, self._window)
                tasks = self._tasks(self._radial_numbers(ranges_m, pool), ranges_m)
                solving = [pool.submit(self._solve, loading.result(), planes, *t) for t in tasks]
                for done, future in enumerate(solving, start=1):
                    heights.append(future.result())
                    report(done / len(solving))
            except BaseException:
                pool.shutdown(cancel_futures=True)
                raise
        return Swept(planes[0], planes[1], Heights(*map(np.hstack, zip(*heights, strict=True))))

    @property
    def _spans(self) -> int:
        return max(ceil(self.radius_m / SPAN_M), LEAST_SPANS) + 1

    @cached_property
    def _density(self) -> Density:
        return choose_density(self._trial.roughness)

    def _points(self, pixels: float) -> float:
        """The screens and receivers that so many far pixels take."""
        shared = self._density.fans * self.radials * self._spans
        return shared + (self._density.own_screens + 1) * pixels

    @property
    def _span_step_m(self) -> float:
        """From each fan's span to the next one's."""
        return SPAN_M**2 / (self._density.fans * max(_TYPICAL_RANGE * self.radius_m, _NEAR_M))

    @cached_property
    def _window(self) -> Grid:
        """On the elevation model's lattice."""
        return grid_around(self.lattice, self.site, self.reach_m)

    @cached_property
    def _pixel_m(self) -> float:
        return self.lattice.pixel_m(self.site)

    def _per_span(self, span_m: float) -> int:
        """Samples, about as close as a link's."""
        step_m = max(self._pixel_m / 2, FINEST_STEP_M)
        return 2 * max(round(span_m / step_m / 2), 1)

    def _radial_numbers(self, ranges_m: Array, pool: Executor) -> Array:
        """Each pixel's nearest; then a number for near pixels, and one for those outside."""
        numbers, fans = np.empty(self.grid.shape, np.uint16), self._density.fans

        def fill(rows: slice) -> None:
            offsets_m = self.grid.offsets_m(self.site, rows)
            own_m = np.abs(offsets_m)
            stretches_m = own_m / np.maximum(np.rint(own_m / SPAN_M), 1) - SPAN_M
            fan = np.rint(stretches_m / self._span_step_m + (fans - 1) / 2).clip(0, fans - 1)
            turns = np.arctan2(offsets_m.imag, offsets_m.real) / (2 * pi) + 2
            nearest = np.rint(turns * self.radials - fan / fans).astype(np.int32) % self.radials
            own = nearest + self.radials * fan.astype(np.int32)
            is_inside = own_m <= self.radius_m
            own[own_m < _NEAR_M] = fans * self.radials
            numbers[rows] = np.where(is_inside, own, fans * self.radials + 1)
            ranges_m[rows] = np.where(is_inside, own_m, np.nan)

        list(pool.map(fill, self.grid.strips()))
        return numbers.ravel()

    def _tasks(self, numbers: Array, ranges_m: Array) -> Iterator[tuple[Array, _Solver]]:
        """Pixels, by their places in the flattened grid, and what solves them."""
        order = numbers.argsort(kind="stable")
        radials, fans, per_span = self.radials, self._density.fans, self._per_span(SPAN_M)
        firsts = numbers.searchsorted(np.arange(fans * radials + 2, dtype=np.uint16), sorter=order)
        far = firsts[fans * radials]
        samples = per_span * self._points(far) / fans
        cuts = np.linspace(0, radials, min(ceil(samples / _CHUNK_SAMPLES), radials) + 1).astype(int)
        for (start, stop), fan in product(pairwise(cuts.tolist()), range(fans)):
            first, last = fan * radials + start, fan * radials + stop
            if (places := order[firsts[first] : firsts[last]]).size:
                span_m = SPAN_M + (fan - (fans - 1) / 2) * self._span_step_m
                bearings_deg = (np.arange(start, stop) + fan / fans) * 360 / radials
                rows = numbers[places].astype(np.intc) - first
                yield (
                    places,
                    partial(self._far, span_m, self._density.own_screens, bearings_deg, rows),
                )
        near = order[far : firsts[fans * radials + 1]]
        near = near[ranges_m.take(near).argsort(kind="stable")]
        size = ceil(_CHUNK_SAMPLES / LEAST_SPANS / per_span)
        for start in range(0, near.size, size):
            yield near[start : start + size], self._near

    @np.errstate(all="ignore")
    def _solve(self, patch: Patch, planes: Array, places: Array, solver: _Solver) -> Heights:
        basic_loss_db, departures_deg, all_ranges_m = planes
        ranges_m = all_ranges_m.take(places)
        on_grid = np.divmod(places, self.grid.shape[1])
        at = self.grid.lattice.onto(patch.lattice, *on_grid, patch.shape[1] / 2)
        rows, columns = (values.astype(np.float32) for values in at)
        heard, is_lost, heights = solver(patch, _Pixels(rows, columns, ranges_m))
        loss_db = heard.losses.predicted_db(FITTED, self.radio.frequency_hz)
        # No receiver is nearer to the antenna than a wavelength or so.
        wavenumber = WAVENUMBER_PER_HZ * self.radio.frequency_hz
        loss_db += DB_PER_NEPER * np.log(np.maximum(2 * wavenumber * ranges_m, 4 * pi))
        basic_loss_db.ravel()[places] = np.where(is_lost, np.nan, loss_db)
        departures_deg.ravel()[places] = np.degrees(np.arctan(heard.departures))
        return Heights(*(values[0].copy() for values in heights))

    def _far(
        self,
        span_m: float,
        own_screens: int,
        bearings_deg: Array,
        rows: Array,
        patch: Patch,
        pixels: _Pixels,
    ) -> _Found:
        per_span = self._per_span(SPAN_M)
        distances_m = _samples_m(self._spans, span_m, per_span)
        radials_at = self._radials_at(patch, bearings_deg, distances_m)
        radials, radial_heights, void_radials = _ground(patch, radials_at, distances_m)

        # A tail runs back from its pixel, side by side with its radial.
        back_m = _samples_m(own_screens, span_m, per_span)
        beside = (pixels.ranges_m / distances_m[1]).astype(int) * bearings_deg.size + rows
        behind = beside - (back_m.size - 1) * bearings_deg.size
        shares = (back_m / back_m[-1])[:, None]
        tails_at = (
            own + shares * (along.take(behind) - along.take(beside))
            for own, along in zip(pixels[:2], radials_at, strict=True)
        )
        tails, heights, void_tails = _ground(patch, tails_at, back_m)
        is_lost = np.zeros(rows.size, bool)
        is_lost[void_tails] = True
        if void_radials.size:
            sources_m = radials.elevations_m[0] + self.radio.tx_height_m
            own = radial_heights.values_m[:, void_radials], distances_m, sources_m[void_radials]
            feared = np.full(radials.elevations_m.shape, -np.inf, np.float32)
            feared[:, void_radials] = threats(*own, self.radio)
            rises_m = tails.elevations_m[0] + self.radio.rx_height_m - sources_m[rows]
            direct = (rises_m - self.radio.drop_m(pixels.ranges_m)) / pixels.ranges_m
            is_lost |= feared.take(behind) >= direct
        heard = far_receivers(radials, tails, rows, pixels.ranges_m, self.radio, span_m)
        return _Found(heard, is_lost, heights)

    def _near(self, patch: Patch, pixels: _Pixels) -> _Found:
        ranges_m = np.maximum(pixels.ranges_m, FINEST_STEP_M)
        steps = LEAST_SPANS * self._per_span(float(ranges_m.max()) / LEAST_SPANS)
        shares = np.linspace(0, 1, steps + 1, dtype=np.float32)[:, None]
        site = patch.lattice.pixel_at(self.site, patch.shape[1] / 2)
        at = (start + shares * (end - start) for start, end in zip(site, pixels[:2], strict=True))
        lines, heights, void_lines = _ground(patch, at, shares * ranges_m)
        ends = Heights(*(values[-1:] for values in heights))
        is_lost = np.isin(np.arange(ranges_m.size), void_lines)
        return _Found(near_receivers(lines, self.radio), is_lost, ends)

    def _radials_at(self, patch: Patch, bearings_deg: Array, distances_m: Array) -> list[Array]:
        """Rows and columns, as [sample, radial], within centimetres of the geodesics."""
        length_m = float(distances_m[-1])
        narrowing = cos(radians(min(abs(self.site[0]) + length_m / DEGREE_M, 88)))
        knots = chebpts2(4 + int(length_m / (_KNOT_M * narrowing)))
        exact = points_toward(self.site, bearings_deg, (knots[:, None] + 1) * length_m / 2)
        wanted = chebvander(2 * distances_m.astype(float) / length_m - 1, knots.size - 1)
        weights = np.linalg.solve(chebvander(knots, knots.size - 1).T, wanted.T)
        located = patch.lattice.locate(*exact, patch.shape[1] / 2)
        return [(weights.T @ each).astype(np.float32) for each in located]

    @cached_property
    @np.errstate(all="ignore")
    def _trial(self) -> _Trial:
        """From a few radials, with a receiver at each screen."""
        patch = Patch(self.dem, self.cover, self._window, in_memory=False)
        bearings_deg = np.arange(_TRIAL_RADIALS) * 360 / _TRIAL_RADIALS
        at_m = SPAN_M * np.arange(self._spans + 1, dtype=np.float32)
        at = self._radials_at(patch, bearings_deg, at_m)
        rows, far = np.indices((_TRIAL_RADIALS, at_m.size))[..., LEAST_SPANS:].reshape(2, -1)
        pixels = _Pixels(at[0][far, rows], at[1][far, rows], at_m[far])
        work = self._far(SPAN_M, 1, bearings_deg, rows, patch, pixels).heard.work
        bends_m = np.diff(patch.heights(*at).values_m, 2, axis=0)
        bends_m = bends_m[np.isfinite(bends_m) & (bends_m != 0)]  # the sea says nothing of the land
        roughness = np.sqrt(np.sum(bends_m**2) / max(bends_m.size, 1)) / self.radio.unit_m(SPAN_M)
        return _Trial(work / (3 * rows.size), float(roughness))


def _samples_m(screens: int, span_m: float, per_span: int) -> Array:
    """To the far side of the last screen's cell."""
    count = screens * per_span + per_span // 2 + 1
    return np.arange(count, dtype=np.float32) * np.float32(span_m / per_span)


def _ground(patch: Patch, at: Iterable[Array], distances_m: Array) -> tuple[Ground, Heights, Array]:
    """Also the lines that cross a large void, which is bridged."""
    rows, columns = at
    heights = patch.heights(rows, columns)
    elevations_m = heights.values_m.astype(np.float32, copy=False)
    lines = np.flatnonzero(np.isnan(elevations_m.sum(0)))
    if lines.size:
        elevations_m = elevations_m.copy()
        steps = np.arange(len(rows), dtype=np.float32)
        elevations_m[:, lines] = bridged_m(elevations_m[:, lines], steps)[0]
    classes = patch.classes(rows, columns, heights)
    return covered(distances_m, elevations_m, classes, None, FITTED), heights, lines
