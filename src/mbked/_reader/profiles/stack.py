"""ArcGIS's Stack Profile table: several lines and surfaces, one under another."""

from math import isnan

from mbked._reader.tables.numbers import quantity
from mbked._reader.tables.text import Row
from mbked._reader.tables.units import words_of

_KEYS = ("line id", "src name", "src id")
_SEGMENT = ("first dist", "first z", "sec dist", "sec z")  # the older table, a row for each


def stack_profiles(
    names: list[str], rows: list[Row], whole: bool
) -> tuple[list[str], dict[str, list[Row]]] | None:
    """The names to read by, and each profile's rows. `whole` hides the segments' far ends."""
    places = {" ".join(words_of(name)[:2]): place for place, name in enumerate(names)}
    is_segments = set(_SEGMENT) <= places.keys()
    if "line id" not in places and not is_segments:
        return None
    profiles: dict[str, list[Row]] = {}
    for row in rows:
        label = " ".join(f"{names[places[k]]} {row.cell(places[k])}" for k in _KEYS if k in places)
        profiles.setdefault(label, []).append(row)
    if is_segments:
        distance, height, far_distance, far_height = (places[key] for key in _SEGMENT)
        for points in profiles.values():
            last = points[-1]
            near, far = (_value(last.cell(place)) for place in (distance, far_distance))
            if far > near:
                cells = list(last.cells)
                cells[distance], cells[height] = last.cell(far_distance), last.cell(far_height)
                points.append(Row(last.line, last.text, cells, False))
        names = [
            "" if n in (far_distance, far_height) and whole else s for n, s in enumerate(names)
        ]
    return names, profiles


def _value(text: str) -> float:
    value = quantity(text, ".")[0]
    return quantity(text, ",")[0] if isnan(value) else value
