"""Positions on WGS 84, as people write them."""

import re
import unicodedata
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from mbked._core.geometry import Array, sampled

if TYPE_CHECKING:
    from pyproj import Geod

DEGREE_M = 111_195.0  # of latitude, on average
_KNOT_M = 1000.0  # between exact points of a geodesic, at the equator
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_LIMITS = {"latitude": 90, "longitude": 360}  # some files count longitude from 0 to 360
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_MINUTES = rf"{_PART}(?:[': ] ?(?:{_PART}(?:''|\")?)?)?"
_ANGLE = re.compile(rf"([NSEW]?) ?([-+]?){_PART}(?:[°D: ] ?(?:{_MINUTES})?)? ?([NSEW]?)")
_LOCATOR = re.compile(r"[A-R]{2}\d\d([A-X]{2}(\d\d([A-X]{2})?)?)?")
_LOCATOR_PARTS = (18, 10, 24, 10, 24)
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


Position = tuple[float, float]  # latitude and longitude


def gap_m(first: Position, second: Position) -> float:
    return float(wgs84().inv(*first[::-1], *second[::-1])[2])


def corner_name(south: int, west: int, between: str = "") -> str:
    """As tiles are named, such as N44W072."""
    return f"{'NS'[south < 0]}{abs(south):02d}{between}{'EW'[west < 0]}{abs(west):03d}"


def is_locator(text: str) -> bool:
    return bool(_LOCATOR.fullmatch(text.strip().upper()))


def _square(locator: str) -> tuple[Position, float]:
    """A Maidenhead square's centre, and its height in degrees. It is twice as wide."""
    corner, height, text = np.array([-90.0, -90.0]), 180.0, locator.strip().upper()
    for start, parts in zip(range(0, len(text), 2), _LOCATOR_PARTS, strict=False):
        height /= parts
        corner += height * np.array(
            [int(c, 36) - 10 * c.isalpha() for c in text[start : start + 2]]
        )
    east, north = (corner + height / 2).tolist()
    return (north, 2 * east), height


def locator_note(locator: str) -> str:
    (latitude, _), height = _square(locator)
    tall_km = height * DEGREE_M / 1000
    wide_km = 2 * tall_km * np.cos(np.radians(latitude))
    return f"the locator {locator} was taken at its centre: it is {wide_km:.3g} by {tall_km:.3g} km"


def parse_position(flag: str, text: str) -> Position:
    """LAT,LON; with hemispheres, in either order; or a locator. The latitude may be past 90."""
    if is_locator(text):
        return _square(text)[0]
    parts = re.split(r"\s*;\s*" if ";" in text else r"\s*,\s*", text.strip().strip("()"))
    if len(parts) == 1:
        lettered = re.findall(r"[NSEW][^NSEW]+|[^NSEW]+[NSEW]", parts[0].upper())
        parts = lettered if len(lettered) == 2 else parts[0].split()
    try:
        if len(parts) != 2:
            raise ValueError("write LAT,LON with decimal points, as in 44.55,-71.48")
        if re.search("[EW]", parts[0].upper()) and re.search("[NS]", parts[1].upper()):
            parts.reverse()
        # A swapped pair is better named by the elevation model, which knows where it lies.
        kind = "latitude" if re.search("[NSEW]", parts[0].upper()) else "longitude"
        return parse_degrees(parts[0], kind), parse_degrees(parts[1], "longitude")
    except ValueError as error:
        raise ValueError(f"{flag} {text!r} is no position: {error}") from None


def wrapped(longitudes: Array, centre: float = 0) -> Array:
    """Within half a turn of `centre`."""
    return np.asarray(longitudes - 360 * np.round((longitudes - centre) / 360))


def radial_points(
    site: Position, bearings: Array, distances_m: Array, knot_m: float = _KNOT_M
) -> tuple[Array, Array]:
    """Latitudes and longitudes, as [bearing, distance], within centimetres of the geodesics.

    The error grows as the square of `knot_m`.
    """
    latitude = site[0]
    knot_m *= max(np.cos(np.radians(abs(latitude) + distances_m[-1] / DEGREE_M)), 0.01) ** 0.5
    knots_m = np.linspace(0, distances_m[-1], int(distances_m[-1] / knot_m) + 2)
    latitudes, longitudes = points_toward(site, bearings[:, None], knots_m)
    longitudes = np.unwrap(longitudes, period=360)
    return sampled(latitudes, knots_m, distances_m), sampled(longitudes, knots_m, distances_m)


def points_toward(site: Position, bearings_deg: Array, ranges_m: Array) -> tuple[Array, Array]:
    """Exact latitudes and longitudes. The two arrays broadcast."""
    zeros = 0.0 * (bearings_deg + ranges_m)
    ends = wgs84().fwd(zeros + site[1], zeros + site[0], zeros + bearings_deg, zeros + ranges_m)
    return ends[1], ends[0]
