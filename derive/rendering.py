"""Fill a target's template, and keep its lines short."""

import re
import textwrap
from collections.abc import Callable, Iterable
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from mbked.derive.constants import constants_in

LINE_LENGTH = 100
_CONSTANTS = "<constants>"


def wrap(text: str, indent: int) -> str:
    """Break at spaces, with every line indented."""
    return textwrap.fill(
        text,
        LINE_LENGTH - 1,
        initial_indent=" " * indent,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def listed(items: Iterable[object], indent: int) -> str:
    return wrap(" ".join(f"{item}," for item in items), indent)


def prose(text: str, indent: int) -> str:
    """A formula for a comment, where the imaginary unit is written i."""
    return wrap(re.sub(r"\bI\b", "i", str(text)), indent)


def _prefixed(number: int, prefix: str) -> str:
    return f"{prefix}{number}"


Filters = dict[str, Callable[..., Any]]


def render(target: str, filters: Filters, folder: str, **slots: object) -> str:
    """`folder` holds solver.jinja."""
    environment = Environment(
        loader=PackageLoader("mbked.templates", ""),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(filters, wrap=wrap, prose=prose, listed=listed, prefixed=_prefixed)
    # The constants stand above the text that uses them, so they are filled in last.
    solver = environment.get_template(f"{folder}/solver.jinja")
    text = solver.render(constants=_CONSTANTS, **slots)
    defined = environment.get_template(f"{target}/constants.jinja").render(used=constants_in(text))
    return text.replace(_CONSTANTS, defined.rstrip("\n"))
