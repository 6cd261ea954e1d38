"""What a file says of the cover at each point."""

import re

import numpy as np

from mbked._core.geometry import Array
from mbked._reader.profiles.columns import Columns

# ITU-R SG3's codes, with P.1812's heights. Code 4 is "urban, trees or forest", and is opaque.
_SG3 = {"1": ("water", 0), "3": ("urban", 10), "4": ("urban", 15), "5": ("urban", 20)}


def cover_classes(columns: Columns, covers_m: Array, is_tree: Array) -> Array | None:
    """One class for each point, or None if the file gives none. Fills SG3's empty heights."""
    classes = np.where(is_tree, "forest", "open")
    if columns.codes:
        named = [_SG3.get(re.sub(r"[.,]0*$", "", text), ("open", 0)) for _, text in columns.codes]
        classes[:] = [name for name, _ in named]
        is_empty = np.array([not text for column in columns.covers[:1] for _, text in column.cells])
        covers_m[is_empty] = np.array([height_m for _, height_m in named])[is_empty]
    if columns.is_sea:
        classes[np.array(columns.is_sea)] = "water"
    return classes if columns.codes or columns.is_sea or is_tree.any() else None
