"""The ITU-R SG3 data bank layout, and the layout of the P.2001 validation profiles."""

import re

from mbked._reader.profiles.columns import Column, Columns, cells_of, require_count
from mbked._reader.profiles.request import Request, resolve_picks
from mbked._reader.tables.names import Role
from mbked._reader.tables.numbers import is_number
from mbked._reader.tables.text import Row, Sheet

_SEA_ZONE = "1"


def _find(rows: list[Row], start: str) -> int | None:
    pattern = re.compile(rf'["\s]*{re.escape(start)}', re.IGNORECASE)
    return next((index for index, row in enumerate(rows) if pattern.match(row.text)), None)


def _check_count(row: Row, points: list[Row], request: Request) -> None:
    stated = re.search(r"\d+", row.text)
    if not request.columns:
        require_count(row.line, stated[0] if stated else "no", len(points))


def _first_point(rows: list[Row]) -> str:
    """T or R, or nothing where the file leaves it open."""
    index = _find(rows, "First Point")
    words = [] if index is None else re.findall(r"\w+", rows[index].text.upper().partition("RX")[2])
    if index is not None and words and words[0] not in ("T", "TX", "R", "RX"):
        raise ValueError(f"line {rows[index].line}: the first point must be T or R")
    return words[0][0] if words else ""


def _block(rows: list[Row], name: str) -> list[Row] | None:
    begin, end = _find(rows, f"{{Begin of {name}}}"), _find(rows, f"{{End of {name}}}")
    if begin is None:
        return None
    return [row for row in rows[begin + 1 : end] if not row.is_comment]


def _points(rows: list[Row], request: Request, layout: str, cover: int | None = None) -> Columns:
    places = {Role.DISTANCE: 0, Role.HEIGHT: 1} | ({} if cover is None else {Role.COVER: cover})
    units = {0: "km", 1: "m", 3: "m"}
    if request.columns:
        asked = resolve_picks(request, ())
        places = {
            role: n for role, n in places.items() if role == Role.COVER and n not in asked.values()
        }
        places |= asked
    by_role = {
        role: Column(cells_of(rows, n), f"column {n + 1} of the {layout} profile", units.get(n))
        for role, n in places.items()
    }
    covers = [by_role.pop(Role.COVER)] if Role.COVER in by_role else []
    return Columns(by_role, covers)


def read_sg3(sheet: Sheet, request: Request) -> Columns | None:
    points = _block(sheet.rows, "Profile")
    if points is None:
        return None
    if points and (len(points[0].cells) == 1 or not is_number(points[0].cells[0])):
        _check_count(points.pop(0), points, request)
    first = _first_point(sheet.rows)
    links = [row for row in _block(sheet.rows, "Measurements") or [] if len(row.cells) > 1]
    columns = _points(points, request, "SG3", cover=3)
    columns.codes = cells_of(points, 2) if columns.covers else []
    columns.is_sea = [row.cell(4) == _SEA_ZONE for row in points]
    columns.starts_at_receiver = first == "R"
    columns.links = tuple(cells_of(links, index) for index in (0, 1, 3))
    if not first:
        columns.doubts.append(
            "the file gives no direction: it was read as starting at the transmitter"
        )
    return columns


def read_p2001(sheet: Sheet, request: Request) -> Columns | None:
    keys = {row.cells[0].lower(): index for index, row in enumerate(sheet.rows[:30])}
    if not {"points", "data", "txcoorde"} <= keys.keys():
        return None
    points = [row for row in sheet.rows[keys["points"] + 1 :] if not row.is_comment]
    _check_count(sheet.rows[keys["points"]], points, request)
    columns = _points(points, request, "P.2001")
    columns.is_sea = [row.cell(2) == _SEA_ZONE for row in points]
    return columns
