"""Numbers as people write them: with a decimal point or comma, and perhaps grouped digits."""

import re
from collections.abc import Sequence
from math import nan

import numpy as np

from mbked._core.geometry import Array

Cell = tuple[int, str]  # line number and text


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_GROUPING = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_BLANKS = {"", "-", "--", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nodata", "void"}
_BLANKS |= {"inf", "-inf", "+inf", "infinity", "-infinity"}


def is_number(text: str) -> bool:
    return not text.endswith(",") and any(form.fullmatch(text) for form in _PATTERNS.values())


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def parse(cells: Sequence[Cell], mark: str, what: str) -> Array:
    """The cells' values, with NaN where one is blank."""
    values = np.full(len(cells), nan)
    for index, (line, text) in enumerate(cells):
        if _PATTERNS[mark].fullmatch(text):
            values[index] = float(text.translate(_GROUPING[mark]))
        elif is_number(text):
            raise ValueError(
                f"line {line}: the {what} {text!r} does not use the decimal mark {mark!r} "
                "that the other numbers use"
            )
        elif not is_blank(text):
            raise ValueError(f"line {line}: the {what} {text[:40]!r} is not a number")
    return values


def decimal_mark(cells: Sequence[Cell], delimiter: str) -> str:
    """The mark that the numbers themselves prove; 1,234 alone proves neither."""
    doubtful: list[Cell] = []
    for line, text in cells:
        if "." in text or "," in text:
            fits = [mark for mark, form in _PATTERNS.items() if form.fullmatch(text)]
            if len(fits) == 1:
                return fits[0]
            doubtful += [(line, text)] if fits else []
    for line, text in doubtful:
        # Files that group digits with points are the ones that separate cells with semicolons.
        if "," in text or delimiter == ";":
            raise ValueError(
                f"line {line}: {text!r} could hold a decimal mark or a thousands separator: "
                "add --decimal point or --decimal comma (decimal= in Python)"
            )
    return "."
