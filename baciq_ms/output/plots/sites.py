"""A protein's sites along its sequence, each with its interval."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...errors import BaciqError, listing
from ...peptides.sites import positions_in
from ...prepare.proteins import matches
from ...results.contents import Contents
from .panels import chosen, short, versus
from .style import BLUE, GREY, INK, ORANGE, VERMILION, new_figure

_MOST_NAMES = 40
#: Marker, colour and filling of each kind of row.
_LOOKS = {
    "One site": ("o", BLUE, BLUE),
    "Several sites on one peptide": ("s", VERMILION, VERMILION),
    "Ambiguous": ("o", "#777777", "white"),
}


def sites_figure(contents: Contents, protein: str, comparison: str | None) -> Figure:
    """Draw the sites side by side, one panel per comparison, tied to their place in the protein."""
    sites = _sites_of(contents, protein)
    contrasts = [fitted.contrast for fitted in chosen(contents, comparison)]
    size = (float(np.clip(3 + 0.3 * len(sites), 6, 14)), 2.2 + 2.3 * len(contrasts))
    figure, panels = new_figure(len(contrasts) + 1, 1, size)
    if (layout := panels[0].get_gridspec()) is not None:
        layout.set_height_ratios([4] * len(contrasts) + [1])
    level = f"{100 * contents.settings.level:g}%"
    for axes, contrast in zip(panels, contrasts, strict=False):
        first = contents.column_of(contrast.name) * len(contents.proteins)
        _draw_ratios(
            axes,
            contents.summary.iloc[first + sites.index],
            f"{versus(contrast)}, with {level} intervals",
        )
    if len(sites) <= _MOST_NAMES:
        names = [short(name, 22) for name in sites["site"]]
        panels[-2].set_xticks(range(len(sites)), names, rotation=90, fontsize=8)
    _draw_sequence(panels[-1], sites["positions"].tolist())
    handles: dict[str, Artist] = {}
    for axes in panels:
        marks, labels = axes.get_legend_handles_labels()
        handles |= dict(zip(labels, marks, strict=True))
    figure.legend(
        list(handles.values()),
        list(handles),
        loc="outside lower center",
        ncols=3,
        frameon=False,
        fontsize=8,
    )
    name, gene = short(sites["protein"].iloc[0]), sites.iloc[0].get("gene", "")
    figure.suptitle(f"{short(gene, 20)} ({name})" if gene else name, fontweight="bold")
    return figure


def _sites_of(contents: Contents, protein: str) -> pd.DataFrame:
    """The rows of one protein that have a position. It may be named by one of its sites."""
    if contents.settings.by != "site":
        raise BaciqError("A figure of sites needs a result that was made with --by site.")
    every = contents.required("proteins")
    (rows,) = matches([protein], every.set_index("key"))
    names = every["protein"].iloc[rows].unique()
    if len(names) > 1:
        raise BaciqError(f"{protein} could be {listing(names)}.")
    if not len(names):
        raise BaciqError(
            f"The result has no {protein}. It has {listing(every['protein'].unique(), 5)}."
        )
    sites = every[every["protein"] == names[0]]
    sites = sites.assign(positions=[positions_in(site) for site in sites["site"]])
    sites = sites[sites["positions"].map(len) > 0]
    if sites.empty:
        raise BaciqError(f"The sites of {protein} have no position. Reanalyze with --fasta.")
    in_order: pd.DataFrame = sites.iloc[np.argsort(sites["positions"].map(np.mean), kind="stable")]
    return in_order


def _draw_ratios(axes: Axes, rows: pd.DataFrame, title: str) -> None:
    x = np.arange(len(rows))
    several, unsure = (rows["site"].str.contains(sign, regex=False) for sign in "+?")
    kind = np.where(unsure, 2, several)
    axes.axhline(0, color=GREY, linestyle="--", linewidth=0.8)
    net = "adjusted" in rows and bool(rows["adjusted"].any())
    if net:
        protein = rows[rows["adjusted"]].iloc[0]
        ends = protein["log2_ratio_protein_low"], protein["log2_ratio_protein_high"]
        axes.axhspan(*ends, color=ORANGE, alpha=0.3, linewidth=0, label="The protein")
        axes.plot(
            x, rows["log2_ratio_site"], "_", color=INK, markersize=9, label="Before adjusting"
        )
    for number, (label, (marker, colour, filling)) in enumerate(_LOOKS.items()):
        if len(own := rows[kind == number]):
            at = x[kind == number]
            axes.vlines(at, own["log2_ratio_low"], own["log2_ratio_high"], colour, linewidth=1.2)
            axes.plot(at, own["log2_ratio"], marker, color=colour, mfc=filling, ms=5, label=label)
    if "adjusted" in rows and not net:
        title += "; not adjusted, for the protein was not measured"
    axes.set_title(title, fontsize=9.5)
    axes.set_ylabel("log$_2$ ratio, net of the protein" if net else "log$_2$ ratio")
    axes.set(xlim=(-0.6, len(rows) - 0.4), xticks=[])


def _draw_sequence(axes: Axes, positions: list[list[int]]) -> None:
    """Draw a line from each column of the panels above to its residues."""
    end = 1.04 * max(map(max, positions)) + 1
    for column, residues in enumerate(positions):
        top = end * (column + 0.6) / (len(positions) + 0.2)
        for residue in residues:
            axes.plot([top, residue, residue], [1, 0.2, 0], color=GREY, linewidth=0.7)
    axes.spines["left"].set_visible(False)
    axes.spines["bottom"].set_linewidth(3)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlim=(0, end), ylim=(0, 1), yticks=[], xlabel="Position in the protein")
