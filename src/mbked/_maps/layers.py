"""A map as it is saved: layers on a grid, with its sites and its settings."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import numpy as np
import rasterio

from mbked._core.files import replacing
from mbked._core.geometry import Array
from mbked._core.globe import Position
from mbked._maps.dem import Dem
from mbked._maps.grid import Grid

MAP_FORMAT = 1  # of the GeoTIFF's bands and tags
TILE = 256


@dataclass(frozen=True)
class Band:
    key: str
    title: str
    unit: str = ""
    threshold: float | None = None  # a signal below this is not heard
    labels: tuple[str, ...] = ()  # of the values 1, 2 and so on


BASIC_LOSS = Band("basic_loss_db", "Basic transmission loss", "dB")


@dataclass(frozen=True)
class Layers:
    grid: Grid
    bands: dict[Band, Array]  # the first is the one to show
    sites: list[tuple[str, Position]]
    settings: dict[str, str]
    title: str
    dem: Dem = field(repr=False)


Window = tuple[slice, slice, list[Array]]  # rows, columns, and each band's values


def write_geotiff(
    path: Path,
    grid: Grid,
    bands: Iterable[Band],
    settings: dict[str, str],
    windows: Iterable[Window],
) -> None:
    bands = list(bands)
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "interleave": "band"}
    packing = {"compress": "deflate", "predictor": 3, "zlevel": 1, "bigtiff": "if_safer"}
    place = {"crs": grid.lattice.crs, "transform": grid.lattice.transform}
    with (
        replacing(path) as partial,
        rasterio.Env(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=64),
        rasterio.open(
            partial, "w", "GTiff", *grid.shape[::-1], len(bands), dtype="float32", nodata=np.nan,
            **layout, **packing, **place,
        ) as file,
    ):  # fmt: skip
        file.update_tags(mbked_version=version("mbked"), mbked_map_format=MAP_FORMAT, **settings)
        for number, band in enumerate(bands, start=1):
            file.set_band_description(number, band.key)
            file.set_band_unit(number, band.unit.replace("µ", "u"))
            file.update_tags(
                number, **{f"value_{n}": name for n, name in enumerate(band.labels, 1)}
            )
        for rows, columns, values in windows:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            file.write(np.array(values, np.float32), window=window)


def area_m2(grid: Grid, counts_by_row: Array) -> float:
    rows = np.linspace(0, grid.shape[0] - 1, 9).astype(int)
    areas_m2 = np.interp(np.arange(grid.shape[0]), rows, [grid.pixel_area_m2(row) for row in rows])
    return float(counts_by_row @ areas_m2)
