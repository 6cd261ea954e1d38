"""A table of points, from text, a workbook, a track or a service."""

import re
from dataclasses import replace
from itertools import pairwise

from mbked._reader.profiles.choice import Choice, choose
from mbked._reader.profiles.columns import Column, Columns, cells_of
from mbked._reader.profiles.header import Header, find_header
from mbked._reader.profiles.request import Request, pick_profile, resolve_picks
from mbked._reader.profiles.rows import data_rows, realigned, uneven_row
from mbked._reader.profiles.samples import Sample
from mbked._reader.profiles.stack import stack_profiles
from mbked._reader.tables.names import Role, judge_name
from mbked._reader.tables.numbers import is_blank
from mbked._reader.tables.text import Row, Sheet

_SAMPLE_ROWS, _MAX_COLUMNS = 200, 1000
_P452_BARE_M = 50


def read_table(sheet: Sheet, request: Request) -> Columns:
    sheet = _as_one_column(sheet) if request.step_m and not request.columns else sheet
    header = find_header(sheet)
    rows = data_rows(sheet, header, check_count=not request.columns)
    doubts = []
    if request.columns and sheet.delimiter == " ":
        rows = realigned(rows)
    if fault := uneven_row(rows, header, sheet.delimiter):
        if not request.columns:
            raise ValueError(fault)
        doubts.append(f"{fault.partition(': ')[0]}; --columns counted its cells from the left")
    width = min(max(len(row.cells) for row in rows), _MAX_COLUMNS)
    if header and sheet.delimiter == " ":
        header = header.fitted_to(width)
    names, index = header.names if header else [], request.index
    if stacked := stack_profiles(names, rows, whole=not request.columns):
        names, profiles = stacked
        rows, index = list(profiles.values())[pick_profile(list(profiles), index)], None

    stride = len(rows) // _SAMPLE_ROWS + 1
    spread = rows[:-1:stride] + rows[-1:]
    samples = [Sample(place, _column(spread, names, place), stride) for place in range(width)]
    if request.columns:
        choice = _as_asked(samples, resolve_picks(request, names))
    else:
        choice = choose(samples, replace(request, index=index), header is not None)
        if 1 < len(names) == width - 1 and choice.by_role.get(Role.DISTANCE) is samples[0]:
            _require_aligned(samples)
    if not choice.used_index:
        pick_profile([sheet.title], index)

    rows = _without_empty_end(rows, [sample.place for sample in choice.by_role.values()])
    by_role = {role: _column(rows, names, sample.place) for role, sample in choice.by_role.items()}
    columns = Columns(by_role, doubts=doubts + choice.doubts)
    columns.is_unlabelled = not (header or request.columns)
    if Role.COVER in by_role:
        columns.covers = [by_role.pop(Role.COVER)]
    else:
        _find_covers(columns, rows, names, samples, choice)
    if _is_p452(header):
        columns.bare_ends_m = _P452_BARE_M
        columns.is_sea = [row.cell(3) == "B" for row in rows]
    return columns


def _column(rows: list[Row], names: list[str], place: int) -> Column:
    text = names[place] if place < len(names) else ""
    label = f"column {place + 1}" + (f" {text[:60]!r}" if text else "")
    return Column(cells_of(rows, place), label, judge_name(text).unit, judge_name(text))


def _as_asked(samples: list[Sample], places: dict[Role, int]) -> Choice:
    if max(places.values()) >= len(samples):
        wanted = max(places.values()) + 1
        raise ValueError(f"--columns asks for column {wanted}, but there are {len(samples)}")
    return Choice({role: samples[place] for role, place in places.items()})


def _require_aligned(samples: list[Sample]) -> None:
    """R and pandas print the rows' numbers under no name, which shifts every name one left."""
    if samples[0].counts_rows and samples[1].is_numeric and not samples[1].falls:
        raise ValueError(
            f"there are {len(samples) - 1} names for {len(samples)} columns, so column 1 may only "
            "number the rows: add a name for it, or for the last column"
        )


def _without_empty_end(rows: list[Row], places: list[int]) -> list[Row]:
    """A profile beside a longer one ends before the table does."""
    end = len(rows)
    while end and len(places) > 1 and all(is_blank(rows[end - 1].cell(n)) for n in places):
        end -= 1
    return rows[:end]


def _find_covers(
    columns: Columns, rows: list[Row], names: list[str], samples: list[Sample], choice: Choice
) -> None:
    ground = choice.by_role[Role.HEIGHT]
    others = [s for s in samples if s.is_numeric and s not in choice.by_role.values()]
    # Another profile's columns are not this one's cover.
    starts = [s.place for s in samples if s.name.words == ground.name.words and s.name.words]
    if len(starts) > 1:
        period = min(later - earlier for earlier, later in pairwise(starts))
        first = min(sample.place for sample in choice.by_role.values())
        others = [s for s in others if first <= s.place < first + period]
    for sample in others:
        role, is_low = sample.name.role, sample.is_cover_on(ground)
        is_top = sample.name.is_surface and sample.is_above(ground)
        if role == Role.COVER or (role == Role.HEIGHT and (is_top or is_low)):
            is_sure = role == Role.COVER or is_top or sample.name.is_plain
            if is_sure:
                columns.covers.append(_column(rows, names, sample.place))
            elif sample.known.any():
                columns.unnamed_covers.append(sample.column.label)
        elif role == Role.UNKNOWN and is_low and sample.known.any() and not sample.is_counter:
            if sample.unit or not (names or sample.is_code or sample.is_degrees):
                columns.unnamed_covers.append(sample.column.label)
        elif role == Role.HEIGHT and sample.name.is_plain and not sample.repeats(ground):
            columns.notes.append(f"{sample.column.label} was left out")


def _is_p452(header: Header | None) -> bool:
    names = [judge_name(text) for text in header.names[:4]] if header else []
    roles = [name.role for name in names[:3]]
    return roles == [Role.DISTANCE, Role.HEIGHT, Role.COVER] and any(
        name.words[:1] == ("zone",) for name in names[3:]
    )


def _as_one_column(sheet: Sheet) -> Sheet:
    """Bare heights may stand all on one line, or have decimal commas that look like delimiters."""
    rows = [
        row for row in sheet.rows if not row.is_comment and row.cells[0][:1] in set("+-.0123456789")
    ]
    if len(rows) == 1:
        (row,) = rows
        cells = [Row(row.line, cell, [cell], False) for cell in row.cells]
        return replace(sheet, rows=cells, names=("",))
    if sheet.delimiter == "," and all(re.fullmatch(r"-?\d+(,\d+)?", row.text) for row in rows):
        wholes = [int(row.cells[0][:20]) for row in rows]
        if not all(earlier < later for earlier, later in pairwise(wholes)):
            joined = [replace(row, cells=[row.text]) for row in sheet.rows]
            return replace(sheet, rows=joined, delimiter=";")
    return sheet
