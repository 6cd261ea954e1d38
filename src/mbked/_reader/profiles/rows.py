"""Find the rows of a table that are points, among its titles, settings and footers."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from mbked._reader.profiles.columns import require_count
from mbked._reader.profiles.header import Header
from mbked._reader.tables.numbers import is_blank, is_number
from mbked._reader.tables.text import Row, Sheet


def data_rows(sheet: Sheet, header: Header | None, check_count: bool) -> list[Row]:
    """Every row between the titles and any footer, so that a damaged one is never skipped."""
    rows = [r for r in sheet.rows if not r.is_comment and (not header or r.line > header.row.line)]
    if sheet.names:
        return rows
    if not any(_is_whole(row, sheet.delimiter) for row in rows):
        return _single_column(sheet, rows)
    count = None
    if len(rows[0].cells) == 1 and rows[0].cells[0].isdigit() and rows[0].cells != ["0"]:
        count = rows.pop(0)
    whole = [index for index, row in enumerate(rows) if _is_whole(row, sheet.delimiter)]
    first, last = whole[0], whole[-1]
    # Beside the ends, a row that has a number where its neighbour has one is a damaged point.
    while first and _resembles(rows[first - 1], rows[whole[0]], strictly=header is None):
        first -= 1
    for index in range(last + 1, len(rows)):
        last = index if _resembles(rows[index], rows[whole[-1]], strictly=False) else last
    if count and check_count:
        require_count(count.line, count.cells[0], last + 1 - first)
    return rows[first : last + 1]


def _single_column(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """With no distances, a lost row would move every later point."""
    points = [n for n, row in enumerate(rows) if _starts_like_a_point(row)]
    if not points:
        raise ValueError("no rows of distances and heights were found")
    rows = rows[points[0] : points[-1] + 1]
    inside = [row for row in sheet.rows if rows[0].line <= row.line <= rows[-1].line]
    gaps = [(later.line - earlier.line, earlier.line + 1) for earlier, later in pairwise(inside)]
    if gaps and max(gaps)[0] > min(gaps)[0]:
        raise ValueError(f"line {max(gaps)[1]} is empty: delete it, or write NaN for a void")
    return rows


def _starts_like_a_point(row: Row) -> bool:
    if len(row.cells) == 1:
        return is_blank(row.cells[0]) or bool(re.fullmatch(r"[-+]?\d\S*( \w+)?", row.cells[0]))
    return any(map(is_number, row.cells)) and not row.text.count(" ") >= len(row.cells) - 1


def _is_whole(row: Row, delimiter: str) -> bool:
    numbers = sum(map(is_number, row.cells))
    is_sentence = delimiter == " " and not is_number(row.cells[0]) and len(row.cells) > 2 * numbers
    return numbers >= 2 and not is_sentence


def _resembles(row: Row, point: Row, strictly: bool) -> bool:
    """`strictly` passes over what may be a setting above the table, such as `frequency,100`."""
    cells = [row.cell(index) for index, cell in enumerate(point.cells) if is_number(cell)]
    if re.fullmatch(r"[-+]?\d[-+\d\s.,;|]*", cells[0]):
        return True
    is_setting = strictly and cells[0][:1].isalpha() and not is_blank(cells[0])
    return len(row.cells) <= len(point.cells) and any(map(is_number, cells)) and not is_setting


def uneven_row(rows: list[Row], header: Header | None, delimiter: str) -> str | None:
    """A missing cell between spaces, or a comma inside a number, would shift the columns."""
    if delimiter == " ":
        counts = [sum(is_number(cell) or is_blank(cell) for cell in row.cells) for row in rows]
        usual = Counter(counts).most_common(1)[0][0]
        for row, count in zip(rows, counts, strict=True):
            if count >= 2 and count != usual:
                return f"line {row.line} has {count} numbers, and most rows have {usual}"
    elif delimiter == ",":
        expected = len(header.names) if header else max(min(len(row.cells) for row in rows), 2)
        for row in rows:
            if len(row.cells) > expected and is_number(row.cell(expected)) and _may_be_split(row):
                return (
                    f"line {row.line} has {len(row.cells)} cells for {expected} columns, so a "
                    "comma may stand inside a number: save it with semicolons, or name every column"
                )
    return None


def _may_be_split(row: Row) -> bool:
    return bool(re.search(r"(^|,)-?\d+,(\d+|\d{3}\.\d*)(,|$)", row.text))


def realigned(rows: list[Row]) -> list[Row]:
    """Between spaces, a short row that starts under a later column has its first cells empty."""
    aligned, full = [], rows[0]
    for row in rows:
        if len(row.cells) >= len(full.cells):
            full = row
        else:
            ends = [full.indent + cell.end() for cell in re.finditer(r"\S+", full.text)]
            row = replace(row, cells=[""] * sum(end <= row.indent for end in ends) + row.cells)
        aligned.append(row)
    return aligned
