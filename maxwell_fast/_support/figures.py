"""Making and saving Matplotlib figures without pyplot, so with no display and no global state."""

from typing import TYPE_CHECKING, Any

from .extras import require
from .files import FilePath, as_path, atomic_write, require_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PANEL_INCHES = (4.8, 3.9)
DOTS_PER_INCH = 130


def new_figure(columns: int = 1, rows: int = 1) -> tuple["Figure", list[Any]]:
    """A figure with a grid of panels, and its axes in reading order."""
    require("matplotlib", "Plotting")
    from .notebook_figure import NotebookFigure

    width, height = PANEL_INCHES
    figure = NotebookFigure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def figure_format(path: FilePath) -> str:
    """The format that `path` names, PNG by default. Raises if no figure could be saved there."""
    known = require("matplotlib.backend_bases", "Plotting").FigureCanvasBase.filetypes
    suffix = as_path(path).suffix[1:].lower() or "png"
    if suffix not in known:
        raise ValueError(f"cannot save a plot as .{suffix}; end {path} in .png, .svg or .pdf")
    require_writable(path)
    return suffix


def save_figure(figure: "Figure", path: FilePath) -> None:
    suffix = figure_format(path)
    with atomic_write(path) as file:
        figure.savefig(file, format=suffix, dpi=DOTS_PER_INCH)


def literal(text: object) -> str:
    """`text` made safe as a title or label, where Matplotlib would read markup in it."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    # Dollars open a formula, and a legend drops a label that starts with an underscore.
    escaped = printable.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
