import numpy as np
import pytest
from cases import ROOT, ignoring, points, shared_profile
from hypothesis import given, settings
from hypothesis import strategies as st

from mbked import read_profile

METRES = {"distance_unit": "m", "height_unit": "m"}
SG3 = """Test
First Point TX or RX:,{}
{{Begin of Profile}}
Number of Points:,{}
0,100,2,7,4
1.5,120,2,10,4
4,90,2,7,4
{{End of Profile}}
{{Begin of Measurements}}
1
98.2,12,,19,1
{{End of Measurements}}
"""


@settings(max_examples=300)
@given(
    steps=st.lists(
        st.tuples(st.integers(10_000, 900_000), st.integers(-4000, 4000)), min_size=2, max_size=9
    ),
    delimiter=st.sampled_from([",", ", ", ";", "\t", " ", "   "]),
    decimal_comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1250"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Höhenprofil 12 of 2024", "# comment, 1, 2", "Tx,48.9,12.1"]),
    between=st.sampled_from(["", "# note", "  "]),
    order=st.permutations([0, 1, 2]),
    units=st.sampled_from([("m", 1, "m", 1), ("km", 1000, "ft", 0.3048), ("mi", 1609.344, "m", 1)]),
    style=st.sampled_from(["{} ({})", "{}_{}", "{} [{}]"]),
)
def test_any_way_of_saving_gives_the_same_profile(
    read, steps, delimiter, decimal_comma, encoding, newline, title, between, order, units, style
):
    distances, heights = np.cumsum([step for step, _ in steps]) / 100, [h / 100 for _, h in steps]
    names = [style.format("Distance", units[0]), style.format("Höhe", units[2]), "zone"]
    rows = [names] + [
        [f"{d:.2f}", f"{h:.2f}", "4"] for d, h in zip(distances, heights, strict=True)
    ]
    if decimal_comma:
        quote = '"' if "," in delimiter else ""
        rows[1:] = [[quote + cell.replace(".", ",") + quote for cell in row] for row in rows[1:]]
    lines = [title, *(delimiter.join(row[n] for n in order) for row in rows), ""]
    lines.insert(3, between)
    with ignoring(UserWarning):
        profile = read(newline.join(lines).encode(encoding))
    assert profile.distances_m == pytest.approx((distances - distances[0]) * units[1])
    assert profile.ground_m == pytest.approx(np.array(heights) * units[3])


@settings(max_examples=300)
@given(st.text(alphabet='0123456789.,;\t -e"\n\r#{}dhkm()', max_size=60) | st.binary(max_size=40))
def test_any_bytes_give_a_profile_or_a_value_error(read, content):
    try:
        with ignoring(UserWarning):
            profile = read(content, **METRES)
    except ValueError as error:
        assert "profile.csv" in str(error)
    else:
        assert np.all(np.diff(profile.distances_m) > 0)
        assert np.isfinite(profile.ground_m).all()


@pytest.mark.parametrize(
    "text",
    [
        "# distance_km height_m\n0 100\n1.5 120\n4 90\n",
        "Distance,Elevation\nkm,m\n0,100\n1.5,120\n4,90\n",
        "id,name,Ground height (m a.s.l.),Distance in km\n1,a,100,0\n2,b c,120,1.5\n3,,90,4\n",
        'sep=;\n"d [m]";"h [m]"\n0,0;100\n1.500,0;120\n4.000,0;90\n;;\nEnd of data\n',
        "distance (m)\tantenna height (m)\tterrain (m)\n0\t30\t100\n1500\t\t120\n4000\t5\t90\n",
        "Distance (km) Ground height (m)\n0 100 # mast\n1.5 120\n4 90\n",
        "zone,code,cover (m),h (m),d (km)\n2,1,0,100,0\n2,1,0,120,1.5\n2,1,0,90,4\n",
        "Path distance (km) Mean elevation (m)\n0 100\n1.5 120\n4 90\n",
        SG3.format("T", 3),
        SG3.format("T", 3).replace(",", ";").replace(".", ","),
        "File1,Profile,\nTxCoordE,-69.7,\nData,DHZ,\nPoints,3,\n0,100,4\n1.5,120,4\n4,90,4\n",
    ],
)
def test_layouts(read, text):
    assert points(read(text)) == [[0, 100], [1500, 120], [4000, 90]]


def test_sg3_direction_defaults_and_clutter(read):
    profile = read(SG3.format("R", 3))
    assert points(profile) == [[0, 90], [2500, 120], [4000, 100]]
    assert (profile.frequency_hz, profile.tx_height_m, profile.rx_height_m) == (98.2e6, 12, 19)
    assert "left out" in profile.notes[0]
    assert read(SG3.format("T", 3), clutter=True).ground_m.tolist() == [100, 130, 90]


def test_splat(read):
    profile = read(
        "0.0\t100\n1.0\t200\n3.0\t50\n", distance_unit="mi", height_unit="ft", reverse=True
    )
    assert points(profile) == [[0, 15.24], [3218.688, 60.96], [4828.032, 30.48]]


def test_pfl(read):
    text = "2,100,5,6,7\n3,50.5,1,2,3,4\n"
    assert points(read(text, index=2)) == [[0, 1], [50.5, 2], [101, 3], [151.5, 4]]
    with pytest.warns(UserWarning, match="first of 2"):
        assert read(text).ground_m.tolist() == [5, 6, 7]
    with pytest.raises(ValueError, match="index must be an integer from 1 to 2"):
        read(text, index=3)


@pytest.mark.parametrize("void", ["-32768", "-9999.0", "NaN", "", "#N/A"])
def test_voids(read, void):
    text = f"d_m,h_m\n0,10\n\n100,{void}\n400,50\n"
    with pytest.raises(ValueError, match=r"line 4: .*void.*--fill-voids"):
        read(text)
    profile = read(text, fill_voids=True)
    assert profile.ground_m.tolist() == [10, 20, 50]
    assert "filled 1 " in profile.notes[0]
    for text, line in ((f"0,{void}\n100,5\n200,6\n", 1), (f"0,4\n100,5\n200,{void}\n", 3)):
        with pytest.raises(ValueError, match=f"line {line}: .*end point"):
            read(text, fill_voids=True, **METRES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n100,2\n", "--distance-unit and --height-unit"),
        ("distance_km,height\n0,1\n1,2\n", "add --height-unit"),
        ("d (km),h (100 m)\n0,1\n1,2\n", "add --height-unit"),
        ("d_m,h_m\n0,1\n100,2\n100,3\n", "line 4: .*repeats"),
        ("d_m,h_m\n0,1\n100,2\n50,3\n", "line 4: .*goes back"),
        ("d_m,h_m\n0,1\n1OO,2\n200,3\n", "line 3: .*not a number"),
        ("d_m,h_m\n0,1\n100,2\n2OO,3\n", "line 4: .*not a number"),
        ("d_m,h_m\nO,1\n100,2\n200,3\n", "line 2: .*not a number"),
        ("d_m,h_m\n0,1\n,2\n200,3\n", "line 3: .*missing"),
        ("d_m,h_m\n0,1\n100,2\n200", "line 4: .*void"),
        ("d_km,h_m\n0,0,100\n0,5,120\n", "line 2 has 3 cells"),
        ("d_m;h_m\n0;1\n1.000;2\n2.500;3\n", "line 3: .*--decimal"),
        ("d_m h_m zone\n0 1 4\n100 4\n200 3 4\n", "line 3 has 2 numbers"),
        ("d_m,height a (m),height b (m)\n0,1,2\n100,2,3\n", "--columns"),
        ("x (m),y (m),z (m)\n0,1,2\n100,2,3\n", "--columns"),
        ("1,0,50\n2,100,60\n3,200,40\n", "--columns"),
        ("Terrain, north side\n0,50\n100,60\n", "--columns"),
        ("Path, 2 km\n0,50\n2000,40\n", "--height-unit"),
        ("d_m,h_m\n0,1\n", "two points"),
        ("", "no rows"),
        ("PK\x03\x04", "workbook"),
        (SG3.format("T", 4), "line 4: the count says 4 points, but there are 3"),
        (SG3.format("X", 3), "line 2: .*T or R"),
        ("5,100,1,2,3,4\n", "line 1: the count says 5 intervals, but there are 3"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_doubts_are_warned_of(read):
    with pytest.warns(UserWarning, match="slopes.*wrong"):
        read("d_m,h_m\n0,100\n0.1,120\n0.2,90\n")
    with pytest.warns(UserWarning, match="in m, but km was used"):
        read("d_m,h_m\n0,100\n0.1,120\n0.2,90\n", distance_unit="km")
    with pytest.warns(UserWarning, match="column 2 was read as the distance"):
        assert read("9,0\n5,100\n7,200\n6,300\n", **METRES).ground_m.tolist() == [9, 5, 7, 6]


def test_limits(read, tmp_path):
    with pytest.raises(ValueError, match="200,000 points"):
        read("".join(f"{n},1\n" for n in range(200_001)), **METRES)
    with (tmp_path / "large").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(ValueError, match="100 MB"):
        read_profile(tmp_path / "large")


def test_every_real_file_is_read():
    folder = shared_profile("pfls.csv").parent
    for path in [*folder.glob("*.csv"), folder / "pfl.txt"]:
        assert read_profile(path, index=1, clutter=True).distances_m.size >= 20
    assert read_profile(folder / "pfls.csv", index=2).distances_m.size == 79


def test_example_is_the_grid_that_it_credits():
    from matplotlib.cbook import get_sample_data

    with get_sample_data("jacksboro_fault_dem.npz") as grid:
        expected_m = grid["elevation"][:, 206]
    assert np.array_equal(read_profile(ROOT / "examples/jacksboro.csv").ground_m, expected_m)
