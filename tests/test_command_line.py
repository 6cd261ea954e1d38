import json
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from cases import ROOT, UNEQUAL_LOSS_DB, error_db, gentle_path

from mbked import reference

EDGES = ("edges", "path.csv", "--frequency")


@pytest.fixture(autouse=True)
def path_file(tmp_path):
    (tmp_path / "path.csv").write_text("distance_km,height_m\n0,10\n3,40\n9,60\n11,45\n20,5\n")


def test_edges(mbked_command):
    assert f"{UNEQUAL_LOSS_DB} dB" in mbked_command(*EDGES, "100MHz").stdout
    run = mbked_command(*EDGES, "0.1 GHz", "--json")
    assert run.returncode == 0
    assert run.stderr == (
        "mbked: read distance from column 1 'distance_km' in km, "
        "height from column 2 'height_m' in m\n"
    )
    assert json.loads(run.stdout).keys() == {"field", "loss_db", "error_db", "method"}


@pytest.mark.parametrize(
    ("text", "reflection"), [("-0.7+0.2i", -0.7 + 0.2j), ("0.5j,1,-1", [0.5j, 1, -1])]
)
def test_header_command_gives_the_same_bytes_in_another_process(mbked_command, text, reflection):
    run = mbked_command("codegen", 4, "--bridges", "101", "--reflection", text)
    assert run.stdout == "mixed_n4.py\n"
    source = Path("mixed_n4.py").read_text()
    command = next(line for line in source.splitlines() if "mbked codegen" in line)
    again = [sys.executable, "-m", *shlex.split(command), "-o", "-"]
    assert subprocess.check_output(again, text=True) == source

    path = gentle_path(4)
    expected = reference.recursion(*path, [1, 0, 1], reflection=reflection)
    assert error_db(runpy.run_path("mixed_n4.py")["solve"](*path).field, expected) < 1e-5


def test_c_target(mbked_command):
    assert mbked_command("codegen", 2, "--target", "c").stdout == "bridged_n2.c\n"
    assert "size_t mbked_bridged_n2(" in Path("bridged_n2.c").read_text()


def test_default_name_does_not_replace_another_file(mbked_command):
    Path("knife_n1.py").write_text("mine")
    assert mbked_command("codegen", 1).returncode == 2
    assert Path("knife_n1.py").read_text() == "mine"


def test_check_finds_edited_missing_and_extra_files(mbked_command):
    shutil.copytree(ROOT / "generated", "copy")
    Path("copy/knife_n3.py").rename("copy/knife_n11.py")
    Path("copy/bridged_n2.py").write_text("edited")
    run = mbked_command("codegen", "--check", "-o", "copy")
    assert run.returncode == 1
    names = {Path(line.split()[1]).stem for line in run.stderr.splitlines()}
    assert names == {"knife_n3", "knife_n11", "bridged_n2"}


def test_derive(mbked_command):
    assert "equation (18)" in mbked_command("derive", 3).stdout
    assert "next_offset_m = next_jump*span_m + offset_m" in mbked_command("derive", 2).stdout
    assert r"\alpha_{3}" in mbked_command("derive", 4, "--latex").stdout


def test_paper(mbked_command):
    run = mbked_command("paper", "--out", "figures")
    assert run.returncode == 0
    assert "53130" in run.stdout
    for name in ("figure2.png", "figure3.png"):
        assert Path("figures", name).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*EDGES, "100"), "unit"),
        ((*EDGES, "-5MHz"), "positive"),
        ((*EDGES, "1GHz", "--bridges", "101"), "length 3"),
        (("edges", "absent.csv", "--frequency", "1GHz"), "absent.csv"),
        (("codegen", 65), "1 to 64"),
        (("codegen", 0), "1 to 64"),
        (("codegen", 3, "--order", 151), "1 to 150"),
        (("codegen", 3, "--reflection", "1.1"), "magnitude"),
        (("codegen", 3, "--reflection", "__import__('os')"), "must be a number"),
        (("codegen", 3, "-o", "absent/solver.py"), "no folder"),
        (("codegen",), "exactly one"),
    ],
)
def test_bad_input_gives_one_message(mbked_command, arguments, cause):
    run = mbked_command(*arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert cause in run.stderr
    assert len(run.stderr.splitlines()) == 1


def test_edges_compare_and_plot(mbked_command):
    Path("path.csv").rename("a $\\bad{ name$.csv")
    arguments = ("edges", "a $\\bad{ name$.csv", "--frequency", "100MHz", "--compare")
    assert "Epstein-Peterson" in mbked_command(*arguments, "--plot", "path.svg").stdout
    assert "Taut string" in Path("path.svg").read_text()
    assert json.loads(mbked_command(*arguments, "--json").stdout)["deygout_db"] > 0


def test_unmet_tolerance_exits_with_one(mbked_command):
    run = mbked_command(*EDGES, "100MHz", "--tolerance", "1e-16", "--json")
    assert run.returncode == 1
    assert json.loads(run.stdout)["error_db"] > 1e-16
    assert run.stderr.splitlines()[-1].startswith("mbked: warning:")


def test_version(mbked_command):
    assert mbked_command("--version").stdout == f"mbked {version('mbked')}\n"


def test_the_outputs_name_sets_the_target(mbked_command):
    mbked_command("codegen", 1, "-o", "x.c")
    assert "size_t mbked_knife_n1(" in Path("x.c").read_text()
    assert mbked_command("codegen", 1, "-o", "y.c", "--target", "numpy").returncode == 2
    assert not Path("y.c").exists()


def test_edges_may_have_any_datum_and_an_aircraft(mbked_command):
    Path("path.csv").write_text("distance_km,height_m\n0,12000\n100,-700\n200,0\n")
    assert mbked_command(*EDGES, "100MHz").returncode == 0
