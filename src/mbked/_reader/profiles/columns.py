"""What every layout is reduced to: cells for each point, with what the file says about them."""

from dataclasses import dataclass, field

from mbked._reader.tables.names import Name, Role
from mbked._reader.tables.numbers import Cell
from mbked._reader.tables.text import Row


@dataclass(frozen=True)
class Column:
    cells: list[Cell]
    label: str  # how the user would find it
    unit: str | None = None
    name: Name = field(default_factory=lambda: Name(Role.UNKNOWN))


@dataclass
class Columns:
    """With neither distances nor coordinates, the points are evenly spaced."""

    by_role: dict[Role, Column]
    covers: list[Column] = field(default_factory=list)
    step: Column | None = None  # of one cell
    codes: list[Cell] = field(default_factory=list)  # SG3's, of the cover
    is_sea: list[bool] = field(default_factory=list)
    bare_ends_m: float = 0  # no cover counts this near either end
    starts_at_receiver: bool = False
    links: tuple[list[Cell], ...] = ()  # columns of MHz, transmitter mast and receiver mast
    is_unlabelled: bool = False  # neither the file nor the user said what the columns are
    unnamed_covers: list[str] = field(default_factory=list)  # labels of what may be cover
    doubts: list[str] = field(default_factory=list)  # choices that the user should hear about
    notes: list[str] = field(default_factory=list)


def cells_of(rows: list[Row], index: int) -> list[Cell]:
    return [(row.line, row.cell(index)) for row in rows]


def require_count(line: int, stated: str, found: int, what: str = "points") -> None:
    if stated.partition(".")[0].partition(",")[0].lstrip("+0") != str(found):
        raise ValueError(f"line {line}: the count says {stated[:20]} {what}, but there are {found}")
