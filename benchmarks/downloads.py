"""What a map fetches from a local mirror, and its time from the cache beside that from files.

Each terrain is the real one, with the island's real WorldCover moved onto it.
"""

import os
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rasterio
from maps import timed
from srtm import TERRAINS, TILE

import mbked

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from mirror import cover_path, serving, write_terrain

ISLAND = TILE.with_name("ESA_WorldCover_10m_2021_v200_N00E006_Map.tif")


def lay_out(folder: Path, tile: Path, site: tuple[float, float]) -> None:
    south, west = (int(np.floor(at)) for at in site)
    rows, columns = np.indices((1200, 1200)) / 1200
    heights_m = mbked.open_dem(tile, fill_voids=True).sample(south + 1 - rows, west + columns)[0]
    # The real tiles hold fractions of a metre, which pack far less well.
    write_terrain(folder, south, west, heights_m + np.random.default_rng(0).random(rows.shape) / 9)
    with rasterio.open(ISLAND, overview_level=1) as file:
        land = file.read(1, window=((8000, 8500), (1700, 2200)))
    south, west = south // 3 * 3, west // 3 * 3
    place = rasterio.Affine(1 / 3000, 0, west, 0, -1 / 3000, south + 3)
    layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "compress": "deflate"}
    shape = 9000, 9000, 1, "EPSG:4326", place, "uint8"
    with rasterio.open(cover_path(folder, south, west), "w", "GTiff", *shape, **layout) as file:
        file.write(np.tile(np.where(land, land, 80), (18, 18)), 1)


def main() -> None:
    print("| 30 km at 900 MHz | Fetched | Later requests | From the cache | From files |")
    for name, (tile, site) in TERRAINS.items():
        lay_out(folder := Path(name).absolute(), tile, site)
        flags = "--tx {},{} --radius 30km --frequency 900MHz --tx-height 30".format(*site).split()
        command = sys.executable, "-m", "mbked", "coverage", *flags, "--rx-height=2", "-o", "a.tif"
        own = "--dem", next(folder.glob("Cop*")), "--cover", folder / "v200"
        with serving(folder) as address:
            os.environ.update(MBKED_TERRAIN_URL=address, MBKED_COVER_URL=address)
            timed(*command)
            sent = (folder / "log").read_text().splitlines()
            times_s = np.min([[timed(*command)[0], timed(*command, *own)[0]] for _ in range(2)], 0)
            later = len((folder / "log").read_text().splitlines()) - len(sent)
        fetched_mb = sum(int(line.split()[2]) for line in sent) / 1e6
        cells = f"{fetched_mb:.1f} MB | {later} | {times_s[0]:.2f} s | {times_s[1]:.2f} s"
        print(f"| {name} | {cells} | targets 20 MB, 0 and 1.1 times |", flush=True)
        shutil.rmtree("cache/mbked/ground")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, chdir(scratch):
        os.environ.update(XDG_CACHE_HOME=f"{scratch}/cache", no_proxy="127.0.0.1")
        main()
