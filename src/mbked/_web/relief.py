"""Tiles of shaded relief, for when there is no base map. Nothing is downloaded for them."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mbked._core.geometry import Array
from mbked._core.globe import DEGREE_M
from mbked._ground.dem import Dem
from mbked._ground.downloads.errand import Consent
from mbked._ground.downloads.region import Region
from mbked._ground.land_cover import Cover
from mbked._ground.supply import Supply
from mbked._plots.canvas import png_bytes, shaded

_TILE, _MOST_ZOOM = 256, 20
_MOST_PIXELS = 3500  # of the terrain, along one side of a tile


def relief_tile(supply: Supply, zoom: int, x: int, y: int) -> bytes:
    if not (0 <= zoom <= _MOST_ZOOM and 0 <= x < 2**zoom and 0 <= y < 2**zoom):
        raise ValueError("there is no such tile")
    shares = (np.arange(-1, _TILE + 1) + 0.5) / _TILE  # with a margin, for the slopes
    down = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * (y + shares) / 2**zoom))))
    latitudes, longitudes = np.meshgrid(down, (x + shares) / 2**zoom * 360 - 180, indexing="ij")
    step_m = DEGREE_M * (down[0] - down[-1]) / (_TILE + 1)
    heights_m = np.full(latitudes.shape, np.nan)
    for dem in _models(supply, latitudes, longitudes):
        near = dem.rasters_near(latitudes, longitudes)
        if sum(min(r.shape[0], _TILE * step_m / r.pixel_m) ** 2 for r in near) < _MOST_PIXELS**2:
            heights_m = np.fmax(heights_m, dem.sample(latitudes, longitudes, False).values_m)
    return png_bytes(shaded(heights_m, step_m)[1:-1, 1:-1])


def _models(supply: Supply, latitudes: Array, longitudes: Array) -> list[Dem]:
    if isinstance(supply.terrain, Dem):
        return [supply.terrain]
    terrain = replace(supply.terrain, consent=Consent(is_offline=True))
    cached, models = replace(supply, terrain=terrain, cover=Cover("open")), []
    box_deg = latitudes.min(), longitudes.min(), latitudes.max(), longitudes.max()
    for south, west in Region(np.array([box_deg])).cells(1) if np.ptp(longitudes) < 2 else ():
        with suppress(ValueError):  # it is not in the cache
            models.append(cached.over(partial(Region, np.array([[south, west] * 2]) + 0.5))[0])
    return models
