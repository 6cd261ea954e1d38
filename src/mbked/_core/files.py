"""Write files so that nothing is lost: whole or not at all, and never over an input."""

import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable
from pathlib import Path

STANDARD_OUTPUT = Path("-")


def check_outputs(outputs: Iterable[Path | None], source: Path | None = None) -> None:
    """Refuse before the work starts what could not be saved after it."""
    paths = [path for path in outputs if path is not None and path != STANDARD_OUTPUT]
    for path in paths:
        if source and path.exists() and source.exists() and path.samefile(source):
            raise ValueError(f"{path} is the input file: choose another name for the output")
        if path.is_dir():
            raise ValueError(f"{path} is a folder: name a file")
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
        _require_writable(path)
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("two outputs name the same file")


def _require_writable(path: Path) -> None:
    # Renaming over a file ignores its mode, and root may write anything, so the mode is read here.
    if path.exists() and not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        raise ValueError(f"{path} is read-only, and will not be replaced")
    if path.is_file() or not path.exists():
        try:
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise ValueError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: Path, content: bytes) -> None:
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(content)
        return
    _require_writable(path)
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
