import csv
import json
from pathlib import Path

import pytest
from test_reader import SG3

import mbked


@pytest.fixture(autouse=True)
def profile_file(tmp_path):
    (tmp_path / "link.csv").write_text(SG3.format("T", 3))
    (tmp_path / "plain.csv").write_text("d_km,h_m\n0,100\n1.5,120\n4,90\n")


def test_json_and_csv_with_the_files_own_settings(mbked_command):
    run = mbked_command("profile", "link.csv", "--json", "--compare", "--csv", "along.csv")
    expected = mbked.solve_profile([0, 1500, 4000], [100, 120, 90], 98.2e6, 12, 19)
    printed = json.loads(run.stdout)
    assert run.returncode == 0
    assert "left out" in run.stderr
    assert complex(*printed["field"]) == expected.field
    assert printed["basic_loss_db"] == expected.basic_loss_db
    assert printed["delta_bullington_db"] > 0
    rows = list(csv.DictReader(Path("along.csv").read_text().splitlines()))
    assert [row["distance_m"] for row in rows] == ["1500", "4000"]
    assert [float(row["loss_db"]) for row in rows] == pytest.approx(expected.along_path_db[1:])


def test_only_the_height_given_is_above_sea_level(mbked_command):
    usual = mbked_command("profile", "link.csv").stdout
    assert "12 m, 19 m" in usual
    assert (
        mbked_command("profile", "link.csv", "--tx-height", 112, "--above-sea-level").stdout
        == usual
    )


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")]
)
def test_plot(mbked_command, name, start):
    run = mbked_command("profile", "link.csv", "--plot", name, "--compare", "--k-factor", "inf")
    assert run.returncode == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("plain.csv", "--frequency", "1GHz", "--rx-height", 2), "add --tx-height"),
        (("link.csv", "--rx-height", 0), "above the ground"),
        (("link.csv", "--k-factor", "four"), "--k-factor"),
        (("link.csv", "--height-unit", "yd"), "m, km, ft or mi"),
        (("link.csv", "--csv", "./link.csv"), "is the input"),
        (("link.csv", "--csv", "a.png", "--plot", "a.png"), "same file"),
        (("link.csv", "--plot", "a.gif"), ".png, .svg or .pdf"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(mbked_command, arguments, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run = mbked_command("profile", *arguments)
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)
    assert cause in run.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_csv_to_standard_output(mbked_command):
    mbked_command("profile", "link.csv", "--csv", "along.csv")
    assert (
        mbked_command("profile", "link.csv", "--csv", "-").stdout == Path("along.csv").read_text()
    )
    assert mbked_command("profile", "link.csv", "--csv", "-", "--json").returncode == 2


def test_read_only_output_is_refused_before_solving(mbked_command):
    Path("kept.csv").write_text("mine")
    Path("kept.csv").chmod(0o444)
    run = mbked_command("profile", "link.csv", "--csv", "kept.csv")
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "read-only" in run.stderr
    assert Path("kept.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--frequency", "160Hz"), "wavelengths long"),
        (("--frequency", "98,2MHz"), "has a comma"),
        (("--clutter",), "stand on top"),
        (("--columns", "1,2"), "height from column 2 of the SG3 profile in m"),
        (("--columns", "2"), "a position and a height"),
        (("--step", "30"), "--step needs a unit"),
        (("--step", "30m"), "its own distances"),
    ],
)
def test_messages(mbked_command, arguments, message):
    assert message in mbked_command("profile", "link.csv", *arguments).stderr


def test_sg3_from_the_receiver_says_where_each_mast_is(mbked_command):
    Path("link.csv").write_text(SG3.format("R", 3))
    said = mbked_command("profile", "link.csv").stderr
    assert "transmitter's mast stands on its last point (ground 90 m)" in said
