"""Pick one profile of a file, and find its columns."""

from dataclasses import replace

from mbked._core.inputs import MAX_PROFILE_POINTS
from mbked._reader.profiles.columns import Columns
from mbked._reader.profiles.header import find_header
from mbked._reader.profiles.itu import read_p2001, read_sg3
from mbked._reader.profiles.pfl import is_consistent, pfl_rows, read_pfl
from mbked._reader.profiles.request import Request, pick_profile
from mbked._reader.profiles.table import read_table
from mbked._reader.tables.names import Role
from mbked._reader.tables.numbers import is_number
from mbked._reader.tables.text import Row, Sheet, too_many_points


def pick_sheet(sheets: list[Sheet], request: Request) -> tuple[Sheet, Request]:
    """The sheet to read, and what is left of the request."""
    if len(sheets) == 1:
        return sheets[0], request
    filled = [sheet for sheet in sheets if sum(map(_has_number, sheet.rows[:1000])) > 1] or sheets
    named = [sheet for sheet in filled if (header := find_header(sheet)) and header.score == 2]
    if len(filled) == 1 or (len(named) == 1 and request.index is None):
        return (named or filled)[0], request
    chosen = filled[pick_profile([sheet.title for sheet in filled], request.index)]
    return chosen, replace(request, index=None)


def find_columns(sheet: Sheet, request: Request) -> Columns:
    columns = None if sheet.names else _fixed_layout(sheet, request)
    if columns and request.step_m and (columns.step or Role.DISTANCE in columns.by_role):
        raise ValueError("the file has its own distances: leave out --step")
    columns = columns or read_table(sheet, request)
    points = len(columns.by_role[Role.HEIGHT].cells)
    if points > MAX_PROFILE_POINTS:
        raise too_many_points()
    if points < 2:
        raise ValueError(f"a path needs at least two points, but there are {points}")
    return columns


def _fixed_layout(sheet: Sheet, request: Request) -> Columns | None:
    if columns := read_sg3(sheet, request) or read_p2001(sheet, request):
        pick_profile([sheet.title], request.index)
        return columns
    profiles = [] if request.columns else pfl_rows(sheet)
    if not profiles or (request.step_m and not is_consistent(profiles[0])):
        return None
    index = 1 if request.index is None else request.index
    columns = read_pfl(profiles[pick_profile([""] * len(profiles), index)])
    if request.index is None and len(profiles) > 1:
        doubt = f"the first of {len(profiles)} profiles was read: pick with --index (index=)"
        columns.doubts.append(doubt)
    return columns


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))
