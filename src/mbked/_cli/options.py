"""Options that several commands share, and their parsers."""

import csv
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from mbked._cli.output import say
from mbked._core.globe import Position, is_locator, locator_note, parse_position
from mbked._reader.profiles.profile import Profile, read_as
from mbked._reader.profiles.request import Picks, Request
from mbked._reader.tables.quantities import parse_height_m, parse_length_m

_READING = "Reading the file"

File = Annotated[Path, Argument(help="The file of distances and heights.", show_default=False)]
OptionalFile = Annotated[
    Path | None,
    Argument(help="The file of distances and heights; or use --dem.", show_default=False),
]
Bridges = Annotated[
    str, Option(help="all, none, or a 0 or 1 for each span between two edges, as in 101101.")
]
Reflection = Annotated[
    str, Option(help="The bridges' coefficient, such as -0.8+0.1j; or one a span, with commas.")
]
Frequency = Annotated[
    str | None, Option(help="With its unit, as in 98.2MHz; by default an SG3 file's own.")
]
Mast = Annotated[str | None, Option(help="Above the ground, as in 30, 30m or 100ft.")]
AboveSeaLevel = Annotated[
    bool, Option("--above-sea-level", help="The heights given are not above ground.")
]
KFactor = Annotated[str, Option(help="The earth's radius over 6371 km; inf is flat.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Tolerance = Annotated[float, Option(help="The numerical error allowed, in dB.")]
Plot = Annotated[Path | None, Option(help="Draw the path to a .png, .svg or .pdf file.")]
DistanceUnit = Annotated[str | None, Option(help="m, km, ft or mi.", rich_help_panel=_READING)]
HeightUnit = DistanceUnit
Reverse = Annotated[
    bool, Option("--reverse", help="The file starts at the receiver.", rich_help_panel=_READING)
]
Clutter = Annotated[
    bool, Option("--clutter", help="Add the file's cover heights.", rich_help_panel=_READING)
]
FillVoids = Annotated[
    bool,
    Option(
        "--fill-voids", help="Fill any voids from the heights around.", rich_help_panel=_READING
    ),
]
Index = Annotated[
    int | None, Option(help="Which profile of several, from 1.", rich_help_panel=_READING)
]
Columns = Annotated[
    str | None,
    Option(
        help="Distance and height, by name or number, as in 2,3; or lat=1,lon=2,height=3.",
        rich_help_panel=_READING,
    ),
]
Step = Annotated[
    str | None, Option(help="The spacing of bare heights, as in 30m.", rich_help_panel=_READING)
]
Csv = Annotated[Path | None, Option(help="Write the loss along the path; - prints it.")]
DecimalMark = Annotated[
    str | None, Option(help="point or comma, if the file is unclear.", rich_help_panel=_READING)
]


def height_m(context: Context, name: str) -> float | None:
    text = context.params[name]
    return None if text is None else parse_height_m("--" + name.replace("_", "-"), text)


def position(context: Context, name: str) -> Position:
    text = context.params[name]
    if is_locator(text):
        say(f"note: {locator_note(text)}")
    return parse_position(f"--{name}", text)


def parse_k_factor(text: str) -> float:
    numerator, slash, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"--k-factor must be a number, a fraction or inf, not {text!r}") from None


def parse_bridges(text: str) -> bool | list[bool]:
    if text.lower() in ("all", "none"):
        return text.lower() == "all"
    if not re.fullmatch("[01]+", text):
        raise ValueError(f"--bridges must be all, none or a pattern such as 101, not {text!r}")
    return [digit == "1" for digit in text]


def parse_reflection(text: str) -> complex | list[complex]:
    try:
        values = [complex(re.sub(r"i\b", "j", "".join(part.split()))) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"--reflection must be a number such as -0.8+0.1j, not {text!r}") from None
    return values if len(values) > 1 else values[0]


def read_file(context: Context, **settings: Any) -> Profile:
    """Read a command's file, by the options that it declares under "Reading the file"."""
    given = context.params
    names = ("distance_unit", "height_unit", "clutter", "reverse", "fill_voids", "index", "decimal")
    request = Request(
        columns=_parse_columns(given["columns"]),
        step_m=None if given["step"] is None else parse_length_m("--step", given["step"]),
        **{name: given[name] for name in names} | settings,
    )
    return read_as(given["file"], request)


def _parse_columns(text: str | None) -> Picks | None:
    if text is None:
        return None
    picks = [pick.strip() for pick in next(csv.reader([text], skipinitialspace=True), [])]
    pairs = [pick.partition("=") for pick in picks]
    by_role = {role.strip(): pick.strip() for role, sign, pick in pairs if sign}
    if not any(picks) or len(by_role) not in (0, len(picks)):
        raise ValueError(f"--columns must be like 2,3 or lat=1,lon=2,height=3, not {text!r}")
    return by_role or tuple(picks)


def refuse_unused(context: Context, names: tuple[str, ...], cause: str) -> None:
    """A flag is never silently ignored."""
    for option in context.command.params:
        if option.name in names and context.params[option.name] not in (
            option.default,
            None,
            (),
            [],
        ):
            raise ValueError(f"{option.opts[0].replace('file', 'A FILE')} {cause}")
