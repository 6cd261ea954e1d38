"""A GeoTIFF on a server, of which GDAL reads only the parts that it needs."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import SEEK_CUR, SEEK_END, SEEK_SET, RawIOBase
from typing import Any

from mbked._ground.downloads.web import DownloadError, Web

_HEADER_BYTES, _LEAST_BYTES, _MOST_BYTES = 1 << 16, 1 << 14, 1 << 24


class Remote:
    """The bytes come through `web`, so they have its time-outs, retries and messages."""

    def __init__(self, web: Web, url: str) -> None:
        self.url, self._web = url, web
        header, self.size = web.part(url, 0, _HEADER_BYTES)
        self._parts = {0: header}
        self._error: BaseException | None = None

    def bytes_at(self, start: int, count: int) -> bytes:
        """GDAL would swallow an error, so it is kept for `opened` to raise."""
        stop = min(start + count, self.size)
        for first, part in self._parts.items():
            if first <= start and stop <= first + len(part):
                return part[start - first : stop - first]
        if self._error or not 0 < stop - start <= _MOST_BYTES:
            return b""
        try:
            part = self._web.part(self.url, start, max(stop, start + _LEAST_BYTES))[0]
        except BaseException as error:
            self._error = error
            return b""
        if len(part) <= _LEAST_BYTES:  # a large one is a block, which is read only once
            self._parts[start] = part
        return part[: stop - start]

    @contextmanager
    def opened(self, overview: int | None = None) -> Iterator[Any]:
        import rasterio

        def opener(name: str, mode: str = "rb") -> RawIOBase:
            if name != "tile.tif":
                raise FileNotFoundError(name)
            return _Cursor(self)

        level = {} if overview is None else {"overview_level": overview}
        try:
            with (
                warnings.catch_warnings(action="ignore"),
                rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
                rasterio.open("tile.tif", driver="GTiff", opener=opener, **level) as file,
            ):
                yield file
        except rasterio.errors.RasterioError:
            raise self._error or DownloadError(self.url, "it is no whole GeoTIFF") from None
        if self._error:
            raise self._error


class _Cursor(RawIOBase):
    def __init__(self, remote: Remote) -> None:
        self._remote, self._at = remote, 0

    def seek(self, offset: int, whence: int = SEEK_SET) -> int:
        self._at = offset + {SEEK_SET: 0, SEEK_CUR: self._at, SEEK_END: self._remote.size}[whence]
        return self._at

    def tell(self) -> int:
        return self._at

    def read(self, size: int = -1) -> bytes:
        content = self._remote.bytes_at(self._at, size)
        self._at += len(content)
        return content
