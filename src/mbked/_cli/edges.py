"""mbked edges."""

from dataclasses import asdict
from typing import Annotated

import numpy as np
import typer

from mbked._cli import options
from mbked._cli.output import (
    check_destinations,
    plot_title,
    print_json,
    print_result,
    progress_bar,
    say,
    say_how_read,
)
from mbked._core.inputs import span_reflections
from mbked._core.pace import Pace
from mbked._plots.saving import save_figure
from mbked._reader.tables.quantities import parse_frequency_hz
from mbked.approximations import bullington, deygout, epstein_peterson, giovanelli

_SHORTCUTS = (epstein_peterson, deygout, giovanelli, bullington)


def edges(
    context: typer.Context,
    file: options.File,
    frequency: Annotated[str, typer.Option(help="With its unit, as in 100MHz.")],
    bridges: options.Bridges = "all",
    reflection: options.Reflection = "-1",
    tolerance: options.Tolerance = 0.001,
    compare: Annotated[bool, typer.Option("--compare", help="Add the four shortcuts.")] = False,
    plot: options.Plot = None,
    as_json: options.Json = False,
    distance_unit: options.DistanceUnit = None,
    height_unit: options.HeightUnit = None,
    clutter: options.Clutter = False,
    reverse: options.Reverse = False,
    fill_voids: options.FillVoids = False,
    index: options.Index = None,
    columns: options.Columns = None,
    decimal: options.DecimalMark = None,
    step: options.Step = None,
) -> None:
    """The loss over knife edges. The file's first and last points are the antennas."""
    from mbked._edges.planner import expected_seconds, solve

    frequency_hz = parse_frequency_hz(frequency)
    pattern = options.parse_bridges(bridges), options.parse_reflection(reflection)
    check_destinations(file, plot, None, as_json)
    points = options.read_file(context, is_terrain=False)
    path = points.distances_m, points.ground_m, frequency_hz
    edge_count = points.distances_m.size - 2
    seconds = expected_seconds(*path, *pattern, tolerance)
    say_how_read(points)
    Pace(announce=say).expect(
        seconds, "Fewer points deep in valleys, or a lower frequency, would shorten it"
    )
    with progress_bar("Solving"):
        result = solve(*path, *pattern, tolerance)
    shortcuts_db = {method.__name__: method(*path) for method in _SHORTCUTS if compare}
    if plot:
        from mbked._plots.path import edges_figure

        bridged = np.array(span_reflections(edge_count, *pattern)) != 0
        title = plot_title(file.name, frequency_hz, result.loss_db, result.error_db, tolerance)
        save_figure(edges_figure(*path, bridged, title), plot)
    if as_json:
        print_json(asdict(result), shortcuts_db)
    else:
        rows = [
            ("Diffraction loss", f"{result.loss_db:.3f} dB"),
            ("Numerical error", f"{result.error_db:.1e} dB"),
            ("Solver", result.method),
        ]
        heading = (f"{edge_count} edge(s)", f"{frequency_hz / 1e6:g} MHz")
        print_result(heading, rows, result.loss_db, shortcuts_db)
    if result.error_db > tolerance:
        raise typer.Exit(1)
