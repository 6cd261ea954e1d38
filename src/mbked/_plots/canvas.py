"""A map's layers as pictures, north up, in plain degrees or in Web Mercator."""

from dataclasses import dataclass
from functools import cached_property
from io import BytesIO

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LightSource, ListedColormap
from matplotlib.image import imsave

from mbked._core.geometry import Array
from mbked._core.globe import DEGREE_M, wrapped
from mbked._plots.layers import BASIC_LOSS, Band, Layers

MAX_SIDE = 2000
_LEAST_SIDE, _RELIEF_SIDE = 600, 900
_STEP_DB, _STEPS = 10, 8
_OPACITY, UNHEARD = 0.72, (0.25, 0.25, 0.25, 0.35)


@dataclass(frozen=True)
class Canvas:
    layers: Layers
    is_mercator: bool = False

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """South, west, north and east. East may pass 180."""
        grid = self.layers.grid
        at = np.meshgrid(*(np.linspace(-0.5, size - 0.5, 21) for size in grid.shape))
        lat, lon = grid.lattice.positions(*at)
        lon = wrapped(lon, float(wrapped(lon[10, 10])))
        return float(lat.min()), float(lon.min()), float(lat.max()), float(lon.max())

    @property
    def aspect(self) -> float:
        """Height over width, on the ground."""
        south, west, north, east = self.bounds
        return float((north - south) / (east - west) / np.cos(np.radians((north + south) / 2)))

    def positions(self, side: int) -> tuple[Array, Array]:
        """Of the centres of the pixels, for a picture whose longer side is this."""
        south, west, north, east = self.bounds
        counts = (max(round(side * min(share, 1)), 2) for share in (self.aspect, 1 / self.aspect))
        down, across = ((np.arange(count) + 0.5) / count for count in counts)
        latitudes = north + down * (south - north)
        if self.is_mercator:
            top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
            latitudes = np.degrees(np.arctan(np.sinh(top + down * (bottom - top))))
        lat, lon = np.meshgrid(latitudes, west + across * (east - west), indexing="ij")
        return lat, lon

    def values(self, band: Band) -> Array:
        grid = self.layers.grid
        side = min(max(2 * max(grid.shape), _LEAST_SIDE), MAX_SIDE)
        return grid.nearest(self.layers.bands[band], *self.positions(side))

    def relief(self) -> Array:
        lat, lon = self.positions(_RELIEF_SIDE)
        strips = zip(np.array_split(lat, 16), np.array_split(lon, 16), strict=True)
        heights_m = np.vstack(
            [self.layers.dem.sample(*at, strict=False).values_m for at in strips if at[0].size]
        )
        step_m = (self.bounds[2] - self.bounds[0]) * DEGREE_M / len(lat)
        return shaded(heights_m, step_m)


def shaded(heights_m: Array, step_m: float) -> Array:
    """RGBA, lit from the north-west."""
    southward, eastward = np.gradient(2 * heights_m, step_m)
    ones = np.ones(heights_m.shape)
    normals = np.dstack([-eastward, southward, ones])
    lit = normals @ LightSource(315, 45).direction / np.linalg.norm(normals, axis=2)
    grey = np.nan_to_num(0.3 + 0.75 * lit, nan=1).clip(0, 1)
    return np.dstack([grey, grey, grey, ones])


def colour_scale(band: Band, values: Array) -> ScalarMappable:
    """Steps of 10 dB, brightest where the signal is strongest; or a colour for each whole value."""
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    if band.labels:
        listed = ListedColormap(
            colormaps["tab20"](np.r_[0:20:2, 1:20:2][np.arange(len(band.labels)) % 20])
        )
        return ScalarMappable(BoundaryNorm(np.arange(len(band.labels) + 1) + 0.5, listed.N), listed)
    bounds: Array
    if not band.unit:
        bounds = np.arange(max(known.max(), 1) + 1) + 0.5
    elif band == BASIC_LOSS:
        bounds = _STEP_DB * (np.round(np.quantile(known, 0.01) / _STEP_DB) + np.arange(_STEPS + 1))
    elif band.threshold is None:
        bounds = _STEP_DB * (np.round(np.quantile(known, 0.99) / _STEP_DB) + np.arange(-_STEPS, 1))
    else:
        bounds = band.threshold + _STEP_DB * np.arange(_STEPS - 1)
    colours = colormaps["plasma_r" if band == BASIC_LOSS else "plasma"].resampled(bounds.size + 1)
    if band.threshold is not None or not band.unit:
        colours = colours.with_extremes(under=UNHEARD)
    return ScalarMappable(BoundaryNorm(bounds, colours.N, extend="both"), colours)


def painted(values: Array, scale: ScalarMappable) -> Array:
    """RGBA bytes, clear where there is no answer."""
    picture = np.array(scale.to_rgba(np.nan_to_num(values), bytes=True))
    picture[..., 3] = np.where(np.isnan(values), 0, np.minimum(picture[..., 3], 255 * _OPACITY))
    return picture


def png_bytes(picture: Array) -> bytes:
    content = BytesIO()
    imsave(content, picture, format="png")
    return content.getvalue()


def legend_title(band: Band) -> str:
    return band.title + (f" ({band.unit})" if band.unit else "")
