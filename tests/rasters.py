"""Small rasters that the tests write for themselves."""

import numpy as np
import rasterio
from affine import Affine
from pyproj import Geod

GEOD = Geod(ellps="WGS84")


def write_raster(path, values, west, north, size=1 / 1200, crs="EPSG:4326", unit="m", **options):
    values = np.asarray(values)
    place = {"crs": crs, "transform": Affine(size, 0, west, 0, -size, north), "driver": "GTiff"}
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", **shape, **place | options) as file:
        file.write(values, 1)
        if unit:
            file.set_band_unit(1, unit)
    return path


def centres(west, north, shape, size=1 / 1200):
    rows, columns = np.indices(shape) + 0.5
    return north - rows * size, west + columns * size


def toward(site, bearing_deg, range_m):
    lon, lat, _ = GEOD.fwd(site[1], site[0], bearing_deg, range_m)
    return lat, lon


def along(start, end, distances_m):
    bearing_deg, zeros = GEOD.inv(*start[::-1], *end[::-1])[0], 0 * distances_m
    return toward((start[0] + zeros, start[1] + zeros), bearing_deg + zeros, distances_m)


def plain_around(path, site, peak_bearing_deg=None):
    """Level ground for 0.08 degrees each way, perhaps with a lone peak 2.5 km out."""
    west, north = site[1] - 0.08, site[0] + 0.08
    lat, lon = centres(west, north, (192, 192))
    heights_m = np.full(lat.shape, 100.0)
    if peak_bearing_deg is not None:
        top = toward(site, peak_bearing_deg, 2500)
        heights_m += 250 * np.exp(
            -((GEOD.inv(lon, lat, 0 * lon + top[1], 0 * lat + top[0])[2] / 400) ** 2)
        )
    return write_raster(path, heights_m, west, north)


def value_at(path, position, band=1):
    with rasterio.open(path) as file:
        longitude = (position[1] - file.bounds.left) % 360 + file.bounds.left
        return file.read(band)[file.index(longitude, position[0])]
