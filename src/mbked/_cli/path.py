"""The terrain and the link that `link` and `profile` are asked about."""

from pathlib import Path
from typing import Any

from typer import Context

from mbked._cli import options
from mbked._cli.quantities import parse_frequency_hz
from mbked._core.link import Link, check_link
from mbked._reader.profile import Profile


def load_link(context: Context, **settings: Any) -> tuple[Profile, Link]:
    """From the flags, or else the file's own values, whose masts are always above ground."""
    given = context.params
    frequency_hz = None if given["frequency"] is None else parse_frequency_hz(given["frequency"])
    k_factor = options.parse_k_factor(given["k_factor"])
    terrain = options.read_file(context, **settings)

    def pick(flag: str, value: float | None, stated: float | None, datum: float = 0) -> float:
        if value is not None:
            return value
        if stated is None:
            raise ValueError(f"add {flag}: the file does not give it")
        return stated + datum

    tx_ground_m, rx_ground_m = terrain.ground_m[[0, -1]] * given["above_sea_level"]
    link = check_link(
        terrain.distances_m,
        terrain.ground_m,
        pick("--frequency", frequency_hz, terrain.frequency_hz),
        pick("--tx-height", given["tx_height"], terrain.tx_height_m, tx_ground_m),
        pick("--rx-height", given["rx_height"], terrain.rx_height_m, rx_ground_m),
        k_factor,
        given["above_sea_level"],
        walls=settings.get("walls", False),
    )
    return terrain, link


def heading(link: Link) -> tuple[str, str]:
    return f"{link.distances_m.size} points", f"{link.length_m / 1000:g} km"


def link_rows(link: Link) -> list[tuple[str, str]]:
    return [
        ("Frequency", f"{link.frequency_hz / 1e6:g} MHz"),
        ("Masts above ground", f"{link.tx_height_m:g} m, {link.rx_height_m:g} m"),
    ]


def path_name(context: Context) -> str:
    return Path(context.params["file"]).name
