"""Recognise a file's layout, and turn its cells into a checked profile in metres."""

import warnings
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from mbked._core.geometry import Array
from mbked._core.inputs import MAX_PROFILE_POINTS, integer_within
from mbked._reader.columns import Columns
from mbked._reader.delimited import read_delimited
from mbked._reader.header import METRES_PER_UNIT
from mbked._reader.itu import read_p2001, read_sg3
from mbked._reader.numbers import Cell, decimal_mark, parse
from mbked._reader.pfl import pfl_rows, read_pfl
from mbked._reader.text import Sheet, read_sheet, too_many_points

_VOIDS = (-32768, -32767, -9999, -99999, -999999, 32767)
_DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}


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


def read_profile(
    path: str | PathLike[str],
    *,
    distance_unit: str | None = None,
    height_unit: str | None = None,
    clutter: bool = False,
    reverse: bool = False,
    fill_voids: bool = False,
    index: int | None = None,
    columns: tuple[int, int] | None = None,
    decimal: str | None = None,
) -> Profile:
    """Read delimited text, ITU-R SG3, a P.452 or P.2001 validation profile, or ITM's pfl.

    Units are "m", "km", "ft" or "mi". `clutter` adds cover heights between the antennas, and
    `reverse` serves a file that starts at the receiver. `index` picks one profile of several
    and `columns` the distance and height columns, both counting from 1. `decimal` is "point"
    or "comma". A fault in the file raises ValueError naming the line.
    """
    if decimal not in _DECIMAL_MARKS:
        raise ValueError(f"decimal must be point or comma, but is {decimal!r}")
    if columns is not None and len({integer_within("columns", n, 1, 1000) for n in columns}) != 2:
        raise ValueError(f"columns must be two different numbers, but is {columns!r}")
    try:
        sheet = read_sheet(Path(path))
        cells = _recognise(sheet, index, columns)
        doubts, notes = list(cells.doubts), list[str]()
        mark = _DECIMAL_MARKS[decimal] or decimal_mark(
            cells.distances + cells.heights + cells.covers, sheet.delimiter
        )
        distances = _distances(cells, mark)
        heights = _heights(cells.heights, mark, distances, fill_voids, notes)
        distance_scale, height_scale = _scales(cells, distance_unit, height_unit, doubts)
        distances_m, ground_m = (distances - distances[0]) * distance_scale, heights * height_scale
        doubts += _unit_doubts(distances_m, ground_m)
        cover_scale = METRES_PER_UNIT[cells.cover_unit] if cells.cover_unit else height_scale
        ground_m[1:-1] += cover_scale * _covers(cells.covers[1:-1], mark, clutter, notes)
        link = _link(cells, mark, notes)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    if reverse != cells.starts_at_receiver:
        distances_m, ground_m = distances_m[-1] - distances_m[::-1], ground_m[::-1].copy()
    return Profile(distances_m, ground_m, *link, notes=tuple(notes))


def _recognise(sheet: Sheet, index: int | None, columns: tuple[int, int] | None) -> Columns:
    cells = read_sg3(sheet) or read_p2001(sheet)
    profiles = [] if cells or columns else pfl_rows(sheet)
    chosen = integer_within("index", 1 if index is None else index, 1, max(len(profiles), 1))
    if profiles:
        cells = read_pfl(profiles[chosen - 1])
        if index is None and len(profiles) > 1:
            doubt = f"the first of {len(profiles)} profiles was read: pick with --index (index=)"
            cells = replace(cells, doubts=(doubt,))
    cells = cells or read_delimited(sheet, columns)
    if len(cells.heights) > MAX_PROFILE_POINTS:
        raise too_many_points()
    if len(cells.heights) < 2:
        raise ValueError(f"a path needs at least two points, but there are {len(cells.heights)}")
    return cells


def _distances(cells: Columns, mark: str) -> Array:
    distances = parse(cells.distances, mark, "distance")
    for index in np.flatnonzero(~np.isfinite(distances))[:1]:
        line, text = cells.distances[index]
        raise ValueError(f"line {line}: the distance {text!r} is missing or not finite")
    if cells.evenly_spaced:
        if distances[0] <= 0:
            raise ValueError(f"line {cells.distances[0][0]}: the step must be positive")
        return np.asarray(distances[0] * np.arange(len(cells.heights)))
    for index in np.flatnonzero(np.diff(distances) <= 0)[:1]:
        (_, before), (line, text) = cells.distances[index : index + 2]
        fault = (
            "repeats" if distances[index] == distances[index + 1] else f"goes back from {before}"
        )
        raise ValueError(f"line {line}: the distance {text} {fault}, but distances must increase")
    return distances


def _is_void(values: Array) -> Array:
    return np.asarray(np.isin(values, _VOIDS) | ~(np.abs(values) < 1e30))


def _heights(cells: list[Cell], mark: str, distances: Array, fill: bool, notes: list[str]) -> Array:
    heights = parse(cells, mark, "height")
    void = _is_void(heights)
    if not void.any():
        return heights
    at_end = [end for end in (0, void.size - 1) if void[end]]
    if at_end or not fill:
        index = at_end[0] if at_end and fill else int(void.argmax())
        line, text = cells[index]
        advice = (
            "an end point cannot be interpolated, so give its height"
            if index in at_end
            else f"--fill-voids (fill_voids=True) interpolates the {void.sum()} void(s)"
        )
        raise ValueError(
            f"line {line}: the height of point {index + 1} is a void ({text or 'empty'}): {advice}"
        )
    heights[void] = np.interp(distances[void], distances[~void], heights[~void])
    notes.append(f"filled {void.sum()} void(s) by linear interpolation")
    return heights


def _scales(
    cells: Columns, distance_unit: str | None, height_unit: str | None, doubts: list[str]
) -> list[float]:
    scales, missing = [], []
    for what, given, stated in (
        ("distance", distance_unit, cells.distance_unit),
        ("height", height_unit, cells.height_unit),
    ):
        if given is not None and given not in METRES_PER_UNIT:
            raise ValueError(f"the {what} unit must be m, km, ft or mi, but is {given!r}")
        if given and stated and given != stated:
            doubts.append(f"the file gives the {what} in {stated}, but {given} was used as asked")
        if unit := given or stated:
            scales.append(METRES_PER_UNIT[unit])
        else:
            missing.append(what)
    if missing:
        flags = " and ".join(f"--{what}-unit" for what in missing)
        keywords = ", ".join(f"{what}_unit=" for what in missing)
        raise ValueError(
            f"no unit is given for the {' or the '.join(missing)}: "
            f"add {flags} with m, km, ft or mi ({keywords} in Python)"
        )
    return scales


def _unit_doubts(distances_m: Array, ground_m: Array) -> list[str]:
    mean_slope = np.abs(np.diff(ground_m)).sum() / distances_m[-1]
    if mean_slope > 0.7:
        sign = f"the slopes average {mean_slope:.3g} m per m"
    elif distances_m[-1] > 3e6:
        sign = f"the path is {distances_m[-1] / 1000:,.0f} km long"
    elif np.abs(ground_m).max() > 9000:
        sign = f"the heights reach {np.abs(ground_m).max():,.0f} m"
    else:
        return []
    return [f"{sign}, which suggests a wrong distance or height unit"]


def _covers(cells: list[Cell], mark: str, clutter: bool, notes: list[str]) -> Array | float:
    """An empty cell is bare ground. Cells that will not be used are not judged."""
    if not clutter:
        if any(text.strip("0.,") for _, text in cells):
            notes.append("the file's cover heights were left out: --clutter adds them")
        return 0.0
    covers = parse([(line, text or "0") for line, text in cells], mark, "cover height")
    for index in np.flatnonzero(_is_void(covers) | (covers < 0))[:1]:
        line, text = cells[index]
        raise ValueError(f"line {line}: the cover height {text} is a void or negative")
    if not covers.any():
        notes.append("the file has no cover heights, so --clutter added nothing")
    return covers if cells else 0.0


def _link(
    cells: Columns, mark: str, notes: list[str]
) -> tuple[float | None, float | None, float | None]:
    if not cells.links or not cells.links[0]:
        return None, None, None
    if any(len({text for _, text in values}) > 1 for values in cells.links):
        notes.append("the file's measurement rows differ: defaults come from the first")
    first = parse([values[0] for values in cells.links], mark, "frequency or mast height")
    frequency_hz, tx_m, rx_m = (None if np.isnan(v) else float(v) for v in first * (1e6, 1, 1))
    return frequency_hz, tx_m, rx_m
