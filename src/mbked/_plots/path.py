"""A path of knife edges, and the sight lines that every path figure shares."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mbked._core.geometry import SPEED_OF_LIGHT_M_S, Array, string_heights_m


def draw_sight_lines(
    axes: Axes, distances_m: Array, ends_m: Array, frequency_hz: float, color: str
) -> None:
    """The line of sight between antennas at heights `ends_m`, and its first Fresnel zone."""
    share = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
    length_m = distances_m[-1] - distances_m[0]
    along_km = (distances_m[0] + share * length_m) / 1000
    line_m = ends_m[0] + share * (ends_m[-1] - ends_m[0])
    radius_m = np.sqrt(SPEED_OF_LIGHT_M_S / frequency_hz * length_m * share * (1 - share))
    axes.plot(along_km, line_m, color=color, linewidth=1.2, label="Line of sight")
    axes.plot(
        np.concatenate([along_km, along_km[::-1]]),
        np.concatenate([line_m + radius_m, (line_m - radius_m)[::-1]]),
        color=color,
        linewidth=1,
        linestyle="--",
        label="First Fresnel zone",
    )


def edges_figure(
    distances_m: Array, heights_m: Array, frequency_hz: float, bridged: Array, title: str
) -> Figure:
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()
    distances_km = distances_m / 1000
    draw_sight_lines(axes, distances_m, heights_m, frequency_hz, "C0")
    string_m = string_heights_m(distances_m, heights_m)
    axes.plot(
        distances_km,
        string_m,
        color="C3",
        linestyle=":",
        linewidth=2,
        label="Taut string",
        zorder=3,
    )
    axes.plot(distances_km[[0, -1]], heights_m[[0, -1]], "k^", label="Antennas", zorder=4)

    tops = np.column_stack([distances_km, heights_m])[1:-1]
    if bridged.any():
        segments = [tops[n : n + 2] for n in np.flatnonzero(bridged)]
        axes.add_collection(LineCollection(segments, colors="C2", linewidths=3, label="Bridges"))
    axes.update_datalim(tops)
    axes.autoscale_view()
    low_m, high_m = axes.get_ylim()
    floor_m = low_m - (high_m - low_m) / 10
    axes.vlines(tops[:, 0], floor_m, tops[:, 1], color="0.25", label="Edges")
    axes.set(xlabel="Distance (km)", ylabel="Height (m)", ylim=(floor_m, high_m))
    axes.set_title(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure
