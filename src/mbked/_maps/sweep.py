"""The prediction on radials all round a site."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from math import ceil

import numpy as np

from mbked._core.geometry import Array, sampled
from mbked._core.globe import Position, radial_points
from mbked._core.pace import Pace
from mbked._maps.dem import Dem, sample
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
_BATCH_RADIALS, _BATCH_SAMPLES = (4, 32), 400_000
_MAX_SAMPLES = 2e6  # of one radial
_TRIAL_RADIALS = 6
_SAMPLE_S, _POINT_S = 2.2e-8, 1e-6  # the march's time for each sample, and all else for a point


@dataclass(frozen=True)
class Polar:
    """[bearing, receiver], clockwise from north and from the site outward."""

    loss_db: Array  # over free space; NaN in a large void and behind it
    departures: Array  # the slope at which the wave leaves the site
    span_m: float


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
        return _NEAR_RADIALS * ceil(2 * np.pi * self.radius_m / self.spacing_m / _NEAR_RADIALS)

    @property
    def seconds(self) -> float:
        """On one core."""
        return self.radials * (self._trial[0] * _SAMPLE_S + self.spans * _POINT_S)

    def require_affordable(self) -> None:
        if self.seconds > MAX_HOURS * 3600 or self._trial[1] > _MAX_SAMPLES:
            raise ValueError(
                f"this map would take about {self.seconds / 3600:.2g} hours of one core, past the "
                f"limit of {MAX_HOURS}, or too much memory. {REMEDY}"
            )

    def run(self, workers: int, pace: Pace) -> Polar:
        """The batches do not depend on the workers, so neither does the map."""
        bearings = np.arange(self.radials) * 360 / self.radials
        size = int(
            np.clip(2 ** np.floor(np.log2(_BATCH_SAMPLES / self._trial[1])), *_BATCH_RADIALS)
        )
        loss_db, departures = np.empty((2, self.radials, self.spans + 1), np.float32)
        pace.expect(self.seconds / workers, REMEDY)
        report = pace.stage(self.seconds / workers)

        def solve(start: int) -> int:
            rows = slice(start, start + size)
            loss_db[rows], departures[rows] = self._solve(bearings[rows], self.spans)
            return start + size

        with ThreadPoolExecutor(workers) as pool:
            try:
                near = pool.submit(
                    self._solve, bearings[:: self.radials // _NEAR_RADIALS], LEAST_SPANS, True
                )
                for done in pool.map(solve, range(0, self.radials, size)):
                    report(done / self.radials)
            except BaseException:
                pool.shutdown(cancel_futures=True)
                raise
        near_db = near.result()[0][:, :LEAST_SPANS]
        around = np.linspace(0, 360, _NEAR_RADIALS + 1)
        loss_db[:, :LEAST_SPANS] = sampled(np.vstack([near_db, near_db[:1]]).T, around, bearings).T
        return Polar(loss_db, departures, self.span_m)

    def _ground(self, bearings: Array, spans: int) -> tuple[Ground, Array]:
        """The ground, and which receivers lie in or behind a large void."""
        per_span = 2 * int(np.clip(round(self.span_m / self.pixel_m), 1, 4))
        distances_m = np.arange(per_span * spans + 1) * self.span_m / per_span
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

    def _solve(self, bearings: Array, spans: int, near: bool = False) -> tuple[Array, Array]:
        ground, is_lost = self._ground(bearings, spans)
        march = partial(marched_db, fineness=MAP)
        with np.errstate(all="ignore"):
            losses = losses_along(ground, self.radio, self.span_m, spans, march, is_link=False)
            if near:
                fill_nearest(losses, ground, self.radio, self.span_m, march)
            loss_db = losses.predicted_db(FITTED, self.radio.frequency_hz)
        loss_db[:, 0], loss_db[is_lost] = 0, np.nan
        elevations_m = sampled(ground.elevations_m, ground.distances_m, losses.distances_m[0])
        return loss_db, departure_slopes(elevations_m, losses.distances_m[0], self.radio)

    @cached_property
    def _trial(self) -> tuple[float, float]:
        """From the plans of a few radials: the mean work of one, and its most samples."""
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

        ground, _ = self._ground(np.arange(_TRIAL_RADIALS) * 360 / _TRIAL_RADIALS, self.spans)
        with np.errstate(all="ignore"):
            losses_along(ground, self.radio, self.span_m, self.spans, plan_only, is_link=False)
        return sum(works) / _TRIAL_RADIALS, max(samples)
