import csv
import json
from math import log10
from pathlib import Path

import pytest
from test_reader import SG3
from test_users_files import FILES, HILL

import mbked

HILL_PATH = [800.0 * n for n in range(7)], [120, 131, 168, 204, 150, 127, 118], 868e6, 10, 2


@pytest.fixture
def run(mbked_command):
    return lambda name, options: mbked_command("link", FILES / name, *options.split())


def test_summary(run):
    expected = mbked.predict(*HILL_PATH, "forest")
    text = " ".join(run("easting_northing.csv", f"{HILL} --cover forest --compare").stdout.split())
    assert f"Predicted loss over free space {expected.loss_db:.1f} dB" in text
    assert f"expect) {expected.spread_db:.1f} dB" in text
    assert "Path blocked" in text
    # 204 m of hill and 0.34 m of bulge, against a line at 125 m.
    assert "Obstacle at 2.40 km, ground 204 m 79.3 m above" in text
    assert "-3.90 radii at 2.40 km" in text
    assert "Perfect mirror, bare ground 37.9 dB" in text or "bare ground 38.0 dB" in text


def test_budget_follows_p525(run):
    flags = "--power 2W --tx-gain 3dBd --rx-gain 2dBi --losses 1.5dB --sensitivity -120dBm"
    found = json.loads(run("easting_northing.csv", f"{HILL} {flags} --json --csv a.csv").stdout)
    eirp_dbw = 10 * log10(2) + 5.15 - 1.5
    received_dbm = eirp_dbw + 30 + 2 - found["basic_loss_db"]
    assert found["received_power_dbm"] == pytest.approx(received_dbm)
    assert found["margin_db"] == pytest.approx(received_dbm + 120)
    free_dbuv_m = eirp_dbw - 20 * log10(4.8) + 74.8  # the Recommendation rounds to 0.1 dB
    assert found["field_strength_dbuv_m"] == pytest.approx(free_dbuv_m - found["loss_db"], abs=0.05)
    assert found["free_space_db"] == pytest.approx(32.45 + 20 * log10(868 * 4.8), abs=0.01)
    assert found["line_of_sight"] is False
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert len(rows) == 6
    assert float(rows[-1]["received_power_dbm"]) == pytest.approx(received_dbm, abs=0.001)


def test_a_wall_and_a_town(run):
    wall = run(
        "vertical_wall.csv", "--frequency 868MHz --tx-height 10 --rx-height 10 --json --compare"
    )
    assert json.loads(wall.stdout)["loss_db"] == pytest.approx(19.9, abs=3)  # two bare corners
    town = run("town_1m.csv", "--frequency 5.8GHz --tx-height 30 --rx-height 30 --compare")
    assert " clear" in town.stdout
    assert "mirror solution would be slow" in town.stderr


def test_the_files_own_cover_is_used(run, mbked_command):
    def loss_db(done):
        return json.loads(done.stdout)["loss_db"]

    own = mbked.predict(*HILL_PATH, cover_heights_m=[0, 0, 15, 15, 10, 0, 0]).loss_db
    assert loss_db(run("obstacle_column.txt", f"{HILL} --json")) == pytest.approx(own)
    replaced = run("obstacle_column.txt", f"{HILL} --json --cover open")
    assert loss_db(replaced) == pytest.approx(mbked.predict(*HILL_PATH).loss_db)
    assert "left out" in replaced.stderr

    Path("a.csv").write_text(
        SG3.format("R", 3).replace("120,2,10", "120,5,").replace("90,2", "90,1")
    )
    profile = mbked.read_profile("a.csv")
    assert profile.cover.tolist() == ["water", "urban", "open"]
    assert profile.cover_heights_m.tolist() == [0, 20, 0]
    assert "over water is not validated" in mbked_command("link", "a.csv").stderr


def test_plot(run):
    assert run("obstacle_column.txt", f"{HILL} --plot a.svg --compare").returncode == 0
    assert "Main obstacles" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--power 27", "--power needs a unit"),
        ("--power 5MW", "megawatts"),
        ("--power 0W", "cannot be"),
        ("--power 1W --tx-gain 3dB", "dBi, dBd"),
        ("--power 1W --losses 2", "--losses needs a unit"),
        ("--power 1W --losses -2dB", "positive"),
        ("--power 1W --sensitivity -120", "--sensitivity needs a unit"),
        ("--rx-gain 3dBi", "needs --power"),
        ("--cover jungle", "--cover must be one of"),
    ],
)
def test_bad_flags(run, flags, cause):
    done = run("easting_northing.csv", f"{HILL} {flags}")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr
