"""Rows for a real terrain profile, beside pycraf's delta-Bullington."""

from functools import partial
from pathlib import Path

import numpy as np
import srtm
from harness import heading, measure, measure_once, memory, row, worst_error_db

import mbked

ROOT = Path(__file__).parent.parent
REGENSBURG = ROOT.parent / "shared/profiles/rburg_rural_noclutter.csv"
MASTS_M = (12, 19)


def pycraf_loss_db(distances_m: np.ndarray, ground_m: np.ndarray, frequency_hz: float) -> float:
    from astropy import units as u
    from pycraf import conversions, pathprof

    path = pathprof.PathProp(
        *(frequency_hz * u.Hz, 288 * u.K, 1013 * u.hPa),
        *(12.08 * u.deg, 48.99 * u.deg, 11.63 * u.deg, 48.19 * u.deg),
        *(MASTS_M[0] * u.m, MASTS_M[1] * u.m, distances_m[1] * u.m, 50 * u.percent),
        delta_N=157 / 4 * conversions.dimless / u.km,  # k = 4/3
        N0=325 * conversions.dimless,
        hprof_dists=distances_m * u.m,
        hprof_heights=ground_m * u.m,
        hprof_bearing=0 * u.deg,
        hprof_backbearing=180 * u.deg,
    )
    return pathprof.loss_diffraction(path)[0].value


def terrain() -> None:
    source = REGENSBURG if REGENSBURG.exists() else ROOT / "examples/jacksboro.csv"
    profile = mbked.read_profile(source)
    d, h = profile.distances_m, profile.ground_m
    heading(f"{source.name}, {d.size} points, every receiver")
    dense_m = np.linspace(0, d[-1], 10 * (d.size - 1) + 1)
    for name, path, note in (
        ("`solve_profile`, 100 MHz", (d, h, 1e8), "target 1,000; "),
        ("Ten times the points", (dense_m, np.interp(dense_m, d, h), 1e8), ""),
        ("Ten times the frequency", (d, h, 1e9), ""),
    ):
        call = partial(mbked.solve_profile, *path, *MASTS_M)
        error_db = worst_error_db(call().field, call(tolerance_db=1e-4).field)
        row(name, measure(call, 4), (path[0].size, "a point"), error_db, note + memory(call))

    def all_receivers() -> list[float]:
        return [pycraf_loss_db(d[: n + 1], h[: n + 1], 1e8) for n in range(5, d.size)]

    try:
        differences_db = abs(
            all_receivers() - mbked.solve_profile(d, h, 1e8, *MASTS_M).along_path_db[5:]
        )
    except ImportError:
        print("| pycraf is not installed | | | | |")
        return
    one, points = partial(pycraf_loss_db, d, h, 1e8), (d.size, "a point")
    row(
        "pycraf delta-Bullington, one receiver",
        measure(one),
        points,
        differences_db[-1],
        "another model",
    )
    row(
        "pycraf, all but the first four",
        measure(all_receivers),
        points,
        differences_db.max(),
        "another model",
    )


def radials() -> None:
    heading("200 random 30 km radials of N44W072, 868 MHz, masts 10 and 1.5 m")
    timings, empty, errors_db = [], [], []
    for path in srtm.radials(200):
        timing, result = measure_once(partial(mbked.solve_profile, *path, 868e6, 10, 1.5))
        timings.append(timing)
        empty.append(np.isnan(result.along_path_db[1:]))
        errors_db.append(result.error_db)
    timings.sort(key=lambda timing: timing.w)
    median, slowest, points = timings[100], timings[-1], (path[0].size, "a point")
    note = f"{np.mean(empty):.2%} of receivers empty; target 1%"
    row("`solve_profile`, median", median, points, np.median(errors_db), note)
    note = f"{slowest.w / median.w:.1f} times the median; target 10"
    row("The slowest, and the largest `error_db`", slowest, points, max(errors_db), note)
