"""Other predictions of a measured link, in dB over free space."""

from importlib.util import find_spec
from math import exp

import numpy as np

from mbked._core.link import check_link
from mbked._prediction.scatter import link_angle_rad, scatter_db
from mbked.approximations import delta_bullington

_TREES_M, _CLEARING_M = 15, 100


def _each_height(link: dict) -> list[tuple]:
    return [(link["frequency_hz"], link["tx_height_m"], rx_m) for rx_m in link["rx_heights_m"]]


def bare_db(link: dict) -> float:
    return np.median([delta_bullington(*link["profile"], *radio) for radio in _each_height(link)])


def wooded_db(link: dict) -> float:
    """With troposcatter, and in forest with trees beyond a clearing at each end."""
    d, h = link["profile"]
    has_trees = (np.minimum(d, d[-1] - d) > _CLEARING_M) & (link["cover"] == "forest")
    losses_db = []
    for radio in _each_height(link):
        angle_rad = link_angle_rad(check_link(d, h, *radio, 4 / 3, False))
        both_db = (
            delta_bullington(d, h + _TREES_M * has_trees, *radio),
            scatter_db(angle_rad, radio[0]),
        )
        losses_db.append(-10 * np.log10(sum(10 ** (-loss_db / 10) for loss_db in both_db)))
    return np.median(losses_db)


def itm_db(link: dict) -> float:
    """The median, for horizontal polarisation over average ground in a continental climate."""
    from itmlogic.preparatory_subroutines.qlrpfl import qlrpfl
    from itmlogic.statistics.avar import avar

    (d, h), losses_db, refractivity = link["profile"], [], 301
    for frequency_hz, *masts_m in _each_height(link):
        wavenumber = frequency_hz / 47.7e6
        settings = {
            "pfl": [d.size - 1, d[1], *h],
            "hg": masts_m,
            "wn": wavenumber,
            "ens": refractivity,
            "gme": 157e-9 * (1 - 0.04665 * exp(refractivity / 179.3)),
            "zgnd": np.sqrt(complex(15, 376.62 * 0.005 / wavenumber) - 1),
        }
        modes = {"klim": 5, "klimx": 0, "mdvarx": 11, "lvar": 5, "kwx": 0}
        losses_db.append(avar(0, 0, 0, qlrpfl(settings | modes))[0])
    return np.median(losses_db)


ALL = {
    "Delta-Bullington, bare ground": bare_db,
    "Delta-Bullington with trees and troposcatter": wooded_db,
} | ({"ITM (itmlogic)": itm_db} if find_spec("itmlogic") else {})
