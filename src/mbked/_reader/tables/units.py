"""Units of length, as they are written in column names, cells and flags."""

import re
import unicodedata

METRES_PER_UNIT = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}

_SPELLINGS = {
    "m": "m meter meters metre metres metros metri masl mamsl",
    "km": "km kms kilometer kilometers kilometre kilometres kilometros",
    "ft": "ft feet foot",
    "mi": "mi mile miles",
}
UNITS = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}
UNIT_PATTERN = "|".join(sorted(UNITS, key=len, reverse=True))
_FOREIGN = re.compile(
    r"[(\[_]([cdm]m|yds?|yards?|nmi?|nautical miles?)(?:[)\]]|'?$)", re.IGNORECASE
)


def words_of(name: str) -> list[str]:
    """In lower case and without accents, split at camelCase too."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower().replace("m.a.", "m a.")
    plain = re.sub(r"\ba\.g\.l\b", "agl", re.sub(r"\b(a\.)?(m\.)?s\.l\b", "asl", plain))
    return re.findall(r"[a-z]+", plain)


def unit_of(name: str) -> str | None:
    """The one unit in a name. Brackets outrank the rest, and a quantity (100 m) is not a unit."""
    for part in (*re.findall(r"[(\[]([^)\]]*)", name), name):
        units = {UNITS[word] for word in words_of(part) if word in UNITS}
        if units:
            scaled = re.search(r"\d\s*(k?m|ft|feet|mi|miles?)\b|nautical", part.lower())
            return units.pop() if len(units) == 1 and not scaled else None
    return None


def foreign_unit_of(name: str) -> str | None:
    """A unit of length that is not read."""
    return found[1] if (found := _FOREIGN.search(name)) else None


def check_unit(what: str, unit: str | None) -> None:
    if unit is not None and unit not in METRES_PER_UNIT:
        raise ValueError(f"the {what} unit must be m, km, ft or mi, but is {unit!r}")
