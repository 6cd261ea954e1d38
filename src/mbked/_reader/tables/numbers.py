"""Numbers as people write them: with a decimal point or comma, grouped digits, or a unit."""

import re
from collections.abc import Sequence
from math import nan

import numpy as np

from mbked._core.geometry import Array
from mbked._reader.tables.units import METRES_PER_UNIT, UNIT_PATTERN, UNITS

Cell = tuple[int, str]  # line number and text


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+"
    return re.compile(
        rf"([-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?)(?: ?({UNIT_PATTERN}))?",
        re.ASCII | re.IGNORECASE,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_GROUPING = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_BLANKS = {"", "-", "--", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nodata", "void"}
_BLANKS |= {"inf", "-inf", "+inf", "infinity", "-infinity", "<null>"}
_ANGLE = re.compile(r"[NSEW]? ?[-+]?\d[\d.,]*(°[\d.,'\"\u2032 ]*[NSEW]?| ?[NSEW])|[NSEW] ?\d+\.\d+")


def is_number(text: str) -> bool:
    """Lengths with their units, and angles in degrees, count too."""
    return not text.endswith(",") and bool(
        _PATTERNS["."].fullmatch(text) or _PATTERNS[","].fullmatch(text) or _ANGLE.fullmatch(text)
    )


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def quantity(text: str, mark: str) -> tuple[float, str | None]:
    """A cell's value and its own unit; NaN if it is no number with this decimal mark."""
    if not (match := _PATTERNS[mark].fullmatch(text)):
        return nan, None
    return float(match[1].translate(_GROUPING[mark])), match[2] and UNITS[match[2].lower()]


def parse(
    cells: Sequence[Cell], mark: str, what: str, unit: str | None = None
) -> tuple[Array, str | None]:
    """The cells' values, NaN where blank, and their unit: `unit`, or else the cells' own."""
    pairs = [quantity(text, mark) for _, text in cells]
    values = np.array([value for value, _ in pairs])
    for line, text in (cells[index] for index in np.flatnonzero(np.isnan(values)).tolist()):
        if any(form.fullmatch(text) for form in _PATTERNS.values()):
            raise ValueError(
                f"line {line}: the {what} {text!r} does not use the decimal mark {mark!r} "
                "that the other numbers use"
            )
        if not is_blank(text):
            raise ValueError(f"line {line}: the {what} {text[:40]!r} is not a number")
    own_units = sorted({own for _, own in pairs if own}, key=METRES_PER_UNIT.__getitem__)
    if not own_units:
        return values, unit
    if unit is None and len(own_units) > 1:
        for (line, text), (value, own) in zip(cells, pairs, strict=True):
            if own is None and abs(value) > 0:
                raise ValueError(f"line {line}: the {what} {text} has no unit, and others differ")
    unit = unit or own_units[0]
    scales = [METRES_PER_UNIT[own or unit] / METRES_PER_UNIT[unit] for _, own in pairs]
    return values * scales, unit


def proven_mark(cells: Sequence[Cell]) -> str | None:
    """The decimal mark, if any cell can be read with one alone; 1,234 can be read with both."""
    for _, text in cells:
        if "." in text or "," in text:
            fits = [mark for mark, form in _PATTERNS.items() if form.fullmatch(text)]
            if len(fits) == 1:
                return fits[0]
    return None
