"""Time the planner in Chromium, from the pointer's event to the drawn picture, on two cores."""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from selenium.webdriver import ActionChains
from srtm import TERRAINS

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from browser import chromium
from planner import Planner, served

MOVES, QUICK_DRAGS = 6, 200
# The second frame after a picture is added comes once it has been painted.
STOPWATCH = """
for (const kind of ["mousemove", "mouseup"]) {
  addEventListener(kind, event => window.began = event.timeStamp, true);
}
new MutationObserver(() => {
  if (!["draft", "full"].includes(document.body.dataset.map)) return;
  requestAnimationFrame(() => requestAnimationFrame(() => window.took = performance.now() - began));
}).observe(document.body, {attributes: true});
"""
QUICK = """
const [marker, count, done] = arguments;
const send = (kind, x, y) => marker.dispatchEvent(
  new MouseEvent(kind, {bubbles: true, clientX: x, clientY: y, which: 1}));
for (let n = 0; n < count; n++) {
  const {x, y} = marker.getBoundingClientRect();
  const [across, down] = [9 * Math.cos(n), 9 * Math.sin(n)];
  send("mousedown", x, y);
  send("mousemove", x + across, y + down);
  await new Promise(then => setTimeout(then, 40));
  send("mouseup", x + across, y + down);
  await new Promise(then => setTimeout(then, 20));
}
done();
"""


def took_s(planner: Planner, actions: ActionChains, state: str) -> float:
    planner.page.execute_script("window.took = null")
    planner.after(actions.perform, state)
    return planner.until(lambda: planner.page.execute_script("return window.took")) / 1000


def memory_mb(pid: int, kind: str) -> float:
    return int(re.search(rf"{kind}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1e3


def drag_times_s(planner: Planner) -> np.ndarray:
    """[move, the coarse map and the full one]."""
    page, times_s = planner.page, []
    page.execute_script(STOPWATCH)
    for move in range(MOVES):
        step = np.rint([14 * np.cos(move), 14 * np.sin(move)]).astype(int).tolist()
        hold = ActionChains(page, duration=0).click_and_hold(planner.markers()[0])
        coarse_s = took_s(planner, hold.move_by_offset(*step), "draft")
        times_s.append((coarse_s, took_s(planner, ActionChains(page).release(), "full")))
    return np.array(times_s)


def quick_drags(planner: Planner, pid: int) -> str:
    sizes_mb = []
    for _ in range(4):
        script = f"(async function () {{{QUICK}}})(...arguments)"
        planner.page.execute_async_script(script, planner.markers()[0], QUICK_DRAGS // 4)
        planner.wait()
        sizes_mb.append(round(memory_mb(pid, "VmRSS")))
    bounds = planner.page.execute_script("return planner.view.overlay.data.bounds")
    gap_deg = np.abs(np.mean(bounds, 0) - planner.position).max()
    peak_mb = memory_mb(pid, "VmHWM")
    return f"{sizes_mb} MB, peak {peak_mb:.0f} of 600; the map is {gap_deg:.4f}° from the site"


def main() -> None:
    print("| 20 km | Coarse: median, worst; target 0.3 s | Full; target 1.5 s |")
    with chromium() as page:
        for name, (tile, site) in TERRAINS.items():
            with TemporaryDirectory() as folder, served(folder, "--dem", tile) as (address, run):
                planner = Planner(page, address)
                planner.add(site)
                page.execute_script("planner.map.setView(arguments[0], 11, {animate: false})", site)
                planner.type("shared-radius", "20km")
                times_s = np.quantile(drag_times_s(planner), [0.5, 1], axis=0).T
                print(f"| {name} |", *("{:.2f}, {:.2f} |".format(*own) for own in times_s))
                if name == "The Pindus":
                    print(f"After {QUICK_DRAGS} quick drags: {quick_drags(planner, run.pid)}")


if __name__ == "__main__":
    main()
