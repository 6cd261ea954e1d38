"""Flags that take a number and its unit."""

import re
from collections.abc import Collection
from decimal import Decimal
from math import inf

from mbked._reader.units import METRES_PER_UNIT

_EXPONENTS = {"Hz": 0, "kHz": 3, "MHz": 6, "GHz": 9, "THz": 12}


def split_quantity(
    flag: str, text: str, units: Collection[str], example: str
) -> tuple[Decimal, str]:
    if re.search(r"\d,\d", text):
        raise ValueError(
            f"{flag} {text!r} has a comma: write a decimal point and no thousands separator, "
            f"as in {example}"
        )
    match = re.fullmatch(
        r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)\s*(\S+)\s*", text.lower()
    )
    spellings = {unit.lower(): unit for unit in units}
    if not match or match[2] not in spellings:
        raise ValueError(f"{flag} needs a unit ({', '.join(units)}), as in {example}, not {text!r}")
    return Decimal(match[1]), spellings[match[2]]


def _positive(flag: str, text: str, value: float) -> float:
    if not 0 < value < inf:
        raise ValueError(f"{flag} must be positive and finite, but is {text}")
    return value


def parse_frequency_hz(text: str) -> float:
    number, unit = split_quantity("--frequency", text, _EXPONENTS, "98.2MHz")
    return _positive("--frequency", text, float(number.scaleb(_EXPONENTS[unit])))


def parse_length_m(flag: str, text: str) -> float:
    number, unit = split_quantity(flag, text, METRES_PER_UNIT, "30m")
    return _positive(flag, text, float(number) * METRES_PER_UNIT[unit])
