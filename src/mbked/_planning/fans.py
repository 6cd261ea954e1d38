"""The radials around a site, and which of them each receiver shares.

A link's spans are stretched a little, so that a whole number of them reach its end, and on a sharp
ridge that moves the loss by several dB. So on rough ground the radials come in interleaved fans,
each with its own span, and a receiver takes the fan whose span is nearest to its link's.
benchmarks/maps.py pixels measures what that leaves.
"""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, pi
from typing import NamedTuple

import numpy as np

from mbked._core.geometry import Array
from mbked._prediction.screens import LEAST_SPANS, SPAN_M

NEAR_M = LEAST_SPANS * SPAN_M  # within this, each receiver is a link of its own
NEAR, OUTSIDE = 65_534, 65_535  # in place of a radial's number; 16 bits sort quickly
_LEAST_RADIALS, _MOST_RADIALS = 96, 30_000
_TYPICAL_RANGE = 0.82  # of a ring's radius: there, its fans' screens part a span evenly


class Density(NamedTuple):
    rings: tuple[float, ...]  # over the radius. An inner one has shorter and fewer radials
    fans: int  # in each ring
    spacing: float  # of one fan's radials at its rim, in pixels
    own_screens: int  # of each receiver, on its own bearing


# Roughness is the RMS bend of the ground from span to span, in the solver's unit of height.
_ROUGHNESSES = (2, 4.5, 7)
_DENSITIES = (
    Density((1,), 1, 1.8, 1),
    Density((1,), 1, 1.3, 1),
    Density((1,), 2, 1.1, 2),
    Density((0.55, 1), 3, 0.75, 3),
)
# Work is dear over a sea or a plain, which needs no dense radials, however rough the rest is.
_DEAR_WORK, _THRIFTY = 30, Density((0.55, 1), 3, 1.0, 2)
DRAFT = Density((1,), 1, 1.8, 1)


def choose_density(roughness: float, work: float) -> Density:
    """`work` is the solver's, for each screen."""
    density = _DENSITIES[bisect(_ROUGHNESSES, roughness)]
    return _THRIFTY if density == _DENSITIES[-1] and work > _DEAR_WORK else density


class Fan(NamedTuple):
    first: int  # its first radial's number
    radials: int
    turn: float  # from north to that radial, in the gaps between two
    span_m: float
    spans: int

    def bearings_deg(self, numbers: Array) -> Array:
        return np.asarray((numbers - self.first + self.turn) * 360 / self.radials)


@dataclass(frozen=True)
class Fans:
    radius_m: float
    pixel_m: float
    density: Density

    def __iter__(self) -> Iterator[Fan]:
        first, count = 0, self.density.fans
        for radius_m, radials, step_m in zip(*self._rings, strict=True):
            spans = max(ceil(radius_m / SPAN_M), LEAST_SPANS) + 1
            for fan in range(count):
                span_m = SPAN_M + (fan - (count - 1) / 2) * float(step_m)
                yield Fan(first, int(radials), fan / count, span_m, spans)
                first += int(radials)

    @property
    def screens(self) -> int:
        return sum(fan.radials * fan.spans for fan in self)

    def numbers(self, offsets_m: Array, ranges_m: Array) -> Array:
        """Of each receiver's radial. An offset is its range times exp(i bearing)."""
        count, (radii_m, radials, steps_m) = self.density.fans, self._rings
        firsts = count * (radials.cumsum() - radials)
        ring = (ranges_m > radii_m[0]).astype(np.intp) if radii_m.size > 1 else 0
        fan = np.zeros((), np.float32)
        if count > 1:
            stretches_m = ranges_m / np.maximum(np.rint(ranges_m / SPAN_M), 1) - SPAN_M
            fan = np.rint(stretches_m / steps_m[ring] + (count - 1) / 2).clip(0, count - 1)
        turns = np.arctan2(offsets_m.imag, offsets_m.real) / (2 * pi) + 2
        own = radials[ring]
        nearest = np.rint(turns * own.astype(np.float32) - fan / count).astype(np.int32) % own
        numbers = (firsts[ring] + own * fan.astype(np.int32) + nearest).astype(np.uint16)
        numbers[ranges_m < NEAR_M] = NEAR
        numbers[~(ranges_m <= self.radius_m)] = OUTSIDE
        return np.asarray(numbers)

    @property
    def _rings(self) -> tuple[Array, Array, Array]:
        """Each one's radius, its fans' radials, and the step from one fan's span to the next."""
        density = self.density
        radii_m = self.radius_m * np.array(density.rings)
        radials = np.ceil(2 * pi * radii_m / (density.spacing * self.pixel_m))
        radials = radials.clip(_LEAST_RADIALS, _MOST_RADIALS // density.fans).astype(np.int32)
        steps_m = SPAN_M**2 / (density.fans * np.maximum(_TYPICAL_RANGE * radii_m, NEAR_M))
        return radii_m, radials, steps_m.astype(np.float32)
