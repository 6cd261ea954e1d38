"""The prediction for many receivers at once, on ground that is sampled evenly.

A far receiver shares the screens of the nearest radial, and has the last few on its own bearing.
A near one is a link of its own. Here a Ground is [sample, line], and starts at an antenna.
"""

from typing import NamedTuple

import numpy as np

from mbked._core.geometry import Array
from mbked._prediction.backend import solver
from mbked._prediction.cover import Ground
from mbked._prediction.losses import Losses
from mbked._prediction.paths import STREETS_M, Paths, describe, street_weights
from mbked._prediction.radials import Screens, Shadow, shadow_of
from mbked._prediction.screens import (
    LEAST_SPANS,
    NEAREST_SHARE,
    Radio,
    lift_m,
    low_rise_m,
)


class Heard(NamedTuple):
    losses: Losses
    departures: Array  # the slope at which the wave leaves: to the receiver, or its horizon
    work: float


def far_receivers(
    radials: Ground, tails: Ground, rows: Array, ranges_m: Array, radio: Radio, span_m: float
) -> Heard:
    """Receiver i stands ranges_m[i] out beside radial rows[i]. Its tail looks back from there."""
    per_span = round(span_m / radials.distances_m[1])
    source_m = radials.elevations_m[0] + radio.tx_height_m
    sources_m, distances = source_m[rows], ranges_m.astype(float) / span_m
    receivers_m = tails.elevations_m[0] + radio.rx_height_m
    own_screens = (len(tails.distances_m) - 1) // per_span
    spans = (len(radials.distances_m) - 1 - per_span // 2) // per_span
    shared_drops_m = radio.drop_m(span_m * np.arange(spans + 1))
    own_drops_m = radio.drop_m(span_m * (distances - np.arange(own_screens, -1, -1)[:, None])).T

    def screens(shared_m: Array, own_m: Array, unit_m: Array | float) -> Screens:
        tops = np.subtract((shared_m - source_m).T, shared_drops_m, order="C")
        heights = np.subtract((own_m - sources_m)[::-1].T, own_drops_m, order="C")
        tops *= 1 / unit_m
        heights *= 1 / unit_m
        return Screens(tops, rows, distances, heights)

    shadows = []
    for surface in range(max(len(radials.surfaces_m), len(tails.surfaces_m))):
        shared_m = _tops_m(radials, surface, radio, source_m, span_m, per_span)
        own_m = _tops_m(tails, surface, radio, receivers_m, span_m, per_span)
        shadows.append(shadow_of(screens(shared_m, own_m, radio.unit_m(span_m)), pruned=True))

    # The horizons lie on bare ground: along the radial, or else in the tail.
    last = ((distances - own_screens - 0.5) * per_span).astype(int)
    seen = np.maximum.accumulate(_slopes(radials, source_m, radio))[last - 1, rows]
    runs_m = ranges_m - tails.distances_m[1:, None]
    rises_m = tails.elevations_m[1:] - sources_m - radio.drop_m(runs_m)
    outward = np.maximum(seen, (rises_m / runs_m).max(0))
    own_m = np.vstack([receivers_m, tails.elevations_m[per_span::per_span][:own_screens]])
    bare = screens(radials.elevations_m[::per_span][: spans + 1], own_m, span_m)
    back = -solver().horizon_slopes(*bare).astype(np.float32) - ranges_m / radio.radius_m
    back = np.maximum(back, _slopes(tails, receivers_m, radio).max(0))

    streets = _streets(radials), _streets(tails)
    ends = np.rint(distances).astype(int), rows
    on_screens = radials.picked(lambda values: values[::per_span])
    streets = streets[0][rows] if streets[0].ndim else streets[0], streets[1]
    paths = describe(on_screens, ends, ranges_m, tails.elevations_m[0], streets, radio)
    return _heard(shadows, paths, outward, back, radio)


def near_receivers(lines: Ground, radio: Radio) -> Heard:
    """Each stands at the end of its own line, whose distances are [sample, line] too."""
    per_span = (len(lines.distances_m) - 1) // LEAST_SPANS
    ranges_m, spans_m = lines.distances_m[-1], lines.distances_m[per_span]
    source_m = lines.elevations_m[0] + radio.tx_height_m
    receivers_m = lines.elevations_m[-1] + radio.rx_height_m
    backward = lines.picked(lambda values: values[::-1])
    rows, shadows = np.arange(ranges_m.size), []
    for surface in range(len(lines.surfaces_m)):
        tops_m = _tops_m(lines, surface, radio, source_m, spans_m, per_span)
        tops_m[-1] += _near_obstacle_m(backward.elevations_m, receivers_m, tops_m[-1], per_span)
        heights_m = np.vstack([tops_m, receivers_m]) - radio.drop_m(lines.distances_m[::per_span])
        heights = ((heights_m - source_m) / radio.unit_m(spans_m)).T
        distances = np.full(rows.size, float(LEAST_SPANS))
        shadows.append(shadow_of(Screens(heights, rows, distances, heights[:, -1:]), pruned=True))
    outward = _slopes(lines, source_m, radio)[:-1].max(0)
    back = _slopes(backward, receivers_m, radio)[:-1].max(0)
    on_screens, ends = (
        lines.picked(lambda values: values[::per_span]),
        (0 * rows + LEAST_SPANS, rows),
    )
    streets = _streets(lines), _streets(backward)
    paths = describe(on_screens, ends, ranges_m, lines.elevations_m[-1], streets, radio)
    return _heard(shadows, paths, outward, back, radio)


def _heard(shadows: list[Shadow], paths: Paths, outward: Array, back: Array, radio: Radio) -> Heard:
    """`outward` and `back` are the slopes to the two antennas' horizons."""
    ranges_m = paths.distances_m
    angles_rad = ranges_m / radio.radius_m + np.arctan(outward) + np.arctan(back)
    direct = (paths.rx_m - paths.tx_m - radio.drop_m(ranges_m)) / ranges_m
    work = sum(each.work for each in shadows)
    return Heard(Losses.of(shadows, paths, angles_rad, radio), np.maximum(outward, direct), work)


def _streets(ground: Ground) -> Array:
    """The town's share of each line, near its start."""
    if not ground.town.ndim:
        return ground.town
    runs_m = ground.distances_m.reshape(len(ground.town), -1)
    count = int((runs_m.min(1) < STREETS_M).sum())
    weights = street_weights(runs_m[:count])
    return np.asarray((weights * ground.town[:count]).sum(0) / weights.sum(0))


def _tops_m(
    ground: Ground,
    surface: int,
    radio: Radio,
    antenna_m: Array,
    span_m: Array | float,
    per_span: int,
) -> Array:
    """The antenna, and then a screen for each whole cell, by the rules of screens.py."""
    surface_m = ground.surfaces_m[min(surface, len(ground.surfaces_m) - 1)]
    count, half = (len(surface_m) - 1 - per_span // 2) // per_span, per_span // 2

    def at(offset: int) -> Array:
        return surface_m[per_span + offset :: per_span][:count]

    cells_m, highest_m = (at(-half) + at(half)) / 2, np.maximum(at(-half), at(half))
    steps_m = (at(half) - at(-half)) / per_span
    for offset in range(1 - half, half):
        np.maximum(cells_m, at(offset) - offset * steps_m, out=cells_m)
        np.maximum(highest_m, at(offset), out=highest_m)
    tops_m = np.vstack([antenna_m, np.minimum(cells_m, highest_m)])
    land = ground.land[per_span::per_span][:count] if ground.land.ndim else ground.land
    tops_m[1:] += low_rise_m(ground, land, radio, span_m).astype(np.float32)
    tops_m[1] += _near_obstacle_m(ground.elevations_m, antenna_m, tops_m[1], per_span)
    return tops_m


def _near_obstacle_m(
    elevations_m: Array, antenna_m: Array, screen_m: Array, per_span: int
) -> Array:
    before, onward = divmod(NEAREST_SHARE * per_span, 1)
    near_m, far_m = elevations_m[int(before) :][:2]
    heights_m = np.vstack([near_m + onward * (far_m - near_m), elevations_m[1 : per_span // 2 + 1]])
    shares = np.arange(len(heights_m), dtype=np.float32)[:, None] / per_span
    shares[0] = NEAREST_SHARE
    return np.asarray(lift_m(heights_m, shares, antenna_m, screen_m).max(0, initial=0))


def _slopes(ground: Ground, antenna_m: Array, radio: Radio) -> Array:
    """From the antenna to each sample but the first."""
    runs_m = ground.distances_m.reshape(len(ground.elevations_m), -1)[1:]
    return np.asarray((ground.elevations_m[1:] - antenna_m - radio.drop_m(runs_m)) / runs_m)
