"""mbked paper."""

from pathlib import Path
from typing import Annotated

import typer

from mbked._cli.output import print_table, progress_bar
from mbked._core.files import check_outputs


def paper(
    out: Annotated[Path, typer.Option(help="The folder for the figures.")] = Path("paper"),
) -> None:
    """Redraw the paper's Figures 2 and 3, and count the integrals of its section 3.3."""
    from mbked._edges import paper as study
    from mbked._plots.paper import loss_figure, timing_figure
    from mbked._plots.saving import save_figure

    out.mkdir(parents=True, exist_ok=True)
    check_outputs([out / "figure2.png", out / "figure3.png"])
    with progress_bar("Solving and timing") as report:
        save_figure(loss_figure(*study.loss_curves()), out / "figure2.png")
        timings = study.timing_curves(report)
        save_figure(timing_figure(timings), out / "figure3.png")

    sizes = [(edges, order) for edges in (3, 4, 5, 6) for order in (10, 20)]
    print_table(
        ["Integrals", "Series", "Section 3.3", "Theorem 1", "Section 3.3"],
        [(f"N = {n}, M = {m}", *map(str, study.integral_counts(n, m))) for n, m in sizes],
    )
    print()
    seconds = study.median_seconds(timings)
    ratios = {label: seconds[study.SERIES] / value for label, value in seconds.items()}
    print_table(
        ["One path", "Time", "Speed over the series"],
        [(label, f"{1e3 * seconds[label]:.2f} ms", f"{ratios[label]:.2f} x") for label in seconds],
    )
    print(
        f"\nThe literal recursion ran at {ratios[study.LITERAL]:.2f} times the series' speed;"
        " the paper reports about 2."
        f"\nThe references stop at order {study.TIMED_ORDER}, short of 0.001 dB, and look their"
        " integrals up in a table."
        f"\nWrote {out / 'figure2.png'} and {out / 'figure3.png'}"
    )
