"""solve_profile on random terrain, against the contour integral, which shares no grid with it."""

import sys
import time
import warnings

import numpy as np

import mbked
from mbked._core.link import check_link
from mbked._edges.general.solver import Integration, TooMuchWorkError
from mbked._terrain.band import grazing_angles
from mbked._terrain.facets import facet_ladder, faceted
from mbked._terrain.far_end import link_frame

TOLERANCE_DB = 0.01


def random_link(rng: np.random.Generator) -> tuple:
    """2 to 200 points, evenly or very unevenly spaced, smooth to jagged, some with a cliff."""
    points = int(2 * 100 ** rng.random())
    spans_m = (
        30 * 100 ** rng.random() * np.exp(rng.choice([0, 0.5, 2]) * rng.normal(size=points - 1))
    )
    spans_m = np.minimum(spans_m, 20e3)
    slopes = rng.normal(size=points - 1)
    if rng.random() < 0.5:
        slopes = slopes.cumsum() / np.sqrt(points)
    rises_m = np.clip(0.001 * 150 ** rng.random() * slopes * spans_m, -200, 200)
    if rng.random() < 0.2:
        at = rng.integers(points - 1)
        spans_m[at], rises_m[at] = rng.uniform(1, 10), rng.uniform(-30, 30)
    masts_m = 1.5 * 100 ** rng.random(2)
    path = np.append(0, spans_m.cumsum()), np.append(0, rises_m.cumsum())
    return *path, 30e6 * 200 ** rng.random(), *masts_m, rng.choice([4 / 3, 2 / 3, np.inf])


def contour_field(*arguments) -> complex | None:
    link = check_link(*arguments, above_sea_level=False)
    facets = facet_ladder(link, grazing_angles(link), TOLERANCE_DB / 10)(1)
    try:
        integration = Integration(link_frame(faceted(link, facets)), 1e-6)
    except TooMuchWorkError:
        return None
    return integration.run().field if integration.seconds < 0.7 else None


def main(trials: int, seed: int) -> None:
    warnings.simplefilter("ignore")
    rng, ends, inside, slowest_s = np.random.default_rng(seed), [], [], 0.0
    while len(ends) < trials:
        d, h, *rest = random_link(rng)
        if (expected := contour_field(d, h, *rest)) is None:
            continue
        start = time.perf_counter()
        result = mbked.solve_profile(d, h, *rest, TOLERANCE_DB)
        slowest_s = max(slowest_s, time.perf_counter() - start)
        ends.append((20 * np.log10(1 + abs(result.field / expected - 1)), result.error_db))
        n = rng.integers(1, d.size)
        if (expected := contour_field(d[: n + 1], h[: n + 1], *rest)) is not None:
            true_db = abs(result.along_path_db[n] + 20 * np.log10(abs(expected)))
            inside.append((true_db, result.along_path_error_db[n]))
    for name, rows in (("far end", ends), ("one receiver along the path", inside)):
        true_db, claimed_db = np.array(rows).T
        resolved = np.isfinite(true_db)
        true_db, claimed_db = true_db[resolved], claimed_db[resolved]
        silent = np.sum((true_db > TOLERANCE_DB) & (claimed_db <= TOLERANCE_DB))
        print(
            f"{name}: {len(rows)} trials, {np.sum(~resolved)} unresolved, "
            f"{np.sum(claimed_db > TOLERANCE_DB)} flagged, {silent} silently outside, "
            f"covered {np.mean(true_db <= claimed_db):.1%}, "
            f"peak {true_db.max():.1e} dB, RMS {np.sqrt(np.mean(true_db**2)):.1e} dB"
        )
    print(f"slowest: {slowest_s:.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3] or (500, 0)))
