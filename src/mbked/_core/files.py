"""Write files so that nothing is lost: whole or not at all, and never over an input."""

import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path


def check_outputs(outputs: Iterable[Path | None], source: Path | None = None) -> None:
    """Refuse before the work starts what could not be saved after it."""
    paths = [path for path in outputs if path is not None]
    for path in paths:
        if source and path.exists() and source.exists() and path.samefile(source):
            raise ValueError(f"{path} is the input file: choose another name for the output")
        if path.is_dir():
            raise ValueError(f"{path} is a folder: name a file")
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("two outputs name the same file")


def write_atomically(path: Path, content: bytes) -> None:
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(content)
        return
    path = path.resolve()
    partial = path.with_name(f".mbked-{secrets.token_hex(8)}.partial")
    try:
        partial.write_bytes(content)
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
