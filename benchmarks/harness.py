"""Timing in the unit W, peak memory, and the rows of the table."""

import multiprocessing
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from time import perf_counter
from timeit import timeit
from typing import Any

import numpy as np
from scipy.special import wofz

_ARGUMENTS = np.linspace(-3, 3, 100_000) * np.exp(0.75j * np.pi)


@dataclass(frozen=True, order=True)
class Timing:
    seconds: float
    w: float


def _unit_s() -> float:
    return min(timeit(partial(wofz, _ARGUMENTS), number=1) for _ in range(2)) / _ARGUMENTS.size


def measure_once(call: Callable[[], Any]) -> tuple[Timing, Any]:
    """For one of many cases, with the call's result."""
    start = perf_counter()
    result = call()
    seconds = perf_counter() - start
    return Timing(seconds, seconds / _unit_s()), result


def measure(call: Callable[[], object], budget_s: float = 1.5) -> Timing:
    """The best of several runs. W is timed in turn with the call, as a machine's speed drifts."""
    number = max(1, int(0.005 / timeit(call, number=1)))
    runs, stop = [], perf_counter() + budget_s
    while len(runs) < 3 or perf_counter() < stop:
        runs.append((timeit(call, number=number) / number, _unit_s()))
    seconds, unit_s = np.min(runs, axis=0)
    return Timing(seconds, seconds / unit_s)


def _peak_mb() -> float:
    status = Path("/proc/self/status")
    return (
        int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1e3
        if status.exists()
        else np.nan
    )


def _run_and_report(call: Callable[[], object]) -> float:
    call()
    return _peak_mb()


def memory(call: Callable[[], object]) -> str:
    """The peak of a whole new process: the interpreter, the inputs and the outputs included."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return f"peak {pool.apply(_run_and_report, (call,)):.0f} MB"


def worst_error_db(fields: object, expected: object) -> float:
    return float(np.max(20 * np.log10(1 + np.abs(np.divide(fields, expected) - 1))))


def heading(text: str) -> None:
    print(f"| **{text}** | | | | |", flush=True)


def row(name: str, timing: Timing, per: tuple[float, str], error_db: float, note: str = "") -> None:
    """`per` is what the time is shared among, such as (5, "an edge")."""
    scale, unit = next(
        (s, u) for s, u in ((1, "s"), (1e-3, "ms"), (0, "us")) if timing.seconds >= s
    )
    w = timing.w / per[0]
    cost = f"{w:,.0f}" if w >= 100 else f"{w:.3g}"
    time = f"{timing.seconds / (scale or 1e-6):.3g} {unit}"
    error = "" if np.isnan(error_db) else f"{error_db:.2g}"
    print(f"| {name} | {time} | {cost} W {per[1]} | {error} | {note} |", flush=True)
