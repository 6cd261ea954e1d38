"""Positions on WGS 84, as people write them."""

import re
import unicodedata
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyproj import Geod

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_LIMITS = {"latitude": 90, "longitude": 360}  # some files count longitude from 0 to 360
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_MINUTES = rf"{_PART}(?:[': ] ?(?:{_PART}(?:''|\")?)?)?"
_ANGLE = re.compile(rf"([NSEW]?) ?([-+]?){_PART}(?:[°D: ] ?(?:{_MINUTES})?)? ?([NSEW]?)")
_MARKS = str.maketrans("\u2032\u2019\u201d\u2212", "''\"-")


@cache
def wgs84() -> "Geod":
    from pyproj import Geod  # slow to import

    return Geod(ellps="WGS84")


def parse_degrees(text: str, what: str) -> float:
    """A "latitude" or "longitude": signed decimal degrees, or D M S with a hemisphere."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_MARKS).upper().strip()
    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)(E[-+]?\d+)?", plain):
        degrees = float(plain.replace(",", "."))
    else:
        match = _ANGLE.fullmatch(re.sub(r"\s+", " ", plain))
        if not match:
            raise ValueError(f"the {what} {text[:40]!r} is not in degrees")
        before, sign, *texts, after = match.groups()
        parts = [float(part.replace(",", ".")) for part in texts if part]
        if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
            raise ValueError(f"the {what} {text!r} has minutes or seconds that cannot be")
        hemisphere = before + after
        if hemisphere and (sign or hemisphere not in tuple(_HEMISPHERES[what])):
            letters = " or ".join(_HEMISPHERES[what])
            raise ValueError(f"the {what} {text!r} must have a sign or one of {letters}")
        degrees = sum(part / 60**n for n, part in enumerate(parts))
        degrees *= -1 if sign == "-" or hemisphere in ("S", "W") else 1
    if abs(degrees) > _LIMITS[what]:
        raise ValueError(f"the {what} {text} is past {_LIMITS[what]} degrees")
    return degrees
