import json

import numpy as np
import pytest
from cases import ROOT, WAVENUMBER_PER_HZ, error_db, loss_db, shared_profile
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ai_zeros, airy

import mbked
from mbked._core.link import check_link
from mbked._edges.general.solver import Integration
from mbked._terrain import far_end
from mbked._terrain.facets import faceted
from mbked._terrain.far_end import link_frame
from mbked._terrain.field_map import field_map
from mbked.approximations import delta_bullington

pytestmark = pytest.mark.filterwarnings("ignore::mbked.ModelWarning")
ROWS = json.loads((ROOT / "tests/data/profiles.json").read_text())
RADIUS_M = 8.5e6


def smooth_earth(length_m, frequency_hz, points=1001):
    ground = np.linspace(0, length_m, points), np.zeros(points)
    return *ground, frequency_hz, 50, 10, RADIUS_M / 6371e3


def residue_series_db(length_m, frequency_hz):
    k = WAVENUMBER_PER_HZ * frequency_hz
    m, turn = np.cbrt(k * RADIUS_M / 2), np.exp(1j * np.pi / 3)
    x, (zeros, _, _, slopes) = m * length_m / RADIUS_M, ai_zeros(40)
    gains = [airy(zeros + k * height_m / m * turn)[0] for height_m in (50, 10)]
    terms = np.exp(1j * x * zeros / turn) * gains[0] * gains[1] / slopes**2
    return loss_db(2 * np.sqrt(np.pi * x) * terms.sum())


def two_rays(length_m, frequency_hz, a_m, b_m):
    return 1 - np.exp(-2j * WAVENUMBER_PER_HZ * frequency_hz * a_m * b_m / length_m)


def contour_field(*arguments):
    link = check_link(*arguments, above_sea_level=False)
    counts = np.ceil(np.diff(link.distances_m) / 50).astype(int)
    flat = link if link.radius_m == np.inf else faceted(link, counts)
    return Integration(link_frame(flat), 1e-5).run().field


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_real_profiles_both_ways(row):
    masts_m = [row["tx_height_m"], row["rx_height_m"]]
    for reverse in (False, True):
        profile = mbked.read_profile(shared_profile(row["file"]), reverse=reverse)
        assert profile.distances_m.size == row["points"]
        tx_m, rx_m = masts_m[:: -1 if reverse else 1]
        path = profile.distances_m, profile.ground_m, row["frequency_hz"]
        result = mbked.solve_profile(*path, tx_m, rx_m)
        assert result.loss_db == pytest.approx(row["loss_db"], abs=0.01)


@pytest.mark.parametrize("distances_m", [[0, 5000], [0, 3, 700, 700.01, 5000], np.arange(501) * 10])
@pytest.mark.parametrize("slope", [0, 0.2])
def test_flat_ground_gives_two_rays(distances_m, slope):
    d = np.array(distances_m, float)
    result = mbked.solve_profile(d + 77, slope * d - 300, 9e8, 30, 2, np.inf)
    assert error_db(result.field, two_rays(5000, 9e8, 30, 2)) <= result.error_db < 0.01
    assert result.along_path_db[1:] == pytest.approx(loss_db(two_rays(d[1:], 9e8, 30, 2)), abs=0.01)
    assert result.free_space_db == pytest.approx(32.448 + 20 * np.log10(900 * 5), abs=0.001)
    assert result.basic_loss_db == result.free_space_db + result.loss_db


@pytest.mark.parametrize(("length_m", "frequency_hz"), [(1e5, 1e8), (6e4, 6e8), (1.5e5, 1e9)])
def test_smooth_earth_gives_the_residue_series(length_m, frequency_hz):
    result = mbked.solve_profile(*smooth_earth(length_m, frequency_hz))
    assert result.loss_db == pytest.approx(residue_series_db(length_m, frequency_hz), abs=0.01)


@pytest.mark.parametrize(
    ("length_m", "frequency_hz"),
    [(4.5e4, 8.68e8), (1e5, 1e8), (6e4, 6e8), (1.5e5, 1e9), (3e5, 1e8)],
)
def test_two_points_give_the_residue_series(length_m, frequency_hz):
    result = mbked.solve_profile(*smooth_earth(length_m, frequency_hz, points=2))
    assert result.loss_db == pytest.approx(residue_series_db(length_m, frequency_hz), abs=0.01)
    assert result.along_path_db.shape == (2,)


@given(
    spans=st.lists(st.tuples(st.floats(300, 12e3), st.floats(-0.02, 0.02)), min_size=1, max_size=5),
    added=st.lists(st.integers(1, 99), min_size=1, max_size=8),
    frequency_hz=st.floats(5e7, 2e9),
    masts_m=st.tuples(st.floats(2, 80), st.floats(2, 80)),
)
def test_points_added_on_straight_stretches_change_nothing(spans, added, frequency_hz, masts_m):
    d, h = np.cumsum([(0, 0)] + [(run, run * slope) for run, slope in spans], axis=0).T
    more = np.interp(np.union1d(np.linspace(0, 100, d.size), added), np.linspace(0, 100, d.size), d)
    few, many = (
        mbked.solve_profile(x, np.interp(x, d, h), frequency_hz, *masts_m) for x in (d, more)
    )
    assert error_db(few.field, many.field) < 0.01


@pytest.mark.parametrize("masts_m", [(2.136, 114.016), (133.4, 142.1)])
def test_the_earths_curve_is_followed_in_a_null(masts_m):
    few, many = (
        mbked.solve_profile(d, 0 * d, 1337.35e6, *masts_m)
        for d in (np.array([0, 1004, 2179.0]), np.linspace(0, 2179, 150))
    )
    assert error_db(few.field, many.field) < 0.01


def test_progress_covers_the_whole_run_once():
    shares = []
    mbked.solve_profile(*walls(), progress=shares.append)
    assert shares == sorted(shares)
    assert len(set(shares)) > 10
    assert shares[-1] == 1


def test_along_path_agrees_with_shortened_profiles():
    profile = mbked.read_profile(ROOT / "examples/jacksboro.csv")
    d, h = profile.distances_m, profile.ground_m
    whole = mbked.solve_profile(d, h, 160e6, 40, 10)
    assert whole.along_path_db.shape == d.shape
    assert whole.along_path_db[-1] == whole.loss_db
    for n in (1, 2, 30, 151, 300):
        short = mbked.solve_profile(d[: n + 1], h[: n + 1], 160e6, 40, 10)
        assert whole.along_path_db[n] == pytest.approx(short.loss_db, abs=0.01)


def test_cliff_and_uneven_spans_against_the_contour_integral():
    d = [0, 900, 900.05, 2000, 2002, 2030, 2031, 9000, 9500]
    arguments = (d, [50, 20, 20, 30, 55, 55, 35, 0, 12], 4e8, 15, 3, 4 / 3)
    result = mbked.solve_profile(*arguments)
    assert error_db(result.field, contour_field(*arguments)) <= result.error_db + 1e-5 < 0.01


def walls():
    """So deep a shadow that the march holds only noise."""
    d = np.arange(41) * 250.0
    return d, d * (d[-1] - d) / 2e4, 1e9, 5, 5, np.inf


def test_loss_too_deep_for_the_march_comes_from_the_contour():
    result = mbked.solve_profile(*walls())
    assert result.loss_db > 600
    assert error_db(result.field, contour_field(*walls())) < 0.01
    for n in range(2, 40, 3):
        true_db = loss_db(contour_field(walls()[0][: n + 1], walls()[1][: n + 1], *walls()[2:]))
        assert not abs(result.along_path_db[n] - true_db) > result.along_path_error_db[n] + 1e-4
    assert np.isnan(result.along_path_db[-2])


def test_loss_too_deep_for_both_is_flagged(monkeypatch):
    monkeypatch.setattr(far_end, "MAX_WORK", 0)
    with pytest.warns(mbked.AccuracyWarning, match="too deep"):
        assert mbked.solve_profile(*walls()).error_db == np.inf


def test_aircraft_gives_up_only_the_receivers_beneath_it():
    d = np.array([0, 1, 10, 30e3, 60e3])
    result = mbked.solve_profile(d, 0 * d, 1e9, 3000, 2, np.inf)
    assert np.isnan(result.along_path_db[:3]).all()
    assert result.along_path_db[3:] == pytest.approx(
        loss_db(two_rays(d[3:], 1e9, 3000, 2)), abs=0.01
    )


def test_field_map_shows_two_rays():
    link = check_link([0, 5000], [0, 0], 1e8, 30, 2, np.inf, False)
    field = field_map(link, -10, 100, lambda share: None)
    heights_m = (field.heights_m[1:] + field.heights_m[:-1]) / 2
    expected_db = loss_db(two_rays(field.distances_m, 1e8, 30, heights_m[:, None]))
    clear = (heights_m[:, None] > 5) & (field.distances_m > 500) & (expected_db < 10)
    assert abs(field.loss_db - expected_db)[clear].max() < 0.2


def test_heights_above_sea_level():
    path = [0, 2e3, 5e3], [100, 140, 90], 3e8
    above_ground = mbked.solve_profile(*path, 20, 10)
    assert mbked.solve_profile(*path, 120, 100, above_sea_level=True).field == above_ground.field
    with pytest.raises(ValueError, match=r"rx_height_m is 90 m .* ground is at 90 m"):
        mbked.solve_profile(*path, 120, 90, above_sea_level=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1e3], [0, 0], 1e8, 0, 5), "tx_height_m.*above the ground"),
        (([0, 1e3], [0, np.nan], 1e8, 5, 5), r"ground_m\[1\]"),
        (([0, 1e3], [0, 0], [1e8, 2e8], 5, 5), "one path"),
        (([0, 1e3], [0, 0], 1e8, 5, 5, -1), "k_factor"),
        (([0, 1e3], [0, 0], 1e8, 5, 5, np.nan), "k_factor"),
        ((np.arange(200_001), np.zeros(200_001), 1e8, 5, 5), "200,000"),
        (([0, 1e3, 1000.001, 1e5], [0, 0, 500, 0], 3e10, 5, 5), "2 GB.*after 1000 m"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        mbked.solve_profile(*arguments)


# From the logs of Py1812, ITU-R's reference software.
@pytest.mark.parametrize(
    ("name", "clutter", "link", "expected_db"),
    [
        ("rburg_rural_noclutter.csv", False, (98.2e6, 12, 19), 60.539),
        ("rburg_rural_noclutter.csv", False, (98.2e6, 200, 200), 13.641),
        ("b2iseac_rural_land_10km.csv", True, (95.3e6, 60, 7), 28.496),
    ],
)
def test_delta_bullington(name, clutter, link, expected_db):
    profile = mbked.read_profile(shared_profile(name), clutter=clutter)
    loss = delta_bullington(profile.distances_m, profile.ground_m, *link, 8930.777 / 6371)
    assert loss == pytest.approx(expected_db, abs=0.01)


def test_delta_bullington_on_smooth_earth_is_near_the_residue_series():
    """Its formula is a fit to the first term of that series."""
    assert delta_bullington(*smooth_earth(1e5, 1e8)) == pytest.approx(
        residue_series_db(1e5, 1e8), abs=2
    )
    assert delta_bullington([0, 1e3], [0, 0], 1e9, 50, 50, np.inf) == 0
