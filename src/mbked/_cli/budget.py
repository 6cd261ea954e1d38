"""The flags of a link budget, and of the antenna."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from mbked._cli.options import refuse_unused
from mbked._planning.budget import Receiver
from mbked._reader.sites.site_list import Settings
from mbked._reader.tables.quantities import (
    GAINS_DBI,
    POWERS_DBM,
    parse_decibels,
    parse_frequency_hz,
)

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
PatternFile = Annotated[
    Path | None,
    Option(help="The transmitter's pattern: MSI, .ant, or .az and .el.", rich_help_panel=_PANEL),
]
Azimuth = Annotated[
    float | None,
    Option(help="The pattern's, in degrees clockwise from true north.", rich_help_panel=_PANEL),
]
Tilt = Annotated[float | None, Option(help="Mechanical, in degrees down.", rich_help_panel=_PANEL)]
Sites = Annotated[Path | None, Option(help="A CSV or workbook with a row for each site.")]


def parse_budget(context: Context) -> tuple[Settings, Receiver]:
    """With --sites, the first is the defaults for its rows."""
    given = context.params

    def decibels(name: str, offsets_db: dict[str, float], example: str) -> float | None:
        flag = "--" + name.replace("_", "-")
        return (
            None if given[name] is None else parse_decibels(flag, given[name], offsets_db, example)
        )

    settings = Settings(
        given["tx_height"],
        None if given["frequency"] is None else parse_frequency_hz(given["frequency"]),
        decibels("power", POWERS_DBM, "500mW"),
        decibels("tx_gain", GAINS_DBI, "6dBi"),
        given["antenna"] and Path(given["antenna"]),
        given["azimuth"],
        given["tilt"],
    )
    receiver = Receiver(
        decibels("rx_gain", GAINS_DBI, "6dBi") or 0.0,
        decibels("losses", {"dB": 0.0}, "2dB") or 0.0,
        decibels("sensitivity", POWERS_DBM, "-120dBm"),
    )
    if not (given["sites"] or given["antenna"]):
        refuse_unused(context, ("azimuth", "tilt"), "needs --antenna")
    return settings, receiver
