"""ITM's pfl: one profile a line, as intervals, step in metres, then intervals + 1 heights."""

from mbked._core.inputs import MAX_PROFILE_POINTS
from mbked._reader.profiles.columns import Column, Columns, require_count
from mbked._reader.profiles.header import find_header
from mbked._reader.tables.names import Role
from mbked._reader.tables.numbers import is_number
from mbked._reader.tables.text import Row, Sheet, too_many_points

_WIDER_THAN_A_TABLE = 30


def _intervals(row: Row) -> int:
    whole, _, fraction = row.cells[0].replace(",", ".").partition(".")
    return int(whole[:12]) if whole.isdecimal() and not fraction.strip("0") else 0


def is_consistent(row: Row) -> bool:
    return len(row.cells) == _intervals(row) + 3


def pfl_rows(sheet: Sheet) -> list[Row]:
    """The file's profiles, or none if it has another layout."""
    rows = [
        r for r in sheet.rows if not r.is_comment and is_number(r.cells[0]) and len(r.cells) > 1
    ]
    if not rows or not all(len(row.cells) >= 4 and _intervals(row) for row in rows):
        return []
    header = find_header(sheet)
    if header and header.score == 2 and len(header.names) == len(rows[0].cells):
        return []
    consistent = list(map(is_consistent, rows))
    if all(consistent) or len(rows) == 1:
        return rows
    # A wrong count must be reported as one, but a table's rows all have the same width.
    widths = {len(row.cells) for row in rows}
    is_ragged = len(widths) > 1 and 2 * sum(consistent) >= len(rows)
    return rows if is_ragged or max(widths) > _WIDER_THAN_A_TABLE else []


def read_pfl(row: Row) -> Columns:
    heights = [(row.line, cell) for cell in row.cells[2:]]
    if len(heights) > MAX_PROFILE_POINTS:
        raise too_many_points()
    require_count(row.line, row.cells[0], len(heights) - 1, "intervals")
    step = Column([(row.line, row.cells[1])], "the pfl line's step", "m")
    return Columns({Role.HEIGHT: Column(heights, f"pfl line {row.line}", "m")}, step=step)
