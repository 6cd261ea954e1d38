"""The flags of a link budget."""

from math import isfinite, log10
from typing import Annotated

from typer import Context, Option

from mbked._cli.quantities import split_quantity
from mbked._maps.budget import DIPOLE_DBI, Budget

_PANEL = "The link budget"
Power = Annotated[str | None, Option(help="As in 500mW, 5W or 27dBm.", rich_help_panel=_PANEL)]
Gain = Annotated[str | None, Option(help="As in 6dBi or 3dBd.", rich_help_panel=_PANEL)]
Losses = Annotated[
    str | None, Option(help="In cables and connectors, as in 2dB.", rich_help_panel=_PANEL)
]
Sensitivity = Annotated[str | None, Option(help="As in -120dBm.", rich_help_panel=_PANEL)]
FieldStrength = Annotated[
    bool, Option("--field-strength", help="Map dBµV/m, not dBm.", rich_help_panel=_PANEL)
]

_POWERS_DBM = {"W": 30.0, "mW": 0.0, "kW": 60.0, "dBm": 0.0, "dBW": 30.0}
_GAINS_DBI = {"dBi": 0.0, "dBd": DIPOLE_DBI}


def _decibels(flag: str, text: str, offsets_db: dict[str, float], example: str) -> float:
    if "MW" in text:
        raise ValueError(f"{flag} {text!r} could be megawatts or milliwatts: write mW or kW")
    number, unit = split_quantity(flag, text, offsets_db, example)
    value = float(number)
    if not isfinite(value) or not (unit.startswith("dB") or value > 0):
        raise ValueError(f"{flag} cannot be {text}")
    return offsets_db[unit] + (value if unit.startswith("dB") else 10 * log10(value))


def parse_budget(context: Context) -> Budget | None:
    kinds = {
        "power": (_POWERS_DBM, "500mW"),
        "tx_gain": (_GAINS_DBI, "6dBi"),
        "rx_gain": (_GAINS_DBI, "6dBi"),
        "losses": ({"dB": 0.0}, "2dB"),
        "sensitivity": (_POWERS_DBM, "-120dBm"),
    }
    flags = {name: "--" + name.replace("_", "-") for name in kinds}
    values = {
        name: _decibels(flags[name], text, *kind)
        for name, kind in kinds.items()
        if (text := context.params[name]) is not None
    }
    if not values:
        return None
    if "power" not in values:
        raise ValueError(f"{flags[next(iter(values))]} needs --power")
    if values.get("losses", 0) < 0:
        raise ValueError("--losses are positive, as in 2dB")
    gains_dbi = values.get("tx_gain", 0), values.get("rx_gain", 0)
    return Budget(values["power"], *gains_dbi, values.get("losses", 0), values.get("sensitivity"))
