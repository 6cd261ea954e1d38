"""Rows for the most prominent ridges of real 30 km paths, with every fallback counted."""

import json
from functools import partial
from pathlib import Path

import numpy as np
from harness import heading, measure, row, worst_error_db

import mbked
from mbked import approximations

RIDGES = json.loads((Path(__file__).parent.parent / "tests/data/ridges.json").read_text())
FREQUENCIES_HZ = np.array([[160e6], [900e6]])
TARGETS = {("c", 5): (50, 150), ("c", 10): (100, 600), ("numpy", 5): (500, 500)}


def ridges() -> None:
    for edges in (5, 10):
        d, h = (
            np.array([path[key] for path in RIDGES if len(path[key]) == edges + 2])
            for key in ("distances_m", "heights_m")
        )
        heading(f"{len(d)} real paths of {edges} ridges, at 160 and 900 MHz")
        path, per = (d, h, FREQUENCIES_HZ), (FREQUENCIES_HZ.size * len(d) * edges, "an edge")
        for bridges in (True, False):
            truth = mbked.solve(*path, bridges, method="general", tolerance_db=1e-6)
            for backend, label in (("c", "C"), ("numpy", "NumPy")):
                call = partial(mbked.solve, *path, bridges, backend=backend, workers=1)
                result = call()
                note = f"{np.sum(result.method == 'general')} fell back"
                if (backend, edges) in TARGETS:
                    note += f"; target {TARGETS[backend, edges][bridges]}"
                name = f"{'Bridged' if bridges else 'Open'}, {label}"
                row(name, measure(call), per, worst_error_db(result.field, truth.field), note)
        for name in ("epstein_peterson", "deygout", "giovanelli", "bullington"):
            call = partial(getattr(approximations, name), *path)
            errors_db = abs(call() - truth.loss_db)
            note = f"RMS {np.sqrt(np.mean(errors_db**2)):.1f} dB from open edges"
            row(name.replace("_", "-").title(), measure(call), per, errors_db.max(), note)
