"""Which columns are read, and what is refused rather than guessed."""

import numpy as np
import pytest
from cases import ignoring, points
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mbked._reader.tables.names import judge_name

METRES = {"distance_unit": "m", "height_unit": "m"}
DISTANCES, HEIGHTS = [0, 800, 1600, 2400, 3200], [120, 131, 204, 150, 118]
HILL = [list(point) for point in zip(DISTANCES, HEIGHTS, strict=True)]
VALUES = {
    "d": DISTANCES,
    "h": HEIGHTS,
    "low": [0, 15, 12, 0, 3],
    "high": [140, 160, 230, 170, 121],
    "wavy": [310, 90, 450, 20, 77],
    "rising": [5, 400, 900, 1700, 2100],
    "count": [1, 2, 3, 4, 5],
    "lat": [f"{46.2 + 0.0071972 * n:.6f}" for n in range(5)],
    "lon": ["7.400000"] * 5,
    "east": [431000 + 480 * n for n in range(5)],
    "north": [5120000 + 640 * n for n in range(5)],
}


def table(names, kinds, delimiter=","):
    rows = zip(*(VALUES[kind] for kind in kinds.split()), strict=True)
    lines = [names.split(",")] * bool(names) + list(rows)
    return "".join(delimiter.join(map(str, line)) + "\n" for line in lines)


WORDS = (
    "ground terrain elevation height altitude distance range length station x y z h d speed slope "
    "tree above sea level antenna to road from lat lon easting northing surface foo index time"
)
DECOY_NAMES = st.builds(
    lambda words, unit: " ".join(words) + unit,
    st.lists(
        st.sampled_from(WORDS.split()) | st.text("abcdehmxyz_", min_size=1), min_size=1, max_size=3
    ),
    st.sampled_from(["", " (m)", "_m", " (km)", " (ft)", " (m/s)", " (%)", " (deg)"]),
)


@settings(max_examples=1500)
@given(
    real=st.sampled_from(
        ["Distance (m),Elevation (m)", "d_m,h_m", "range_m,Height (m)", "x (m),z (m)", "x_m,y_m"]
    ),
    name=DECOY_NAMES,
    kind=st.sampled_from(["low", "high", "wavy", "rising", "count", "lat", "east"]),
    place=st.integers(0, 2),
    flags=st.sampled_from([{}, METRES]),
)
def test_a_decoy_never_changes_the_answer_without_a_refusal(read, real, name, kind, place, flags):
    # A column that is plainly named the distance is no decoy beside one named x.
    assume(
        not (real[0] == "x" and judge_name(name).role == "distance" and judge_name(name).is_plain)
    )
    names, kinds = real.split(","), ["d", "h"]
    names.insert(place, name)
    kinds.insert(place, kind)
    try:
        with ignoring(UserWarning):
            profile = read(table(",".join(names), " ".join(kinds)), **flags)
    except ValueError:
        return
    assert points(profile) == HILL


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        ("Distance (m),Ground speed (m/s),Elevation (m)", "d wavy h"),
        ("Distance (m),Ground speed,Height (m)", "d wavy h"),
        ("Distance (m),Terrain slope,Altitude (m)", "d low h"),
        ("Distance (m),Tree height (m),z (m)", "d low h"),
        ("Distance (m),Height above ground (m),h (m)", "d wavy h"),
        ("Distance (m),y,Kote (m)", "d lat h"),
        ("X (m),Distance (m),Elevation (m)", "east d h"),
        ("X (m),Y (m),Z (m)", "east north h"),
        ("Northing (m),Height (m),Easting (m)", "north h east"),
        ("Station,Distance (m),Elevation (m),Elevation gain (m)", "count d h rising"),
        ("Distance (m),Terrain (m),Altitude (m)", "d h high"),
        ("lat,lon,Distance from start (m),Elevation a.s.l. (m)", "lat lon d h"),
        ("Distance (m),Segment distance (m),Elevation (m)", "d wavy h"),
        ("Weg (m),Kote (m)", "d h"),
    ],
)
def test_one_fair_reading(read, names, kinds):
    assert points(read(table(names, kinds))) == HILL


@pytest.mark.parametrize(
    ("names", "kinds", "message"),
    [
        (
            "Distance (m),Altitude (m),Elevation (m)",
            "d high h",
            "'Altitude .*'Elevation .*--columns",
        ),
        ("X (m),Weg (m),Elevation (m)", "east d h", "'X .*'Weg "),
        ("X (m),Elevation (m)", "east h", "one coordinate"),
        ("Distance (m),Ground speed (m/s)", "d wavy", "clearly the ground"),
        ("Time (s),Elevation (m)", "rising h", "--step"),
        ("Distance (m),lat,lon,Elevation (m)", "rising lat lon h", "the distances span"),
        ("", "east north h", "--columns"),
        ("", "lon lat h", "--columns"),
        ("", "lat h", "coordinates"),
        ("", "d wavy h", "column 2, column 3"),
    ],
)
def test_doubt_is_refused(read, names, kinds, message):
    with pytest.raises(ValueError, match=message):
        read(table(names, kinds), **METRES)


@pytest.mark.parametrize("kinds", ["d h count", "d h low", "d h lat lon"])
def test_headerless_extras_that_cannot_be_heights(read, kinds):
    assert points(read(table("", kinds), **METRES)) == HILL


def test_the_same_heights_in_two_units(read):
    text = "Distance (m),Elevation (ft),Elevation (m)\n0,328,100\n900,394,120\n"
    assert read(text).ground_m == pytest.approx([100, 120], abs=0.2)


@pytest.mark.parametrize("delimiter", [";", "\t", " ", ","])
def test_points_that_may_group_thousands(read, delimiter):
    text = "Entfernung_m|Höhe_m\n0|980\n400|1.120\n800|1.040\n".replace("|", delimiter)
    with pytest.raises(ValueError, match=r"'1\.120'.*--decimal"):
        read(text)
    assert read(text, decimal="comma").ground_m.tolist() == [980, 1120, 1040]


def test_points_that_cannot_group_thousands(read):
    assert points(read("d_km\th_m\n0\t120.000\n1.125\t131.500\n")) == [[0, 120], [1125, 131.5]]


@pytest.mark.parametrize(
    "columns",
    [
        (1, 3),
        ("distance", "ELEVATION (m)"),
        ("1", "Elevation"),
        {"height": 3, "distance": "Distance"},
    ],
)
def test_columns_by_name_or_number(read, columns):
    profile = read(table("Distance (m),Altitude (m),Elevation (m)", "d high h"), columns=columns)
    assert points(profile) == HILL
    assert "height from column 3 'Elevation (m)' in m" in profile.source


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((1, 1), "different"),
        ((1, 9), "there are 2"),
        ((1, "depth"), "no column is named 'depth'"),
        ((1, 2, 3), "a position and a height"),
        ({"colour": 1}, "is not one of"),
    ],
)
def test_columns_are_never_ignored(read, columns, message):
    with pytest.raises(ValueError, match=message):
        read(table("d_m,h_m", "d h"), columns=columns)


def test_columns_override_cell_counts(read):
    text = (
        "d_m   h_m   d_m   h_m\n0     10    0     15\n100   20    100   25\n            200   35\n"
    )
    assert points(read(text, columns=(1, 2))) == [[0, 10], [100, 20]]
    assert points(read(text, columns=(3, 4))) == [[0, 15], [100, 25], [200, 35]]
    with pytest.warns(UserWarning, match="line 3 has 3 cells"):
        assert points(read("d_m,h_m\n0,10\n100,20,7\n", columns=(1, 2))) == [[0, 10], [100, 20]]


@pytest.mark.parametrize(
    ("name", "kind", "added"),
    [
        ("Tree height (m)", "low", [0, 15, 12, 0, 0]),
        ("Obstacle", "low", [0, 15, 12, 0, 0]),
        ("Height above ground (m)", "low", [0, 15, 12, 0, 0]),
        ("Surface elevation (m)", "high", [0, 29, 26, 20, 0]),
        ("Canopy top (m asl)", "high", [0, 29, 26, 20, 0]),
    ],
)
def test_cover_is_noted_and_used(read, name, kind, added):
    text = table(f"Distance (m),Elevation (m),{name}", f"d h {kind}")
    assert name in read(text).notes[0]
    assert (read(text, clutter=True).ground_m - HEIGHTS).tolist() == added


def test_unnamed_cover_is_noted_and_not_guessed(read):
    text = table("", "d h low")
    assert "column 3 may hold obstacle" in read(text, **METRES).notes[0]
    with pytest.raises(ValueError, match="cover=C"):
        read(text, clutter=True, **METRES)
    picks = {"distance": 1, "height": 2, "cover": 3}
    assert read(text, clutter=True, columns=picks, **METRES).ground_m[1] == 146


def test_p452_has_no_cover_near_the_ends(read):
    rows = "".join(f"{d},100,10,A2,2\n" for d in (0, 0.03, 0.05, 0.5, 0.96, 1))
    profile = read(
        f"d (km),h(m),Ground cover height (m),zone: A1=Coastal,zone\n{rows}", clutter=True
    )
    assert profile.ground_m.tolist() == [100, 100, 110, 110, 100, 100]


@pytest.mark.parametrize("unit", ["m", "ft"])
@pytest.mark.parametrize("void", [-999, 65534, -16170, 9999, -3.4e38])
def test_impossible_heights_are_voids(read, void, unit):
    text = f"d_m,h_{unit}\n0,10\n100,{void}\n400,50\n"
    with pytest.raises(ValueError, match="void"):
        read(text)
    assert np.diff(read(text, fill_voids=True).ground_m) @ [3, -1] == pytest.approx(0)


def test_the_dead_sea_and_everest_are_ground(read):
    assert read("d_km,h_m\n0,-430\n100,8849\n").ground_m.tolist() == [-430, 8849]


def test_rows_numbered_under_no_name_are_refused(read):
    text = "dist_km elev_m\n1 0 120\n2 0.8 131\n3 1.6 168\n4 2.4 150\n"
    with pytest.raises(ValueError, match="2 names for 3 columns"):
        read(text)
    assert points(read(f"row {text}")) == [[0, 120], [800, 131], [1600, 168], [2400, 150]]
    assert read("d_km h_m\n0 120 7\n1 131 3\n2 168 5\n3 150 0\n").distances_m[-1] == 3000


@pytest.mark.parametrize("names", ["Distance (NM),Height (m)", "distance_m,height_cm"])
def test_a_unit_that_is_not_read_is_named(read, names):
    with pytest.raises(ValueError, match=r"is in (NM|cm): convert"):
        read(table(names, "d h"))
    with pytest.warns(UserWarning, match=r"in (NM|cm), but m was used"):
        read(table(names, "d h"), **METRES)


def test_segment_lengths_are_not_walls(read):
    with pytest.raises(ValueError, match="each segment's length"):
        read("Length (m),Height (m)\n0,9\n80,12\n80,15\n80,11\n80,7\n", walls=True)


def test_a_grid_that_may_be_web_mercator_is_noted(read):
    """Its northing at 60 degrees, where lengths are doubled."""
    (note,) = read("X (m),Y (m),Z (m)\n500000,8399738,5\n503000,8403738,9\n").notes
    assert "2.00 times too long" in note


@pytest.mark.parametrize("rows", [9, 900])
def test_the_rows_numbers_are_neither_distance_nor_height(read, rows):
    text = "".join(f"{n + 1},{30 * n},{100 + n % 7}\n" for n in range(rows))
    assert read(f"Sample,Distance (m),Kote\n{text}", height_unit="m").ground_m[8] == 101
    text = "".join(f"{n + 1},{100 + n % 7}\n" for n in range(rows))
    with pytest.raises(ValueError, match="--step"):
        read(f"Point no.,Elevation (m)\n{text}", distance_unit="km")
