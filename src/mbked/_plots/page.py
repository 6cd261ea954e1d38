"""A map as one HTML file that needs no network."""

import re
import zlib
from base64 import b64encode
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.colors import to_hex
from xstatic.pkg import leaflet

from mbked._core.geometry import Array
from mbked._core.globe import wrapped
from mbked._plots.canvas import Canvas, colour_scale, legend_title, painted, png_bytes
from mbked._plots.layers import Band, Layers

_NO_VALUE = -32768
_LISTED_LABELS = 20


def page_bytes(layers: Layers) -> bytes:
    canvas = Canvas(layers, is_mercator=True)  # as Leaflet stretches a picture
    south, west, north, east = canvas.bounds
    data = {
        "bounds": [[south, west], [north, east]],
        "relief": _picture_url(canvas.relief()),
        "noValue": _NO_VALUE,
        "layers": [_layer(canvas, band) for band in layers.pictured],
        "sites": [
            {"name": name, "at": [lat, float(wrapped(np.array(lon), (west + east) / 2))]}
            for name, (lat, lon) in layers.sites
        ],
    }
    script, style = (
        Path(leaflet.BASE_DIR, f"leaflet.{kind}").read_text("utf-8") for kind in ("js", "css")
    )
    loader = PackageLoader("mbked._plots", "")
    template = Environment(loader=loader, undefined=StrictUndefined, autoescape=True).get_template(
        "page.html.jinja"
    )
    script = re.sub(r"//# sourceMappingURL=.*", "", script)
    return template.render(layers=layers, data=data, script=script, style=style).encode()


def _picture_url(picture: Array) -> str:
    return "data:image/png;base64," + b64encode(png_bytes(picture)).decode()


def _layer(canvas: Canvas, band: Band) -> dict[str, Any]:
    values, scale = canvas.values(band), colour_scale(band, canvas.layers.bands[band])
    per_unit = 10 if band.unit else 1
    whole = np.nan_to_num(np.rint(values * per_unit), nan=_NO_VALUE).astype("<i2")
    bounds = scale.norm.boundaries.tolist()  # type: ignore[attr-defined]
    if band.unit:
        steps = [(bounds[0] - 1, f"under {bounds[0]:g}"), *((b + 1, f"from {b:g}") for b in bounds)]
    else:
        counts = range(bool(band.labels), len(bounds))
        steps = [(n, band.labels[n - 1] if band.labels else str(n)) for n in counts][
            :_LISTED_LABELS
        ]
    return {
        "title": band.title,
        "legendTitle": legend_title(band),
        "unit": band.unit,
        "labels": band.labels,
        "picture": _picture_url(painted(values, scale)),
        "shape": whole.shape,
        "perUnit": per_unit,
        "values": b64encode(zlib.compress(whole.tobytes())).decode(),
        "legend": [(to_hex(scale.to_rgba(np.array([at]))[0], True), text) for at, text in steps],
    }
