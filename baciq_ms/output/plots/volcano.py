"""Every protein's change against its evidence."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ...arrays import Floats
from ...results.contents import Contents
from ..report.calls import CALLED_BELOW, directions
from .panels import chosen, grid, short, versus
from .style import BLUE, GREY, INK, VERMILION

_MOST_LABELS = 8
_RASTER_FROM = 3000  # points: more make a vector file slow to open


def volcano_figure(contents: Contents, protein: str | None, comparison: str | None) -> Figure:
    """Draw one panel per comparison. It names the strongest calls, or else ``protein``."""
    marked = None if protein is None else contents.row_of(protein)
    comparisons = chosen(contents, comparison)
    figure, panels = grid(len(comparisons), (5.2, 4.4) if len(comparisons) == 1 else (3.9, 3.5))
    summary, tables = contents.summary, []
    for axes, fitted in zip(panels, comparisons, strict=True):
        rows = summary[summary["comparison"] == fitted.contrast.name].reset_index(drop=True)
        names = pd.Series(contents.proteins)
        if "gene" in rows and "peptide" not in rows:
            names = rows["gene"].where(rows["gene"] != "", names)
        rows = rows.assign(name=names, height=-np.log10(rows["p_value"]), call=directions(rows))
        tables.append(rows.dropna(subset="log2_ratio"))
        _draw_points(axes, tables[-1], contents.settings.min_fold)
        axes.set_title(versus(fitted.contrast), fontsize=11, pad=20)
    # The same limits in all panels: noise alone would otherwise fill one as a real change does.
    every = pd.concat(tables)
    reach = 1.25 * np.abs(every["log2_ratio"].to_numpy()).max(initial=0.1)
    for axes in panels:
        axes.set(xlim=(-reach, reach), ylim=(0, 1.07 * every["height"].to_numpy().max(initial=2)))
    figure.draw_without_rendering()  # labels are kept apart in the final layout
    for axes, rows in zip(panels, tables, strict=True):
        named = rows[rows["call"] != 0] if marked is None else rows[rows.index == marked]
        # A name that was asked for may cover points.
        others = rows[["log2_ratio", "height"]].to_numpy()[: None if marked is None else 0]
        _label(axes, named.nlargest(5 * _MOST_LABELS, "height"), axes.transData.transform(others))
        if marked is not None:
            axes.scatter(named["log2_ratio"], named["height"], s=60, color="none", edgecolors=INK)
    return figure


def _draw_points(axes: Axes, rows: pd.DataFrame, min_fold: float) -> None:
    size = 7 if len(rows) > 1000 else 16
    for call, colour, marker, word in (
        (0, GREY, "o", ""), (-1, BLUE, "v", "down"), (1, VERMILION, "^", "up"),
    ):  # fmt: skip
        some = rows[rows["call"] == call]
        axes.scatter(
            some["log2_ratio"], some["height"], s=size * (1.4 if call else 1), color=colour,
            marker=marker, alpha=0.75 if call else 0.45, linewidths=0,
            rasterized=len(rows) > _RASTER_FROM, label=f"{len(some):,} {word}" if call else None,
        )  # fmt: skip
    # No line marks the calls: a q-value from false sign rates is no threshold on p.
    axes.plot([], [], " ", label=f"at q < {CALLED_BELOW:g}")
    beyond = f" for more than {min_fold:g}-fold" if min_fold > 1 else ""
    axes.set(xlabel="log$_2$ ratio", ylabel="\u2212log$_{10}$ p" + beyond)
    axes.legend(
        frameon=False, fontsize=9, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1),
        borderaxespad=0, handletextpad=0.4, handlelength=1.5, markerscale=1.7, columnspacing=1.2,
    )  # fmt: skip


def _label(axes: Axes, rows: pd.DataFrame, points: Floats) -> None:
    """Name and ring rows in order, but not over a name, over ``points`` or beyond the panel."""
    taken: list[Bbox] = []
    for name, x, y in zip(rows["name"], rows["log2_ratio"], rows["height"], strict=True):
        for side in (1, -1) if x > 0 else (-1, 1):
            text = axes.annotate(
                short(name, 18), (x, y), xytext=(6 * side, 0), textcoords="offset points",
                ha="left" if side > 0 else "right", va="center", fontsize=8, in_layout=False,
            )  # fmt: skip
            box = text.get_window_extent().padded(1)
            inside = axes.bbox.x0 < box.x0 and box.x1 < axes.bbox.x1
            if inside and not box.count_overlaps(taken) and not box.count_contains(points):
                taken.append(box)
                axes.plot(x, y, "o", markersize=6.5, mfc="none", mec=INK, mew=0.6)
                break
            text.remove()
        if len(taken) == _MOST_LABELS:
            return
