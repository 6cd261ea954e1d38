"""mbked profile."""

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
    write_text,
)
from mbked._cli.quantities import parse_frequency_hz
from mbked._core.clearance import CLEAR_RADII, Clearance, least_clearance
from mbked._core.files import STANDARD_OUTPUT
from mbked._core.inputs import check_tolerance
from mbked._core.link import Link, check_link
from mbked._core.pace import Pace
from mbked._core.results import ProfileResult
from mbked._plots.saving import save_figure
from mbked._reader.profile import Profile
from mbked._terrain.solver import solve_link
from mbked.approximations import delta_bullington

_SCALARS = ("field", "loss_db", "error_db", "free_space_db", "basic_loss_db")
_Mast = Annotated[float | None, typer.Option(help="In metres; by default an SG3 file's own.")]


def profile(
    context: typer.Context,
    file: options.File,
    frequency: Annotated[
        str | None, typer.Option(help="With its unit, as in 98.2MHz; by default an SG3 file's own.")
    ] = None,
    tx_height: _Mast = None,
    rx_height: _Mast = None,
    above_sea_level: Annotated[
        bool, typer.Option("--above-sea-level", help="The heights given are not above ground.")
    ] = False,
    k_factor: Annotated[
        str, typer.Option(help="The earth's radius over 6371 km; inf is flat.")
    ] = "4/3",
    tolerance: options.Tolerance = 0.01,
    compare: Annotated[
        bool, typer.Option("--compare", help="Add ITU-R P.526 delta-Bullington.")
    ] = False,
    plot: options.Plot = None,
    csv: options.Csv = None,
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
    """The loss over a terrain profile, at its end and all along it."""
    given_hz = None if frequency is None else parse_frequency_hz(frequency)
    check_destinations(file, plot, csv, as_json)
    check_tolerance(tolerance)
    terrain = options.read_file(context)
    settings = _settings(terrain, given_hz, tx_height, rx_height, above_sea_level)
    arguments = (terrain.distances_m, terrain.ground_m, *settings, options.parse_k_factor(k_factor))
    link = check_link(*arguments, above_sea_level)
    say_how_read(terrain)

    with progress_bar("Solving") as report:
        result = solve_link(link, tolerance, Pace(report, say))
    shortcut_db = delta_bullington(*arguments, above_sea_level=above_sea_level) if compare else None
    if csv:
        write_text(csv, _along_path_csv(link, result))
    if plot:
        from mbked._plots.profile import profile_figure

        title = plot_title(file, link.frequency_hz, result.loss_db, result.error_db, tolerance)
        with progress_bar("Drawing") as report:
            save_figure(profile_figure(link, result, shortcut_db, title, report), plot)

    clearance = least_clearance(link)
    if clearance.line_of_sight:
        say(f"note: {_meaning(clearance)}")
    if clutter:
        say("note: with --clutter, the receivers along the path stand on top of the cover")
    if unresolved := np.isnan(result.along_path_db[1:-1]).sum() if csv or plot else 0:
        say(f"note: the loss could not be resolved at {unresolved} point(s), which are left empty")
    shortcuts_db = {} if shortcut_db is None else {"delta_bullington": shortcut_db}
    if as_json:
        print_json({name: getattr(result, name) for name in _SCALARS}, shortcuts_db)
    elif csv != STANDARD_OUTPUT:
        heading = (f"{link.distances_m.size} points", f"{link.length_m / 1000:g} km")
        print_result(heading, _rows(link, result, clearance), result.loss_db, shortcuts_db)
    if result.error_db > tolerance:
        raise typer.Exit(1)


def _settings(
    terrain: Profile,
    frequency_hz: float | None,
    tx_height_m: float | None,
    rx_height_m: float | None,
    above_sea_level: bool,
) -> tuple[float, float, float]:
    """What was given, or else the file's own values, whose masts are always above ground."""

    def pick(flag: str, given: float | None, stated: float | None, datum: float = 0) -> float:
        if given is not None:
            return given
        if stated is None:
            raise ValueError(f"add {flag}: the file does not give it")
        return stated + datum

    tx_ground_m, rx_ground_m = terrain.ground_m[[0, -1]] * above_sea_level
    return (
        pick("--frequency", frequency_hz, terrain.frequency_hz),
        pick("--tx-height", tx_height_m, terrain.tx_height_m, tx_ground_m),
        pick("--rx-height", rx_height_m, terrain.rx_height_m, rx_ground_m),
    )


def _meaning(clearance: Clearance) -> str:
    if clearance.radii >= CLEAR_RADII:
        what = "the path is clear, so this figure is ground reflection"
    else:
        what = "the antennas see each other, so much of this figure is ground reflection"
    return (
        f"{what} from a perfect mirror. Real ground reflects less, and a small change of mast "
        "height can move it by many dB: plan with mbked link"
    )


def _rows(link: Link, result: ProfileResult, clearance: Clearance) -> list[tuple[str, str]]:
    def loss(value_db: float) -> str:
        return f"{value_db:.3f} dB" if np.isfinite(result.error_db) else "unresolved"

    return [
        ("Frequency", f"{link.frequency_hz / 1e6:g} MHz"),
        ("Masts above ground", f"{link.tx_height_m:g} m, {link.rx_height_m:g} m"),
        ("Path", clearance.verdict),
        (
            "Ground reflection (perfect mirror)"
            if clearance.radii >= CLEAR_RADII
            else "Diffraction loss",
            loss(result.loss_db),
        ),
        ("Numerical error", f"{result.error_db:.1e} dB"),
        ("Free-space loss", f"{result.free_space_db:.3f} dB"),
        ("Basic transmission loss", loss(result.basic_loss_db)),
    ]


def _along_path_csv(link: Link, result: ProfileResult) -> str:
    """A row for each receiver, so none for the transmitter's own point."""
    lines = ["distance_m,ground_m,loss_db,error_db"]
    columns = (
        link.distances_m,
        link.elevations_m,
        result.along_path_db,
        result.along_path_error_db,
    )
    for distance_m, ground_m, loss_db, error_db in np.column_stack(columns)[1:].tolist():
        loss = "" if np.isnan(loss_db) else f"{loss_db:.6f}"
        lines.append(f"{distance_m:.12g},{ground_m:.12g},{loss},{error_db:.2g}")
    return "\n".join(lines) + "\n"
