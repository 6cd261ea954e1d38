"""A link's far end by the general solver, which keeps its digits at any depth of shadow."""

import numpy as np

from mbked._core.link import Link
from mbked._core.pace import Pace
from mbked._core.results import Estimate
from mbked._edges.general.frame import Frame, string_frame
from mbked._edges.general.solver import MAX_WORK, Integration, TooMuchWorkError
from mbked._terrain.band import grazing_angles
from mbked._terrain.facets import facet_errors, facet_ladder, faceted

_CAUTION = 0.25  # it serves deep shadows, whose nulls are shallow
_OWN_SHARE = 0.3  # of the tolerance; the rest is for the facets


def link_frame(flat: Link) -> Frame:
    """The ground is a bridge on every span. The link must be on a flat earth, or faceted."""
    reflections = np.full(flat.distances_m.size - 1, -1 + 0j)
    masts_m = flat.tx_height_m, flat.rx_height_m
    return string_frame(flat.distances_m, flat.tops_m, flat.wavenumber, reflections, masts_m)


class FarEnd:
    """Sized at once; `seconds` is infinite where the work is past the limit."""

    def __init__(self, link: Link, tolerance_db: float) -> None:
        angles = grazing_angles(link)
        facets = facet_ladder(link, angles, tolerance_db, _CAUTION)
        passes = [facets(0)] if np.array_equal(facets(0), facets(1)) else [facets(0), facets(1)]
        self._facet_error = float(facet_errors(link, angles, passes[-1]).max())
        frames = (link_frame(faceted(link, counts)) for counts in passes)
        try:
            self._passes = [Integration(f, _OWN_SHARE * tolerance_db, MAX_WORK / 4) for f in frames]
            self.seconds = sum(integration.seconds for integration in self._passes)
        except TooMuchWorkError:
            self.seconds = np.inf

    def solve(self, pace: Pace) -> Estimate:
        estimates = [each.run(pace.stage(each.seconds)) for each in self._passes]
        coarse, fine = estimates[0], estimates[-1]
        change = float(abs(np.expm1(coarse.log_field - fine.log_field)))
        return Estimate(fine.log_field, fine.relative_error + change + self._facet_error)
