"""A map's first layer as filled contours, styled by simplestyle, as the Meshtastic apps import."""

import json
from collections.abc import Iterator
from itertools import pairwise
from math import ceil, inf
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.colors import to_hex

from mbked._core.geometry import Array
from mbked._core.globe import wrapped
from mbked._plots.canvas import colour_scale
from mbked._plots.layers import Layers

MAX_BYTES = 9_500_000
_MOST_PIXELS = 1_500_000
_KEYS = {"dBm": "dbm", "dBµV/m": "dbuv_m", "dB": "db"}


def geojson_bytes(layers: Layers) -> bytes:
    """It takes every second pixel, or every third and so on, until it is small enough."""
    stride = ceil((layers.grid.pixels / _MOST_PIXELS) ** 0.5)
    while True:
        whole = {"type": "FeatureCollection", "name": layers.title, "settings": layers.settings}
        features = {"features": list(_features(layers, stride))}
        content = json.dumps(whole | features, separators=(",", ":")).encode()
        if len(content) <= MAX_BYTES:
            return content
        stride = ceil(stride * (len(content) / MAX_BYTES) ** 0.5)


def _features(layers: Layers, stride: int) -> Iterator[dict[str, Any]]:
    band, values = next(iter(layers.bands.items()))
    scale = colour_scale(band, values)
    levels = [*scale.norm.boundaries.tolist(), inf]  # type: ignore[attr-defined]
    if band.threshold is None:
        levels.insert(0, -inf)
    rows, columns = np.indices(values.shape)[:, ::stride, ::stride]
    latitudes, longitudes = layers.grid.lattice.positions(rows, columns)
    longitudes, values = wrapped(longitudes), values[::stride, ::stride]
    # A shape must not cross the antimeridian, so each side is traced alone.
    sides = [longitudes < 0, longitudes >= 0] if np.ptp(longitudes) > 180 else [np.True_]
    tracers = [
        contour_generator(
            longitudes, latitudes, np.where(side, values, np.nan), fill_type="OuterOffset"
        )
        for side in sides
        if min(values.shape) > 1
    ]
    for low, high in pairwise(levels):
        traced = (zip(*tracer.filled(low, high), strict=True) for tracer in tracers)
        polygons = [rings for each in traced for shape in each if (rings := _rings(*shape))]
        if not polygons:
            continue
        level = high if low == -inf else low
        colour = to_hex(scale.to_rgba(np.array([level + (-1 if low == -inf else 1)]))[0])
        words = "under" if low == -inf else "from"
        properties = {
            _KEYS[band.unit]: round(level - 10 * (low == -inf), 2),
            "label": f"{words} {level:.4g} {band.unit}",
            "fill": colour,
            "fill-opacity": 0.5,
            "stroke": colour,
            "stroke-width": 0,
        }
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        yield {"type": "Feature", "properties": properties, "geometry": geometry}


def _rings(points: Array, offsets: Array) -> list[Any]:
    """The outer one anticlockwise and the holes clockwise, less any that rounding flattens."""
    rings: list[Any] = []
    points = points.round(6)
    for start, stop in pairwise(offsets.tolist()):
        ring = points[start:stop]
        x, y = (ring - ring[0]).T
        area = x[:-1] @ y[1:] - x[1:] @ y[:-1]
        if abs(area) > 1e-11:
            rings.append((ring if (area > 0) != bool(rings) else ring[::-1]).tolist())
        elif not rings:
            break
    return rings
