"""Cover for a map or a link: one class, or a land-cover raster."""

import warnings
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np

from mbked._core.geometry import Array
from mbked._core.globe import Position, radial_points
from mbked._ground.blocks import BLOCK, Blocks, read_padded
from mbked._ground.dem import Source
from mbked._ground.land_cover_codes import SCHEMES
from mbked._ground.rasters import Raster
from mbked._ground.sources import each_raster
from mbked._prediction.cover import CLASSES, OPEN, WATER
from mbked._reader.profiles.profile import Profile

_OFF, _NO_DATA = -2, -1
_BLANK_CODES = (0, 48, 127, 128, 250, 255, 999)  # no data, where a file does not tag it


@dataclass(frozen=True)
class Cover:
    name: str  # a class; or the rasters' scheme, once `recognised`
    rasters: tuple[Raster, ...] = ()
    _blocks: Blocks = field(default_factory=Blocks, compare=False, repr=False)

    def classes(self, latitudes: Array, longitudes: Array, is_sea: Array) -> Array:
        if not self.rasters:
            return self.everywhere(is_sea)
        codes, table = self._codes(latitudes, longitudes), np.full(1002, OPEN)
        table[list(SCHEMES[self.name])] = list(SCHEMES[self.name].values())
        if self.name == "ESA WorldCover":  # which leaves the open sea blank
            table[[0, _NO_DATA]] = WATER
        return np.where(is_sea, WATER, table[codes])

    def everywhere(self, is_sea: Array) -> Array:
        """Of a cover that is one class. It may be a single value."""
        own = CLASSES.index(self.name)
        return np.where(is_sea, WATER, own) if is_sea.any() else np.array(own)

    def along(self, start: Position, bearing_deg: float, profile: Profile) -> Array:
        """The names of the classes on an elevation model's profile."""
        at = radial_points(start, np.array([bearing_deg]), profile.distances_m)
        is_sea = np.broadcast_to(profile.cover == "water", at[0].shape)
        classes = self.recognised(*at).classes(*at, is_sea)
        return np.asarray(np.array(CLASSES)[np.broadcast_to(classes, is_sea.shape)[0]])

    def recognised(self, latitudes: Array, longitudes: Array) -> "Cover":
        """Tell the scheme from the codes at these points, and warn of any without one."""
        if not self.rasters:
            return self
        codes, path = self._codes(latitudes, longitudes), self.rasters[0].path
        if (codes == _OFF).all():
            raise ValueError(f"the land-cover raster {path} lies elsewhere")
        seen = set(np.unique(codes).tolist()) - {_OFF, _NO_DATA, *_BLANK_CODES}
        fits = [name for name, scheme in SCHEMES.items() if seen <= scheme.keys()]
        named = [name for name in fits if name.split()[-1].lower() in path.name.lower()]
        is_european = "LAEA" in self.rasters[0].lattice.crs
        likely = named or [name for name in fits if ("CORINE" in name) == is_european] or fits
        if len({tuple(SCHEMES[name][code] for code in seen) for name in likely}) != 1:
            cause = (
                f"could be those of {' or '.join(likely)}: put one in the file's name"
                if fits
                else ("are not those of ESA WorldCover, NLCD or CORINE")
            )
            raise ValueError(f"the codes in {path}, such as {sorted(seen)[:6]}, {cause}")
        is_blank = np.isin(
            codes, [_OFF] if likely[0] == "ESA WorldCover" else [_OFF, _NO_DATA, *_BLANK_CODES]
        )
        if is_blank.any():
            message = f"{path} has no cover for {max(is_blank.mean(), 0.01):.0%} of the ground"
            warnings.warn(f"{message}, which was taken as open", stacklevel=3)
        return replace(self, name=likely[0])

    def _codes(self, latitudes: Array, longitudes: Array) -> Array:
        codes = np.full(latitudes.size, _OFF)
        for raster in self.rasters:
            rows, columns = raster.locate(latitudes.ravel(), longitudes.ravel())
            wanting = np.flatnonzero(raster.holds(rows, columns) & (codes < 0))
            row, column = (np.floor(at[wanting] + 0.5).astype(int) for at in (rows, columns))
            for block, which, r, c in self._blocks.holding(raster, row, column, _load):
                codes[wanting[which]] = block[r, c]
        return codes.reshape(latitudes.shape)


def _load(raster: Raster, first_row: int, first_column: int) -> Array:
    values = read_padded(raster, first_row, first_column, BLOCK)[0]
    return np.asarray(np.nan_to_num(values.clip(0, 999), nan=_NO_DATA).astype(np.int16))


def open_cover(cover: Source) -> Cover:
    if isinstance(cover, str) and cover in CLASSES:
        return Cover(cover)
    if isinstance(cover, str | PathLike) and not Path(cover).exists():
        raise ValueError(
            f"cover must be one of {', '.join(CLASSES)}, or a land-cover raster, but is {cover!r}"
        )
    return Cover("", tuple(each_raster(cover, None, lambda raster: None)))
