"""One thread does the solving, and drops whatever a newer request has superseded."""

import asyncio
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import TypeVar

from starlette.exceptions import HTTPException

from mbked._core.pace import Pace

MAX_WAITING = 16
_Result = TypeVar("_Result")


class SupersededError(Exception):
    """It is no ValueError, so that nothing takes it for a site's fault."""


class Worker:
    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._dropped: dict[str, Event] = {}  # for each channel's newest work

    async def run(self, channel: str, work: Callable[[Pace], _Result]) -> tuple[_Result, list[str]]:
        """The result, and any warnings. It supersedes the channel's earlier work."""
        if channel in self._dropped:
            self._dropped[channel].set()
        elif len(self._dropped) >= MAX_WAITING:
            raise HTTPException(429, f"{MAX_WAITING} requests are already waiting")
        dropped = self._dropped[channel] = Event()

        def check(share: float) -> None:
            if dropped.is_set():
                raise SupersededError

        def job() -> tuple[_Result, list[str]]:
            check(0)
            with warnings.catch_warnings(
                record=True, action="always", category=UserWarning
            ) as said:
                result = work(Pace(check))
            return result, list(dict.fromkeys(str(each.message) for each in said or ()))

        try:
            return await asyncio.wrap_future(self._thread.submit(job))
        finally:
            if self._dropped.get(channel) is dropped:
                del self._dropped[channel]

    def stop(self) -> None:
        for dropped in list(self._dropped.values()):
            dropped.set()
        self._thread.shutdown(wait=False)
