"""The parts of the prediction that hold no fitted number, and the town."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbked
from mbked.approximations import delta_bullington

pytestmark = pytest.mark.filterwarnings("ignore::mbked.ModelWarning")
RADIUS_KM = 6371 * 4 / 3


def flat(length_m, *radio, **options):
    return mbked.predict([0, length_m], [0, 0], *radio, **options)


def first_term_db(km, mhz, masts_m, is_vertical, permittivity=22, siemens_m=0.003):
    """ITU-R P.526, section 3.1.1, in its practical units."""
    loss = 18_000 * siemens_m / mhz
    k = 0.36 * (RADIUS_KM * mhz) ** (-1 / 3) * ((permittivity - 1) ** 2 + loss**2) ** -0.25
    k *= np.hypot(permittivity, loss) if is_vertical else 1
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 2.188 * beta * mhz ** (1 / 3) * RADIUS_KM ** (-2 / 3) * km
    gain = 11 + 10 * np.log10(x) - 17.6 * x if x >= 1.6 else -20 * np.log10(x) - 5.6488 * x**1.425
    for mast_m in masts_m:
        b = beta**2 * 9.575e-3 * mhz ** (2 / 3) * RADIUS_KM ** (-1 / 3) * mast_m
        high = 17.6 * abs(b - 1.1) ** 0.5 - 5 * np.log10(abs(b - 1.1)) - 8
        gain += max(high if b > 2 else 20 * np.log10(b + 0.1 * b**3), 2 + 20 * np.log10(k))
    return -gain


@pytest.mark.parametrize(("out_m", "up_m"), [(5e3, 30e3), (100, 1000), (1e5, 12e3)])
def test_free_space_is_over_the_slant_range(out_m, up_m):
    friis_db = 20 * np.log10(4 * np.pi * np.hypot(out_m, up_m - 100) * 434e6 / 299_792_458)
    for masts_m in ((up_m, 100), (100, up_m)):
        found = flat(out_m, 434e6, *masts_m)
        assert found.basic_loss_db - found.gas_db == pytest.approx(friis_db, abs=0.1)


@given(
    km=st.floats(0.5, 20),
    mhz=st.floats(50, 1000),
    masts_m=st.tuples(st.floats(1, 30), st.floats(1, 30)),
    polarisation=st.sampled_from(["vertical", "horizontal"]),
)
def test_flat_ground_takes_what_the_smooth_earth_does(km, mhz, masts_m, polarisation):
    found_db = flat(1000 * km, 1e6 * mhz, *masts_m, polarisation=polarisation).loss_db
    if km > sum(np.sqrt(2e-3 * RADIUS_KM * np.array(masts_m))):
        assert found_db > first_term_db(km, mhz, masts_m, polarisation == "vertical") - 2
    if polarisation == "horizontal":  # on flat ground, this is P.526's smooth earth at any range
        path = np.linspace(0, 1000 * km, 200), np.zeros(200)
        assert found_db > delta_bullington(*path, 1e6 * mhz, *masts_m) - 2


@pytest.mark.parametrize("mhz", [50, 146])
def test_two_handhelds(mhz):
    found_db = {
        way: flat(15e3, 1e6 * mhz, 1.5, 1.5, polarisation=way).loss_db
        for way in ("vertical", "horizontal")
    }
    for way, loss_db in found_db.items():
        assert -2 < loss_db - first_term_db(15, mhz, (1.5, 1.5), way == "vertical") < 3


def test_the_sea_carries_vertical_polarisation_farther():
    found_db = flat(40e3, 5e7, 2, 2, "water").loss_db
    assert found_db == pytest.approx(first_term_db(40, 50, (2, 2), True, 80, 5), abs=3)
    assert flat(40e3, 5e7, 2, 2, "water", polarisation="horizontal").loss_db > found_db + 20


@pytest.mark.parametrize("frequency_hz", [1.45e8, 8.68e8, 5.8e9])
@pytest.mark.parametrize("masts_m", [(30, 10), (2, 2)])
def test_the_loss_keeps_rising_over_700_km_of_land(frequency_hz, masts_m):
    distances_m = np.arange(0, 700_001, 20_000)
    found = mbked.predict(distances_m, 0 * distances_m, frequency_hz, *masts_m)
    assert np.all(np.diff(found.along_path_db) > 0)
    ghz, angle_rad = frequency_hz / 1e9, (700 - 40) / RADIUS_KM
    scatter_db = 190.1 + 25 * np.log10(ghz) - 2.5 * np.log10(ghz / 2) ** 2 - 0.15 * 325  # P.1812
    assert found.basic_loss_db > scatter_db + 20 * np.log10(700) + 573 * angle_rad


# In dB/km at 50 m in the standard atmosphere, from pycraf's P.676 annex 1.
GAS = {
    1: 0.005334,
    5: 0.008625,
    10: 0.01447,
    22.2: 0.1899,
    35: 0.1064,
    50: 0.3907,
    55: 4.266,
    60: 14.64,
    70: 0.5245,
    100: 0.4961,
}


@pytest.mark.parametrize("ghz", GAS)
def test_gas(ghz):
    assert flat(1000, ghz * 1e9, 50, 50).gas_db == pytest.approx(GAS[ghz], rel=0.05)


def test_gas_is_taken_at_the_path_s_height():
    low, high = flat(11e3, 6e10, 100, 100), flat(11e3, 6e10, 15e3, 15e3)
    assert low.loss_db > 150
    assert high.gas_db < low.gas_db / 2


def test_a_town_costs_those_who_are_down_in_it():
    added_db = {
        rx_m: flat(3e3, 9e8, 40, rx_m, "urban").loss_db - flat(3e3, 9e8, 40, rx_m).loss_db
        for rx_m in (1.5, 60)
    }
    assert 15 < added_db[1.5] < 30
    assert abs(added_db[60]) < 1


def test_a_wrong_polarisation_is_refused():
    with pytest.raises(ValueError, match="vertical"):
        flat(1e3, 1e9, 5, 5, polarisation="circular")
