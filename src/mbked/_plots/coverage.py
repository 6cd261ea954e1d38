"""mbked.open_dem and mbked.coverage. They stand here since a map can draw itself.

rasterio and pyproj are slow to import, so the work is imported when it is asked for.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mbked._core.files import check_outputs
from mbked._core.geometry import Array
from mbked._core.globe import Position
from mbked._core.pace import Pace, check_workers
from mbked._plots.map_files import save_map

if TYPE_CHECKING:
    from mbked._maps.dem import Dem, Source
    from mbked._maps.layers import Layers


def open_dem(
    source: "Source",
    *,
    crs: str | None = None,
    height_unit: str | None = None,
    missing: str = "refuse",
    sea_level: bool = False,
) -> "Dem":
    """An elevation model from a file, a folder or a list: .hgt, GeoTIFF, DTED or ASCII grids.

    `crs` serves rasters that state none, and `height_unit` is "m" or "ft". Ground that no raster
    holds is refused, unless `missing` is "sea". `sea_level` raises a seabed to the surface.
    Use the result's `profile(start, end)`, or pass it to `coverage`.
    """
    from mbked._maps.sources import read_dem

    return read_dem(source, crs, height_unit, missing, sea_level)


@dataclass(frozen=True)
class Coverage:
    basic_loss_db: Array
    """[row, column]. NaN beyond the radius, and in or behind a large void."""
    transform: Any
    """This and `crs` place the pixels, as in rasterio."""
    crs: Any
    notes: tuple[str, ...]
    """What was filled in or assumed."""
    _layers: "Layers" = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)

    def save(self, path: str | PathLike[str]) -> None:
        """As .tif, whose band 1 is `basic_loss_db`; or as .png, .pdf, .kmz or .html."""
        check_outputs([Path(path)], *self._inputs)
        save_map(self._layers, Path(path))


def coverage(
    dem: "Dem",
    site: Position,
    frequency_hz: float,
    tx_height_m: float,
    rx_height_m: float,
    radius_m: float,
    cover: "Source" = "open",
    workers: int | None = None,
    *,
    resolution_m: float | None = None,
    k_factor: float = 4 / 3,
    progress: Callable[[float], None] | None = None,
) -> Coverage:
    """The basic transmission loss of `predict`, at every pixel within `radius_m` of a site.

    `site` is (latitude, longitude), and `cover` a class or a land-cover raster. The pixels are
    the elevation model's unless `resolution_m` is given. It runs on `workers` threads, by default
    one a core, and `progress` is called with the share done. Bad input raises ValueError.
    """
    from rasterio.crs import CRS

    from mbked._maps.land_cover import open_cover
    from mbked._maps.site_map import (
        Area,
        check_radio,
        input_files,
        plan_map,
        site_layers,
        solve_map,
    )

    radio, workers = (
        check_radio(frequency_hz, tx_height_m, rx_height_m, k_factor),
        check_workers(workers),
    )
    sweep, grid = plan_map(dem, open_cover(cover), site, radio, Area(radius_m, resolution_m))
    solved = solve_map(sweep, grid, workers, Pace(progress))
    place = grid.lattice.transform, CRS.from_user_input(grid.lattice.crs)
    inputs = input_files(dem, sweep.cover)
    return Coverage(
        solved.basic_loss_db, *place, solved.notes, site_layers(dem, sweep, solved), inputs
    )
