"""What stands on the ground, from classes and any known heights."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbked._core.geometry import Array, sampled
from mbked._core.inputs import finite_numbers, require
from mbked._prediction.fitted import Fitted

CLASSES = ("open", "forest", "water", "urban")
OPEN, FOREST, WATER, URBAN = range(len(CLASSES))
WATER_NOTE = "the loss over water is not validated against measurements"
OPEN_NOTE = (
    "the ground was taken as open. In a town the loss is 20 to 30 dB more: add --cover urban, or "
    "with positions --cover worldcover"
)
ROOFS_M = 15.0  # ITU-R P.1812's


@dataclass(frozen=True)
class Ground:
    """One profile, whose distances may repeat at a wall; or many lines side by side."""

    distances_m: Array
    elevations_m: Array
    solid_m: Array  # the elevation of the opaque cover's top
    trees_m: Array | None  # the same with any trees, if there are some
    # These three are shares, and each may be a single value.
    land: Array
    bare: Array  # open ground, with nothing but low cover
    town: Array
    low_cover_m: float  # on all land, and still to be added to both surfaces

    def picked(self, pick: Callable[[Array], Array]) -> "Ground":
        """The same choice of points from all that varies, but for the distances."""
        varying = {k: v for k, v in vars(self).items() if np.ndim(v) and k != "distances_m"}
        picked: dict[str, Any] = {name: pick(values) for name, values in varying.items()}
        return replace(self, **picked)

    def at(self, distances_m: Array) -> "Ground":
        return self.picked(lambda values: sampled(values, self.distances_m, distances_m))

    @property
    def surfaces_m(self) -> list[Array]:
        return [self.solid_m] if self.trees_m is None else [self.solid_m, self.trees_m]


def class_heights_m(classes: Array, fitted: Fitted) -> Array:
    return np.asarray(np.array([0, fitted.tree_height_m, 0, ROOFS_M], np.float32)[classes])


def covered(
    distances_m: Array, elevations_m: Array, classes: Array, heights_m: Array | None, fitted: Fitted
) -> Ground:
    """`classes` index CLASSES. Known `heights_m` replace those of the classes."""
    is_land, is_forest = classes != WATER, classes == FOREST
    if heights_m is None:
        heights_m = class_heights_m(classes, fitted)
    rises_m = np.maximum(heights_m - fitted.low_cover_m, 0)
    solid_rises_m = rises_m * ~is_forest
    solid_m = elevations_m + solid_rises_m if solid_rises_m.any() else elevations_m
    trees_m = elevations_m + rises_m if is_forest.any() else None
    is_bare = (classes == OPEN) & (rises_m == 0)
    land, bare, town = map(_shares, (is_land, is_bare, classes == URBAN))
    return Ground(distances_m, elevations_m, solid_m, trees_m, land, bare, town, fitted.low_cover_m)


def _shares(flags: Array) -> Array:
    is_even = flags.all() or not flags.any()
    return np.asarray(flags.flat[0] if is_even else flags, np.float32)


def check_classes(cover: ArrayLike, points: int) -> Array:
    names = np.asarray(cover).astype(str)
    if names.shape not in ((), (points,)):
        raise ValueError(
            f"cover must be one class, or one for each of the {points} points, "
            f"but has shape {names.shape}"
        )
    matches = names[..., None] == np.array(CLASSES)
    require(matches.any(-1), "cover", names, f"be one of {', '.join(CLASSES)}")
    return np.asarray(matches.argmax(-1))


def check_heights(cover_heights_m: ArrayLike | None, points: int) -> Array | None:
    if cover_heights_m is None:
        return None
    heights_m = finite_numbers("cover_heights_m", cover_heights_m)
    if heights_m.shape not in ((), (points,)):
        raise ValueError(
            f"cover_heights_m must be one height, or one for each of the {points} points, "
            f"but has shape {heights_m.shape}"
        )
    require(heights_m >= 0, "cover_heights_m", heights_m, "not be negative")
    return heights_m
