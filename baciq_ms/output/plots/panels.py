"""Layout and wording that the figures of a result share."""

import math

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatterMathtext,
    LogLocator,
    MaxNLocator,
    NullFormatter,
)

from ...design.contrast import Contrast
from ...results.contents import Contents
from ...results.record import FittedContrast
from .style import literal, new_figure

#: Weaker spectra are drawn here. A program's impurity correction leaves values such as 1e-7.
LEAST_IONS = 1.0
_LONGEST_NAME = 40


def grid(count: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """Return ``count`` panels of ``size`` inches each, in rows."""
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure, panels = new_figure(rows, columns, (size[0] * columns, size[1] * rows))
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def chosen(contents: Contents, comparison: str | None) -> list[FittedContrast]:
    """Return the record of the named comparison, or those of all."""
    every = contents.record.comparisons
    return every if comparison is None else [every[contents.column_of(comparison)]]


def short(name: str, most: int = _LONGEST_NAME) -> str:
    """Make a user's name fit a figure.

    >>> short("a rather long name", 9)
    'a rather…'
    """
    name = " ".join(name.split())
    return literal(name if len(name) <= most else name[: most - 1] + "…")


def protein_title(contents: Contents, protein: str) -> str:
    """Return a protein's key, behind its gene if it has one."""
    row = contents.required("proteins").iloc[contents.row_of(protein)]
    gene = row.get("gene", "")
    return f"{short(gene, 20)} ({short(row['key'])})" if gene else short(row["key"])


def versus(contrast: Contrast) -> str:
    """Return the title of a comparison."""
    if contrast.expression:
        return short(contrast.name, 40)
    return f"{short(contrast.b_name, 20)} against {short(contrast.a_name, 20)}"


def fraction_label(contrast: Contrast) -> str:
    """Return the label of an axis of B/(A+B)."""
    if not contrast.is_ratio:
        return f"{short(contrast.name, 30)}, as ratio / (1 + ratio)"
    return f"Fraction in {short(contrast.b_name, 30)}"


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis 20, 50, 100, once its limits are known; in powers if long."""
    low, high = sorted(axis.get_view_interval())
    decades = LogLocator(subs=(1, 2, 5) if high < (120 if high < 1e5 else 20) * low else (1,))
    axis.set_major_locator(MaxNLocator(4) if high < 5 * low else decades)
    if high >= 20 * low and high >= 1e5:
        axis.set_major_formatter(LogFormatterMathtext())
    else:
        axis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:,.10g}"))
    axis.set_minor_formatter(NullFormatter())
