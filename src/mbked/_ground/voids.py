"""Fill a raster's small voids from the heights around them."""

import numpy as np

from mbked._core.geometry import Array

SMALL_VOID_M = 500  # across
_REACH_PIXELS = (1.5, 40)  # whatever the pixel's size


def reach_pixels(pixel_m: float) -> float:
    """How far from known ground a small void's middle may be."""
    return float(np.clip(SMALL_VOID_M / 2 / pixel_m, *_REACH_PIXELS))


def fill_small_voids(heights_m: Array, is_on: Array, reach: float) -> Array:
    """Fill in place, and return which were filled. A large void's rim is left with its middle."""
    is_known = np.isfinite(heights_m)
    is_small = is_on & ~is_known
    if is_small.any() and is_known.any():
        from rasterio.fill import fillnodata

        is_small &= ~_large_voids(is_known, is_on, reach)
        filled_m = fillnodata(heights_m.copy(), is_known.astype(np.uint8), 2 * reach + 2)
        heights_m[is_small] = filled_m[is_small]
    return np.asarray(is_small & np.isfinite(heights_m))


def _large_voids(is_known: Array, is_on: Array, reach: float) -> Array:
    """Their middles, and their rims."""
    from scipy import ndimage  # slow to import

    labels, is_large = ndimage.label(~is_known)[0], np.zeros(is_known.shape, bool)
    for number, box in enumerate(ndimage.find_objects(labels), start=1):
        if min(side.stop - side.start for side in box) <= 2 * int(reach):
            continue
        margin = int(reach) + 2
        around = tuple(slice(max(side.start - margin, 0), side.stop + margin) for side in box)
        is_deep = (labels[around] == number) & is_on[around]
        if is_deep.any():
            is_deep &= np.asarray(ndimage.distance_transform_edt(~is_known[around])) > reach
        if is_deep.any():
            is_large[around] |= np.asarray(ndimage.distance_transform_edt(~is_deep)) <= reach + 1
    return is_large
