"""The prediction at every pixel around a site, a wedge of radials at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from math import ceil, cos, pi, radians, sqrt
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from mbked._core.geometry import Array
from mbked._core.globe import DEGREE_M, Position, points_toward, wgs84
from mbked._core.pace import Pace
from mbked._ground.dem import FINEST_STEP_M, Dem, Heights
from mbked._ground.grid import Grid, grid_around
from mbked._ground.land_cover import Cover
from mbked._ground.lattice import Lattice
from mbked._ground.patch import Patch
from mbked._ground.voids import bridged_m, threats
from mbked._planning.fans import DRAFT, NEAR, NEAR_M, OUTSIDE, Fan, Fans, choose_density
from mbked._prediction.backend import is_compiled, with_advice
from mbked._prediction.cover import Ground, covered
from mbked._prediction.fitted import FITTED
from mbked._prediction.pixels import Heard, far_receivers, near_receivers
from mbked._prediction.screens import LEAST_SPANS, SPAN_M, Radio

MAX_HOURS = 2  # of one core
REMEDY = "A smaller --radius or a coarser --resolution would shorten it"
_CHUNK_SAMPLES = 150_000
_KNOT_M = 60e3  # a radial's place on a lattice is a polynomial, with one more degree for each
_TRIAL_RADIALS = 12
_SAMPLE_S, _C_WORK_S, _NUMPY_WORK_S = 5e-8, 1e-8, 2e-7


class Swept(NamedTuple):
    """For each receiver. NaN beyond the radius, and in or behind a large void."""

    basic_loss_db: Array
    loss_db: Array  # over free space
    spread_db: Array
    departures_deg: Array  # the elevation at which the wave leaves for it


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


_Locator = Callable[[Array, Patch], tuple[Array, Array]]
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
    is_draft: bool = False  # with few radials, whatever the ground

    @property
    def reach_m(self) -> float:
        """No ground past this is read."""
        return 1.001 * (max(self.radius_m, NEAR_M) + 4 * SPAN_M + 3 * self._pixel_m)

    @property
    def seconds(self) -> float:
        """On one core."""
        pixels = self.grid.pixels * pi / 4
        near = pixels * min(NEAR_M / self.radius_m, 1) ** 2
        points = self._fans.screens + (self._fans.density.own_screens + 1) * pixels
        points += LEAST_SPANS * near
        work_s = _C_WORK_S if is_compiled() else _NUMPY_WORK_S
        return points * (self._trial.work * work_s + self._per_span(SPAN_M) * _SAMPLE_S)

    def require_affordable(self) -> None:
        if self.seconds > MAX_HOURS * 3600:
            raise ValueError(
                f"this map would take about {self.seconds / 3600:.2g} hours of one core, past the "
                f"limit of {MAX_HOURS}. {with_advice(REMEDY)}"
            )

    def run(self, workers: int, pace: Pace) -> tuple[Swept, Heights]:
        """On the grid. The heights are those of the pixels within the radius, in no order."""
        pace.expect(self.seconds / workers, with_advice(REMEDY))

        def locate(places: Array, patch: Patch) -> tuple[Array, Array]:
            on_grid = np.divmod(places, self.grid.shape[1])
            return self.grid.lattice.onto(patch.lattice, *on_grid, patch.shape[1] / 2)

        offsets_m = {
            (rows.start, rows.stop): partial(self.grid.offsets_m, self.site, rows)
            for rows in self.grid.strips()
        }
        return self._swept(
            self.grid.shape, offsets_m, locate, workers, pace.stage(self.seconds / workers)
        )

    def at(self, latitudes: Array, longitudes: Array, workers: int) -> Swept:
        """At any places within the radius."""
        zeros = 0 * latitudes
        start = zeros + self.site[1], zeros + self.site[0]
        bearings_deg, _, ranges_m = wgs84().inv(*start, longitudes, latitudes)
        offsets_m = (ranges_m * np.exp(1j * np.radians(bearings_deg))).astype(np.complex64)

        def locate(places: Array, patch: Patch) -> tuple[Array, Array]:
            return patch.lattice.locate(latitudes[places], longitudes[places], patch.shape[1] / 2)

        strips = {(0, zeros.size): lambda: offsets_m}
        return self._swept(zeros.shape, strips, locate, workers, lambda share: None)[0]

    def _swept(
        self,
        shape: tuple[int, ...],
        offsets_m: Mapping[tuple[int, int], Callable[[], Array]],
        locate: _Locator,
        workers: int,
        report: Callable[[float], None],
    ) -> tuple[Swept, Heights]:
        """The chunks do not depend on the workers, so neither do the answers."""
        swept, fans = Swept(*np.full((4, *shape), np.nan, np.float32)), self._fans
        ranges_m, numbers = np.empty(shape, np.float32), np.empty(shape, np.uint16)
        heights = [Heights(np.zeros(0, np.float32), *np.zeros((3, 0), bool))]

        def number(bounds: tuple[int, int]) -> None:
            rows, own_m = slice(*bounds), offsets_m[bounds]()
            ranges_m[rows] = np.abs(own_m)
            numbers[rows] = fans.numbers(own_m, ranges_m[rows])

        @np.errstate(all="ignore")
        def solve(places: Array, solver: _Solver) -> Heights:
            patch = loading.result()
            rows, columns = (values.astype(np.float32) for values in locate(places, patch))
            found = solver(patch, _Pixels(rows, columns, ranges_m.take(places)))
            for kept, values in zip(swept, self._predicted(found), strict=True):
                kept.ravel()[places] = values
            return Heights(*(values[0].copy() for values in found.heights))

        with ThreadPoolExecutor(workers) as pool:
            try:
                loading = pool.submit(Patch, self.dem, self.cover, self._window)
                list(pool.map(number, offsets_m))
                solving = [pool.submit(solve, *t) for t in self._tasks(numbers.ravel(), ranges_m)]
                for done, future in enumerate(solving, start=1):
                    heights.append(future.result())
                    report(done / len(solving))
            except BaseException:
                pool.shutdown(cancel_futures=True)
                raise
        return swept, Heights(*map(np.hstack, zip(*heights, strict=True)))

    def _predicted(self, found: _Found) -> Swept:
        losses, lost = found.heard.losses, np.where(found.is_lost, np.float32("nan"), np.float32(0))
        loss_db = losses.predicted_db(FITTED, self.radio.frequency_hz) + lost
        departures_deg = np.degrees(np.arctan(found.heard.departures))
        return Swept(
            losses.free_space_db + loss_db, loss_db, losses.spread_db + lost, departures_deg
        )

    @property
    def _spans(self) -> int:
        return max(ceil(self.radius_m / SPAN_M), LEAST_SPANS) + 1

    @cached_property
    def _fans(self) -> Fans:
        pixel_m = self.grid.whole.pixel_m(self.site)
        if self.is_draft:
            return Fans(self.radius_m, pixel_m, DRAFT)
        pixel_m = min(pixel_m, sqrt(pixel_m * self._pixel_m))
        return Fans(self.radius_m, pixel_m, choose_density(self._trial.roughness, self._trial.work))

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

    def _tasks(self, numbers: Array, ranges_m: Array) -> Iterator[tuple[Array, _Solver]]:
        """Receivers, by their places in the flattened arrays, and what solves them."""
        order, per_span = numbers.argsort(kind="stable"), self._per_span(SPAN_M)
        own_screens = self._fans.density.own_screens

        def between(first: int, stop: int) -> Array:
            return order[
                slice(*numbers.searchsorted(np.array([first, stop], np.uint16), sorter=order))
            ]

        for fan in self._fans:
            places = between(fan.first, fan.first + fan.radials)
            own = numbers[places]
            firsts = np.flatnonzero(np.append(True, own[1:] != own[:-1]))[: own.size]
            points = np.arange(firsts.size) * fan.spans + firsts * (own_screens + 1)
            chunks = np.flatnonzero(np.diff(points * per_span // _CHUNK_SAMPLES, prepend=-1))
            for start, stop in pairwise([*chunks, firsts.size]):
                counts = np.diff(firsts[start : stop + 1], append=own.size)[: stop - start]
                rows = np.arange(stop - start).repeat(counts)
                bearings_deg = fan.bearings_deg(own[firsts[start:stop]].astype(int))
                solver = partial(self._far, fan, own_screens, bearings_deg, rows)
                yield places[firsts[start] :][: rows.size], solver
        near = between(NEAR, OUTSIDE)
        near = near[ranges_m.take(near).argsort(kind="stable")]
        size = ceil(_CHUNK_SAMPLES / LEAST_SPANS / per_span)
        for start in range(0, near.size, size):
            yield near[start : start + size], self._near

    def _far(
        self,
        fan: Fan,
        own_screens: int,
        bearings_deg: Array,
        rows: Array,
        patch: Patch,
        pixels: _Pixels,
    ) -> _Found:
        span_m, per_span = fan.span_m, self._per_span(SPAN_M)
        distances_m = _samples_m(fan.spans, span_m, per_span)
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
        if self.is_draft:
            return _Trial(0, 0)
        patch = Patch(self.dem, self.cover, self._window, in_memory=False)
        bearings_deg = np.arange(_TRIAL_RADIALS) * 360 / _TRIAL_RADIALS
        at_m = SPAN_M * np.arange(self._spans + 1, dtype=np.float32)
        at = self._radials_at(patch, bearings_deg, at_m)
        rows, far = np.indices((_TRIAL_RADIALS, at_m.size))[..., LEAST_SPANS:].reshape(2, -1)
        pixels = _Pixels(at[0][far, rows], at[1][far, rows], at_m[far])
        work = self._far(
            Fan(0, _TRIAL_RADIALS, 0, SPAN_M, self._spans), 1, bearings_deg, rows, patch, pixels
        ).heard.work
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
