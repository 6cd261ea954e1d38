"""Refit mbked.predict to the measured links, and score it on paths that it was not fitted to.

Usage: measured.py [PLOT]. It takes about five minutes on two cores.
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, fields, replace
from itertools import product
from pathlib import Path

import numpy as np
import rivals
from matplotlib.figure import Figure
from scipy.optimize import least_squares

from mbked._core.link import check_link
from mbked._prediction.cover import CLASSES, covered
from mbked._prediction.fitted import FITTED, Fitted
from mbked._prediction.link import link_losses
from mbked._prediction.radials import Losses

DATA = Path(__file__).parent.parent.parent / "shared/measured/paths.json"
CAMPAIGNS = ("mountains", "plains", "denmark", "virginia")
# Of low cover and of trees, within what those really are. Each needs a solution of its own.
HEIGHTS_M = ((1.0, 22.0), (2.0, 30.0))
START = Fitted(2, 30, 3, 10, 0.5, 40, 0.5)  # not today's values, which have seen every path


def scored_links() -> list[dict]:
    links = []
    for path in json.loads(DATA.read_text()):
        for link in path["links"]:
            if not link["censored"] and link["frequency_hz"] <= 6e9:
                ground_m = np.array(path["ground_m"][: link["points"]])
                profile = np.arange(ground_m.size) * path["step_m"], ground_m
                about = {key: path[key] for key in ("id", "campaign", "cover")}
                links.append(link | about | {"profile": profile})
    return links


def physics(link: dict) -> np.ndarray:
    """[candidate heights, receiver height, count of screens, weight and each part of Losses]."""
    found = np.zeros((len(HEIGHTS_M), len(link["rx_heights_m"]), 2, 1 + len(fields(Losses))))
    (d, h), classes = link["profile"], np.array(CLASSES.index(link["cover"]))
    for (i, heights_m), (j, rx_m) in product(*map(enumerate, (HEIGHTS_M, link["rx_heights_m"]))):
        checked = check_link(d, h, link["frequency_hz"], link["tx_height_m"], rx_m, 4 / 3, False)
        ground = covered(d, h, classes, None, Fitted(*heights_m))
        for k, (weight, losses) in enumerate(link_losses(checked, ground)[0]):
            found[i, j, k] = weight, *(part[-1] for part in astuple(losses))
    return found


class Study:
    def __init__(self, links: list[dict], parts: list[np.ndarray]) -> None:
        most = max(part.shape[1] for part in parts)  # a link has one receiver height or this many
        self.parts = np.array([part.repeat(most // part.shape[1], 1) for part in parts])
        columns = ("id", "campaign", "cover", "frequency_hz", "excess_db")
        self.ids, self.campaigns, self.covers, self.frequencies_hz, self.measured_db = (
            np.array([link[key] for link in links]) for key in columns
        )

    def predicted_db(self, fitted: Fitted) -> np.ndarray:
        low, tree = (
            [pair[n] for pair in HEIGHTS_M].index(height_m)
            for n, height_m in enumerate(astuple(fitted)[:2])
        )
        weights, *parts = np.moveaxis(self.parts[:, low], -1, 0)
        is_forest = (self.covers == "forest")[:, None, None]
        trees_db = np.where(is_forest, self.parts[:, tree, ..., 2], parts[0])
        losses = replace(Losses(*parts), trees_db=trees_db)
        by_count = losses.predicted_db(fitted, self.frequencies_hz[:, None, None])
        return np.median((weights * by_count).sum(-1), axis=1)

    def scores_db(self, predicted_db: np.ndarray, used: np.ndarray | bool = True) -> np.ndarray:
        squares = (predicted_db - self.measured_db) ** 2
        return np.sqrt([squares[(self.campaigns == name) & used].mean() for name in CAMPAIGNS])

    def fit(self, used: np.ndarray) -> Fitted:
        """Minimise the mean of the campaigns' RMS errors, by weighted least squares."""
        weights, scores_db = np.zeros(used.size), self.scores_db(self.predicted_db(START), used)
        for name, score_db in zip(CAMPAIGNS, scores_db, strict=True):
            own = (self.campaigns == name) & used
            weights[own] = (own.sum() * score_db) ** -0.5
        found = []
        for heights_m in product(*zip(*HEIGHTS_M, strict=True)):

            def errors(values: np.ndarray, heights_m: tuple = heights_m) -> np.ndarray:
                return weights * (self.predicted_db(Fitted(*heights_m, *values)) - self.measured_db)

            best = least_squares(errors, astuple(START)[2:], x_scale="jac", ftol=1e-4)
            found.append((best.cost, Fitted(*heights_m, *best.x.tolist())))
        return min(found, key=lambda pair: pair[0])[1]

    def cross_validated_db(self) -> np.ndarray:
        """Each path is predicted by a fit to all the others."""
        predicted_db = np.empty(self.ids.size)
        for name in np.unique(self.ids):
            left_out = self.ids == name
            predicted_db[left_out] = self.predicted_db(self.fit(~left_out))[left_out]
        return predicted_db


def draw(study: Study, predictions_db: dict[str, np.ndarray], path: str) -> None:
    figure = Figure(figsize=(9, 4.9), layout="constrained")
    panels = figure.subplots(1, len(predictions_db), sharex=True, sharey=True)
    for axes, (title, predicted_db) in zip(panels, predictions_db.items(), strict=True):
        for name, size in zip(CAMPAIGNS, (14, 14, 2, 14), strict=True):
            own = study.campaigns == name
            axes.scatter(study.measured_db[own], predicted_db[own], size, label=name.title(), lw=0)
        axes.axline((0, 0), slope=1, color="0.3", lw=0.8)
        axes.set(title=title, xlabel="Measured loss over free space (dB)", aspect=1)
        axes.set(xlim=(-15, 95), ylim=(-15, 95))
    panels[0].set_ylabel("Predicted (dB)")
    panels[0].legend(frameon=False)
    figure.savefig(path, dpi=110)


def main(plot: str | None) -> None:
    links = scored_links()
    with ProcessPoolExecutor() as pool:
        study = Study(links, list(pool.map(physics, links)))
        others = {
            name: np.array(list(pool.map(rival, links))) for name, rival in rivals.ALL.items()
        }
    honest_db = study.cross_validated_db()
    rows = {"`predict`, cross-validated": honest_db, **others}
    rows["`predict` as shipped, fitted to these links"] = study.predicted_db(FITTED)
    print(f"| {len(links):,} links | {' | '.join(map(str.title, CAMPAIGNS))} | Mean |")
    for name, predicted_db in rows.items():
        scores_db = study.scores_db(predicted_db)
        print(f"| {name} |", *(f"{score:.1f} |" for score in (*scores_db, scores_db.mean())))
    print("\nRefitted:", study.fit(np.ones(len(links), bool)))
    squares = study.scores_db(honest_db) ** 2
    print(f"Spread: open {squares[1:3].mean() ** 0.5:.1f}, forest {squares[::3].mean() ** 0.5:.1f}")
    if plot:
        rival = "Delta-Bullington, bare ground"
        draw(study, {"mbked.predict, cross-validated": honest_db, rival: others[rival]}, plot)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else None)
