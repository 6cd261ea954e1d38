"""Find the row that names a table's columns."""

import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

from mbked._reader.tables.names import Role, judge_name
from mbked._reader.tables.numbers import is_blank, is_number
from mbked._reader.tables.text import Row, Sheet
from mbked._reader.tables.units import UNITS, unit_of, words_of

_POSITIONS = {Role.DISTANCE, Role.LATITUDE, Role.EASTING}
_SEARCHED_ROWS = 200


@dataclass(frozen=True)
class Header:
    row: Row
    names: list[str]

    @property
    def score(self) -> int:
        """2 if it names both a position and a height."""
        roles = {judge_name(name).role for name in self.names}
        return bool(roles & _POSITIONS) + (Role.HEIGHT in roles)

    def fitted_to(self, columns: int) -> "Header | None":
        """Where spaces part the cells, spare words would shift the names off their columns."""
        if len(self.names) <= columns:
            return self
        names = [n for n in self.names if judge_name(n).role != Role.UNKNOWN or unit_of(n)]
        return Header(self.row, names) if len(names) == columns else None


def _names(row: Row, delimiter: str, width: int) -> list[str]:
    """Names may hold spaces, and a commented header may be delimited unlike its numbers."""
    if delimiter != " " and len(row.cells) > 1:
        return row.cells
    for pattern in (r"\s*[,;\t]\s*", r"\s{2,}"):
        if len(cells := re.split(pattern, row.text)) > 1:
            return cells
    names: list[str] = []
    words = re.findall(r'"[^"]*"|[(\[][^)\]]*[)\]]|[^\s(\[]+', row.text)
    # Where as many names as columns end in a unit, the units alone part them.
    ends = [n + 1 for n, word in enumerate(words) if word[0] in "([" or word in UNITS]
    if len(ends) == width and ends[-1:] == [len(words)]:
        return [" ".join(words[start:end]) for start, end in pairwise([0, *ends])]
    for word in words:
        continues = word[0] in "([" or word.lower() in UNITS or word == "in"
        lacks_unit = bool(names) and unit_of(names[-1]) is None
        if lacks_unit and (continues or (len(words) - len(ends) > width and _qualifies(names[-1]))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _qualifies(word: str) -> bool:
    """Whether it starts a name of two words, as in "Ground height" or "Tree height"."""
    name = judge_name(word)
    is_ground = name.role == Role.HEIGHT and name.rank == 0
    is_antenna = name.words in (("antenna",), ("mast",))
    return len(name.words) == 1 and (is_ground or is_antenna or name.role == Role.COVER)


def find_header(sheet: Sheet) -> Header | None:
    """The last row before the numbers that names both columns, with any row of units under it."""
    if sheet.names:
        return Header(Row(0, "", [], False), list(sheet.names))
    best: tuple[int, Header] | None = None
    rows = sheet.rows[:_SEARCHED_ROWS]
    widths = [len(row.cells) for row in rows if is_number(row.cells[0]) and not row.is_comment]
    width = median_high(widths or [2])
    for index, row in enumerate(rows):
        numbers = sum(map(is_number, row.cells))
        if (
            numbers >= min(width, 2)
            and not row.is_comment
            and ((best and best[0] >= 2) or is_number(row.cells[0]))
        ):
            break
        names = [row.text] if width == 1 else _names(row, sheet.delimiter, width)
        if len(names) < min(width, 2) or any(map(is_number, names)) or is_blank(row.text):
            continue
        if best and best[1].row is rows[index - 1] and _is_unit_row(names):
            above = best[1].names
            units = names + [""] * len(above)
            merged = [f"{name} ({unit})" for name, unit in zip(above, units, strict=False)]
            best = (best[0], Header(row, merged))
            continue
        header = Header(row, names)
        score = header.score
        score += score == 2 and not row.is_comment
        if (score or not row.is_comment or any(map(unit_of, names))) and (
            not best or score >= best[0]
        ):
            best = (score, header)
    return best[1] if best else None


def _is_unit_row(names: list[str]) -> bool:
    units = [words[0] for words in map(words_of, names) if len(words) == 1]
    return sum(unit in UNITS or unit in ("deg", "degrees") for unit in units) >= 2 - ("°" in names)
