"""Save a figure in the format that its file name asks for."""

from io import BytesIO
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

from mbked._core.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CREDIT_LETTERS_PER_INCH = 21


def figure_format(path: Path) -> str:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"cannot draw {path}: the name must end in .png, .svg or .pdf")
    return path.suffix[1:].lower()


def save_figure(figure: "Figure", path: Path, credit: str = "") -> None:
    content, kind, extras = BytesIO(), figure_format(path), dict[str, Any]()
    if credit:
        lines = fill(credit, int(_CREDIT_LETTERS_PER_INCH * figure.get_figwidth()))
        figure.text(0.01, 0, lines, va="top", fontsize=6, color="0.3", parse_math=False)
        tag = {"png": "Copyright", "svg": "Rights", "pdf": "Subject"}[kind]
        extras = {"bbox_inches": "tight", "metadata": {tag: credit}}
    figure.savefig(content, format=kind, dpi=150, **extras)
    write_atomically(path, content.getvalue())
