"""What release a8fc6b4 offered and wrote. data/version1 came from it, and is never rewritten."""

import csv
import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest
import typer
from cases import ROOT

import mbked
from mbked._cli.app import app

VERSION1 = ROOT / "tests/data/version1"
SURFACE = json.loads((VERSION1 / "surface.json").read_text())
SOLVERS = [f"bridged_n{n}" for n in range(2, 11)] + [f"knife_n{n}" for n in range(1, 11)]


def parameters(function):
    """Written as in surface.json, where * marks a keyword-only one."""
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + f"={p.default!r}" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("pattern", SURFACE["names"])
def test_names_and_arguments(pattern):
    for module in map(import_module, {pattern.replace("*", name) for name in SOLVERS}):
        for name, released in SURFACE["names"][pattern].items():
            assert name in module.__all__
            value = getattr(module, name)
            if released is not None:
                today = parameters(value)
                positional = [p for p in released if not p.startswith("*")]
                assert today[: len(positional)] == positional
                assert set(released) <= set(today)
                assert all("=" in added for added in set(today) - set(released))


def test_warning_classes():
    assert issubclass(mbked.AccuracyWarning, RuntimeWarning)
    assert issubclass(mbked.ModelWarning, UserWarning)


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_flags(command):
    today = typer.main.get_command(app).commands[command].params
    assert set(SURFACE["flags"][command]) <= {flag for option in today for flag in option.opts}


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
