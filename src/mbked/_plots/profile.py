"""A terrain link: the field over the ground, and the loss against distance beneath it."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from mbked._core.link import EARTH_RADIUS_M, Link
from mbked._core.results import ProfileResult
from mbked._plots.path import draw_sight_lines
from mbked._terrain.field_map import drawable, field_map


def profile_figure(
    link: Link,
    result: ProfileResult,
    delta_bullington_db: float | None,
    title: str,
    report: Callable[[float], None],
) -> Figure:
    figure = Figure(figsize=(10, 6.8), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    drawn = drawable(link)
    distances_km, ground_m, tops_m = drawn.distances_m / 1000, drawn.ground_m, drawn.tops_m
    zone_m = np.sqrt(np.pi * link.length_m / (2 * link.wavenumber))
    highest_m = max(tops_m.max(), tops_m[[0, -1]].max() + zone_m)
    margin_m = (highest_m - ground_m.min()) / 8
    low_m, top_m = ground_m.min() - margin_m / 2, highest_m + margin_m

    if field := field_map(link, low_m, top_m, report):
        deepest_db = np.clip(np.nanmax([*result.along_path_db, 0]), 30, 120)
        mesh = above.pcolormesh(
            np.append(0, field.distances_m) / 1000,
            field.heights_m,
            field.loss_db,
            cmap="magma_r",
            vmin=-6,
            vmax=10 * np.ceil(deepest_db / 10),
            rasterized=True,
        )
        figure.colorbar(mesh, ax=above, pad=0.01, extend="max", label="Loss over free space (dB)")
    else:
        above.set_title("The field is too fine to map at this frequency", fontsize="small")
    above.fill_between(
        distances_km, low_m, ground_m, color="0.72", edgecolor="0.2", label="Terrain"
    )
    draw_sight_lines(above, drawn.distances_m, tops_m, link.frequency_hz, "deepskyblue")
    ends = [0, -1]
    masts = f"Masts, {link.tx_height_m:g} m and {link.rx_height_m:g} m"
    above.vlines(
        distances_km[ends],
        ground_m[ends],
        tops_m[ends],
        "limegreen",
        lw=4,
        label=masts,
        clip_on=False,
        zorder=5,
    )
    earth = (
        "flat earth"
        if link.radius_m == np.inf
        else f"earth's bulge, k = {link.radius_m / EARTH_RADIUS_M:.3g}"
    )
    above.set(ylabel=f"Height (m), on the {earth}", ylim=(low_m, top_m), xlim=distances_km[ends])

    label = f"Receiver at {link.rx_height_m:g} m"
    below.plot(
        link.distances_m / 1000,
        result.along_path_db,
        ".-" if link.distances_m.size < 100 else "-",
        lw=1,
        c="C0",
        label=label,
    )
    if delta_bullington_db is not None:
        below.plot(
            distances_km[-1], delta_bullington_db, "C3D", clip_on=False, label="Delta-Bullington"
        )
    below.set(xlabel="Distance from the transmitter (km)", ylabel="Loss over free space (dB)")
    below.invert_yaxis()
    below.grid(alpha=0.3)
    figure.suptitle(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=6, frameon=False, fontsize="small")
    return figure
