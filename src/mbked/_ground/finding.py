"""From the user's files and folders to rasters."""

import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

from mbked._ground.dem import Source
from mbked._ground.rasters import FORMATS, Raster, is_known_mask, is_raster_name, open_rasters

_Found = TypeVar("_Found")


def each_raster(
    source: Source, crs: str | None, accept: Callable[[Raster], _Found]
) -> dict[Raster, _Found]:
    """The finest first. A file that was named must serve; one in a folder may be passed over."""
    found: dict[Raster, _Found] = {}
    for path in paths_of(source):
        if not path.exists():
            raise ValueError(f"there is no file or folder {path}")
        files = [path]
        if path.is_dir():
            files = sorted(file for file in path.rglob("*") if is_raster_name(file))
            files = [file for file in files if not is_known_mask(file.relative_to(path))]
        for file in files:
            try:
                found |= {raster: accept(raster) for raster in open_rasters(file.absolute(), crs)}
            except ValueError as error:
                if len(files) == 1:
                    raise
                warnings.warn(f"passed over {error}", stacklevel=4)
    if not found:
        raise ValueError(
            f"there is no raster to use in {', '.join(map(str, paths_of(source)))}: give {FORMATS}"
        )
    return dict(sorted(found.items(), key=lambda item: item[0].fineness))


def paths_of(source: Source) -> list[Path]:
    return list(map(Path, [source] if isinstance(source, str | PathLike) else source))
