"""What the way to each receiver is like, apart from its shadow. Links and maps share this."""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import Array
from mbked._prediction.cover import ROOFS_M, Ground
from mbked._prediction.screens import Radio

STREETS_M = 150.0  # the cover this near to an antenna says whether it stands in a town
_STEEP_SLOPES = (0.3, 1.0)  # over these, a ray comes to leave a street over its roofs


@dataclass(frozen=True)
class Paths:
    """An entry for each receiver."""

    distances_m: Array
    tx_m: Array  # these two above the sea
    rx_m: Array
    tx_effective_m: Array  # these two above the smooth earth that fits the ground
    rx_effective_m: Array
    land_shares: Array
    bare_shares: Array  # of open ground
    mean_slopes: Array
    town_shares: Array  # 1 where an antenna is down among buildings

    @property
    def slant_m(self) -> Array:
        rises_m = self.rx_m - self.tx_m
        return np.asarray(np.sqrt(self.distances_m**2 + rises_m**2))


def describe(
    lines: Ground,
    ends: tuple[Array, Array],
    distances_m: Array,
    grounds_m: Array,
    streets: tuple[Array, Array],
    radio: Radio,
) -> Paths:
    """`lines` is [screen, line], and `ends` gives each receiver's nearest screen and its line.

    `grounds_m` lies under each receiver, and `streets` is the town's share near each antenna.
    """
    at = ends[0] * lines.elevations_m.shape[1] + ends[1]
    spans, feet_m = ends[0].astype(np.float32), lines.elevations_m[0][ends[1]]
    rises_m = lines.elevations_m - lines.elevations_m[0]

    def mean(values: Array) -> Array:
        return np.asarray(values.cumsum(0).take(at) / (spans + 1))

    def share(values: Array) -> Array:
        if not values.ndim:
            return np.full(at.size, values, np.float32)
        return np.asarray((values.cumsum(0) - (values + values[0]) / 2).take(at) / spans)

    # The least-squares line, lowered by the ground's scatter about it: hills raise both antennas.
    level_m = mean(rises_m)
    numbers = np.arange(len(rises_m), dtype=np.float32)[:, None]
    moment_m = mean(numbers * rises_m) - level_m * spans / 2
    gradient_m = moment_m * 12 / (spans * (spans + 2))
    scatter_m = np.sqrt(np.maximum(mean(rises_m**2) - level_m**2 - gradient_m * moment_m, 0))
    start_m, end_m = level_m - gradient_m * spans / 2, level_m + gradient_m * spans / 2
    tx_effective_m = radio.tx_height_m + np.maximum(-start_m, 0) + 2 * scatter_m
    rx_effective_m = radio.rx_height_m + np.maximum(grounds_m - feet_m - end_m, 0) + 2 * scatter_m

    climbs_m = np.abs(np.diff(rises_m, axis=0, prepend=rises_m[:1])).cumsum(0).take(at)
    tx_m, rx_m = feet_m + radio.tx_height_m, grounds_m + radio.rx_height_m
    return Paths(
        distances_m,
        tx_m,
        rx_m,
        tx_effective_m,
        rx_effective_m,
        share(lines.land),
        share(lines.bare),
        climbs_m / distances_m,
        _town_shares(streets, np.abs(rx_m - tx_m) / distances_m, radio),
    )


def street_weights(runs_m: Array) -> Array:
    """How much evenly spaced points count, by their distance from an antenna."""
    return np.asarray(
        np.maximum(1 - runs_m / STREETS_M, 0) * np.where(runs_m > 0, 1, 0.5), np.float32
    )


def _town_shares(streets: tuple[Array, Array], slopes: Array, radio: Radio) -> Array:
    """An antenna counts in full up to half the roofs' height, and not at all from twice it."""
    masts_m = radio.tx_height_m, radio.rx_height_m
    depths = (float(np.interp(mast_m, (ROOFS_M / 2, 2 * ROOFS_M), (1, 0))) for mast_m in masts_m)
    first, second = (depth * street for depth, street in zip(depths, streets, strict=True))
    low, high = _STEEP_SLOPES
    return np.asarray(
        (first + second - first * second) * ((high - slopes) / (high - low)).clip(0, 1)
    )
