"""What each release offered and wrote. These folders are never rewritten.

data/version1 came from a8fc6b4, and data/version2 from 5c93ffd.
"""

import csv
import inspect
import json
import runpy
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import rasterio
import typer
from cases import ROOT

import mbked
from mbked._cli.app import app

VERSION1 = ROOT / "tests/data/version1"
VERSION2 = ROOT / "tests/data/version2"
SURFACES = [json.loads((folder / "surface.json").read_text()) for folder in (VERSION1, VERSION2)]
DEM = "--dem", ROOT / "examples/jacksboro.tif"
RADIO = "--frequency 868MHz --sensitivity -120dBm"
MAST = "--tx 36.586,-84.267 --tx-height 30 --rx-height 2 --power 500mW"
SOLVERS = [f"bridged_n{n}" for n in range(2, 11)] + [f"knife_n{n}" for n in range(1, 11)]


def parameters(function):
    """Written as in surface.json, where * marks a keyword-only one."""
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + f"={p.default!r}" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize(("pattern", "names"), [p for s in SURFACES for p in s["names"].items()])
def test_names_and_arguments(pattern, names):
    for module in map(import_module, {pattern.replace("*", name) for name in SOLVERS}):
        for name, released in names.items():
            assert name in module.__all__
            value = getattr(module, name)
            if released is not None:
                today = parameters(value)
                positional = [p for p in released if not p.startswith("*")]
                # A required argument may gain a default.
                today = [p.split("=")[0] if p.split("=")[0] in released else p for p in today]
                assert today[: len(positional)] == positional
                assert set(released) <= set(today)
                assert all("=" in added for added in set(today) - set(released))


def test_warning_classes():
    assert issubclass(mbked.AccuracyWarning, RuntimeWarning)
    assert issubclass(mbked.ModelWarning, UserWarning)


@pytest.mark.parametrize(("command", "flags"), [p for s in SURFACES for p in s["flags"].items()])
def test_flags(command, flags):
    today = typer.main.get_command(app).commands[command].params
    assert set(flags) <= {flag for option in today for flag in option.opts}


@pytest.mark.parametrize(
    ("command", "options"),
    [("edges", ""), ("profile", "--tx-height 12 --rx-height 19 --k-factor inf")],
)
def test_json_keys_and_values(mbked_command, command, options):
    options += " --frequency 98.2MHz --compare --json"
    today = json.loads(mbked_command(command, VERSION1 / "path.csv", *options.split()).stdout)
    for key, value in json.loads((VERSION1 / f"{command}.json").read_text()).items():
        assert today[key] == pytest.approx(value, abs=0.01)


def test_csv_columns_and_values(mbked_command):
    options = "--frequency 98.2MHz --tx-height 12 --rx-height 19 --k-factor inf --csv along.csv"
    mbked_command("profile", VERSION1 / "path.csv", *options.split())
    today, released = (
        list(csv.reader((folder / "along.csv").read_text().splitlines()))
        for folder in (Path(), VERSION1)
    )
    assert today[0] == released[0]
    for new, old in zip(today[1:], released[1:], strict=True):
        assert list(map(float, new)) == pytest.approx(list(map(float, old)), abs=0.01)


def test_a_stored_result_opens_as_a_profile():
    profile = mbked.read_profile(VERSION1 / "along.csv")
    assert profile.distances_m.tolist() == [0, 1000, 2500]
    assert profile.ground_m.tolist() == [120, 135, 90]


def stored_json(name):
    return json.loads((VERSION2 / name).read_text())


def assert_same_layout(name):
    """Bands and tags may be added. The values may move as far as a pixel is from its link."""
    with rasterio.open(name) as today, rasterio.open(VERSION2 / name) as released:
        assert (today.crs, today.transform) == (released.crs, released.transform)
        assert today.descriptions[: released.count] == released.descriptions
        assert today.units[: released.count] == released.units
        for band in range(released.count + 1):
            assert released.tags(band).keys() <= today.tags(band).keys()
        assert np.array_equal(np.isnan(today.read(1)), np.isnan(released.read(1)))
        assert np.nanmedian(abs(today.read(1) - released.read(1))) < 1.5


def test_a_map_keeps_its_bands_tags_and_summary(mbked_command):
    flags = f"{RADIO} {MAST} --radius 1500m -o map.tif --json"
    summary = json.loads(mbked_command("coverage", *DEM, *flags.split()).stdout)
    for key, value in stored_json("map.json").items():
        assert summary[key] == (value if key == "outputs" else pytest.approx(value, rel=0.03))
    assert_same_layout("map.tif")


def test_a_stored_list_maps_and_its_kept_sites_are_solved_again_and_left(mbked_command):
    shutil.copytree(VERSION2 / "kept", "kept")
    flags = f"{RADIO} --radius 1500m --rx-height 2 -o network.tif --keep kept --json"
    run = mbked_command("coverage", *DEM, "--sites", VERSION2 / "sites.csv", *flags.split())
    summary = json.loads(run.stdout)
    assert summary.keys() >= stored_json("network.json").keys()
    assert (summary["solved"], summary["reused"]) == (3, 0)
    assert_same_layout("network.tif")
    for path in (VERSION2 / "kept").iterdir():
        assert Path("kept", path.name).read_bytes() == path.read_bytes()


def test_pairs_keep_their_columns(mbked_command):
    run = mbked_command("link", *DEM, "--sites", VERSION2 / "sites.csv", *RADIO.split())
    today = csv.DictReader(run.stdout.splitlines())
    released = csv.DictReader((VERSION2 / "pairs.csv").read_text().splitlines())
    assert today.fieldnames[: len(released.fieldnames)] == released.fieldnames
    for new, old in zip(today, released, strict=True):
        assert (new["from"], new["distance_m"]) == (old["from"], old["distance_m"])
        assert float(new["margin_db"]) == pytest.approx(float(old["margin_db"]), abs=0.5)


def test_a_link_keeps_its_keys_and_columns(mbked_command):
    flags = f"{RADIO} {MAST} --rx 36.62,-84.29 --compare --csv link.csv --json"
    today = json.loads(mbked_command("link", *DEM, *flags.split()).stdout)
    for key, value in stored_json("link.json").items():
        if key != "obstacles":
            assert today[key] == pytest.approx(value, abs=0.5)
    assert today["obstacles"][0] == pytest.approx(stored_json("link.json")["obstacles"][0])
    new, old = ((folder / "link.csv").read_text().splitlines() for folder in (Path(), VERSION2))
    assert (new[0], len(new)) == (old[0], len(old))
    assert mbked.read_profile(VERSION2 / "link.csv").ground_m[-1] == pytest.approx(537)


def test_a_stored_solver_runs():
    solver = runpy.run_path(str(VERSION2 / "solver_n2.py.txt"))
    found = solver["solve"]([0, 1e3, 2e3, 3e3], [0, 0, 0, 0], 1e9)
    assert found.field == pytest.approx(1 / 6, abs=1e-3)


def test_a_maps_result_keeps_its_names():
    dem = mbked.open_dem(DEM[1])
    found = mbked.coverage(dem, (36.586, -84.267), 868e6, 30, 2, 1e3)
    assert (found.crs.to_epsg(), type(found.notes), found.basic_loss_db.ndim) == (4326, tuple, 2)
    assert found.transform.a == pytest.approx(1 / 1200)
    assert parameters(found.save) == ["path"]
    assert parameters(dem.profile)[:2] == ["start", "end"]
