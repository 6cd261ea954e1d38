"""The prediction's march against the knife-edge solver, on the same screens over real terrain."""

import sys
import warnings

import numpy as np
import srtm

import mbked
from mbked._prediction.cover import covered
from mbked._prediction.fitted import FITTED
from mbked._prediction.march import marched_db
from mbked._prediction.screens import SPAN_M, Radio, screen_heights_m
from mbked._prediction.stages import LINK, MAP, Screens, plan_stages


def main(trials: int) -> None:
    warnings.simplefilter("ignore")
    rng, errors_db = np.random.default_rng(0), []
    for d, h in srtm.radials(trials, 12e3):
        radio = Radio(75e6 * 40 ** rng.random(), *(1.5 * 30 ** rng.random(2)), 8.5e6)
        spans, unit_m = int(rng.integers(9, 120)), radio.unit_m(SPAN_M)
        ground = covered(d, h[None], np.array(rng.choice([0, 0, 3])), None, FITTED)
        tops_m, receivers_m = screen_heights_m(ground, ground.solid_m, radio, SPAN_M, spans, True)
        screens = Screens(tops_m / unit_m, receivers_m / unit_m, np.arange(spans + 1)[None] > 0)
        path = np.arange(spans + 1) * SPAN_M, np.append(tops_m[0, :-1], receivers_m[0, -1])
        exact_db = mbked.solve(*path, radio.frequency_hz, False, tolerance_db=0.01).loss_db
        if exact_db < 80:
            plans = (plan_stages(screens, fineness) for fineness in (LINK, MAP))
            errors_db.append([marched_db(screens, plan)[0, -1] - exact_db for plan in plans])
    for name, found_db in zip(("Links", "Maps"), np.transpose(errors_db), strict=True):
        rms_db = np.sqrt(np.mean(found_db**2))
        print(
            f"{name}: {found_db.size} under 80 dB, peak {abs(found_db).max():.2g}, RMS {rms_db:.2g}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
