"""A terrain link: the field over the ground, and the loss against distance beneath it."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from mbked._core.link import Link
from mbked._core.results import ProfileResult
from mbked._plots.terrain import draw_terrain, finish_panels, height_range_m, terrain_panels
from mbked._terrain.field_map import drawable, field_map


def profile_figure(
    link: Link,
    result: ProfileResult,
    delta_bullington_db: float | None,
    title: str,
    report: Callable[[float], None],
) -> Figure:
    figure, above, below = terrain_panels()
    drawn = drawable(link)
    low_m, top_m = height_range_m(link, drawn.ground_m)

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
    draw_terrain(above, link, drawn.distances_m, drawn.ground_m, (low_m, top_m))

    label = f"Receiver at {link.rx_height_m:g} m"
    below.plot(
        link.distances_m / 1000,
        result.along_path_db,
        ".-" if link.distances_m.size < 100 else "-",
        lw=1,
        c="C0",
        label=label,
    )
    rivals_db = {} if delta_bullington_db is None else {"Delta-Bullington": delta_bullington_db}
    finish_panels(figure, below, link, rivals_db, title)
    return figure
