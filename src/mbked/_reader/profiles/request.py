"""What the user said about a file, and the `columns` argument in each of its forms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mbked._core.inputs import finite_number, integer_within
from mbked._reader.tables.names import Role, judge_name
from mbked._reader.tables.units import check_unit, words_of

Picks = Sequence[int | str] | Mapping[str, int | str]

HOW_TO_PICK = (
    "name them with --columns DISTANCE,HEIGHT or --columns lat=A,lon=B,height=C, by name or "
    "counting from 1 (columns= in Python)"
)
DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
PAIRS = ((Role.LATITUDE, Role.LONGITUDE), (Role.EASTING, Role.NORTHING))
_SKIPPED = ("", "-", "_", "skip")


@dataclass(frozen=True)
class Request:
    distance_unit: str | None = None
    height_unit: str | None = None
    clutter: bool = False
    reverse: bool = False
    fill_voids: bool = False
    index: int | None = None
    columns: Picks | None = None
    decimal: str | None = None
    step_m: float | None = None
    walls: bool = False  # a distance may repeat at another height
    keeps_cover: bool = False  # the caller will use cover_heights_m, so they must be sound
    is_terrain: bool = True  # the heights of knife edges may have any datum

    def __post_init__(self) -> None:
        check_unit("distance", self.distance_unit)
        check_unit("height", self.height_unit)
        if self.decimal not in DECIMAL_MARKS:
            raise ValueError(f"decimal must be point or comma, but is {self.decimal!r}")
        if self.step_m is not None and finite_number("step_m", self.step_m) <= 0:
            raise ValueError(f"the step must be positive, but is {self.step_m:g} m")
        if isinstance(self.columns, str):
            raise ValueError(f"columns must be a tuple or a dict, but is {self.columns!r}")


def pick_profile(labels: Sequence[str], index: int | None) -> int:
    """The place of the profile that `index` asks for, which may be left out if there is one."""
    if index is None and len(labels) > 1:
        listed = ", ".join(f"{n} is {label[:40]}" for n, label in enumerate(labels[:10], start=1))
        raise ValueError(f"there are {len(labels)} profiles ({listed}): pick with --index (index=)")
    return integer_within("index", 1 if index is None else index, 1, len(labels)) - 1


def resolve_picks(request: Request, names: Sequence[str]) -> dict[Role, int]:
    """The place of each column that the user asked for."""
    picks = request.columns or ()
    if isinstance(picks, Mapping):
        places = {_role(word): _place(pick, names) for word, pick in picks.items()}
    elif not names and all(isinstance(pick, str) and not pick.isdecimal() for pick in picks):
        places = {_role(str(word)): n for n, word in enumerate(picks) if word not in _SKIPPED}
        picks = [pick for pick in picks if pick not in _SKIPPED]
    else:
        places = _in_order([_place(pick, names) for pick in picks], names)

    position = places.keys() - {Role.HEIGHT, Role.COVER}
    wanted = [set()] if request.step_m else [{Role.DISTANCE}, *map(set, PAIRS)]
    if Role.HEIGHT not in places or position not in wanted:
        need = "the height alone, with --step" if request.step_m else "a position and a height"
        raise ValueError(f"columns {request.columns!r} must give {need}: {HOW_TO_PICK}")
    if len(set(places.values())) < len(picks):
        raise ValueError(f"columns must all be different, but are {request.columns!r}")
    return places


def _in_order(places: list[int], names: Sequence[str]) -> dict[Role, int]:
    if len(places) <= 2:
        return dict(zip((Role.HEIGHT, Role.DISTANCE), places[::-1], strict=False))
    # Three numbers could be in any order, so the file must name all but the height.
    roles = [judge_name(names[place]).role if place < len(names) else None for place in places]
    for pair in (*PAIRS, (Role.DISTANCE, Role.COVER)):
        if len(places) == 3 and set(pair) <= set(roles):
            found = {role: places[roles.index(role)] for role in pair}
            height = next((place for place in places if place not in found.values()), places[0])
            return found | {Role.HEIGHT: height}
    return {}


def _role(word: str) -> Role:
    name = judge_name(word)
    if name.role in (Role.ASIDE, Role.OTHER, Role.UNKNOWN) or name.words in (("x",), ("y",)):
        raise ValueError(
            f"columns: {word!r} names no column of the file, and is not one of distance, height, "
            "cover, lat, lon, easting and northing"
        )
    return name.role


def _place(pick: int | str, names: Sequence[str]) -> int:
    if not isinstance(pick, str) or pick.strip().isdecimal():
        number = int(pick[:9]) if isinstance(pick, str) else pick
        return integer_within("columns", number, 1, 1000) - 1
    for key in (str.strip, words_of, lambda name: judge_name(name).words):
        found = [n for n, name in enumerate(names) if key(name) and key(name) == key(pick)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " and ".join(str(n + 1) for n in found)
            raise ValueError(f"columns {numbers} are each named {pick!r}: give --columns a number")
    known = f"the names are {', '.join(map(repr, names[:20]))}" if names else "none has a name"
    raise ValueError(f"--columns: no column is named {pick!r}; {known}")
