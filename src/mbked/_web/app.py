"""The planner's routes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from mbked._core.files import printable
from mbked._core.pace import Pace
from mbked._ground.dem import Dem
from mbked._ground.supply import Supply
from mbked._plots.page import ASSETS
from mbked._prediction.calibration import Calibration
from mbked._web.answers import Answer, Answers
from mbked._web.guard import body_of, object_of
from mbked._web.lists import list_file, site_texts, uploaded_list
from mbked._web.plan import MAX_SITES, Plan, checked_texts, parse_place, read_plan
from mbked._web.relief import relief_tile
from mbked._web.store import Store
from mbked._web.worker import SupersededError, Worker

_FILES = ASSETS | {path.name: path for path in Path(__file__).with_name("static").iterdir()}
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_BYTES = "application/octet-stream"


@dataclass
class Planner:
    supply: Supply
    store: Store
    calibration: Calibration | None
    first_sites: list[dict[str, Any]]  # from --sites, until a plan is saved
    tiles: str | None  # from the command line, which comes before the plan's own
    notes: list[str]
    worker: Worker = field(default_factory=Worker)

    def app(self) -> Starlette:
        self._answers = Answers(self.supply)
        posts = ["map", "pairs", "link", "highest", "export", "sites", "save", "pattern", "plan"]
        routes = [
            Route("/", _file),
            Route("/static/{name}", _file),
            Route("/api/start", self.start),
            Route("/api/relief/{z:int}/{x:int}/{y:int}.png", self.relief),
            *(Route(f"/api/{name}", getattr(self, name), methods=["POST"]) for name in posts),
        ]
        faults = HTTPException, ValueError, OSError, SupersededError, ClientDisconnect
        return Starlette(routes=routes, exception_handlers=dict.fromkeys(faults, _failure))

    async def start(self, request: Request) -> Response:
        saved, terrain, bounds = self.store.load(), self.supply.terrain, None
        if isinstance(terrain, Dem):
            outlines = np.hstack([np.reshape(each.outline, (2, -1)) for each in terrain.scales])
            outlines = outlines[:, np.isfinite(outlines).all(0)]
            bounds = [outlines.min(1).tolist(), outlines.max(1).tolist()]
        found: Answer = {"plan": saved and checked_texts(saved), "sites": self.first_sites}
        found |= {"bounds": bounds, "tiles": self.tiles, "notes": self.notes}
        return JSONResponse(found | {"patterns": self.store.pattern_names(), "most": MAX_SITES})

    async def plan(self, request: Request) -> Response:
        """It is saved as it was typed, faults and all."""
        texts = checked_texts(await object_of(request))
        self.store.save(texts)
        faults = read_plan(texts, self.store, self.calibration)[1]
        sound = (own for own in texts["sites"] if "position" not in faults.get(own["id"], ()))
        places = {own["id"]: parse_place(own["position"]) for own in sound}
        return JSONResponse({"faults": faults, "places": places})

    async def map(self, request: Request) -> Response:
        given, plan = await self._asked(request)
        kinds = bool(given.get("relay")), bool(given.get("draft"))
        return await self._answer(given, "map", lambda pace: self._answers.map(plan, *kinds, pace))

    async def pairs(self, request: Request) -> Response:
        given, plan = await self._asked(request)  # the next map supersedes it
        return await self._answer(given, "map", lambda pace: self._answers.pairs(plan, pace))

    async def link(self, request: Request) -> Response:
        given, plan = await self._asked(request)
        end = parse_place(given.get("position"))
        return await self._answer(given, "link", lambda _: self._answers.link(plan, end))

    async def highest(self, request: Request) -> Response:
        given = await object_of(request)
        site = parse_place(given.get("position"))
        return await self._answer(given, "highest", lambda _: self._answers.highest(site))

    async def export(self, request: Request) -> Response:
        given, plan = await self._asked(request)
        kind, is_relay = str(given.get("format")), bool(given.get("relay"))
        content, _ = await self.worker.run(
            _channel(given, "export"), lambda pace: self._answers.export(plan, is_relay, kind, pace)
        )
        return _download(f"map.{kind}", content)

    async def save(self, request: Request) -> Response:
        texts = checked_texts(await object_of(request))
        _require_sound(read_plan(texts, self.store, None)[1])
        return _download(*list_file(texts["sites"], self.store))

    async def sites(self, request: Request) -> Response:
        name, content = request.query_params.get("name", ""), await body_of(request, _BYTES)

        def read(pace: Pace) -> Answer:
            listed = uploaded_list(name, content)
            return {"sites": site_texts(listed, self.supply), "notes": listed.notes}

        return await self._answer(dict(request.query_params), "sites", read)

    async def pattern(self, request: Request) -> Response:
        self.store.save_pattern(
            request.query_params.get("name", ""), await body_of(request, _BYTES)
        )
        return JSONResponse({"patterns": self.store.pattern_names()})

    def relief(self, request: Request) -> Response:
        place = (request.path_params[name] for name in "zxy")
        return Response(relief_tile(self.supply, *place), media_type="image/png")

    async def _asked(self, request: Request) -> tuple[dict[str, Any], Plan]:
        given = await object_of(request)
        plan, faults = read_plan(checked_texts(given), self.store, self.calibration)
        _require_sound(faults)
        assert plan
        return given, plan

    async def _answer(
        self, given: dict[str, Any], kind: str, work: Callable[[Pace], Answer]
    ) -> Response:
        answer, warned = await self.worker.run(_channel(given, kind), work)
        return JSONResponse(answer | {"warnings": warned})


def _channel(given: dict[str, Any], kind: str) -> str:
    return f"{kind} {str(given.get('page'))[:40]}"


def _require_sound(faults: dict[str, dict[str, str]]) -> None:
    if faults:
        raise ValueError(
            "; ".join([cause for own in faults.values() for cause in own.values()][:5])
        )


async def _file(request: Request) -> Response:
    if not (path := _FILES.get(request.path_params.get("name", "index.html"))):
        raise HTTPException(404, "there is no such file")
    return FileResponse(path, media_type=_TYPES[path.suffix])


def _download(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=_BYTES)


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, SupersededError | ClientDisconnect):
        return Response(status_code=204)
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    return JSONResponse(
        {"error": printable(str(error))}, 507 if isinstance(error, OSError) else 400
    )
