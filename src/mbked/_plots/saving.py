"""Save a figure in the format that its file name asks for."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

from mbked._core.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure_format(path: Path) -> str:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"cannot draw {path}: the name must end in .png, .svg or .pdf")
    return path.suffix[1:].lower()


def save_figure(figure: "Figure", path: Path) -> None:
    content = BytesIO()
    figure.savefig(content, format=figure_format(path), dpi=150)
    write_atomically(path, content.getvalue())
