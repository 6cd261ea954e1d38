"""Rows for mbked.predict on real terrain. Its error is that of the model, so none is shown."""

from functools import partial

import numpy as np
import srtm
from harness import heading, measure_once, memory, row

import mbked


def _predict_all(paths: list[tuple], frequency_hz: float, cover: str) -> list:
    calls = (partial(mbked.predict, *path, frequency_hz, 10, 1.5, cover) for path in paths)
    return sorted((min(measure_once(c)[0] for _ in range(2)) for c in calls), key=lambda t: t.w)


def links() -> None:
    heading("`predict` on random links of N44W072, masts 10 and 1.5 m")
    paths, one = srtm.radials(200), (1, "a link")
    timings = _predict_all(paths, 868e6, "open")
    median, worst = timings[100], timings[-1]
    peak = memory(partial(_predict_all, paths, 868e6, "open"))
    row("200 of 30 km at 868 MHz, median", median, one, np.nan, f"target 300,000; {peak}")
    row("The worst", worst, one, np.nan, f"{worst.w / median.w:.1f} times the median; target 5")
    for name, arguments in {
        "In forest": (paths[:21], 868e6, "forest"),
        "Ten times the length": (srtm.radials(21, 300e3), 868e6, "open"),
        "Ten times the frequency": (paths[:21], 8.68e9, "open"),
    }.items():
        timing = _predict_all(*arguments)[10]
        row(f"{name}, median of 21", timing, one, np.nan, f"{timing.w / median.w:.1f} times")
