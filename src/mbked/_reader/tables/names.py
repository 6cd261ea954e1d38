"""What a column's whole name says that it holds."""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from mbked._reader.tables.units import UNITS, unit_of, words_of


class Role(StrEnum):
    DISTANCE = "distance"
    HEIGHT = "height"
    COVER = "cover"
    LATITUDE = "latitude"
    LONGITUDE = "longitude"
    EASTING = "easting"
    NORTHING = "northing"
    ASIDE = "aside"  # a height, though hardly the ground's
    OTHER = "other"  # known to be none of those
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Name:
    role: Role
    rank: int = 0  # 0 for the surest word, such as "ground"
    is_plain: bool = False  # no word in it leaves a doubt
    words: tuple[str, ...] = ()  # without the unit
    unit: str | None = None

    @property
    def is_above_sea_level(self) -> bool:
        return not _ABSOLUTE.isdisjoint(self.words)

    @property
    def is_trees(self) -> bool:
        return not _TREES.isdisjoint(self.words)

    @property
    def is_surface(self) -> bool:
        return not _SURFACE.isdisjoint(self.words)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# From the surest words to the least sure. A word of the last rank is never plain.
_RANKS = {
    Role.DISTANCE: (
        _set("distance distances dist chainage entfernung distanz abstand distancia distanza")
        | _set("afstand strecke"),
        _set("range d"),
        _set("x r station position length"),
    ),
    Role.HEIGHT: (
        _set("ground terrain gnd gelande gelandehohe"),
        _set("elevation elevations elev ele elevacion dem dtm srtm"),
        _set("height heights hgt altitude alt hohe hoehe hauteur altura altitud quota hoogte")
        | _set("altitudine cota"),
        _set("h z asl amsl msl"),
        _set("y surface dsm"),
    ),
}
_FILLERS = _set("in of the at from to above point profile path value values")
_QUALIFIERS = {
    Role.DISTANCE: _set("cumulative cum total along horizontal ground start origin first")
    | _set("tx transmitter"),
    Role.HEIGHT: _set("asl amsl msl mean sea level bare natural land surface u uber nn nhn geoid"),
}
_COORDINATES = {
    Role.LATITUDE: _set("lat latitude latitud latitudine breite breitengrad"),
    Role.LONGITUDE: _set("lon lng long longitude longitud longitudine langengrad lange"),
    Role.EASTING: _set("easting eastings east e rechtswert ostwert ost"),
    Role.NORTHING: _set("northing northings north n hochwert nordwert nord"),
}
_DATUMS = _set("deg degree degrees grad dd decimal wgs gps utm location coord coordinate grid")
_DATUMS |= _set("n e north east")
_TREES = _set("canopy tree trees forest vegetation veg bewuchs baumhohe")
_COVER = _TREES | _set("cover clutter obstacle obstacles obstruction obstructions hindernis")
_COVER |= _set("building buildings roof")
_ABOVE_GROUND = re.compile(r"\b(agl|(above|over|uber) (the |local )?(ground|terrain|grund))\b")
_SURFACE = _set("surface dsm")
_ABSOLUTE = _SURFACE | _RANKS[Role.HEIGHT][1] | _set("asl amsl msl sea top altitude plus")
_CATEGORIES = _set("code type class zone category id index color colour use fraction density")
_ASIDES = _set("antenna antennas mast tower tx rx resolution")
_NOT_HEIGHTS = _set(
    "fresnel los sight ray beam angle clearance effective "
    "slope gradient grade speed velocity rate gain loss ascent descent climb change diff "
    "difference delta error accuracy uncertainty std roughness curvature bulge temperature "
    "conductivity permittivity time timestamp bearing azimuth heading undulation"
)
_OTHER_UNITS = re.compile(
    r"%|°|(?<![a-z])((k?m|ft|mi)\s*(/|[ _]per[ _])\s*(s|sec|min|h|hr|k?m|mi)|deg(rees?)?|m?rad"
    r"|db[a-z]*|kmh|kph|mph|mps|knots|[kmg]?hz|h?pa|percent|pct)(?![a-z])|[(\[](s|m2)[)\]]"
)


@lru_cache(maxsize=1024)
def judge_name(text: str) -> Name:
    words, unit = tuple(word for word in words_of(text) if word not in UNITS), unit_of(text)
    words = ("z",) if words in (("first", "z"), ("point", "z")) else words  # ArcGIS's
    said = set(words) - _FILLERS
    for role, own in _COORDINATES.items():
        is_angle = role in (Role.LATITUDE, Role.LONGITUDE)
        if said & own and said <= own | _DATUMS and not (is_angle and unit):
            return Name(role, 0, True, words, unit)
    if (axis := said - _DATUMS) in ({"x"}, {"y"}):
        role = Role.DISTANCE if axis == {"x"} else Role.HEIGHT
        return Name(role, len(_RANKS[role]) - 1, False, tuple(axis), unit)
    if _OTHER_UNITS.search(text.lower()) or said & _CATEGORIES or words == ("land", "cover"):
        return Name(Role.OTHER, words=words)

    distance, height = (_ranked(role, words, unit) for role in _RANKS)
    if distance and (distance.rank == 0 or not height or distance.is_plain):
        return distance
    if said & _NOT_HEIGHTS:
        return Name(Role.OTHER, words=words)
    if said & _ASIDES:
        return Name(Role.ASIDE if height else Role.OTHER, words=words, unit=unit)
    if said & _COVER or _ABOVE_GROUND.search(" ".join(words)):
        return Name(Role.COVER, words=words + ("plus",) * ("+" in text), unit=unit)
    if not words and unit in ("km", "mi"):
        return Name(Role.DISTANCE, 1, False, words, unit)
    return height or Name(Role.UNKNOWN, words=words, unit=unit)


def _ranked(role: Role, words: tuple[str, ...], unit: str | None) -> Name | None:
    ranks = _RANKS[role]
    meant = {word for word in words if len(word) > 1} | set(words[:1])  # a letter only if it leads
    for rank, own in enumerate(ranks):
        if meant & own:
            known = _FILLERS.union(_QUALIFIERS[role], *ranks[:-1])
            return Name(role, rank, rank < len(ranks) - 1 and set(words) <= known, words, unit)
    return None
