"""The Copernicus DEM, as it is laid out on AWS."""

import os
import re
import warnings
from dataclasses import dataclass, fields
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from mbked._core.globe import corner_name
from mbked._ground.downloads import cache
from mbked._ground.downloads.errand import Errand, Want, cached
from mbked._ground.downloads.region import Region
from mbked._ground.downloads.web import DownloadError, Web
from mbked._ground.rasters import GdalRaster, Raster, open_rasters

_TILE = re.compile(r"Copernicus_DSM_COG_\d\d_[NS]\d\d_00_[EW]\d{3}_00_DEM")
_MISPLACED_DEG = 0.02
Cell = tuple[int, int]  # a tile's south-west corner


@dataclass(frozen=True)
class Product:
    metres: int
    typical_bytes: int
    most_bytes: int

    @property
    def title(self) -> str:
        return f"the Copernicus DEM GLO-{self.metres}"

    @property
    def root(self) -> str:
        default = f"https://copernicus-dem-{self.metres}m.s3.amazonaws.com"
        return (os.environ.get("MBKED_TERRAIN_URL") or default).rstrip("/")

    @property
    def credit(self) -> str:
        name = f"Copernicus WorldDEM-{self.metres}"
        return (
            f"produced using {name} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
            "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
            "reserved. The organisations in charge of the Copernicus programme by law or by "
            f"delegation do not incur any liability for any use of the {name}"
        )

    def tile(self, cell: Cell) -> str:
        corner = corner_name(*cell, between="_00_")
        return f"Copernicus_DSM_COG_{self.metres // 3}_{corner}_00_DEM"

    def listed(self, errand: Errand) -> frozenset[str]:
        url = f"{self.root}/tileList.txt"
        return errand.index(f"glo-{self.metres}.txt", self.title, url, _tile_names)


GLO_90, GLO_30 = Product(90, 2_400_000, 16_000_000), Product(30, 35_000_000, 120_000_000)
PRODUCTS = {"copernicus-90": GLO_90, "copernicus-30": GLO_30}


def _tile_names(content: bytes) -> list[str]:
    names = content.decode("utf-8-sig").split()
    return names if all(map(_TILE.fullmatch, names)) else []


def products_by_cell(
    product: Product, region: Region, errand: Errand
) -> dict[Cell, Product | None]:
    """None is sea. GLO-30 withholds some countries, so only GLO-90's list can tell."""
    land = GLO_90.listed(errand)
    own = land if product == GLO_90 else product.listed(errand)
    prefix = product.tile((0, 0))[: len("Copernicus_DSM_COG_10")]
    # One mirror may serve both products with GLO-90's list alone.
    is_listed = product == GLO_90 or any(name.startswith(prefix) for name in own)
    if not any(name.startswith("Copernicus_DSM_COG_30") for name in land):
        raise DownloadError(
            f"{GLO_90.root}/tileList.txt", "it lists no GLO-90, so the sea is unknown"
        )
    found: dict[Cell, Product | None] = {}
    for cell in region.cells(1):
        found[cell] = product if product.tile(cell) in own else None
        if not found[cell] and GLO_90.tile(cell) in land:
            found[cell] = GLO_90 if is_listed else product
    return found


def want(product: Product, cell: Cell, web: Web) -> Want:
    name = product.tile(cell)
    url = f"{product.root}/{name}/{name}.tif"

    def size_bytes() -> int:
        return web.size(url) or product.typical_bytes

    fetch = partial(_checked_tile, web, url, product, cell)
    return Want(f"{name}.tif", product.title, url, size_bytes, fetch)


def _checked_tile(web: Web, url: str, product: Product, cell: Cell) -> bytes:
    from rasterio import MemoryFile
    from rasterio.errors import RasterioError

    content = web.whole(url, product.most_bytes)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            MemoryFile(content or b" ") as memory,
            memory.open(driver="GTiff") as file,
        ):
            require_tile(file, url, cell, 1, is_bytes=False)
            for _, window in file.block_windows():
                file.read(1, window=window)
    except RasterioError:
        raise DownloadError(url, "it is no whole GeoTIFF, and may be a login page") from None
    return content


def require_tile(file: Any, url: str, cell: Cell, size_deg: int, *, is_bytes: bool) -> None:
    south, west = cell
    gaps_deg = np.subtract(file.bounds, (west, south, west + size_deg, south + size_deg))
    is_placed = bool(file.crs and file.crs.is_geographic) and abs(gaps_deg).max() < _MISPLACED_DEG
    is_kind = file.count == 1 and (file.dtypes[0] == "uint8") == is_bytes
    if not (is_placed and is_kind and max(file.shape) <= 12_000 * size_deg):
        raise DownloadError(url, "it is another raster than the one that was asked for")


@dataclass(frozen=True)
class CachedTile(GdalRaster):
    def __reduce__(self) -> tuple[Any, ...]:
        """It takes its file along, so that a cluster's workers need not fetch it."""
        return _arrived, (self.path.name, cached(self.path.name))


def _arrived(name: str, content: bytes) -> Raster:
    if cache.load(name) != content:
        cache.save(name, content)
    return open_tile(name)


def open_tile(name: str) -> Raster:
    path = cache.folder() / name
    return _opened(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=256)
def _opened(path: Path, changed_ns: int) -> Raster:
    raster = open_rasters(path, None)[0]
    return CachedTile(**{each.name: getattr(raster, each.name) for each in fields(raster)})
