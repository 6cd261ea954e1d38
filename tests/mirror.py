"""A server laid out like Copernicus's and WorldCover's, with invented ground, on 127.0.0.1.

It runs as another process. `fault.json` in its folder makes it misbehave, and `log` lists what it
sent.
"""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, body=b"", length=None, **headers):
        sent = len(body) * (self.command == "GET")
        with Path("log").open("a") as log:
            print(self.command, self.path, sent, self.headers["User-Agent"], file=log)
        self.send_response(status)
        for name, value in ({"Content-Length": length or len(body)} | headers).items():
            if value != -1:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:sent])

    def do_GET(self):
        path = Path(self.path[1:].partition("?")[0])
        fault = json.loads(Path("fault.json").read_text())
        kind = fault.get("kind") if re.search(fault.get("at", "^$"), self.path) else None
        if kind == "once":
            Path("fault.json").write_text("{}")
        if isinstance(kind, int) or kind == "once" or not path.is_file():
            return self.answer({"once": 503}.get(kind, kind) if path.is_file() else 404)
        if kind == "login":
            return self.answer(200, b"<html>Please sign in</html>")
        body, status, headers = (
            Path(fault["other"] if kind == "other" else path).read_bytes(),
            200,
            {},
        )
        if span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or ""):
            start, stop = int(span[1]), min(int(span[2]) + 1, len(body))
            headers["Content-Range"] = f"bytes {start}-{stop - 1}/{len(body)}"
            body, status = body[start:stop], 206
        sent = body[: len(body) // 2] if kind in ("cut", "stall", "short") else body
        length = {"endless": -1, "short": len(sent), "huge": 10**9}.get(kind, len(body))
        with suppress(OSError):
            self.answer(status, sent, length, **headers)
            while kind == "endless" and self.command == "GET":
                self.wfile.write(bytes(1 << 20))
        time.sleep(20 * (kind == "stall"))

    def do_HEAD(self):
        self.do_GET()


def corner(south, west, between=""):
    return f"{'NS'[south < 0]}{abs(south):02d}{between}{'EW'[west < 0]}{abs(west):03d}"


def terrain_path(folder, south, west, seconds=30):
    name = f"Copernicus_DSM_COG_{seconds}_{corner(south, west, '_00_')}_00_DEM"
    (folder / name).mkdir(parents=True, exist_ok=True)
    return folder / name / f"{name}.tif"


def cover_path(folder, south, west):
    (folder / "v200/2021/map").mkdir(parents=True, exist_ok=True)
    return folder / f"v200/2021/map/ESA_WorldCover_10m_2021_v200_{corner(south, west)}_Map.tif"


def write_terrain(folder, south, west, heights_m, seconds=30):
    import rasterio

    tall, wide = 1 / heights_m.shape[0], 1 / heights_m.shape[1]
    place = rasterio.Affine(wide, 0, west - wide / 2, 0, -tall, south + 1 + tall / 2)
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "predictor": 3}
    shape = *heights_m.shape[::-1], 1, "EPSG:4326", place, "float32"
    path = terrain_path(folder, south, west, seconds)
    with rasterio.open(path, "w", "GTiff", *shape, **layout) as file:
        file.write(heights_m.astype("f4"), 1)


@contextmanager
def serving(folder):
    """Yields its address."""
    (folder / "tileList.txt").write_text("\r\n".join(p.name for p in folder.glob("Copernicus*")))
    names = [path.name.split("_")[-2] for path in folder.glob("v200/2021/map/*")]
    (folder / "v100/2020").mkdir(parents=True, exist_ok=True)
    grid = {"features": [{"properties": {"ll_tile": name}} for name in names]}
    (folder / "v100/2020/esa_worldcover_2020_grid.geojson").write_text(json.dumps(grid))
    (folder / "fault.json").write_text("{}")
    (folder / "log").touch()
    with subprocess.Popen([sys.executable, __file__], cwd=folder, stdout=subprocess.PIPE) as server:
        try:
            yield f"http://127.0.0.1:{int(server.stdout.readline())}"
        finally:
            server.kill()


if __name__ == "__main__":
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as own:
        print(own.server_port, flush=True)
        own.serve_forever()
