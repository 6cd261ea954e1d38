"""A table with a row for each site."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mbked._core.files import printable
from mbked._core.globe import Position, parse_degrees, parse_position
from mbked._reader.tables.names import Role, judge_name
from mbked._reader.tables.numbers import is_blank, is_number, proven_mark, quantity
from mbked._reader.tables.quantities import (
    GAINS_DBI,
    POWERS_DBM,
    parse_decibels,
    parse_frequency_hz,
    parse_length_m,
)
from mbked._reader.tables.source import read_sheets
from mbked._reader.tables.text import Row, Sheet
from mbked._reader.tables.units import UNITS, words_of

MAX_SITES = 20_000
_TALL_MAST_M = 100
_NAMES = {
    "name": "name|site|site name|station|station name|label|id|site id|node|node name|callsign",
    "position": "position|location|coordinates|lat lon|lat long|latitude longitude",
    "mast_m": "(tx |antenna |mast |tower )?height( agl| above ground)?|mast|agl",
    "frequency_hz": "(tx )?(frequency|freq)",
    "power_dbm": "(tx )?power",
    "gain_dbi": "(tx |antenna )?gain",
    "pattern": "(antenna )?pattern( file)?|antenna( file)?",
    "azimuth_deg": "(antenna )?(azimuth|bearing|heading)",
    "tilt_deg": "(mechanical |antenna )?(down ?)?tilt",
}
_UNIT_WORDS = [
    *UNITS,
    "hz",
    "khz",
    "mhz",
    "ghz",
    "deg",
    "degrees",
    *map(str.lower, POWERS_DBM | GAINS_DBI),
]
_UNIT = re.compile(rf"(?<![a-z])({'|'.join(_UNIT_WORDS)})\W*$", re.IGNORECASE)
_PARSERS: dict[str, Callable[[str, str], float]] = {
    "mast_m": lambda what, text: parse_length_m(what, text if text[-1].isalpha() else f"{text}m"),
    "frequency_hz": lambda what, text: parse_frequency_hz(text, what),
    "power_dbm": lambda what, text: parse_decibels(what, text, POWERS_DBM, "500mW"),
    "gain_dbi": lambda what, text: parse_decibels(what, text, GAINS_DBI, "6dBi"),
    "azimuth_deg": lambda what, text: _angle_deg(what, text),
    "tilt_deg": lambda what, text: _angle_deg(what, text),
}


@dataclass(frozen=True)
class Settings:
    """What a row gives, or the flags; None where it gives nothing."""

    mast_m: float | None = None
    frequency_hz: float | None = None
    power_dbm: float | None = None
    gain_dbi: float | None = None
    pattern: Path | None = None
    azimuth_deg: float | None = None
    tilt_deg: float | None = None


@dataclass(frozen=True)
class SiteRow:
    place: str  # such as "line 3"
    name: str
    position: Position
    settings: Settings


@dataclass
class SiteList:
    path: Path
    rows: list[SiteRow] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # so that all are reported at once
    notes: list[str] = field(default_factory=list)

    def require_sound(self) -> None:
        if self.faults:
            more = f"; and {len(self.faults) - 10} more" if len(self.faults) > 10 else ""
            raise ValueError(f"{self.path}: {'; '.join(self.faults[:10])}{more}")


def read_site_list(path: Path) -> SiteList:
    try:
        headed = [(sheet, row) for sheet in read_sheets(path) if (row := _header(sheet))]
        if len(headed) != 1:
            raise ValueError(
                "more than one sheet lists sites" if headed else
                "no row names the columns: it needs at least name, latitude and longitude"
            )  # fmt: skip
        sheet, header = headed[0]
        places = _places(header)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    found, rows = SiteList(path), [row for row in sheet.rows if row.line > header.line]
    if rows and _is_unit_row(rows[0]):
        header = _with_units(header, rows.pop(0))
    used = ", ".join(
        f"{key.partition('_')[0]} from {header.cells[n]!r}" for key, n in places.items()
    )
    found.notes.append(f"read {used}; a mast with no unit is in m")
    if unused := [
        repr(text) for n, text in enumerate(header.cells) if text and n not in places.values()
    ]:
        found.notes.append(f"left out the column(s) {', '.join(unused)}")
    if skipped := [
        str(row.line) for row in rows if row.is_comment and any(map(is_number, row.cells))
    ]:
        found.notes.append(f"passed over the comment(s) on {sheet.row_word} {', '.join(skipped)}")
    rows = [row for row in rows if not row.is_comment]
    if not 0 < len(rows) <= MAX_SITES:
        raise ValueError(f"{path} must list from 1 to {MAX_SITES:,} sites, but has {len(rows):,}")
    mark = proven_mark(
        [(row.line, row.cell(n)) for row in rows for key, n in places.items() if key != "name"]
    )
    for row in rows:
        place = f"{sheet.row_word} {row.line}"
        try:
            found.rows.append(_site(place, row, header, places, mark, path.parent))
        except ValueError as error:
            found.faults.append(f"{place}: {error}")
    return found


def _words(text: str) -> str:
    return " ".join(word for word in words_of(_UNIT.sub("", text)) if word != "in")


def _key(text: str) -> str | None:
    words = _words(text)
    key = next((key for key, pattern in _NAMES.items() if re.fullmatch(pattern, words)), None)
    role = judge_name(text).role
    return key or (role.value if role in (Role.LATITUDE, Role.LONGITUDE) else None)


def _header(sheet: Sheet) -> Row | None:
    for row in [Row(0, "", list(sheet.names), False), *sheet.rows[:50]]:
        keys = set(map(_key, row.cells))
        if {"latitude", "longitude"} <= keys or ("position" in keys and len(keys - {None}) > 1):
            return row
    return None


def _is_unit_row(row: Row) -> bool:
    return all(text.strip("()[]-° ").lower() in ("", *_UNIT_WORDS) for text in row.cells)


def _with_units(header: Row, units: Row) -> Row:
    cells = list(header.cells)
    for n, name in enumerate(cells):
        own, below = _UNIT.search(name), _UNIT.search(units.cell(n))
        if own and below and own[1] != below[1]:
            raise ValueError(f"the column {name!r} has the unit {below[1]!r} beneath it: keep one")
        cells[n] = f"{name} ({below[1]})" if below and not own else name
    return replace(header, cells=cells)


def _places(header: Row) -> dict[str, int]:
    keys, places = list(map(_key, header.cells)), dict[str, int]()
    for place, key in enumerate(keys):
        if key == "position" and "latitude" in keys:
            continue
        if key == "name" and key in places:  # any will do for a label
            places[key] = place if "name" in header.cells[place].lower() else places[key]
        elif key in places:
            both = f"{header.cells[places[key]]!r} and {header.cells[place]!r}"
            raise ValueError(f"{both} could each be the {key.partition('_')[0]}: rename one")
        elif key:
            places[key] = place
    return places


def _site(
    place: str, row: Row, header: Row, places: dict[str, int], mark: str | None, folder: Path
) -> SiteRow:
    if len(row.cells) > len(header.cells):
        raise ValueError(
            f"it has {len(row.cells)} cells for {len(header.cells)} columns: quote any with a comma"
        )
    cells = {key: row.cell(n) for key, n in places.items()}
    if "position" in cells:
        position = parse_position("the position", cells["position"])
    else:
        position = (
            parse_degrees(cells["latitude"], "latitude"),
            parse_degrees(cells["longitude"], "longitude"),
        )
    values: dict[str, Any] = {}
    for key, parser in _PARSERS.items():
        if cells.get(key, "") not in ("", "-"):
            what, unit = f"the {key.partition('_')[0]}", _UNIT.search(header.cells[places[key]])
            values[key] = parser(what, _with_unit(what, cells[key], unit[1] if unit else "", mark))
    if (
        values.get("mast_m", 0) > _TALL_MAST_M
        and _words(header.cells[places["mast_m"]]) == "height"
    ):
        raise ValueError(
            f"the height {cells['mast_m']} may be above sea level: if it is above the ground, name "
            "the column 'mast'"
        )
    if not is_blank(cells.get("pattern", "")):
        values["pattern"] = folder / cells["pattern"].replace("\\", "/")
    return SiteRow(place, printable(cells.get("name") or place), position, Settings(**values))


def _with_unit(what: str, text: str, unit: str, mark: str | None) -> str:
    """With a decimal point, and with the column's unit if it has none of its own."""
    number, own = re.split(r"\s*(?=[A-DF-Za-df-z°]|$)", text, maxsplit=1)
    readings = {value for each in mark or ".," if (value := quantity(number, each)[0]) == value}
    if len(readings) != 1:
        cause = (
            "could hold a decimal mark or a thousands separator" if readings else "is not a number"
        )
        raise ValueError(f"{what} {text[:40]!r} {cause}")
    return f"{readings.pop():.15g}{own or unit}"


def _angle_deg(what: str, text: str) -> float:
    try:
        return float(re.sub(r"(?i)(°|deg|degrees)$", "", text))
    except ValueError:
        raise ValueError(f"{what} {text!r} is not in degrees") from None
