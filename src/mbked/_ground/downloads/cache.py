"""The folder of downloads. A file counts only with its checksum beside it.

Each is renamed into place when it is whole, so two runs at once need no lock.
"""

import shutil
import zlib
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from mbked._core.files import write_atomically


def folder() -> Path:
    return user_cache_path("mbked") / "ground"


def _checksum(content: bytes) -> bytes:
    return f"{len(content)} {zlib.crc32(content):08x}\n".encode()


def load(name: str) -> bytes | None:
    """None if it is absent or damaged."""
    with suppress(OSError):
        content = (folder() / name).read_bytes()
        if (folder() / f"{name}.crc").read_bytes() == _checksum(content):
            return content
    return None


def save(name: str, content: bytes) -> bytes:
    folder().parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # as the built libraries need
    folder().mkdir(exist_ok=True)
    write_atomically(folder() / name, content)
    write_atomically(folder() / f"{name}.crc", _checksum(content))
    return content


def size_bytes() -> int:
    total = 0
    for path in folder().glob("*"):
        with suppress(FileNotFoundError):  # another run may be renaming it
            total += path.stat().st_size
    return total


def clear() -> None:
    if folder().exists():
        shutil.rmtree(folder())
