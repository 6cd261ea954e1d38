"""A map as a GeoTIFF of real numbers."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from mbked._core.files import replacing
from mbked._core.geometry import Array
from mbked._core.pace import cores
from mbked._ground.grid import Grid
from mbked._plots.layers import Band

MAP_FORMAT = 1  # of the bands and tags
TILE = 256

Window = tuple[slice, slice, list[Array]]  # rows, columns, and each band's values


@contextmanager
def _watching_writes() -> Iterator[Callable[..., FileIO]]:
    """GDAL drops an error that comes as it closes a file, so it writes through this."""
    errors: list[OSError] = []

    class Watched(FileIO):
        def write(self, content: Any) -> int:
            left = memoryview(content).cast("B")
            size = len(left)
            try:
                while left and not errors:
                    left = left[super().write(left) :]
            except OSError as error:
                errors.append(error)
            return size

    try:
        yield lambda name, mode="rb", **_: Watched(name, mode)
    finally:
        if errors:
            raise errors[0]


def write_geotiff(
    path: Path,
    grid: Grid,
    bands: Iterable[Band],
    settings: dict[str, str],
    windows: Iterable[Window],
) -> None:
    import rasterio

    bands = list(bands)
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "interleave": "band"}
    packing = {"compress": "deflate", "predictor": 3, "zlevel": 1, "bigtiff": "if_safer"}
    packing["num_threads"] = cores()
    place = {"crs": grid.lattice.crs, "transform": grid.lattice.transform}
    with (
        replacing(path) as partial,
        _watching_writes() as opener,
        rasterio.Env(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=64),
        rasterio.open(
            partial, "w", "GTiff", *grid.shape[::-1], len(bands), dtype="float32", nodata=np.nan,
            opener=opener, **layout, **packing, **place,
        ) as file,
    ):  # fmt: skip
        file.update_tags(mbked_version=version("mbked"), mbked_map_format=MAP_FORMAT, **settings)
        if credit := settings.get("credit"):
            file.update_tags(TIFFTAG_COPYRIGHT=credit)
        for number, band in enumerate(bands, start=1):
            file.set_band_description(number, band.key)
            file.set_band_unit(number, band.unit.replace("µ", "u"))
            file.update_tags(
                number, **{f"value_{n}": name for n, name in enumerate(band.labels, 1)}
            )
        for rows, columns, values in windows:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            file.write(np.array(values, np.float32), window=window)
