"""Invented files, each shaped like one that gave a confident wrong answer or a long wait."""

import csv
import json

import numpy as np
import pytest
from cases import ROOT, loss_db

from mbked._terrain import refinement

FILES = ROOT / "tests/data/files"
HILL = "--frequency 868MHz --tx-height 10 --rx-height 2"
METRES = "--distance-unit m --height-unit m"


def link(frequency, tx_m, rx_m):
    return f"--frequency {frequency} --tx-height {tx_m} --rx-height {rx_m}"


@pytest.fixture
def run(mbked_command):
    return lambda name, options: mbked_command("profile", FILES / name, *options.split())


@pytest.mark.parametrize(
    ("name", "options", "expected_db", "within_db"),
    [
        ("easting_northing.csv", HILL, 37.95, 0.03),
        ("distance_lon_lat_height.txt", f"{HILL} {METRES}", 37.95, 0.03),
        ("above_ground_column.csv", HILL, 37.95, 0.03),
        ("lat_lon_no_header.csv", f"{HILL} {METRES} --columns lat=1,lon=2,height=3", 37.95, 0.2),
        ("lat_lon_no_header.csv", f"{HILL} {METRES} --columns lat,lon,height", 37.95, 0.2),
        ("lat_lon.csv", HILL, 37.95, 0.2),
        ("track.gpx", HILL, 37.95, 0.2),
        ("elevation_service.json", HILL, 37.95, 0.2),
        ("side_by_side.csv", f"{HILL} --columns 1,2", 37.95, 0.03),
        ("side_by_side.csv", f"{HILL} --index 1", 37.95, 0.03),
        ("bare_heights.txt", f"{HILL} --step 800m --height-unit m", 37.95, 0.03),
        ("obstacle_column.txt", f"{HILL} --clutter", 41.97, 0.03),
        ("two_point_sea.csv", link("868MHz", 12, 8), 39.917, 0.01),
        ("leaked_void.csv", link("160MHz", 10, 10) + " --fill-voids", 47.393, 0.01),
    ],
)
def test_right_answers(run, name, options, expected_db, within_db):
    done = run(name, f"{options} --json")
    assert json.loads(done.stdout)["loss_db"] == pytest.approx(expected_db, abs=within_db)
    assert "mbked: read " in done.stderr


@pytest.mark.parametrize(
    ("name", "options", "causes"),
    [
        ("lat_lon_no_header.csv", f"{HILL} {METRES}", ["--columns lat="]),
        ("side_by_side.csv", HILL, ["--columns 1,2", "--columns 3,4"]),
        ("bare_heights.txt", f"{HILL} --height-unit m", ["--step"]),
        (
            "splat_height_plot.gp",
            f"{HILL} --reverse --distance-unit km --height-unit m",
            ["height plot"],
        ),
        ("leaked_void.csv", HILL, ["-16170", "void"]),
        ("vertical_wall.csv", HILL, ["wall", "mbked link"]),
    ],
)
def test_refusals(run, name, options, causes):
    done = run(name, options)
    assert (done.returncode, done.stdout) == (2, "")
    assert all(cause in done.stderr for cause in causes)


def test_obstacles_are_not_dropped_in_silence(run):
    assert "'Height(m)') were left out" in run("obstacle_column.txt", HILL).stderr


def test_receivers_behind_a_deep_shadow_are_kept(run):
    table = run("lost_receivers.csv", link("868MHz", 10, 1.5) + " --csv -").stdout
    losses_db = {row["distance_m"]: row["loss_db"] for row in csv.DictReader(table.splitlines())}
    found_db = [float(losses_db[at]) for at in ("7000", "7100", "24000")]
    assert found_db == pytest.approx([18.5, 58.3, 119.4], abs=0.05)
    assert list(losses_db.values()).count("") < 10  # those past 200 dB


def test_microwave_hills(run):
    """43.28 dB is for flat ground between the points; the earth's curve there adds 0.05 dB."""
    options = link("11GHz", 40, 40) + " --json --tolerance 0.1"
    assert json.loads(run("hills_microwave.csv", options).stdout)["loss_db"] == pytest.approx(
        43.28, abs=0.06
    )


@pytest.mark.parametrize(
    ("name", "options", "told"),
    [
        ("steep_wall.csv", link("5.8GHz", 10, 10), ["is a wall", "model does not hold"]),
        ("town_1m.csv", link("5.8GHz", 30, 30), ["will take about", "would shorten it"]),
    ],
)
def test_slow_runs_are_foretold(run, monkeypatch, name, options, told):
    def stop(*arguments):
        raise ValueError("the march began")

    monkeypatch.setattr(refinement, "receiver_fields", stop)
    before, began, _ = run(name, options).stderr.partition("the march began")
    assert began
    assert all(words in before for words in told)


def two_rays_over_the_earth_db(length_m, wavelength_m, tx_m, rx_m):
    radius_m, x = 6371e3 * 4 / 3, np.linspace(1, length_m - 1, 100_000)
    bulge_m = x * (length_m - x) / (2 * radius_m)
    paths_m = (tx_m - bulge_m) ** 2 / (2 * x) + (rx_m - bulge_m) ** 2 / (2 * (length_m - x))
    at = paths_m.argmin()
    spread = (1 + 4 * bulge_m[at] / (tx_m + rx_m)) ** -0.5
    extra_m = paths_m[at] - (tx_m - rx_m) ** 2 / (2 * length_m)
    return loss_db(1 - spread * np.exp(-2j * np.pi * extra_m / wavelength_m))


@pytest.mark.parametrize("rx_m", [2.5, 2.65])
def test_a_clear_link_is_called_reflection(run, rx_m):
    expected_db = two_rays_over_the_earth_db(1500, 299_792_458 / 60e9, 12, rx_m)
    done = run("clear_link.csv", link("60GHz", 12, rx_m))
    row = next(line for line in done.stdout.splitlines() if line.startswith("Ground reflection"))
    assert float(row.split()[-2]) == pytest.approx(expected_db, abs=0.02)
    assert "the path is clear" in done.stderr
    assert "perfect mirror" in done.stderr
