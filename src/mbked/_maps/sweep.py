"""The prediction on radials all round a site."""

from bisect import bisect
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from math import ceil
from typing import NamedTuple

import numpy as np

from mbked._core.geometry import Array, sampled
from mbked._core.globe import Position, radial_points
from mbked._core.pace import Pace
from mbked._maps.dem import Dem, sample
from mbked._maps.heap import keep_freed_memory
from mbked._maps.land_cover import Cover
from mbked._prediction.cover import Ground, covered
from mbked._prediction.fitted import FITTED
from mbked._prediction.radials import fill_nearest, losses_along, marched_db
from mbked._prediction.scatter import departure_slopes
from mbked._prediction.screens import LEAST_SPANS, SPAN_M, Radio
from mbked._prediction.stages import MAP, Screens, plan_stages

MAX_HOURS = 2  # of one core
REMEDY = "A smaller --radius, a coarser --resolution or a lower frequency would shorten it"
_NEAR_RADIALS = 128
# A small batch leaves threads waiting for the interpreter, and a large one shares a wider band.
_BATCH_RADIALS, _BATCH_SAMPLES = (4, 256), 160_000
_MAX_SAMPLES = 2e6  # of one radial
_TRIAL_RADIALS = 6
# Where the ground bends by more than these from span to span (RMS), the loss varies too fast for a
# receiver at each screen. For each, a further sweep closes the screens up a little, which puts its
# receivers between the others'. The shift is of a span, at the rim.
_ROUGH_M, _SHIFTS = (8, 13), ((0,), (0.6, 0), (0.76, 0.38, 0))
_SPACINGS = ((4, 7, 11, 16), (1.25, 1, 0.6, 0.3))  # radials close up on rough ground too
_SAMPLE_S, _POINT_S = 3e-8, 2e-6  # the march's time for each sample, and all else for a point


@dataclass(frozen=True)
class Polar:
    """[bearing, receiver], clockwise from north and from the site outward."""

    loss_db: Array  # over free space; NaN in a large void and behind it
    departures: Array  # the slope at which the wave leaves the site
    distances_m: Array


class _Trial(NamedTuple):
    work: float  # the mean for one radial
    samples: float  # the most
    roughness_m: float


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
        spacing_m = self.spacing_m * np.interp(self._trial.roughness_m, *_SPACINGS)
        return _NEAR_RADIALS * ceil(2 * np.pi * self.radius_m / spacing_m / _NEAR_RADIALS)

    @property
    def seconds(self) -> float:
        """On one core."""
        radial_s = self._trial.work * _SAMPLE_S + self.spans * _POINT_S
        return self.radials * len(self._spans_m) * radial_s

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
        size = int(
            np.clip(2 ** np.floor(np.log2(_BATCH_SAMPLES / self._trial.samples)), *_BATCH_RADIALS)
        )
        shape = self.radials, self.spans + 1, len(self._spans_m)
        loss_db, departures = np.empty((2, *shape), np.float32)
        pace.expect(self.seconds / workers, REMEDY)
        report = pace.stage(self.seconds / workers)

        def solve(start: int) -> int:
            rows = slice(start, start + size)
            for n, span_m in enumerate(self._spans_m):
                loss_db[rows, :, n], departures[rows, :, n] = self._solve(
                    bearings[rows], span_m, self.spans
                )
            return start + size

        with ThreadPoolExecutor(workers) as pool:
            try:
                few = bearings[:: self.radials // _NEAR_RADIALS]
                near = pool.submit(self._solve, few, self.span_m, LEAST_SPANS, near=True)
                for done in pool.map(solve, range(0, self.radials, size)):
                    report(done / self.radials)
            except BaseException:
                pool.shutdown(cancel_futures=True)
                raise
        near_db, around = near.result()[0][:, :LEAST_SPANS], np.linspace(0, 360, few.size + 1)
        near_db = sampled(np.vstack([near_db, near_db[:1]]).T, around, bearings).T
        loss_db[:, :LEAST_SPANS] = near_db[..., None]
        distances_m = np.outer(np.arange(self.spans + 1), self._spans_m).ravel()
        return Polar(
            loss_db.reshape(self.radials, -1), departures.reshape(self.radials, -1), distances_m
        )

    @property
    def _spans_m(self) -> list[float]:
        shifts = _SHIFTS[bisect(_ROUGH_M, self._trial.roughness_m)]
        return [self.span_m * (1 - shift / self.spans) for shift in shifts]

    def _ground(self, bearings: Array, span_m: float, spans: int) -> tuple[Ground, Array]:
        """The ground, and which receivers lie in or behind a large void."""
        per_span = 2 * int(np.clip(round(self.span_m / self.pixel_m), 1, 4))
        distances_m = np.arange(per_span * spans + 1) * span_m / per_span
        positions = radial_points(self.site, bearings, distances_m)
        heights = sample(self.dem, *positions)
        elevations_m, is_lost = (
            heights.values_m,
            np.logical_or.accumulate(np.isnan(heights.values_m), 1),
        )
        if is_lost.any():  # any ground will do there, so the cheapest: level with the last known
            lasts_m = elevations_m[np.arange(bearings.size), (~is_lost).sum(1) - 1]
            elevations_m = np.where(is_lost, lasts_m[:, None], elevations_m)
        classes = self.cover.classes(*positions, heights.is_sea)
        return covered(distances_m, elevations_m, classes, None, FITTED), is_lost[:, ::per_span]

    def _solve(
        self, bearings: Array, span_m: float, spans: int, near: bool = False
    ) -> tuple[Array, Array]:
        ground, is_lost = self._ground(bearings, span_m, spans)
        march = partial(marched_db, fineness=MAP)
        with np.errstate(all="ignore"):
            losses = losses_along(ground, self.radio, span_m, spans, march, is_link=False)
            if near:
                fill_nearest(losses, ground, self.radio, span_m, march)
            loss_db = losses.predicted_db(FITTED, self.radio.frequency_hz)
        loss_db[:, 0], loss_db[is_lost] = 0, np.nan
        elevations_m = sampled(ground.elevations_m, ground.distances_m, losses.distances_m[0])
        return loss_db, departure_slopes(elevations_m, losses.distances_m[0], self.radio)

    @cached_property
    def _trial(self) -> _Trial:
        """From the plans of a few radials."""
        works, samples = [0.0], [1.0]

        def plan_only(screens: Screens) -> Array:
            for row in range(len(screens.tops)):
                one = Screens(
                    *(v[row : row + 1] for v in (screens.tops, screens.receivers, screens.wanted))
                )
                stages = plan_stages(one, MAP)
                works.append(stages.work)
                samples.append(stages.samples.max())
            return np.zeros(screens.tops.shape)

        ground, _ = self._ground(
            np.arange(_TRIAL_RADIALS) * 360 / _TRIAL_RADIALS, self.span_m, self.spans
        )
        with np.errstate(all="ignore"):
            losses_along(ground, self.radio, self.span_m, self.spans, plan_only, is_link=False)
        at_m = np.arange(self.spans + 1) * self.span_m
        bends_m = np.diff(sampled(ground.elevations_m, ground.distances_m, at_m), 2)
        return _Trial(sum(works) / _TRIAL_RADIALS, max(samples), float(bends_m.std()))
