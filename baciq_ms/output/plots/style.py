"""The look that all figures share, and saving them."""

import os
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import BaciqError, listing
from ...files.writing import staged_file
from ..characters import printable
from .fonts import add_fonts, quiet_about_glyphs

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, GREY, INK = "#56B4E9", "#CC79A7", "#A6A6A6", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, INK, GREY)

FORMATS = ("png", "svg", "pdf")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (5.0, 3.8)
) -> tuple[Figure, list[Axes]]:
    """Return a figure of ``size`` inches and its panels, row by row. It needs no screen."""
    figure = Figure(figsize=size, layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_prop_cycle(color=PALETTE)
    return figure, panels


def literal(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics, or breaking an SVG with it."""
    return printable(text).replace("$", r"\$")


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure in the format of the path's extension, with fonts that journals accept."""
    if Path(path).suffix.lower().lstrip(".") not in FORMATS:
        raise BaciqError(f"{path}: a figure's name must end in one of {listing(FORMATS)}.")
    add_fonts(figure)
    with staged_file(path) as scratch, rc_context({"pdf.fonttype": 42}), quiet_about_glyphs():
        figure.savefig(scratch, dpi=200, metadata={"Creator": "baciq-ms"})
