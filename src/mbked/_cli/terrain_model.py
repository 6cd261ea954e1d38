"""The flags that name an elevation model, and positions on it."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from mbked._cli.output import say
from mbked._ground.dem import Dem
from mbked._ground.land_cover import Cover, open_cover
from mbked._ground.sources import open_dem
from mbked._prediction.cover import OPEN_NOTE

_PANEL = "The elevation model"
Rasters = Annotated[
    list[Path] | None,
    Option(help="A raster, or a folder of them. It may be repeated.", rich_help_panel=_PANEL),
]
Place = Annotated[
    str | None,
    Option(
        help="LAT,LON, as in 44.55,-71.48 or 44°33'N,71°29'W; or a locator.", rich_help_panel=_PANEL
    ),
]
Crs = Annotated[
    str | None, Option(help="For rasters that state none, as in EPSG:4326.", rich_help_panel=_PANEL)
]
Missing = Annotated[
    str, Option(help="Ground that no raster holds: refuse, or sea.", rich_help_panel=_PANEL)
]
Scale = Annotated[
    float | None, Option(help="Replaces the rasters' own scale tag.", rich_help_panel=_PANEL)
]
CoverCodes = Annotated[
    str | None,
    Option(
        help="The land cover's product, such as esri; or its codes, as in 2=forest,7=urban.",
        rich_help_panel=_PANEL,
    ),
]
Land = Annotated[
    str | None,
    Option(help="open, forest, water, urban, or a land-cover raster.", rich_help_panel=_PANEL),
]
HeightUnit = Annotated[str | None, Option(help="The model's: m or ft.", rich_help_panel=_PANEL)]
SeaLevel = Annotated[
    bool, Option("--sea-level", help="Raise a seabed to the surface.", rich_help_panel=_PANEL)
]


def open_model(context: Context) -> Dem:
    given = context.params
    return open_dem(
        given["dem"],
        crs=given["dem_crs"],
        height_unit=given["height_unit"],
        missing=given["missing"],
        sea_level=given["sea_level"],
        fill_voids=given["fill_voids"],
        scale=given["dem_scale"],
    )


def open_land(context: Context) -> Cover:
    return open_cover(context.params["cover"] or "open", context.params["cover_codes"])


def say_if_assumed_open(context: Context) -> None:
    if not (context.params["cover"] or context.params["calibration"]):
        say(f"note: {OPEN_NOTE}")
