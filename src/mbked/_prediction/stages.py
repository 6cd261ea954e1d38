"""Plan a march: for each stage of a few spans, the least band of slopes and window of heights.

Heights are in sqrt(span / wavenumber) and distances in spans, so rows of any frequency and span
march together. A ray that matters runs from one top to a later top or receiver, so the horizons
behind and ahead of a span bound its slopes, and a string over the row bounds its heights.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from mbked._core.geometry import Array
from mbked._prediction.horizons import horizon_ahead, horizon_behind, hull_above

_THINNEST_ABSORBER, _LEVEL_ABSORBER = 25, 1.6


@dataclass(frozen=True)
class Fineness:
    """Margins of the grid. benchmarks/survey_screens.py measures what they leave of error."""

    band_ratio: float  # the grid's steepest slope over the rays' ...
    band_margin: float  # ... plus this
    faint_slope: float  # an edge's wave this far from the strongest rays is left out
    filter_share: float  # of the room between those two: the width of the filter's edge
    absorber_fresnels: float  # in sqrt(spans) / 2, the longest ray's Fresnel length
    # The nepers in a span at the absorber's end, times its thickness. More reflects level rays off
    # a thin absorber, and less lets steep ones through into deep shadows.
    absorber_strength: float
    stage_spans: int


LINK = Fineness(1.6, 6.0, 30.0, 0.1, 12.0, 300.0, 24)
MAP = Fineness(1.1, 3.4, 0.0, 0.12, 6.0, 50.0, 14)


@dataclass(frozen=True)
class Screens:
    """[row, point]. Top 0 is the source. A receiver stands just before each later screen."""

    tops: Array
    receivers: Array
    wanted: Array  # the receivers that must be right


@dataclass(frozen=True)
class Stages:
    """Stage s runs from point starts[s] to starts[s + 1]. The other arrays are [row, stage]."""

    fineness: Fineness
    starts: Array
    is_live: Array  # a wanted receiver lies in it or beyond
    tilts: Array  # the middle of the band
    rays: Array  # half the band that geometrical optics needs
    limits: Array  # half the band that the grid must hold
    clear: Array  # from the ground to the absorber
    absorber: Array
    dead: Array  # between the absorber and the ground of the next period

    @property
    def samples(self) -> Array:
        heights = self.clear + self.absorber + self.dead
        return np.where(self.is_live, heights * self.limits / np.pi, 0)

    @property
    def work(self) -> float:
        """Samples times spans, over all rows."""
        return float(self.samples.sum(0) @ np.diff(self.starts))


_Batch = TypeVar("_Batch", Screens, Stages)


def plan_stages(screens: Screens, fineness: Fineness) -> Stages:
    tops, receivers, wanted = screens.tops, screens.receivers, screens.wanted
    is_used, spans = _from_the_end(np.logical_or, wanted), tops.shape[1] - 1
    is_used[:, 0] = True
    floors = np.where(wanted, np.minimum(tops, receivers), tops)
    peaks = np.where(is_used, np.where(wanted, np.maximum(tops, receivers), tops), -np.inf)
    hull = hull_above(peaks)
    low, high = _slope_bounds(screens, floors, peaks, hull, fineness.faint_slope)
    starts = np.append(np.arange(0, spans, fineness.stage_spans), spans)
    is_live = is_used[:, starts[:-1] + 1]

    def most(by_span: Array, overlap: bool = False) -> Array:
        by_span = np.where(is_used[:, 1:], by_span, -np.inf)
        found = np.maximum.reduceat(by_span, starts[:-1], axis=1)
        if overlap:  # a stage's last screen also feeds the span after it
            found[:, :-1] = np.maximum(found[:, :-1], by_span[:, starts[1:-1]])
        return np.where(is_live, found, 0)

    lowest, highest = -most(-low, overlap=True), most(high, overlap=True)
    tilts, rays = (highest + lowest) / 2, (highest - lowest) / 2
    limits = fineness.band_ratio * rays + fineness.band_margin

    depths = hull - tops
    clear = np.maximum(most(np.maximum(depths[:, :-1], depths[:, 1:])), 0)
    # In one span, no wave may wrap round past the ground or a receiver.
    climbs = np.diff(tops) - tilts.repeat(np.diff(starts), axis=1)
    climbs[:, 0] = 0
    travel = most(np.abs(climbs) + (tops - floors)[:, 1:]) + limits
    # Over level ground every wave is slow, and the window has no other height to lend.
    thickness = fineness.absorber_fresnels * np.sqrt(is_used[:, 1:].sum(1)) / 2
    lent = clear.sum(1) / np.maximum(is_live.sum(1), 1)
    absorber = np.maximum(thickness, _LEVEL_ABSORBER * thickness - lent).clip(_THINNEST_ABSORBER)
    absorber = np.broadcast_to(absorber[:, None], clear.shape)
    return Stages(fineness, starts, is_live, tilts, rays, limits, clear, absorber, travel)


def stacked(parts: Sequence[_Batch]) -> _Batch:
    """Batches of one length and fineness, as one."""
    by_row = [name for name, value in vars(parts[0]).items() if np.ndim(value) == 2]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in by_row
    }
    return replace(parts[0], **joined)


def _slope_bounds(
    screens: Screens, floors: Array, peaks: Array, hull: Array, faint: float
) -> tuple[Array, Array]:
    """For each span. The strongest rays follow taut strings to the receivers."""
    wanted, level = screens.wanted, screens.tops[:, :1]  # less this, single precision is enough
    tops, receivers, floors, peaks = (
        (z - level).astype(np.float32) for z in (screens.tops, screens.receivers, floors, peaks)
    )
    # A ray may climb on past an earlier receiver that bends the hull.
    arrivals = np.where(wanted, -horizon_behind(tops, receivers), -np.inf)[:, 1:]
    high = np.maximum(np.diff(hull), _from_the_end(np.maximum, arrivals)) + faint
    if faint:
        high = np.minimum(high, horizon_ahead(peaks, tops)[:, :-1])

    # A very high source's rays count only near those that reach a wanted receiver.
    departures = floors[:, 1:] / np.arange(1, tops.shape[1])
    lowest = _from_the_end(np.minimum, np.where(wanted[:, 1:], departures, np.inf))
    tops[:, 0] = -np.inf
    low = np.minimum(-horizon_behind(tops, floors)[:, 1:], np.maximum(departures, lowest - faint))
    return low, np.maximum(high, low)


def _from_the_end(operation: np.ufunc, values: Array) -> Array:
    return np.asarray(operation.accumulate(values[:, ::-1], axis=1)[:, ::-1])
