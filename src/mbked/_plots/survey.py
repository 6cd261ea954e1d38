"""A calibration: measured against predicted, and what is left on a map."""

import numpy as np
from matplotlib.figure import Figure

from mbked._core.geometry import Array
from mbked._core.globe import Position, wrapped

_MOST_POINTS = 20_000


def survey_figure(
    positions: Array,
    measured_db: Array,
    predicted_db: dict[str, Array],
    sites: list[Position],
) -> Figure:
    """The map shows the errors of the last prediction."""
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    scatter, chart = figure.subplots(1, 2)
    shown = np.s_[:: measured_db.size // _MOST_POINTS + 1]
    size = float(np.clip(8000 / measured_db[shown].size, 2, 20))
    for (name, values_db), colour in zip(predicted_db.items(), ("0.65", "C0"), strict=False):
        label = f"{name}: {np.sqrt(np.mean((values_db - measured_db) ** 2)):.1f} dB RMS"
        scatter.scatter(values_db[shown], measured_db[shown], size, colour, label=label, lw=0)
    middle_db = float(np.median(measured_db))
    scatter.axline((middle_db, middle_db), slope=1, color="0.2", lw=0.8)
    scatter.set(xlabel="Predicted basic loss (dB)", ylabel="Measured basic loss (dB)")
    scatter.set_aspect(1, "datalim")
    scatter.legend(frameon=False, markerscale=2)

    latitudes, centre = positions[shown, 0], positions[0, 1]
    errors_db = (measured_db - values_db)[shown]
    limit_db = max(np.quantile(np.abs(errors_db), 0.98), 1)
    colours = {"c": errors_db, "cmap": "RdBu_r", "vmin": -limit_db, "vmax": limit_db}
    dots = chart.scatter(wrapped(positions[shown, 1], centre), latitudes, 1.5 * size, **colours)
    site_latitudes, site_longitudes = np.transpose(sites)
    chart.plot(wrapped(site_longitudes, centre), site_latitudes, "k^", label="Sites")
    chart.set(xlabel="Longitude", ylabel="Latitude", facecolor="0.85")
    chart.set_aspect(1 / np.cos(np.radians(latitudes.mean())), "datalim")
    chart.ticklabel_format(useOffset=False)
    chart.legend()
    figure.colorbar(dots, label="Measured less predicted loss (dB); red is weaker")
    return figure
