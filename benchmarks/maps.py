"""Time a map beside SPLAT!'s, and a study of many sites. Usage: maps.py [map] [pixels] [sites]

Each run is a whole command in a new process, from the tiles to the saved file. It needs Linux
and SPLAT!, and takes about twenty minutes.
"""

import os
import shutil
import subprocess
import sys
import warnings
from compileall import compile_dir
from contextlib import chdir, suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import rasterio
from distributed import LocalCluster
from srtm import TILE

import mbked

SITE = (44.55, -71.48)
TARGETS = {160: 1.0, 900: 1.5, 5800: 8}  # times SPLAT!'s, by MHz
GERMANY = [TILE.with_name(f"N{north}E011.hgt.zip") for north in (49, 50)]
SITES = 100
PIXEL_MAPS = {
    "The map above": (TILE.name, SITE, 30e3),
    "Mount Washington": (TILE.name, (44.27, -71.3), 15e3),
    "Bavaria": ("N49E011.hgt.zip", (49.3, 11.6), 15e3),
    "The Pindus": ("N39E021.hgt", (39.85, 21.4), 12e3),
    "Gabon": ("N00E010.hgt", (0.5, 10.5), 10e3),
}
PYCRAF = f"""
from astropy import units as u
from pycraf import pathprof
pathprof.SrtmConf.set(srtm_dir={str(TILE.parent)!r})
heights = pathprof.height_map_data(
    {SITE[1]} * u.deg, {SITE[0]} * u.deg, 0.54 * u.deg, 0.54 * u.deg, map_resolution=3 * u.arcsec
)
pathprof.atten_map_fast(
    0.9 * u.GHz, 290 * u.K, 1013 * u.hPa, 30 * u.m, 2 * u.m, 50 * u.percent, heights
)
"""


def timed(*command: object, cores: int = 1) -> tuple[float, float]:
    """Seconds, and the peak in MB."""
    pinned = ["taskset", "-c", f"0-{cores - 1}", *map(str, command)]
    start = perf_counter()
    child = subprocess.Popen(pinned, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return perf_counter() - start, usage.ru_maxrss / 1e3


def ours(tiles: list[Path], flags: str, cores: int = 1) -> tuple[float, float]:
    dems = (word for tile in tiles for word in ("--dem", tile))
    flags += " --tx-height 30 --rx-height 2 -o map.tif"
    return timed(sys.executable, "-m", "mbked", "coverage", *dems, *flags.split(), cores=cores)


def one_map(mhz: float, flags: str = "--radius 30km", cores: int = 1) -> tuple[float, float]:
    return ours([TILE], f"--tx {SITE[0]},{SITE[1]} --frequency {mhz}MHz {flags}", cores)


def splat(mhz: float) -> tuple[float, float]:
    """ITM, on a tile that is already converted."""
    if not list(Path().glob("*.sdf")):
        shutil.copy(TILE, ".")
        timed("srtm2sdf", "-d", os.devnull, TILE.name)
    Path("site.qth").write_text(f"Site\n{SITE[0]}\n{-SITE[1]}\n30m\n")
    Path("site.lrp").write_text(f"15\n0.005\n301\n{mhz}\n5\n0\n0.5\n0.5\n")
    return timed("splat", "-t", "site.qth", "-L", 2, "-R", 30, "-metric", "-olditm", "-o", "a.ppm")


def in_python_s(mhz: float, workers: int) -> float:
    start = perf_counter()
    mbked.coverage(mbked.open_dem(TILE), SITE, mhz * 1e6, 30, 2, 30e3, workers=workers).save(
        "a.tif"
    )
    return perf_counter() - start


def row(name: str, run: tuple[float, float], note: str = "") -> None:
    print(f"| {name} | {run[0]:.1f} s | {run[1]:.0f} MB | {note} |", flush=True)


def map_rows() -> None:
    """The best of three, taken in turn, since a machine's speed drifts."""
    for mhz, target in TARGETS.items():
        runs = [(splat(mhz), one_map(mhz), in_python_s(mhz, 1)) for _ in range(3 - (mhz > 1e3))]
        theirs, own, call_s = map(min, zip(*runs, strict=True))
        ratios = f"{own[0] / theirs[0]:.2f} times SPLAT!'s {theirs[0]:.1f} s"
        row(f"{mhz} MHz", own, f"{ratios}; in Python {call_s / theirs[0]:.2f}; target {target}")
    runs = [
        (one_map(900), one_map(900, cores=2), in_python_s(900, 1), in_python_s(900, 2))
        for _ in range(2)
    ]
    one, two, one_s, two_s = map(min, zip(*runs, strict=True))
    gains = f"{one[0] / two[0]:.2f} times as fast; in Python {one_s / two_s:.2f}"
    row("900 MHz, two cores", two, f"{gains}; target 1.7")
    for name, flags in {
        "900 MHz, forest": "--radius 30km --cover forest",
        "900 MHz, a tenth of the area": "--radius 9.487km",
    }.items():
        run = one_map(900, flags)
        row(name, run, f"{run[0] / one[0]:.2f} times")
    if find_spec("pycraf"):
        row("pycraf's P.452, 900 MHz", timed(sys.executable, "-c", PYCRAF), "the enclosing square")


def pixel_rows() -> None:
    print("\n| 400 pixels against `predict` (dB) | Median | 90% | Worst |")
    for name, (tile, site, radius_m) in PIXEL_MAPS.items():
        dem, rng, errors_db = mbked.open_dem(TILE.with_name(tile)), np.random.default_rng(0), []
        mbked.coverage(dem, site, 868e6, 30, 2, radius_m).save("map.tif")
        with rasterio.open("map.tif") as file:
            values_db = file.read(1)
            for pixel in rng.choice(np.argwhere(np.isfinite(values_db)), 400):
                with suppress(ValueError):  # a link may cross a void that its radials missed
                    path = dem.profile(site, file.xy(*pixel)[::-1])
                    link = mbked.predict(path.distances_m, path.ground_m, 868e6, 30, 2)
                    errors_db.append(abs(values_db[tuple(pixel)] - link.basic_loss_db))
        quantiles = (f"{value:.2f} |" for value in np.quantile(errors_db, [0.5, 0.9, 1]))
        print(f"| {name}, {radius_m / 1000:g} km |", *quantiles, flush=True)


def site_rows() -> None:
    places = np.random.default_rng(0).uniform((49.15, 11.23), (50.85, 11.77), (SITES, 2)).round(5)
    rows = "".join(f"{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(places))
    Path("sites.csv").write_text(f"name,latitude,longitude\n{rows}")
    flags = "--frequency 868MHz --radius 15km --power 500mW --sensitivity -120dBm --sites sites.csv"
    two = ours(GERMANY, f"{flags} --keep two", cores=2)
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        dask = ours(GERMANY, f"{flags} --keep dask --scheduler {cluster.scheduler_address}", 2)
    one = ours(GERMANY, f"{flags} --keep one")
    start = perf_counter()
    for place in places:  # in one process, so that starting Python does not pad the sum
        dem = mbked.open_dem(GERMANY)
        mbked.coverage(dem, tuple(place), 868e6, 30, 2, 15e3, workers=1).save("a.tif")
    singles_s = perf_counter() - start
    row(f"{SITES} sites", one, f"{one[0] / singles_s:.2f} times their single runs; target 1.2")
    for name, run in (("On two threads", two), ("On two Dask workers", dask)):
        row(name, run, f"{one[0] / run[0]:.2f} times as fast; target 1.6")
    kept_mb = sum(path.stat().st_size for path in Path("two").iterdir()) / 1e6
    sizes = f"{kept_mb:.0f} MB kept; the map is {Path('map.tif').stat().st_size / 1e6:.1f} MB"
    row("Again, with all kept", ours(GERMANY, f"{flags} --keep two"), sizes)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mbked.ModelWarning)
    compile_dir(Path(mbked.__file__).parent, quiet=1)  # as pip does
    if not (TILE.exists() and shutil.which("splat")):
        sys.exit(f"maps.py needs SPLAT! and {TILE}")
    parts = {"map": map_rows, "pixels": pixel_rows, "sites": site_rows}
    print("| Case | Time | Memory | Note |\n| --- | ---: | ---: | --- |")
    with TemporaryDirectory() as folder, chdir(folder):
        for name in sys.argv[1:] or parts:
            parts[name]()
