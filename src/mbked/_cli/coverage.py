"""mbked coverage."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from mbked._cli import budget as flags
from mbked._cli import options, terrain_model
from mbked._cli.output import print_json, print_table, progress_bar, say
from mbked._cli.quantities import parse_frequency_hz, parse_length_m
from mbked._core.files import check_outputs
from mbked._core.globe import parse_position
from mbked._core.pace import Pace, check_workers
from mbked._plots.map_files import map_suffix, save_map


def coverage(
    context: typer.Context,
    dem: terrain_model.Rasters,
    tx: terrain_model.Place,
    frequency: Annotated[str, typer.Option(help="With its unit, as in 868MHz.")],
    tx_height: Annotated[float, typer.Option(help="In metres above the ground.")],
    rx_height: Annotated[float, typer.Option(help="In metres above the ground.")],
    radius: Annotated[str, typer.Option(help="With its unit, as in 30km.")],
    output: Annotated[
        list[Path],
        typer.Option(
            "--output", "-o", help="A .tif, .png, .pdf, .kmz or .html file. It may be repeated."
        ),
    ],
    cover: Annotated[
        str, typer.Option(help="open, forest, water, urban, or a land-cover raster.")
    ] = "open",
    resolution: Annotated[
        str | None, typer.Option(help="As in 200m; by default the elevation model's.")
    ] = None,
    k_factor: options.KFactor = "4/3",
    workers: Annotated[int | None, typer.Option(help="Threads; by default one a core.")] = None,
    as_json: options.Json = False,
    power: flags.Power = None,
    tx_gain: flags.Gain = None,
    rx_gain: flags.Gain = None,
    losses: flags.Losses = None,
    sensitivity: flags.Sensitivity = None,
    field_strength: flags.FieldStrength = False,
    dem_crs: terrain_model.Crs = None,
    height_unit: Annotated[str | None, typer.Option(help="The model's: m or ft.")] = None,
    missing: terrain_model.Missing = "refuse",
    sea_level: terrain_model.SeaLevel = False,
) -> None:
    """Map the predicted loss or signal around a site."""
    from mbked._maps.land_cover import open_cover
    from mbked._maps.layers import area_m2
    from mbked._maps.signal import signal_band, signal_values
    from mbked._maps.site_map import check_radio, input_files, plan_map, site_layers, solve_map

    budget, site, threads = (
        flags.parse_budget(context),
        parse_position("--tx", str(tx)),
        check_workers(workers),
    )
    if field_strength and not budget:
        raise ValueError("--field-strength needs --power")
    radio = check_radio(
        parse_frequency_hz(frequency), tx_height, rx_height, options.parse_k_factor(k_factor)
    )
    radius_m = parse_length_m("--radius", radius)
    resolution_m = None if resolution is None else parse_length_m("--resolution", resolution)
    for path in output:
        map_suffix(path)
    model, land = terrain_model.open_model(context), open_cover(cover)
    check_outputs(output, *input_files(model, land))
    sweep, grid = plan_map(model, land, site, radio, radius_m, resolution_m)

    with progress_bar("Mapping") as report:
        solved = solve_map(sweep, grid, threads, Pace(report, say))
    layers = site_layers(sweep, solved)
    summary = {"area_km2": area_m2(grid, np.isfinite(solved.basic_loss_db).sum(1)) / 1e6}
    if budget:
        band = signal_band(budget, radio.frequency_hz, field_strength)
        values = signal_values(budget, radio.frequency_hz, field_strength, solved.basic_loss_db)
        settings = layers.settings | budget.settings
        layers = replace(layers, bands={band: values} | layers.bands, settings=settings)
        if band.threshold is not None:
            summary["covered_km2"] = area_m2(grid, (values >= band.threshold).sum(1)) / 1e6
    with progress_bar("Saving"):
        for path in output:
            save_map(layers, path)
    for note in solved.notes:
        say(f"note: {note}")
    _print_summary(
        summary | {"pixel_m": grid.whole.pixel_m(sweep.site)}, grid.shape, output, as_json
    )


def _print_summary(
    summary: dict[str, float], shape: tuple[int, int], outputs: list[Path], as_json: bool
) -> None:
    if as_json:
        print_json(
            {"rows": shape[0], "columns": shape[1], **summary, "outputs": list(map(str, outputs))},
            {},
        )
        return
    rows = [("Area mapped", f"{summary['area_km2']:,.1f} km²")]
    if "covered_km2" in summary:
        share = summary["covered_km2"] / max(summary["area_km2"], 1e-9)
        rows.append(("Area covered", f"{summary['covered_km2']:,.1f} km² ({share:.0%})"))
    rows += [("Saved", str(path)) for path in outputs]
    print_table((f"{shape[1]} x {shape[0]} pixels", f"{summary['pixel_m']:.0f} m"), rows)
