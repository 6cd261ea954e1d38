"""Turn a file's columns into a checked profile in metres."""

import re
import warnings
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from mbked._core.geometry import Array
from mbked._reader.profiles.classes import cover_classes
from mbked._reader.profiles.columns import Columns
from mbked._reader.profiles.decimal_mark import decimal_mark
from mbked._reader.profiles.distances import kept_points, read_distances_m
from mbked._reader.profiles.heights import check_terrain, cover_heights_m, fill_voids, find_voids
from mbked._reader.profiles.layout import find_columns, pick_sheet
from mbked._reader.profiles.lengths import read_lengths
from mbked._reader.profiles.request import Picks, Request
from mbked._reader.tables.names import Role
from mbked._reader.tables.numbers import parse
from mbked._reader.tables.source import read_sheets
from mbked._reader.tables.text import Sheet
from mbked._reader.tables.units import METRES_PER_UNIT

_STEEPEST_MEAN_SLOPE, _LONGEST_PATH_M = 0.7, 3e6
_SUMMED_ROWS = 4  # fewer add up to the next by chance, as 1, 2, 3 do


@dataclass(frozen=True)
class Profile:
    """Terrain from the transmitter, at distance 0, to the receiver."""

    distances_m: Array
    ground_m: Array
    frequency_hz: float | None = None
    """This and the masts are what an SG3 file's first measurement row gives."""
    tx_height_m: float | None = None
    rx_height_m: float | None = None
    notes: tuple[str, ...] = ()
    """What was filled in or left out."""
    source: str = ""
    """Which columns were used, and in what units."""
    cover: Array | None = None
    """This and the heights are the file's own, for `predict`; None if it has none."""
    cover_heights_m: Array | None = None


def read_profile(
    path: str | PathLike[str],
    *,
    distance_unit: str | None = None,
    height_unit: str | None = None,
    clutter: bool = False,
    reverse: bool = False,
    fill_voids: bool = False,
    index: int | None = None,
    columns: Picks | None = None,
    decimal: str | None = None,
    step_m: float | None = None,
    walls: bool = False,
) -> Profile:
    """Read a table, a workbook, a track, an elevation service's JSON, or an ITU or ITM file.

    Units are "m", "km", "ft" or "mi". `clutter` adds cover heights between the antennas, and
    `reverse` serves a file that starts at the receiver. `index` picks one profile of several.
    `columns` is (distance, height), or a dict such as {"lat": 1, "lon": 2, "height": "z"}, by
    name or counting from 1. `decimal` is "point" or "comma". `step_m` spaces bare heights.
    `walls` lets a distance repeat at another height, which only `predict` accepts.
    A fault in the file, or more than one fair reading of it, raises ValueError.
    """
    units = distance_unit, height_unit
    return read_as(
        path, Request(*units, clutter, reverse, fill_voids, index, columns, decimal, step_m, walls)
    )


def read_as(path: str | PathLike[str], request: Request) -> Profile:
    row_word = "line"
    try:
        sheet, request = pick_sheet(read_sheets(Path(path)), request)
        row_word = sheet.row_word
        columns = find_columns(sheet, request)
        with np.errstate(all="ignore"):
            profile = _profile(sheet, columns, request)
    except ValueError as error:
        raise ValueError(f"{path}: {re.sub('^line', row_word, str(error))}") from None
    for doubt in columns.doubts:
        warnings.warn(f"{path}: {re.sub('^line', row_word, doubt)}", stacklevel=3)
    return profile


def _profile(sheet: Sheet, columns: Columns, request: Request) -> Profile:
    mark = decimal_mark(columns, sheet, request)
    lengths = read_lengths(columns, mark, request)
    distances_m = read_distances_m(columns, lengths, request)
    heights, height_unit = lengths[Role.HEIGHT]
    ground_m = heights * METRES_PER_UNIT[height_unit]
    void = find_voids(heights, METRES_PER_UNIT[height_unit], request)
    fill_voids(ground_m, void, distances_m, columns, request)
    kept = kept_points(distances_m, ground_m, columns, request.walls)
    _doubt_units(distances_m, ground_m, columns)
    _doubt_totals([values for values, _ in lengths.values()], columns)
    if request.is_terrain:
        check_terrain(distances_m, ground_m, columns)

    _note_covers(columns, request)
    classes, covers_m = _cover(columns, request, mark, ground_m, height_unit, distances_m)
    if request.clutter:
        if covers_m is None or not covers_m.any():
            columns.notes.append("the file has no cover heights, so --clutter added nothing")
        ground_m, covers_m = ground_m + (0 if covers_m is None else covers_m), None
    link = _link(columns, mark)
    order = np.flatnonzero(kept)
    if request.reverse != columns.starts_at_receiver:
        distances_m, order = distances_m[-1] - distances_m, order[::-1]
    distances_m, ground_m = distances_m[order], ground_m[order]
    cover = (None if values is None else values[order] for values in (classes, covers_m))
    if columns.starts_at_receiver:
        tx_end, rx_end = ("first", "last") if request.reverse else ("last", "first")
        columns.notes.append(
            f"the file says that it starts at the receiver: the transmitter's mast stands on its "
            f"{tx_end} point (ground {ground_m[0]:g} m), and the receiver's on its {rx_end} "
            f"(ground {ground_m[-1]:g} m); ITU's own programs differ in this"
        )
    source = _source(sheet, columns, {role: unit for role, (_, unit) in lengths.items()}, request)
    return Profile(distances_m, ground_m, *link, tuple(columns.notes), source, *cover)


def _cover(
    columns: Columns, request: Request, mark: str, ground_m: Array, unit: str, distances_m: Array
) -> tuple[Array | None, Array | None]:
    """Classes and heights. Cells that nobody asked for are not judged."""
    is_asked = request.clutter or request.keeps_cover
    try:
        noted = columns if is_asked else replace(columns, notes=[])
        covers_m, is_tree = cover_heights_m(noted, mark, ground_m, unit, distances_m)
    except ValueError:
        if is_asked:
            raise
        return None, None
    if request.clutter:
        return None, covers_m
    return cover_classes(columns, covers_m, is_tree), covers_m if columns.covers else None


def _source(sheet: Sheet, columns: Columns, units: dict[Role, str], request: Request) -> str:
    parts = [
        f"{role} from {column.label} in {units.get(role, 'degrees')}"
        for role, column in columns.by_role.items()
    ]
    if len(parts) == 1:
        step = f"of {request.step_m:g} m" if request.step_m else f"in {units[Role.DISTANCE]}"
        parts.insert(0, f"distance from a step {step}")
    for column in columns.covers if request.clutter or request.keeps_cover else ():
        parts.append(f"cover from {column.label} in {column.unit or units[Role.HEIGHT]}")
    return (f"{sheet.title}: " if sheet.title else "") + ", ".join(parts)


def _doubt_units(distances_m: Array, ground_m: Array, columns: Columns) -> None:
    mean_slope = np.abs(np.diff(ground_m)).sum() / distances_m[-1]
    if mean_slope > _STEEPEST_MEAN_SLOPE:
        sign = f"the slopes average {mean_slope:.3g} m per m"
    elif distances_m[-1] > _LONGEST_PATH_M:
        sign = f"the path is {distances_m[-1] / 1000:,.0f} km long"
    else:
        return
    columns.doubts.append(f"{sign}, which suggests a wrong distance or height unit")


def _doubt_totals(by_column: list[Array], columns: Columns) -> None:
    for values in by_column:
        is_sum = np.isclose(values[-1], values[:-1].sum(), rtol=1e-4, atol=0)
        if is_sum and np.count_nonzero(values[:-1]) >= _SUMMED_ROWS:
            line = columns.by_role[Role.HEIGHT].cells[-1][0]
            columns.doubts.append(f"line {line} may be a row of totals: if so, delete it")
            return


def _note_covers(columns: Columns, request: Request) -> None:
    """Cells that will not be used are not judged, but are never dropped in silence."""
    filled = [
        c.label for c in columns.covers if any(re.search("[1-9]", t) for _, t in c.cells[1:-1])
    ]
    if filled and not (request.clutter or request.keeps_cover):
        columns.notes.append(
            f"the file's cover heights ({', '.join(filled)}) were left out: --clutter adds them"
        )
    if columns.unnamed_covers:
        message = (
            f"{', '.join(columns.unnamed_covers)} may hold obstacle heights, and was left out: "
            "--clutter adds it with --columns distance=A,height=B,cover=C"
        )
        if request.clutter and not columns.covers:
            raise ValueError(message)
        columns.notes.append(message)


def _link(columns: Columns, mark: str) -> tuple[float | None, float | None, float | None]:
    if not columns.links or not columns.links[0]:
        return None, None, None
    if any(len({text for _, text in values}) > 1 for values in columns.links):
        columns.notes.append("the file's measurement rows differ: defaults come from the first")
    first, _ = parse([values[0] for values in columns.links], mark, "frequency or mast height")
    frequency_hz, tx_m, rx_m = (None if np.isnan(v) else float(v) for v in first * (1e6, 1, 1))
    return frequency_hz, tx_m, rx_m
