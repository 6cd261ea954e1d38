"""Save a map in the format that its file name asks for. Each writer is slow to import."""

from pathlib import Path

from mbked._core.files import write_atomically
from mbked._plots.geotiff import write_geotiff
from mbked._plots.layers import Layers
from mbked._plots.saving import save_figure

GEOTIFF_SUFFIXES = (".tif", ".tiff")
_SUFFIXES = (*GEOTIFF_SUFFIXES, ".png", ".pdf", ".svg", ".kmz", ".geojson", ".html", ".htm")


def map_suffix(path: Path) -> str:
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(
            f"cannot save {path}: the name must end in .tif, .png, .pdf, .kmz, .geojson or .html"
        )
    return path.suffix.lower()


def save_map(layers: Layers, path: Path) -> None:
    suffix = map_suffix(path)
    if suffix in GEOTIFF_SUFFIXES:
        rows, columns = (slice(0, size) for size in layers.grid.shape)
        whole = rows, columns, list(layers.bands.values())
        write_geotiff(path, layers.grid, layers.bands, layers.settings, [whole])
    elif suffix == ".kmz":
        from mbked._plots.kmz import kmz_bytes

        write_atomically(path, kmz_bytes(layers))
    elif suffix == ".geojson":
        from mbked._plots.geojson import geojson_bytes

        write_atomically(path, geojson_bytes(layers))
    elif suffix in (".html", ".htm"):
        from mbked._plots.page import page_bytes

        write_atomically(path, page_bytes(layers))
    else:
        from mbked._plots.report import report_figure

        save_figure(report_figure(layers), path, layers.credit)
