"""The angles, relative to the ground, that each span must carry.

A ray that matters runs from one point of the terrain to a later one, and each reflection turns
it upward. So the horizons ahead of and behind a span bound its angles, and a cliff or a short
span widens the band only near itself.
"""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import Array, string_supports
from mbked._core.link import Link

# benchmarks/survey_terrain.py checks these: a narrow band could hide an error from both marches.
_FAINT_WAVE = 1e-3  # an edge wave this much weaker than the field need not reach a receiver
_SMOOTH_PHASE = 0.1  # the ground counts as straight while it bends by this many Fresnel angles
_DIRECT_FRESNELS = 6  # the direct wave is blurred by this many of the whole path's Fresnel angles


@dataclass(frozen=True)
class Band:
    rays: Array  # what geometrical optics needs
    fresnel: Array  # the angle by which diffraction blurs those rays
    grazing: Array  # the steepest ray that the span reflects on its way between the antennas
    given_up: Array  # True where the span's receiver is not served


def _horizons(distances_m: Array, ground_m: Array, mast_m: float, steepest: float) -> Array:
    """For each point after the first, the slope of the lowest ray that reaches it from behind.

    A ray from the mast counts only down to `steepest` below those from the ground.
    """

    def over(heights_m: Array) -> Array:
        supports = np.array(string_supports(distances_m, heights_m)[1:])
        runs_m = distances_m[1:] - distances_m[supports]
        return np.asarray((heights_m[1:] - heights_m[supports]) / runs_m)

    slopes = over(np.append(ground_m[0] + mast_m, ground_m[1:]))
    return slopes if steepest == np.inf else np.maximum(slopes, over(ground_m) - steepest)


def _sight_angles(link: Link, steepest: float) -> tuple[Array, Array]:
    """Between each span and the horizons behind and ahead, widened by the span's own curve."""
    d, slopes, ground_m = link.distances_m, link.slopes, link.ground_m
    curves = np.diff(d) / (2 * link.radius_m)
    behind = slopes - _horizons(d, ground_m, link.tx_height_m, steepest)
    ahead = -slopes - _horizons(-d[::-1], ground_m[::-1], link.rx_height_m, steepest)[::-1]
    return behind + curves, ahead + curves


def grazing_angles(link: Link) -> Array:
    return np.asarray(np.maximum(*_sight_angles(link, np.inf)))


def needed_band(link: Link, reach_m: float, steepest: float = np.inf) -> Band:
    """For the far antenna, and for receivers up to `reach_m` above every point.

    Receivers that the source's rays reach at a slope past `steepest` are given up.
    """
    d, slopes, k = link.distances_m, link.slopes, link.wavenumber
    spans_m = np.diff(d)
    behind, ahead = _sight_angles(link, steepest)

    turns = np.abs(np.diff(slopes))
    spread = np.ptp(slopes) + spans_m.max() / link.radius_m
    # An edge wave's amplitude falls as the cube of its angle.
    audible = np.cbrt(turns.max(initial=0) * spread / (_FAINT_WAVE * np.sqrt(k * spans_m)))
    source_slopes = (link.tx_height_m + reach_m) / d[1:]
    from_source = np.minimum(source_slopes, steepest)
    to_receivers = np.minimum(ahead + reach_m / spans_m, 2 * spread + from_source + audible)
    # The source's own rays are the strongest, so they are kept well inside the band.
    rays = behind + np.maximum(ahead, to_receivers) + from_source

    curvature = (2 * turns / (spans_m[:-1] + spans_m[1:])).max(initial=0)
    fresnel = np.minimum(1 / np.sqrt(k * spans_m), np.cbrt(curvature / (_SMOOTH_PHASE * k)))
    creeping = np.cbrt(1 / (k * link.radius_m))  # the angle of a wave that follows the earth
    fresnel = np.maximum(fresnel, creeping) + _DIRECT_FRESNELS / np.sqrt(k * link.length_m)
    return Band(rays, fresnel, np.maximum(behind, ahead), source_slopes > steepest)
