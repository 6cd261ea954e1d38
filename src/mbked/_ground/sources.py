"""From the user's files and folders to rasters, and to an elevation model."""

import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np

from mbked._core.inputs import one_of
from mbked._ground.dem import Dem, Source, middle
from mbked._ground.land_cover_codes import CORINE
from mbked._ground.rasters import GdalRaster, Raster, is_raster_name, open_rasters
from mbked._reader.tables.units import METRES_PER_UNIT, unit_of

_Found = TypeVar("_Found")
_SAMPLE = 64  # pixels square


def each_raster(
    source: Source, crs: str | None, accept: Callable[[Raster], _Found]
) -> dict[Raster, _Found]:
    """A file that was named must serve. One in a folder is passed over, with a warning."""
    found: dict[Raster, _Found] = {}
    for path in map(Path, [source] if isinstance(source, str | PathLike) else source):
        if not path.exists():
            raise ValueError(f"there is no file or folder {path}")
        files = sorted(filter(is_raster_name, path.rglob("*"))) if path.is_dir() else [path]
        for file in files:
            try:
                found |= {raster: accept(raster) for raster in open_rasters(file.absolute(), crs)}
            except ValueError as error:
                if len(files) == 1:
                    raise
                warnings.warn(f"passed over {error}", stacklevel=4)
    if not found:
        raise ValueError(f"there is no .hgt, GeoTIFF, DTED or ASCII grid to use in {source}")
    return dict(
        sorted(
            found.items(), key=lambda item: round(item[0].lattice.pixel_m(middle(item[0])), 1) // 2
        )
    )


def open_dem(
    source: Source,
    *,
    crs: str | None = None,
    height_unit: str | None = None,
    missing: str = "refuse",
    sea_level: bool = False,
) -> Dem:
    """An elevation model from a file, a folder or a list: .hgt, GeoTIFF, DTED or ASCII grids.

    `crs` serves rasters that state none, and `height_unit` is "m" or "ft". Ground that no raster
    holds is refused, unless `missing` is "sea". `sea_level` raises a seabed to the surface.
    Use the result's `profile(start, end)`, or pass it to `coverage`.
    """
    one_of("missing", missing, ("refuse", "sea"))
    if height_unit is not None:
        one_of("the elevation model's height unit", height_unit, ("m", "ft"))
    scales = each_raster(source, crs, lambda raster: _metres_per_unit(raster, height_unit))
    untagged = [raster for raster in scales if not (raster.unit or height_unit)]
    notes = []
    if untagged:
        message = (
            f"{untagged[0].path.name} states no height unit, and was read in metres: "
            '--height-unit ft says otherwise (height_unit="ft" in Python)'
        )
        # Global models are in metres, but a national grid may well hold feet.
        if all(raster.lattice.is_geographic for raster in untagged):
            notes.append(message)
        else:
            warnings.warn(message, stacklevel=2)
    return Dem(scales, missing == "sea", bool(sea_level), tuple(notes))


def _metres_per_unit(raster: Raster, given: str | None) -> float:
    if isinstance(raster, GdalRaster) and _holds_classes(raster):
        raise ValueError(f"{raster.name} holds land-cover classes, not heights: give it to --cover")
    stated = unit_of(raster.unit or "")
    if given and stated and given != stated:
        message = f"{raster.name} gives its heights in {stated}, but {given} was used as asked"
        warnings.warn(message, stacklevel=5)
    if not (given or stated) and (raster.unit or raster.lattice.is_in_feet):
        cause = f"is in {raster.unit!r}" if raster.unit else "lies on a grid in feet"
        raise ValueError(
            f"{raster.name} {cause}, so its height unit is in doubt: add --height-unit m or ft "
            "(height_unit= in Python)"
        )
    return METRES_PER_UNIT[given or stated or "m"]


def _holds_classes(raster: GdalRaster) -> bool:
    if raster.is_paletted or raster.lattice.is_geographic:
        return raster.is_paletted
    values = raster.read(
        *(slice(size // 2, min(size // 2 + _SAMPLE, size)) for size in raster.shape)
    )
    codes = np.unique(values[np.isfinite(values)])
    return codes.size > 2 and bool(np.isin(codes, list(CORINE)).all())
