"""March one link within a few seconds, or refuse it before starting."""

from dataclasses import dataclass, replace

import numpy as np

from mbked._core.geometry import Array
from mbked._prediction.horizons import clearances
from mbked._prediction.march import marched_db
from mbked._prediction.stages import LINK, MAP, Screens, Stages, plan_stages
from mbked._shortcuts.edges import knife_edge_db

_MAX_WORK = 1e8  # samples times spans, for the whole link: about three seconds
_NEAR_SHARE = 0.1  # of that, for the first few receivers
_MAX_SAMPLES = 2e6


class TooFineError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            "this link would take too long: its heights span too many wavelengths. Check the "
            "units of ground_m, the masts and frequency_hz, or lower the frequency"
        )


@dataclass
class QuickMarch:
    marches: int  # that share the time
    is_rough: bool = False

    def __call__(self, screens: Screens) -> Array:
        if self._fits(stages := plan_stages(screens, LINK)):
            return marched_db(screens, stages)
        self.is_rough = True
        losses_db = _single_edges_db(screens)
        if not screens.wanted[:, -1].any():
            return losses_db
        end = replace(screens, wanted=np.zeros_like(screens.wanted))
        end.wanted[:, -1] = True
        for fineness in (LINK, MAP):
            if self._fits(stages := plan_stages(end, fineness)):
                losses_db[:, -1] = marched_db(end, stages)[:, -1]
                return losses_db
        raise TooFineError

    def or_single_edges(self, screens: Screens) -> Array:
        if self._fits(stages := plan_stages(screens, LINK), _NEAR_SHARE):
            return marched_db(screens, stages)
        self.is_rough = True
        return _single_edges_db(screens)

    def _fits(self, stages: Stages, share: float = 1) -> bool:
        is_small = stages.samples.sum(0).max() <= _MAX_SAMPLES
        return bool(is_small and stages.work * self.marches <= share * _MAX_WORK)


def _single_edges_db(screens: Screens) -> Array:
    radii = clearances(screens.tops, screens.receivers, screens.wanted)
    return knife_edge_db(-np.sqrt(2) * radii)
