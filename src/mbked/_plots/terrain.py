"""What the figures of a terrain link share: the ground above, and the loss beneath."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mbked._core.geometry import Array
from mbked._core.link import EARTH_RADIUS_M, Link
from mbked._plots.path import draw_sight_lines


def terrain_panels() -> tuple[Figure, Axes, Axes]:
    figure = Figure(figsize=(10, 6.8), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    return figure, above, below


def height_range_m(link: Link, shown_m: Array) -> tuple[float, float]:
    zone_m = np.sqrt(np.pi * link.length_m / (2 * link.wavenumber))
    highest_m = max(shown_m.max(), link.tops_m[[0, -1]].max() + zone_m)
    margin_m = (highest_m - shown_m.min()) / 8
    return shown_m.min() - margin_m / 2, highest_m + margin_m


def draw_terrain(
    axes: Axes, link: Link, distances_m: Array, ground_m: Array, range_m: tuple[float, float]
) -> None:
    ends_km = np.array([0, link.length_m / 1000])
    axes.fill_between(
        distances_m / 1000, range_m[0], ground_m, color="0.72", edgecolor="0.2", label="Terrain"
    )
    draw_sight_lines(axes, link.distances_m, link.tops_m, link.frequency_hz, "deepskyblue")
    masts = f"Masts, {link.tx_height_m:g} m and {link.rx_height_m:g} m"
    feet_m, tops_m = link.ground_m[[0, -1]], link.tops_m[[0, -1]]
    axes.vlines(ends_km, feet_m, tops_m, "limegreen", lw=4, label=masts, clip_on=False, zorder=5)
    k_factor = link.radius_m / EARTH_RADIUS_M
    earth = "flat earth" if k_factor == np.inf else f"earth's bulge, k = {k_factor:.3g}"
    axes.set(ylabel=f"Height (m), on the {earth}", ylim=range_m, xlim=ends_km)


def finish_panels(
    figure: Figure, below: Axes, link: Link, rivals_db: dict[str, float], title: str
) -> None:
    for (name, loss_db), style in zip(rivals_db.items(), ("C3D", "C1s"), strict=False):
        below.plot(link.length_m / 1000, loss_db, style, clip_on=False, label=name)
    below.set(xlabel="Distance from the transmitter (km)", ylabel="Loss over free space (dB)")
    below.invert_yaxis()
    below.grid(alpha=0.3)
    figure.suptitle(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize="small")
