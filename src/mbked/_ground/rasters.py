"""One raster on disk: where it lies, and a window of its values. It holds no open file."""

import gzip
import re
import warnings
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np
from affine import Affine

from mbked._core.geometry import Array
from mbked._ground.lattice import Lattice, checked_crs

SUFFIXES = (".hgt", ".tif", ".tiff", ".dt0", ".dt1", ".dt2", ".asc", ".zip", ".gz")
_DRIVERS = ["GTiff", "DTED", "AAIGrid"]  # none of these can point to another file or a server
_MAX_PIXELS, _MAX_BLOCK_PIXELS = 1e10, 1e8
_PIXELS_PER_BYTE = 3000  # no compression packs real data tighter
_HGT_SHAPES = {
    2 * rows * columns: (rows, columns)
    for rows, columns in ((1201, 1201), (3601, 3601), (3601, 1801), (1201, 601))
}
_HGT_VOID = -32768


@dataclass(frozen=True)
class Raster(ABC):
    path: Path
    member: str  # within a zip file
    lattice: Lattice
    shape: tuple[int, int]
    unit: str | None  # as the file states it

    @property
    def name(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @cached_property
    def outline(self) -> tuple[Array, Array]:
        """Latitudes and longitudes of points all over it."""
        rows, columns = np.meshgrid(*(np.linspace(-0.5, size - 0.5, 9) for size in self.shape))
        return self.lattice.positions(rows, columns)

    def locate(self, latitudes: Array, longitudes: Array) -> tuple[Array, Array]:
        return self.lattice.locate(latitudes, longitudes, self.shape[1] / 2)

    def holds(self, rows: Array, columns: Array, margin: float = 0.5) -> Array:
        height, width = self.shape
        is_beside = (rows >= -margin) & (rows < height - 1 + margin)
        return np.asarray(is_beside & (columns >= -margin) & (columns < width - 1 + margin))

    @abstractmethod
    def read(self, rows: slice, columns: slice) -> Array:
        """Scaled, with NaN for no data."""


@dataclass(frozen=True)
class SrtmTile(Raster):
    """Read directly, since GDAL knows only a few ways to name and pack one."""

    def read(self, rows: slice, columns: slice) -> Array:
        with _naming_faults(self.name):
            if self.path.suffix.lower() == ".hgt":
                heights: Array = np.memmap(self.path, ">i2", "r", shape=self.shape)
            else:
                content = _unpacked(self.path, self.member, self.path.stat().st_mtime_ns)
                heights = np.frombuffer(content, ">i2").reshape(self.shape)
        window = heights[rows, columns]
        return np.where(window == _HGT_VOID, np.nan, window).astype(np.float32)


@dataclass(frozen=True)
class GdalRaster(Raster):
    is_paletted: bool

    def read(self, rows: slice, columns: slice) -> Array:
        with _opened(self.path, self.member) as file:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            values = file.read(1, window=window, masked=True).astype(float).filled(np.nan)
            return np.asarray(
                (values * file.scales[0] + file.offsets[0]).clip(-1e9, 1e9), np.float32
            )


def open_rasters(path: Path, crs: str | None) -> list[Raster]:
    """One, or those in a zip file. `crs` serves a raster that states none."""
    size = path.stat().st_size
    with _naming_faults(str(path)):
        if path.suffix.lower() == ".zip":
            with ZipFile(path) as archive:
                sizes = {each.filename: each.file_size for each in archive.infolist()}
            sizes = {name: size for name, size in sizes.items() if is_raster_name(Path(name))}
            if not sizes:
                raise ValueError("it holds no .hgt, GeoTIFF, DTED or ASCII grid")
        elif path.suffix.lower() == ".gz":
            sizes = {"": int.from_bytes(_last_bytes(path), "little")}
        else:
            sizes = {"": size}
    return [_open_one(path, member, size, crs) for member, size in sizes.items()]


def is_raster_name(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.name.startswith(".")


def _last_bytes(path: Path) -> bytes:
    """Where gzip states the unpacked size."""
    with path.open("rb") as file:
        file.seek(-4, 2)
        return file.read()


def _open_one(path: Path, member: str, size: int, crs: str | None) -> Raster:
    name = Path(member or path).name
    if re.search(r"\.hgt(\.gz)?$", name, re.IGNORECASE):
        with _naming_faults(str(path)):
            return _srtm_tile(path, member, name, size)
    with _opened(path, member) as file:
        pixels, block = file.height * file.width, np.prod(file.block_shapes[0], dtype=float)
        if pixels > _MAX_PIXELS or block > _MAX_BLOCK_PIXELS:
            raise ValueError(
                f"it claims {file.width:,} x {file.height:,} pixels, which is too large: the limit "
                f"is {_MAX_PIXELS:.0e}, and {_MAX_BLOCK_PIXELS:.0e} in one strip. Cut it into tiles"
            )
        least = 2 * pixels if file.driver == "AAIGrid" else pixels / _PIXELS_PER_BYTE - 1e4
        if size < least:
            raise ValueError(
                f"it claims {file.width:,} x {file.height:,} pixels, too large for its {size:,} "
                "bytes: it is truncated or empty"
            )
        if file.count > 2:
            raise ValueError(f"it has {file.count} bands, so it is a picture")
        if file.transform.is_identity or file.transform.is_degenerate:
            raise ValueError("it does not say where it lies")
        if not (file.crs or crs):
            raise ValueError(
                "it has no coordinate system: state it with --dem-crs, such as EPSG:4326 for "
                "latitude and longitude (crs= in Python)"
            )
        lattice = Lattice(checked_crs(file.crs.to_wkt() if file.crs else str(crs)), file.transform)
        is_paletted = file.colorinterp[0].name == "palette"
        raster = GdalRaster(path, member, lattice, file.shape, file.units[0] or None, is_paletted)
        latitudes, longitudes = raster.outline
        if not (np.isfinite(longitudes) & (np.abs(latitudes) < 91)).any():
            raise ValueError("its coordinates lie off the globe, so its coordinate system is wrong")
        return raster


def _srtm_tile(path: Path, member: str, name: str, size: int) -> SrtmTile:
    if not (corner := re.search(r"([NS])(\d\d)_?([EW])(\d{3})", name.upper())):
        raise ValueError("an .hgt tile's place comes from its name, which must be like N44W072.hgt")
    if size not in _HGT_SHAPES:
        raise ValueError(f"it is truncated, or no SRTM tile: it has {size:,} bytes")
    south = int(corner[2]) * (1 if corner[1] == "N" else -1)
    west = int(corner[4]) * (1 if corner[3] == "E" else -1)
    height, width = (1 / (count - 1) for count in _HGT_SHAPES[size])
    transform = Affine(width, 0, west - width / 2, 0, -height, south + 1 + height / 2)
    return SrtmTile(path, member, Lattice("EPSG:4326", transform), _HGT_SHAPES[size], "m")


@lru_cache(maxsize=4)
def _unpacked(path: Path, member: str, changed_ns: int) -> bytes:
    if not member:
        with gzip.open(path) as file:
            return file.read(max(_HGT_SHAPES) + 1)
    with ZipFile(path) as archive:
        return archive.read(member)


@contextmanager
def _opened(path: Path, member: str) -> Iterator[Any]:
    import rasterio
    from rasterio.errors import NotGeoreferencedWarning
    from rasterio.io import DatasetReader

    name = str(path.resolve())
    if member or path.suffix.lower() == ".gz":
        name = f"/vsizip/{{{name}}}/{member}" if member else f"/vsigzip/{name}"
    settings = {"CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO"}
    with _naming_faults(str(path)), rasterio.Env(**settings):
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            file = DatasetReader(name, driver=_DRIVERS, sharing=False)
        with file:
            yield file


@contextmanager
def _naming_faults(name: str) -> Iterator[None]:
    from rasterio.errors import RasterioError

    try:
        yield
    except (RasterioError, OSError, BadZipFile, zlib.error, EOFError) as error:
        cause = str(error.__cause__ or error)
        if "not recognized" in cause:
            raise ValueError(
                f"{name} is not a raster: give .hgt, GeoTIFF, DTED or an ASCII grid"
            ) from None
        raise ValueError(f"{name} cannot be read, and may be truncated: {cause}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
