"""Keep the march's arrays in the process between screens."""

import ctypes
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's numbers for these settings
_LARGEST_KEPT_BYTES = 30_000_000


def keep_freed_memory() -> None:
    """Else glibc may hand each array back to the system, as Dask's workers ask it to.

    The page faults then double the time.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, _LARGEST_KEPT_BYTES)
        mallopt(_TRIM_THRESHOLD, 2 * _LARGEST_KEPT_BYTES)
