"""The prediction on radials all round a site."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, product
from math import ceil
from typing import NamedTuple

import numpy as np

from mbked._core.geometry import Array, sampled
from mbked._core.globe import Position, radial_points
from mbked._core.pace import Pace
from mbked._ground.dem import Dem
from mbked._ground.land_cover import Cover
from mbked._planning.density import Density, choose_density
from mbked._planning.heap import keep_freed_memory
from mbked._prediction.cover import Ground, covered
from mbked._prediction.fitted import FITTED
from mbked._prediction.march import marched_db
from mbked._prediction.radials import Losses, Radials, fill_nearest, radials_over
from mbked._prediction.scatter import departure_slopes
from mbked._prediction.screens import LEAST_SPANS, SPAN_M, Radio
from mbked._prediction.stages import MAP, Screens, Stages, plan_stages, stacked

MAX_HOURS = 2  # of one core
REMEDY = "A smaller --radius, a coarser --resolution or a lower frequency would shorten it"
_NEAR_RADIALS = 128
# A batch marches together: the more radials, the better they group. It is set up a chunk at a time.
_BATCH_POINTS, _BATCH_SAMPLES, _CHUNK_POINTS = 400_000, 3_000_000, 40_000
_MAX_SAMPLES = 2e6  # of one radial
_TRIAL_RADIALS = 6
_SAMPLE_S, _POINT_S = 1.5e-8, 2e-6  # the march's time for each sample, and all else for a point


@dataclass(frozen=True)
class Polar:
    """[bearing, receiver], clockwise from north and from the site outward."""

    loss_db: Array  # over free space; NaN in a large void and behind it
    departures: Array  # the slope at which the wave leaves the site
    distances_m: Array

    def at(self, bearings_rad: Array, ranges_m: Array) -> list[Array]:
        """The loss and the departure, each from the four receivers around."""
        radials, receivers = self.loss_db.shape
        around = bearings_rad * (radials / (2 * np.pi)) + radials
        along = np.interp(ranges_m, self.distances_m, np.arange(receivers))
        radial, receiver = around.astype(int), along.astype(int).clip(max=receivers - 2)
        turn, onward = (around - radial).astype(np.float32), (along - receiver).astype(np.float32)
        inner = (radial + np.array([[0], [1]])) % radials * receivers + receiver
        found = []
        for values in (self.loss_db, self.departures):
            left, right = values.take(inner) * (1 - onward) + values.take(inner + 1) * onward
            found.append(left + (right - left) * turn)
        return found


class _Trial(NamedTuple):
    work: float  # the mean for one radial
    samples: float  # the most
    roughness_m: float


class _Chunk(NamedTuple):
    radials: Radials
    stages: list[Stages]  # for each surface
    is_lost: Array
    elevations_m: Array  # at the receivers


@dataclass(frozen=True)
class Sweep:
    dem: Dem
    cover: Cover
    site: Position
    radio: Radio
    radius_m: float
    spacing_m: float  # between radials, at the rim
    pixel_m: float  # of the elevation model

    @property
    def spans(self) -> int:
        return max(ceil(self.radius_m / SPAN_M - 1e-9), LEAST_SPANS)

    @property
    def span_m(self) -> float:
        return self.radius_m / self.spans

    @property
    def radials(self) -> int:
        return self._radials(self._density)

    @property
    def seconds(self) -> float:
        """On one core."""
        return self._seconds(self._density)

    def require_affordable(self) -> None:
        if self.seconds > MAX_HOURS * 3600 or self._trial.samples > _MAX_SAMPLES:
            raise ValueError(
                f"this map would take about {self.seconds / 3600:.2g} hours of one core, past the "
                f"limit of {MAX_HOURS}, or too much memory. {REMEDY}"
            )

    def run(self, workers: int, pace: Pace) -> Polar:
        """The batches do not depend on the workers, so neither does the map."""
        keep_freed_memory()
        bearings = np.arange(self.radials) * 360 / self.radials
        shape = self.radials, self.spans + 1, len(self._spans_m)
        loss_db, departures = np.empty((2, *shape), np.float32)
        load = max(self.spans / _BATCH_POINTS, self._trial.samples / _BATCH_SAMPLES)
        batches = _parts(self.radials, load * len(self._spans_m))
        pace.expect(self.seconds / workers, REMEDY)
        batch_s = self.seconds / workers / len(batches)
        with ThreadPoolExecutor(workers) as pool:
            try:
                near_db = pool.map(partial(self._nearest_db, bearings), self._spans_m)
                for rows in batches:
                    solved = self._solve(bearings[rows], pool, pace.stage(batch_s))
                    loss_db[rows], departures[rows] = solved
            except BaseException:
                pool.shutdown(cancel_futures=True)
                raise
        loss_db[:, :LEAST_SPANS] = np.stack(list(near_db), axis=-1)
        distances_m = np.outer(np.arange(self.spans + 1), self._spans_m).ravel()
        return Polar(
            loss_db.reshape(self.radials, -1), departures.reshape(self.radials, -1), distances_m
        )

    @cached_property
    def _density(self) -> Density:
        return choose_density(self._trial.roughness_m, self._seconds)

    def _radials(self, density: Density) -> int:
        count = 2 * np.pi * self.radius_m / (self.spacing_m * density.spacing)
        return _NEAR_RADIALS * ceil(count / _NEAR_RADIALS)

    def _seconds(self, density: Density) -> float:
        radial_s = self._trial.work * _SAMPLE_S + self.spans * _POINT_S
        return self._radials(density) * len(density.shifts) * radial_s

    @property
    def _spans_m(self) -> list[float]:
        return [self.span_m * (1 - shift / self.spans) for shift in self._density.shifts]

    def _ground(self, bearings: Array, span_m: float, spans: int) -> tuple[Ground, Array]:
        """The ground, and which receivers lie in or behind a large void."""
        per_span = 2 * int(np.clip(round(self.span_m / self.pixel_m), 1, 4))
        distances_m = np.arange(per_span * spans + 1) * span_m / per_span
        positions = radial_points(self.site, bearings, distances_m)
        heights = self.dem.sample(*positions)
        elevations_m, is_lost = (
            heights.values_m,
            np.logical_or.accumulate(np.isnan(heights.values_m), 1),
        )
        if is_lost.any():  # any ground will do there, so the cheapest: level with the last known
            lasts_m = elevations_m[np.arange(bearings.size), (~is_lost).sum(1) - 1]
            elevations_m = np.where(is_lost, lasts_m[:, None], elevations_m)
        classes = self.cover.classes(*positions, heights.is_sea)
        return covered(distances_m, elevations_m, classes, None, FITTED), is_lost[:, ::per_span]

    @np.errstate(all="ignore")
    def _chunk(self, span_m: float, bearings: Array) -> _Chunk:
        ground, is_lost = self._ground(bearings, span_m, self.spans)
        radials = radials_over(ground, self.radio, span_m, self.spans, is_link=False)
        stages = [plan_stages(surface.screens, MAP) for surface in radials.surfaces]
        elevations_m = sampled(ground.elevations_m, ground.distances_m, radials.distances_m[0])
        return _Chunk(radials, stages, is_lost, elevations_m)

    def _solve(self, bearings: Array, pool: Executor, report: Callable[[float], None]) -> Array:
        """The loss and the departure, each as [radial, receiver, sweep]."""
        parts = [bearings[rows] for rows in _parts(bearings.size, self.spans / _CHUNK_POINTS)]
        chunks = list(pool.map(self._chunk, *zip(*product(self._spans_m, parts), strict=True)))
        screens = [surface.screens for chunk in chunks for surface in chunk.radials.surfaces]
        plans = stacked([stages for chunk in chunks for stages in chunk.stages])
        ends = np.cumsum([len(each.tops) for each in screens])
        marched = iter(np.split(marched_db(stacked(screens), plans, pool.map, report), ends))
        by_chunk = [list(islice(marched, len(chunk.stages))) for chunk in chunks]

        def finish(chunk: _Chunk, by_surface_db: list[Array]) -> Array:
            loss_db = self._predicted_db(chunk.radials.losses(by_surface_db), chunk.is_lost)
            slopes = departure_slopes(chunk.elevations_m, chunk.radials.distances_m[0], self.radio)
            return np.array([loss_db, slopes], np.float32)

        found = np.concatenate(list(pool.map(finish, chunks, by_chunk)), axis=1)
        return np.moveaxis(found.reshape(2, -1, bearings.size, self.spans + 1), 1, -1)

    @np.errstate(all="ignore")
    def _nearest_db(self, bearings: Array, span_m: float) -> Array:
        """The first few receivers, from fewer radials."""
        around = np.linspace(0, 360, _NEAR_RADIALS + 1)
        ground, is_lost = self._ground(around[:-1], span_m, LEAST_SPANS)

        def march(screens: Screens) -> Array:
            return marched_db(screens, plan_stages(screens, MAP))

        radials = radials_over(ground, self.radio, span_m, LEAST_SPANS, is_link=False)
        losses = radials.losses(march(surface.screens) for surface in radials.surfaces)
        fill_nearest(losses, ground, self.radio, span_m, march)
        near_db = self._predicted_db(losses, is_lost)[:, :LEAST_SPANS]
        return sampled(np.vstack([near_db, near_db[:1]]).T, around, bearings).T

    @np.errstate(all="ignore")
    def _predicted_db(self, losses: Losses, is_lost: Array) -> Array:
        loss_db = losses.predicted_db(FITTED, self.radio.frequency_hz)
        loss_db[:, 0], loss_db[is_lost] = 0, np.nan
        return loss_db

    @cached_property
    def _trial(self) -> _Trial:
        """From the plans of a few radials."""
        bearings = np.arange(_TRIAL_RADIALS) * 360 / _TRIAL_RADIALS
        chunk = self._chunk(self.span_m, bearings)
        work = sum(stages.work for stages in chunk.stages) / _TRIAL_RADIALS
        samples = sum(stages.samples.max() for stages in chunk.stages)
        return _Trial(work, samples, float(np.diff(chunk.elevations_m, 2).std()))


def _parts(count: int, load: float) -> list[slice]:
    """Equal parts of `count` rows, each of which fills the share `load` of a part."""
    size = ceil(count / ceil(count * load))
    return [slice(start, start + size) for start in range(0, count, size)]
