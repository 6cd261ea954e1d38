"""Parse the columns that hold lengths, and settle each one's unit."""

import numpy as np

from mbked._core.geometry import Array
from mbked._reader.profiles.columns import Column, Columns
from mbked._reader.profiles.request import Request
from mbked._reader.tables.names import Role
from mbked._reader.tables.numbers import parse, quantity
from mbked._reader.tables.units import foreign_unit_of

Lengths = dict[Role, tuple[Array, str]]  # values as written, and their unit


def read_lengths(columns: Columns, mark: str, request: Request) -> Lengths:
    by_role = columns.by_role | ({Role.DISTANCE: columns.step} if columns.step else {})
    lengths, missing = Lengths(), dict[str, None]()
    for role, column in by_role.items():
        if role in (Role.LATITUDE, Role.LONGITUDE):
            continue
        what = "height" if role == Role.HEIGHT else "distance"
        given = request.height_unit if role == Role.HEIGHT else request.distance_unit
        values, stated = parse(column.cells, mark, role, column.unit)
        if role != Role.HEIGHT:
            _require_present(column, values, role)
        if not stated and (foreign := foreign_unit_of(column.label)):
            if not given:
                raise ValueError(f"{column.label} is in {foreign}: convert it to m, km, ft or mi")
            stated = foreign
        if given and stated and given != stated:
            if len({quantity(text, mark)[1] or stated for _, text in column.cells} | {stated}) > 1:
                given = stated  # cells in several units are each right as they stand
            else:
                columns.doubts.append(
                    f"the file gives the {role} in {stated}, but {given} was used as asked"
                )
        if unit := given or stated:
            lengths[role] = values, unit
        else:
            missing[what] = None
    if missing:
        flags = " and ".join(f"--{what}-unit" for what in missing)
        keywords = ", ".join(f"{what}_unit=" for what in missing)
        raise ValueError(
            f"no unit is given for the {' or the '.join(missing)}: "
            f"add {flags} with m, km, ft or mi ({keywords} in Python)"
        )
    return lengths


def _require_present(column: Column, values: Array, what: str) -> None:
    for index in np.flatnonzero(~np.isfinite(values))[:1]:
        line, text = column.cells[index]
        raise ValueError(f"line {line}: the {what} {text!r} is missing or not finite")
