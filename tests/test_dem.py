"""Elevation models: formats, seams, voids, and what is refused."""

import gzip
import pickle
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import rasterio.warp
from cases import ROOT, ignoring, shared_file, srtm_heights_m
from rasters import along, centres, write_raster
from scipy.ndimage import map_coordinates

import mbked
from mbked._core.globe import parse_position
from mbked._ground.land_cover import open_cover

START, END = (-12.71, -47.83), (-12.12, -47.21)


def slope_m(lat, lon):
    """Whole metres on a 3 arc second grid, and a plane, which bilinear reading returns exactly."""
    return 1200 * (lat + 13) + 2400 * (lon + 48)


def assert_on_the_slope(dem, start=START, end=END, plane=slope_m, within_m=0.01):
    profile = dem.profile(start, end)
    expected_m = plane(*along(start, end, profile.distances_m))
    assert profile.ground_m == pytest.approx(expected_m, abs=within_m)


@pytest.fixture(scope="module")
def tile():
    lat, lon = np.meshgrid(np.linspace(-12, -13, 1201), np.linspace(-48, -47, 1201), indexing="ij")
    return np.rint(slope_m(lat, lon)).astype(">i2")


@pytest.mark.parametrize("name", ["S13W048.hgt", "s13w048 (1).HGT", "S13W048.hgt.gz", "tiles.zip"])
def test_srtm_however_it_is_packed(tmp_path, tile, name):
    if name.endswith("zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("D23/S13W048.hgt", tile.tobytes())
    else:
        content = gzip.compress(tile.tobytes(), 1) if name.endswith("gz") else tile.tobytes()
        (tmp_path / name).write_bytes(content)
    assert_on_the_slope(mbked.open_dem(tmp_path / name))
    assert_on_the_slope(pickle.loads(pickle.dumps(mbked.open_dem(str(tmp_path)))))


def test_other_formats_scale_and_feet(tmp_path, tile):
    corner = -48 - 1 / 2400, -12 + 1 / 2400
    write_raster(tmp_path / "a.tif", tile.astype("i2"), *corner)
    rasterio.shutil.copy(tmp_path / "a.tif", tmp_path / "a.dt1", driver="DTED")
    assert_on_the_slope(mbked.open_dem(tmp_path / "a.dt1"))
    with zipfile.ZipFile(tmp_path / "a {b}.zip", "w") as archive:
        archive.write(tmp_path / "a.tif", "inner/a.tif")
    assert_on_the_slope(mbked.open_dem(tmp_path / "a {b}.zip"))
    write_raster(tmp_path / "b.tif", (tile / 0.3048 - 7) * 2, *corner, unit="ft")
    with rasterio.open(tmp_path / "b.tif", "r+") as file:
        file.scales, file.offsets = [0.5], [7]
    assert_on_the_slope(mbked.open_dem(tmp_path / "b.tif"))


def test_ascii_grid_needs_its_coordinate_system(tmp_path):
    heights_m = slope_m(*centres(-48, -12, (10, 10), 0.1))
    rows = "\n".join(" ".join(f"{height:.2f}" for height in row) for row in heights_m)
    (tmp_path / "a.asc").write_text(
        f"ncols 10\nnrows 10\nxllcorner -48\nyllcorner -13\ncellsize 0.1\n{rows}"
    )
    with pytest.raises(ValueError, match="--dem-crs"):
        mbked.open_dem(tmp_path / "a.asc")
    assert_on_the_slope(mbked.open_dem(tmp_path / "a.asc", crs="EPSG:4326"))


@pytest.mark.parametrize(("fine", "within_m"), [(1 / 1200, 0.01), (1 / 3600, 1)])
def test_seams_and_the_antimeridian(tmp_path, fine, within_m):
    def plane(lat, lon):
        return 500 + 1000 * lat + 2000 * (lon % 360 - 180)

    for name, west, size in (("a.tif", 179.9, 1 / 1200), ("b.tif", -180, fine)):
        count = round(0.1 / size)
        write_raster(
            tmp_path / name, plane(*centres(west, 0.1, (count, count), size)), west, 0.1, size
        )
    assert_on_the_slope(mbked.open_dem(tmp_path), (0.02, 179.93), (0.08, -179.92), plane, within_m)


def test_missing_tiles_are_named_and_never_sea_unasked(tmp_path, tile):
    for name in ("S13W048.hgt", "S13W046.hgt"):
        (tmp_path / name).write_bytes(tile.tobytes())
    with pytest.raises(ValueError, match=r"tile\(s\) S13W047\. .*published.*--missing sea"):
        mbked.open_dem(tmp_path).profile(START, (-12.5, -45.5))
    profile = mbked.open_dem(tmp_path, missing="sea").profile(START, (-12.5, -45.5))
    middle = profile.ground_m.size // 2
    assert (profile.ground_m[middle], profile.cover[middle]) == (0, "water")
    assert "taken as sea" in profile.notes[0]


@pytest.mark.parametrize(
    ("start", "hint"),
    [
        ((-12.5, 47.5), "longitude's sign"),
        ((12.5, -47.5), "latitude's sign"),
        ((-47.5, -12.5), "swapped"),
    ],
)
def test_a_slip_in_a_position_is_named(tmp_path, tile, start, hint):
    (tmp_path / "S13W048.hgt").write_bytes(tile.tobytes())
    with pytest.raises(ValueError, match=f"would be on it .*{hint}.*-12.5,-47.5"):
        mbked.open_dem(tmp_path).profile(start, END)


@pytest.mark.parametrize(
    "text",
    ["-12.5,-47.25", "-12.5 -47.25", "(-12.5, -47.25)", "12°30'S, 47°15'W", "12 30 0 S 47 15 0 W",
     "W47°15' S12°30'",
     "12°30\u203200\u2033S 47°15\u203200\u2033W", "12.5s,47.25w", "-12,5; -47,25"],
)  # fmt: skip
def test_positions_as_people_write_them(text):
    assert parse_position("--tx", text) == (-12.5, -47.25)


@pytest.mark.parametrize(
    "text", ["12,5,47,25", "12.5", "12°70'S,47W", "-12S,47W", "12N,47S", "a,b"]
)
def test_unclear_positions_are_refused(text):
    with pytest.raises(ValueError, match="--tx"):
        parse_position("--tx", text)


def test_small_voids_are_filled_and_large_ones_refused(tmp_path, tile):
    holed = tile.copy()
    holed[599:602, 599:602] = holed[290:310, 590:610] = -32768
    (tmp_path / "S13W048.hgt").write_bytes(holed.tobytes())
    dem, ends = mbked.open_dem(tmp_path), ((-12.5, -47.6), (-12.5, -47.4))
    assert_on_the_slope(dem, *ends, within_m=2)
    assert "filled small voids" in dem.profile(*ends).notes[0]
    with pytest.raises(ValueError, match=r"void .* -12.25.*too large"):
        dem.profile((-12.25, -47.6), (-12.25, -47.4))


def test_a_seabed(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.tile(np.linspace(-900, 100, 60), (60, 1)), 0, 0.05)
    ends = (0.02, 0.002), (0.02, 0.049)
    with pytest.raises(ValueError, match="--sea-level"):
        mbked.open_dem(path).profile(*ends)
    profile = mbked.open_dem(path, sea_level=True).profile(*ends)
    assert (profile.ground_m.min(), profile.cover[0], profile.cover[-1]) == (0, "water", "open")


def test_faulty_rasters(tmp_path, tile):
    whole = write_raster(tmp_path / "whole.tif", tile.astype("i2"), -48, -12).read_bytes()
    header = "ncols {0}\nnrows {0}\nxllcorner 0\nyllcorner 0\ncellsize 1e-6\n1 2 3\n"
    vrt = '<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand band="1"/></VRTDataset>'
    for name, content, message in [
        ("S13W048.hgt", tile.tobytes()[:-2], "truncated"),
        ("hills.hgt", tile.tobytes(), "comes from its name"),
        ("cut.tif", whole[: len(whole) // 3], "truncated"),
        ("text.tif", b"hello", "not a raster"),
        ("virtual.tif", vrt.encode(), "not a raster"),
        ("huge.asc", header.format(2_000_000).encode(), "too large"),
        ("short.asc", header.format(9000).encode(), "truncated"),
        ("a.zip", b"PK", "cannot be read"),
    ]:
        (tmp_path / name).write_bytes(content)
        with pytest.raises(ValueError, match=f"{name}.*{message}"):
            mbked.open_dem(tmp_path / name, crs="EPSG:4326").profile(START, END)
    with pytest.raises(ValueError, match="no file or folder"):
        mbked.open_dem("/vsimem/absent.tif")


def test_a_grid_in_feet_must_state_its_height_unit(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.ones((9, 9)), 6e6, 2e6, 100, "EPSG:2227", unit=None)
    with pytest.raises(ValueError, match="--height-unit"):
        mbked.open_dem(path)
    assert mbked.open_dem(path, height_unit="ft")


def test_example_is_the_grid_that_it_credits():
    from matplotlib.cbook import get_sample_data

    with (
        get_sample_data("jacksboro_fault_dem.npz") as grid,
        rasterio.open(ROOT / "examples/jacksboro.tif") as file,
    ):
        assert np.array_equal(file.read(1), grid["elevation"])
        assert (file.bounds.left, file.bounds.top) == (grid["xmin"], grid["ymin"])
        assert "public-domain" in file.tags()["credit"]


def real(*names, **options):
    return mbked.open_dem([shared_file(f"dem/{name}") for name in names], **options)


def test_real_heights_against_the_tiles_bytes():
    ends = (44.07, -71.93), (44.91, -71.04)
    profile = real("N44W072.hgt").profile(*ends)
    lat, lon = along(*ends, profile.distances_m)
    expected_m = map_coordinates(srtm_heights_m(), [(45 - lat) * 1200, (lon + 72) * 1200], order=1)
    assert profile.ground_m == pytest.approx(expected_m, abs=0.05)


def test_the_utm_twin_gives_the_same_links():
    twins, gaps_m, gaps_db = (real("N00E010.hgt"), real("N00E010_utm.tif")), [], []
    for start in np.random.default_rng(0).uniform(0.2, 0.7, (20, 2)) + np.array([0, 10]):
        one, other = (dem.profile(start, start + 0.1) for dem in twins)
        gaps_m += list(one.ground_m - np.interp(one.distances_m, other.distances_m, other.ground_m))
        moved = twins[0].profile(start + 0.5 / 1200, start + 0.1 + 0.5 / 1200)
        links = [
            mbked.predict(p.distances_m, p.ground_m, 8.68e8, 30, 10) for p in (one, other, moved)
        ]
        gaps_db.append([abs(link.loss_db - links[0].loss_db) for link in links[1:]])
    # The twin took the nearest pixel, which is up to half a pixel away on each axis.
    tile_m = np.fromfile(shared_file("dem/N00E010.hgt"), ">i2").reshape(1201, 1201)[
        240:960, 240:960
    ]
    explained_m = np.sqrt(sum(np.diff(tile_m, axis=axis).var() for axis in (0, 1)) / 12)
    assert np.std(gaps_m) < explained_m
    assert abs(np.mean(gaps_m)) < np.std(gaps_m) / 5
    twin_db, moved_db = np.mean(gaps_db, axis=0)
    assert twin_db < moved_db


@pytest.mark.parametrize(
    ("names", "seam", "step"),
    [
        (["N49E011.hgt.zip", "N50E011.hgt.zip"], (50, 11.4), (0.01, 0)),
        ([f"los_angeles_tile_{n}.tif" for n in range(4)], (34.00014, -118.00014), (0.01, 0.01)),
        (["glo_30_left.tif", "glo_90_right.tif"], (40.5, 42.9998), (0, 0.01)),
    ],
)
def test_real_seams_have_no_step(names, seam, step):
    """The seam bends no more than the ground near it."""
    ends = np.subtract(seam, step), np.add(seam, step)
    bends_m = np.abs(np.diff(real(*names).profile(*ends).ground_m, 2))
    near = np.abs(np.arange(bends_m.size) - bends_m.size / 2) < 3
    assert bends_m[near].max() <= 1.5 * bends_m[~near].max()


def test_every_real_raster_is_read_or_rightly_refused():
    refusals = {
        "CLC": "land-cover",
        "ESA": "land-cover",
        "zio": "land-cover",
        "col": "coordinate system",
    }
    for path in sorted(shared_file("dem").glob("*[!d]")):
        if path.name[:3] in refusals:
            with pytest.raises(ValueError, match=refusals[path.name[:3]]):
                mbked.open_dem(path)
            continue
        with rasterio.open(path) as file, ignoring(UserWarning):
            lon, lat = file.lnglat()
            assert np.isfinite(
                mbked.open_dem(path).profile((lat, lon), (lat + 0.01, lon)).ground_m
            ).all()
    with pytest.warns(UserWarning, match="no height unit.*--height-unit ft"):
        real("meras_100m_dem.tif")
    profile = real("colorado_SRTMGL3.asc", crs="EPSG:4326").profile((40.1, -105.5), (40.2, -105.4))
    assert 1943 <= profile.ground_m.min() < profile.ground_m.max() <= 3286


@pytest.mark.parametrize(
    ("name", "scheme", "forest_codes"),
    [
        ("ESA_WorldCover_10m_2021_v200_N00E006_Map.tif", "ESA WorldCover", [10, 95]),
        ("zion_nlcd2011.tif", "NLCD", [41, 42, 43, 90]),
        ("CLC2018_cut.tif", "CORINE", [311, 312, 313]),
    ],
)
def test_real_land_cover(name, scheme, forest_codes):
    with rasterio.open(shared_file(f"dem/{name}")) as file:
        lon, lat = (6.68, 0.33) if "ESA" in name else file.lnglat()
        lat, lon = (
            np.random.default_rng(0).uniform(-0.06, 0.06, (200, 2)) + np.array([lat, lon])
        ).T
        north, east = np.reshape(np.mgrid[-2:3, -2:3] * 3e-4, (2, -1, 1))
        around = (lon + east).ravel(), (lat + north).ravel()
        at = zip(*rasterio.warp.transform("EPSG:4326", file.crs, *around), strict=True)
        shares = np.isin(list(file.sample(at)), forest_codes).reshape(25, -1).mean(0)
    cover = open_cover(shared_file(f"dem/{name}"))
    assert cover.name == scheme
    is_even = shares % 1 == 0  # elsewhere a place takes the commonest class around it
    assert set(shares[is_even]) == {0, 1}
    assert np.array_equal(cover.kinds(lat, lon)[is_even] == 1, shares[is_even])
