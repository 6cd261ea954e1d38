"""Does solve_profile's answer depend on how finely straight stretches are listed?"""

import sys
import warnings

import numpy as np

import mbked


def random_link(rng: np.random.Generator) -> tuple:
    """A few long spans, from open sea to hills."""
    spans_m = 100 * 100 ** rng.random() * rng.uniform(0.2, 1.8, rng.integers(1, 12))
    rises_m = rng.choice([0, 0.003, 0.03, 0.1]) * spans_m * rng.normal(size=spans_m.size)
    path = np.append(0, spans_m.cumsum()), np.append(0, rises_m.clip(-150, 150).cumsum())
    return *path, 30e6 * 200 ** rng.random(), *(1.5 * 100 ** rng.random(2))


def main(trials: int) -> None:
    warnings.simplefilter("ignore")
    rng, rows = np.random.default_rng(0), []
    for _ in range(trials):
        d, h, *rest = random_link(rng)
        dense_m = np.interp(np.arange(0, d.size - 0.9, 1 / 3), np.arange(d.size), d)
        result = mbked.solve_profile(d, h, *rest)
        dense = mbked.solve_profile(dense_m, np.interp(dense_m, d, h), *rest, tolerance_db=3e-4)
        rows.append((20 * np.log10(1 + abs(result.field / dense.field - 1)), result.error_db))
    true_db, claimed_db = np.array(rows).T
    print(
        f"{trials} trials, {np.sum(claimed_db > 0.01)} flagged, "
        f"{np.sum((true_db > 0.01) & (claimed_db <= 0.01))} silently outside, "
        f"covered {np.mean(true_db <= claimed_db):.1%}, peak {true_db.max():.1e} dB, "
        f"RMS {np.sqrt(np.mean(true_db**2)):.1e} dB"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
