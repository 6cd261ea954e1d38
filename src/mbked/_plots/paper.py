"""The paper's Figures 2 and 3."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mbked._edges.paper import CASES, TIMED_ORDER, Curve


def _panels(title: str, y_label: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    figure.suptitle(title)
    panels = list(figure.subplots(1, 2, sharey=True, squeeze=False)[0])
    for panel, case in zip(panels, CASES, strict=True):
        panel.set(title=case, xlabel="Height (m)")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel(y_label)
    return figure, panels


def loss_figure(lines: list[Curve], checks: list[Curve]) -> Figure:
    figure, panels = _panels("Five edges over 60 km at 100 MHz", "Diffraction loss (dB)")
    for line, check in zip(lines, checks, strict=True):
        panel = panels[line.case]
        (drawn,) = panel.plot(line.heights_m, line.values, label=f"{line.label}: generated solver")
        color, label = drawn.get_color(), f"{line.label}: Theorem 1"
        panel.plot(check.heights_m, check.values, "o", fillstyle="none", color=color, label=label)
    panels[0].legend()
    return figure


def timing_figure(curves: list[Curve]) -> Figure:
    title = f"Running time, with the references cut at order {TIMED_ORDER}"
    figure, panels = _panels(title, "Time for one path (s)")
    for curve in curves:
        panels[curve.case].semilogy(curve.heights_m, curve.values, ".-", label=curve.label)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
