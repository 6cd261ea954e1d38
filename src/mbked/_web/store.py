"""The plan and its antenna patterns, kept in the user's data folder."""

import json
import re
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from mbked._core.files import write_atomically

FORMAT, MAX_PATTERNS = 1, 200
_PATTERN_NAME = re.compile(r"\w[^/\\:*?\"<>|\x00-\x1f]{0,100}(?<![. ])")


class Store:
    """Each choice of terrain and site list has a plan of its own, so none replaces another."""

    def __init__(self, inputs: Iterable[Path], sites: Path | None) -> None:
        names = repr(sorted(str(p.resolve() if p.exists() else p) for p in inputs)).encode()
        digest = sha256(names + (sites.read_bytes() if sites else b"")).hexdigest()[:12]
        self.path = user_data_path("mbked") / "plans" / digest / "plan.json"
        self._patterns = self.path.with_name("patterns")
        self._patterns.mkdir(parents=True, exist_ok=True)

    def load(self) -> dict[str, Any] | None:
        if not self.path.exists():
            return None
        try:
            content = json.loads(self.path.read_bytes())
            if content["mbked_plan_format"] != FORMAT:
                raise ValueError("it needs a newer mbked")
            return {"sites": content["sites"], "shared": content["shared"]}
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(
                f"the saved plan {self.path} cannot be read ({error}): move it away to start anew"
            ) from None

    def save(self, texts: dict[str, Any]) -> None:
        content = json.dumps({"mbked_plan_format": FORMAT} | texts, indent=1)
        write_atomically(self.path, content.encode())

    def pattern_names(self) -> list[str]:
        return sorted(p.name for p in self._patterns.iterdir() if _PATTERN_NAME.fullmatch(p.name))

    def pattern_path(self, name: str) -> Path:
        if name not in self.pattern_names():
            raise ValueError(f"the pattern {name!r} has not been loaded: load its file")
        return self._patterns / name

    def save_pattern(self, name: str, content: bytes) -> None:
        if not _PATTERN_NAME.fullmatch(name):
            raise ValueError("a pattern needs a plain file name")
        names = self.pattern_names()
        if name in names and (self._patterns / name).read_bytes() != content:
            raise ValueError(f"another pattern is already named {name!r}: rename this one")
        if name not in names and len(names) >= MAX_PATTERNS:
            raise ValueError(f"a plan takes at most {MAX_PATTERNS} patterns")
        write_atomically(self._patterns / name, content)
