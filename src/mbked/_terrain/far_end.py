"""A link's far end by the general solver, which keeps its digits at any depth of shadow."""

import numpy as np

from mbked._core.link import Link
from mbked._edges.general.frame import Frame, string_frame


def link_frame(link: Link) -> Frame:
    """The ground is a bridge on every span."""
    reflections = np.full(link.distances_m.size - 1, -1 + 0j)
    masts_m = link.tx_height_m, link.rx_height_m
    return string_frame(link.distances_m, link.tops_m, link.wavenumber, reflections, masts_m)
