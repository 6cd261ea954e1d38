"""An elevation model of any number of rasters: its heights, and what it lacks."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product
from math import ceil
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from affine import Affine

from mbked._core.files import printable
from mbked._core.geometry import Array
from mbked._core.globe import Position, corner_name, radial_points, wgs84, wrapped
from mbked._core.inputs import MAX_PROFILE_POINTS, finite_numbers
from mbked._ground.blocks import BLOCK, Blocks, Loader, read_padded
from mbked._ground.downloads.errand import Consent
from mbked._ground.lattice import WGS84, Lattice
from mbked._ground.rasters import Raster
from mbked._ground.rivals import disagreement_m
from mbked._ground.voids import (
    SMALL_VOID_M,
    bridged_m,
    fill_all_voids,
    fill_small_voids,
    is_far_below,
    reach_pixels,
)
from mbked._prediction.screens import Radio
from mbked._reader.profiles.heights import GROUND_RANGE_M, VOID_MARKERS
from mbked._reader.profiles.profile import Profile

Source = str | PathLike[str] | Iterable[str | PathLike[str]]

_DEEPEST_SEA_M, _SEABED_SIGN_M = -11_000, -20
_COMPARED_POINTS, _NAMED_RASTERS = 1000, 20
_WIDEST_MARGINS = (256, 1536)  # around a block, in which a large void's rim is looked for
_WHOLE = 1 - 1e-4  # of the bilinear weights
FINEST_STEP_M = 1.0
_STRIP_DEG = 0.005
_SEA_LATTICE = Lattice(WGS84, Affine(1 / 1200, 0, -1 / 2400, 0, -1 / 1200, 1 / 2400))
_PUBLISHERS = (
    "SRTM tiles are published at earthexplorer.usgs.gov and viewfinderpanoramas.org, and with no "
    "--dem the Copernicus DEM is downloaded"
)


class Heights(NamedTuple):
    values_m: Array  # NaN in a large void, or off the model
    is_off: Array
    is_filled: Array
    is_sea: Array  # known to be, or by the user's word: off the model, or a seabed


@dataclass(frozen=True)
class Dem:
    """Made by `open_dem`. It reads only the blocks that are asked for, and can be pickled."""

    _scales: dict[Raster, float]  # metres for each unit of height, the finest raster first
    _missing_is_sea: bool = False
    _sea_level: bool = False
    _fills_voids: bool = False
    _named: frozenset[Path] = frozenset()  # the files and folders that the user gave
    notes: tuple[str, ...] = ()
    consent: Consent = field(default_factory=Consent)  # for any cover that is downloaded
    sea_cells: frozenset[tuple[int, int]] = frozenset()  # a degree square, by south and west
    credit: str = ""
    _blocks: Blocks = field(default_factory=Blocks, compare=False, repr=False)

    def profile(self, start: Position, end: Position) -> Profile:
        """The ground along the geodesic, at about two points to a pixel."""
        return self.profile_under(start, end, None)

    def profile_under(
        self, start: Position, end: Position, radio: Radio | None, above_sea_level: bool = False
    ) -> Profile:
        """The same, but a void that lies far below this radio's ray is no fault."""
        start, end = check_position(self, "start", start), check_position(self, "end", end)
        bearing, _, length_m = wgs84().inv(*start[::-1], *end[::-1])
        if length_m < FINEST_STEP_M:
            raise ValueError("the two ends are at the same place")
        pixel_m = min(self.lattice_at(at).pixel_m(at) for at in (start, end))
        steps = min(ceil(length_m / max(pixel_m / 2, FINEST_STEP_M)), MAX_PROFILE_POINTS - 1)
        distances_m = np.linspace(0, length_m, steps + 1)
        latitudes, longitudes = (
            v[0] for v in radial_points(start, np.array([bearing]), distances_m)
        )
        self.require_covered(latitudes, longitudes)
        heights = self.sample(latitudes, longitudes)
        notes, is_void = self.remarks(heights, "point"), np.isnan(heights.values_m)
        if radio and is_void.any() and not is_void[[0, -1]].any():
            antennas_m = heights.values_m[[0, -1]] * (not above_sea_level)
            antennas_m += radio.tx_height_m, radio.rx_height_m
            if is_far_below(heights.values_m, distances_m, antennas_m, radio):
                heights.values_m[:] = bridged_m(heights.values_m[:, None], distances_m)[0][:, 0]
                notes += (f"{is_void.sum():,} point(s) lie in voids, far below the ray",)
        for at in np.flatnonzero(np.isnan(heights.values_m))[:1]:
            raise ValueError(
                f"the path crosses a void in the elevation model, {distances_m[at] / 1000:.1f} km "
                f"out at {latitudes[at]:.4f},{wrapped(longitudes[at]):.4f}, which is too large to "
                f"fill (over {SMALL_VOID_M} m across): use a void-filled model, such as NASADEM, "
                "or add --fill-voids (fill_voids=True in Python)"
            )
        cover = np.where(heights.is_sea, "water", "open") if heights.is_sea.any() else None
        source = (
            f"heights in m every {distances_m[1]:.0f} m, from {self.names(latitudes, longitudes)}"
        )
        return Profile(distances_m, heights.values_m, notes=notes, source=source, cover=cover)

    def files(self) -> list[Path]:
        return [path for raster in self._scales for path in raster.files]

    def rasters_near(self, latitudes: Array, longitudes: Array) -> list[Raster]:
        longitudes = wrapped(longitudes, longitudes.flat[0])
        low, high = (np.array([pick(latitudes), pick(longitudes)]) for pick in (np.min, np.max))
        gaps = np.abs(wrapped(self._boxes[:, :2] - (high + low) / 2)) - (high - low) / 2
        is_near = (gaps <= self._boxes[:, 2:]).all(1)
        return [raster for raster, near in zip(self._scales, is_near, strict=True) if near]

    def is_covered(self, latitudes: Array, longitudes: Array) -> Array:
        found = self._is_known_sea(latitudes, longitudes)
        for raster in self.rasters_near(latitudes, longitudes):
            found |= raster.holds(*raster.locate(latitudes, longitudes), margin=0.501)
        return found

    def _is_known_sea(self, latitudes: Array, longitudes: Array) -> Array:
        """Also the strip that a tile of land beside it lacks, to its south and its east."""
        found = np.zeros(latitudes.shape, bool)
        codes = [south * 360 + west % 360 for south, west in self.sea_cells]
        for south, east in product((0, _STRIP_DEG), repeat=2) if codes else ():
            found |= np.isin(
                np.floor(latitudes - south) * 360 + np.floor(longitudes + east) % 360, codes
            )
        return found

    def lattice_at(self, position: Position) -> Lattice:
        """That of the finest raster there, or else of the nearest."""
        if not self._scales:
            return _SEA_LATTICE
        at = np.array([position]).T
        holding = (r for r in self.rasters_near(*at) if r.holds(*r.locate(*at)).all())
        gaps = np.hypot(*wrapped(self._boxes[:, :2] - position).T)
        return next(holding, list(self._scales)[gaps.argmin()]).lattice

    def sample(self, latitudes: Array, longitudes: Array, strict: bool = True) -> Heights:
        """Bilinear. Where one raster ends or has a void, the next supplies the missing weight.

        `strict` refuses a seabed.
        """
        shape, latitudes, longitudes = latitudes.shape, latitudes.ravel(), longitudes.ravel()
        values_m, is_on, is_filled = self._interpolated(latitudes, longitudes, self._load)
        if self._fills_voids and (is_void := is_on & np.isnan(values_m)).any():
            at = latitudes[is_void], longitudes[is_void]
            values_m[is_void] = self._interpolated(*at, self._load_all_filled)[0]
            is_filled |= is_void & np.isfinite(values_m)
        heights = self.at_sea_level(values_m, ~is_on, is_filled, strict=strict)
        if self.sea_cells and (off := np.flatnonzero(~is_on)).size:
            sea = off[self._is_known_sea(latitudes[off], longitudes[off])]
            heights.values_m[sea], heights.is_sea[sea], heights.is_off[sea] = 0, True, False
        return Heights(*(values.reshape(shape) for values in heights))

    def _interpolated(
        self, latitudes: Array, longitudes: Array, load: Loader
    ) -> tuple[Array, Array, Array]:
        """The heights, which points lie on the model, and which were filled."""
        sums_m, weights = np.zeros(latitudes.size), np.zeros(latitudes.size)
        is_on, is_filled = np.zeros((2, latitudes.size), bool)
        for raster in self.rasters_near(latitudes, longitudes):
            wanting = np.flatnonzero(weights < _WHOLE)
            rows, columns = raster.locate(latitudes[wanting], longitudes[wanting])
            is_on[wanting] |= raster.holds(rows, columns, margin=0.501)
            is_near = raster.holds(rows, columns, margin=1)
            wanting, rows, columns = wanting[is_near], rows[is_near], columns[is_near]
            row, column = np.floor(rows).astype(int), np.floor(columns).astype(int)
            for block, which, r, c in self._blocks.holding(raster, row, column, load):
                down, right = rows[which] - row[which], columns[which] - column[which]
                corners = r * (BLOCK + 1) + c + np.array([[0], [1], [BLOCK + 1], [BLOCK + 2]])
                shares = np.array(
                    [(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right]
                )
                heights_m, at = block[0].take(corners), wanting[which]
                if (is_void := np.isnan(heights_m)).any():
                    shares[is_void] = heights_m[is_void] = 0
                own = shares.sum(0)
                taken = np.minimum(own, 1 - weights[at])
                sums_m[at] += (shares * heights_m).sum(0) * taken / np.maximum(own, 1e-300)
                weights[at] += taken
                if block[1].any():
                    is_filled[at] |= (block[1].take(corners) * shares).any(0)

        values_m = np.where(is_on & (weights > 0.2), sums_m / np.maximum(weights, 0.2), np.nan)
        return values_m, is_on, is_filled

    def at_sea_level(
        self, values_m: Array, is_off: Array, is_filled: Array, *, strict: bool = True
    ) -> Heights:
        """Raise to the surface, in place, whatever the user said is sea."""
        is_sea = is_off.copy() if self._missing_is_sea else np.zeros(is_off.shape, bool)
        if self._sea_level:
            is_sea |= values_m < 0
        if is_sea.any():
            values_m[is_sea] = 0
        if strict and np.fmin.reduce(values_m, None, initial=0) < GROUND_RANGE_M[0]:
            raise ValueError(
                f"the elevation model goes down to {np.nanmin(values_m):.0f} m, which is a seabed: "
                "add --sea-level to use the water's surface (sea_level=True in Python)"
            )
        return Heights(values_m, is_off, is_filled, is_sea)

    def window(self, lattice: Lattice, shape: tuple[int, int]) -> tuple[Array, Array]:
        """Heights on a lattice, and which were filled. NaN where only `sample` can tell."""
        heights_m = np.full(shape, np.nan, np.float32)
        is_filled, is_decided = np.zeros((2, *shape), bool)
        corners = np.meshgrid(*(np.linspace(0, size, 9) for size in shape))
        for raster in self.rasters_near(*lattice.positions(*corners)):
            offset = lattice.offset_on(raster.lattice, raster.shape[1] / 2)
            if offset is None:  # so it must be read on its own lattice, wherever it may lie
                rows, columns = lattice.locate(*raster.outline, shape[1] / 2)
                is_decided[_slice_over(rows, shape[0]), _slice_over(columns, shape[1])] = True
                continue
            for part, block in self._blocks.over(raster, offset, shape, self._load):
                is_new = np.isfinite(block[0]) & ~is_decided[part]
                np.copyto(heights_m[part], block[0], where=is_new)
                is_filled[part] |= is_new & (block[1] > 0)
                is_decided[part] |= is_new
        return heights_m, is_filled

    def remarks(self, heights: Heights, what: str) -> tuple[str, ...]:
        notes = list(self.notes)
        if filled := np.count_nonzero(heights.is_filled):
            kind = "voids" if self._fills_voids else "small voids"
            notes.append(
                f"filled {kind} in the elevation model, under "
                f"{filled:,} {what}(s), or {filled / heights.is_filled.size:.2%}"
            )
        if off := np.count_nonzero(heights.is_off & heights.is_sea):
            notes.append(f"{off:,} {what}(s) off the elevation model were taken as sea")
        if np.any(heights.values_m < _SEABED_SIGN_M):
            warnings.warn(
                f"the ground goes down to {np.nanmin(heights.values_m):.0f} m: if that is a "
                "seabed, add --sea-level (sea_level=True in Python)",
                stacklevel=3,
            )
        return tuple(notes)

    def require_covered(self, latitudes: Array, longitudes: Array) -> None:
        is_off = ~self.is_covered(latitudes, longitudes)
        if is_off.all() or (is_off.any() and not self._missing_is_sea):
            raise ValueError(_missing(latitudes[is_off], longitudes[is_off], self._missing_is_sea))
        self.require_agreement(latitudes.ravel(), longitudes.ravel())

    def require_agreement(self, latitudes: Array, longitudes: Array) -> None:
        """Wherever two rasters hold the same points, they must show the same ground."""
        near = self.rasters_near(latitudes, longitudes)
        if len(near) < 2:
            return
        holds = {r: r.holds(*r.locate(latitudes, longitudes), margin=-1) for r in near}
        for pair in combinations(near, 2):
            shared = np.flatnonzero(holds[pair[0]] & holds[pair[1]])
            if not shared.size:
                continue
            which = shared[:: shared.size // _COMPARED_POINTS + 1]
            alone = (replace(self, _scales={r: self._scales[r]}) for r in pair)
            at = latitudes[which], longitudes[which]
            first_m, second_m = (each._interpolated(*at, self._load)[0] for each in alone)
            are_equals = pair[0].fineness == pair[1].fineness
            are_equals &= not all(raster.path in self._named for raster in pair)
            # Neighbouring tiles may share a strip, from surveys of different years.
            are_equals &= pair[0].holds_middle_of(pair[1]) or pair[1].holds_middle_of(pair[0])
            if gap_m := disagreement_m(first_m, second_m, pair[1].pixel_m, are_equals):
                raise ValueError(
                    f"{pair[0].name} and {pair[1].name} overlap, and differ by up to {gap_m:,.0f} "
                    "m, so it is unclear which is the ground: give only that one to --dem"
                )

    def names(self, latitudes: Array, longitudes: Array) -> str:
        """Of the files that hold these points."""
        near = self.rasters_near(latitudes, longitudes)
        used = (r for r in near if r.holds(*r.locate(latitudes, longitudes), margin=1).any())
        names = list(dict.fromkeys(printable(raster.path.name) for raster in used))
        names = names or ["the open sea"]
        return ", ".join(names[:_NAMED_RASTERS]) + ", ..." * (len(names) > _NAMED_RASTERS)

    def near(self, latitudes: Array, longitudes: Array) -> "Dem":
        """Without the rasters that lie far from these points."""
        scales = {r: self._scales[r] for r in self.rasters_near(latitudes, longitudes)}
        return replace(self, _scales=scales)

    @property
    def settings(self) -> dict[str, str]:
        missing = "sea" if self._missing_is_sea else "refuse"
        flags = {"sea_level": self._sea_level, "fill_voids": self._fills_voids}
        return {"missing": missing} | {name: str(value).lower() for name, value in flags.items()}

    @property
    def scales(self) -> Mapping[Raster, float]:
        return self._scales

    @cached_property
    def _boxes(self) -> Array:
        """For each raster: its middle, and half its extent, in latitude and longitude."""
        boxes = []
        for raster in self._scales:
            lat, lon = raster.outline
            lon = lon if raster.lattice.is_geographic else wrapped(lon, lon[4, 4])
            low, high = np.array([lat.min(), lon.min()]), np.array([lat.max(), lon.max()])
            slack = 1.1 + 2 / min(raster.shape)
            is_whole = np.isfinite(high - low).all()
            boxes.append(
                [*(high + low) / 2, *(high - low) / 2 * slack] if is_whole else [0, 0, 90, 180]
            )
        return np.array(boxes).reshape(-1, 4)

    def _load(self, raster: Raster, first_row: int, first_column: int) -> Array:
        """[height or whether it was filled, row, column], with one more of each than a block."""
        reach = reach_pixels(raster.pixel_m)
        margin = ceil(2 * reach) + 3
        heights_m, is_on = self._read_m(raster, first_row, first_column, margin)
        is_filled = fill_small_voids(heights_m, is_on, reach)
        inner = np.s_[margin:-margin, margin:-margin]
        return np.array([heights_m[inner], is_filled[inner]], np.float32)

    def _load_all_filled(self, raster: Raster, first_row: int, first_column: int) -> Array:
        for margin in _WIDEST_MARGINS:
            heights_m, is_on = self._read_m(raster, first_row, first_column, margin)
            inner = np.s_[margin:-margin, margin:-margin]
            filled_m = np.where(is_on, fill_all_voids(heights_m, margin), np.nan)[inner]
            if np.isfinite(filled_m[is_on[inner]]).all():
                break
        return np.array([filled_m, np.isnan(heights_m[inner])], np.float32)

    def _read_m(
        self, raster: Raster, first_row: int, first_column: int, margin: int
    ) -> tuple[Array, Array]:
        size = BLOCK + 1 + 2 * margin
        values, is_on = read_padded(raster, first_row - margin, first_column - margin, size)
        heights_m = values * np.float32(self._scales[raster])
        is_possible = (heights_m > _DEEPEST_SEA_M) & (heights_m <= GROUND_RANGE_M[1])
        if np.any(values < 0):
            is_possible &= ~np.isin(values, np.array(VOID_MARKERS, np.float32))
        heights_m[~is_possible] = np.nan
        return heights_m, is_on


def _slice_over(places: Array, size: int) -> slice:
    if not np.isfinite(places).all():
        return slice(None)
    slack = 2 + np.ptp(places) / 50  # an outline bends between its points
    return slice(*np.clip([places.min() - slack, places.max() + slack], 0, size).astype(int))


def _missing(latitudes: Array, longitudes: Array, missing_is_sea: bool) -> str:
    corners = np.unique(np.floor([latitudes, (longitudes + 180) % 360 - 180]).astype(int), axis=1)
    names = [corner_name(south, west) for south, west in corners.T.tolist()]
    listed = ", ".join(names[:40]) + (f" and {len(names) - 40} more" if len(names) > 40 else "")
    advice = "" if missing_is_sea else '. If that is all sea, add --missing sea (missing="sea")'
    return f"the elevation model lacks ground in tile(s) {listed}. {_PUBLISHERS}{advice}"


def check_position(dem: Dem, name: str, position: Position) -> Position:
    """Off the model, say whether a swap or a sign would put it on."""
    values = finite_numbers(name, position)
    if values.shape != (2,):
        raise ValueError(f"{name} must be (latitude, longitude), but has shape {values.shape}")
    lat, lon = values.tolist()

    def is_on(latitude: float, longitude: float) -> bool:
        return abs(latitude) <= 90 and bool(
            dem.is_covered(*np.array([[latitude], [longitude]])).all()
        )

    if abs(lon) <= 360 and is_on(lat, lon):
        if not dem.scales:
            message = f"{lat:g},{lon:g} lies in the open sea: south and west are negative"
            warnings.warn(message, stacklevel=3)
        return lat, lon
    slips = {
        "with the longitude's sign changed (west is negative)": (lat, -lon),
        "with the latitude's sign changed (south is negative)": (-lat, lon),
        "with both signs changed": (-lat, -lon),
        "with latitude and longitude swapped": (lon, lat),
        "swapped and with a sign changed": max((-lon, lat), (lon, -lat), key=lambda at: is_on(*at)),
    }
    hints = (
        f", but would be on it {how}: {at[0]:g},{at[1]:g}"
        for how, at in slips.items()
        if is_on(*at)
    )
    message = f"{name} {lat:g},{lon:g} is off the elevation model{(hint := next(hints, ''))}"
    if abs(lat) > 90 or abs(lon) > 360:
        raise ValueError(f"{message}. A latitude is at most 90, and a longitude 360")
    if not dem._missing_is_sea:
        raise ValueError(
            f"{message}. Otherwise {_missing(values[:1], values[1:], False)}"
            if hint
            else f"{message}: {_missing(values[:1], values[1:], False)}"
        )
    if hint:
        warnings.warn(message, stacklevel=3)
    return lat, lon
