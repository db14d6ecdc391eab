"""The volcano plot and the heat map of a knock-down analysis."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import leaves_list, linkage

from ..arrays import Bools, Floats
from ..output.plots.style import BLUE, GREY, INK, VERMILION, literal, new_figure

_COLOURS = {"none": GREY, "down": BLUE, "up": VERMILION}
_NAMED_ROWS = 60


def volcano(tests: pd.DataFrame, fdr: float) -> Figure:
    """Draw each comparison's q-values against its ratios. Open points have imputed values."""
    count = tests["comparison"].nunique()
    columns = min(count, 3)
    rows = -(-count // columns)
    figure, panels = new_figure(rows, columns, (4.2 * columns, 4.0 * rows))
    for panel, (name, test) in zip(panels, tests.groupby("comparison", sort=False), strict=False):
        for call, colour in _COLOURS.items():
            points = test[test["call"] == call]
            faces = np.where(points["n_imputed"] > 0, "none", colour).tolist()
            height = -np.log10(points["q_value"].clip(lower=1e-300))
            label = None if call == "none" else f"{len(points):,} {call}"
            panel.scatter(points["log2_ratio"], height, 14, fc=faces, ec=colour, lw=0.7)
            panel.scatter([], [], 14, colour, label=label)
        panel.scatter([], [], 14, fc="none", ec=INK, lw=0.7, label="with imputed values")
        if fdr:
            panel.axhline(-np.log10(fdr), color=INK, linewidth=0.6, linestyle="--")
        panel.set(xlabel="log2 ratio", ylabel="-log10 q")
        panel.set_title(literal(str(name)), pad=22)
        panel.legend(
            loc="lower center", bbox_to_anchor=(0.5, 0.99), ncols=3, frameon=False, fontsize=8,
            handletextpad=0, columnspacing=0.8,
        )  # fmt: skip
    for panel in panels[count:]:
        panel.set_visible(False)
    return figure


def heat_map(ratios: Floats, imputed: Bools, proteins: list[str], samples: list[str]) -> Figure:
    """Draw log2 ratios to the control, with like proteins together and a dot on imputed cells."""
    height = 2.4 + 0.12 * min(len(proteins), _NAMED_ROWS)
    figure, (panel,) = new_figure(size=(min(3.2 + 0.22 * len(samples), 40), height))
    if not proteins:
        panel.set_axis_off()
        panel.text(0.5, 0.5, "No protein was called", ha="center")
        return figure
    order = leaves_list(linkage(ratios, "ward")) if len(proteins) > 1 else np.array([0])
    limit = np.quantile(np.abs(ratios), 0.98)
    image = panel.imshow(
        ratios[order], "RdBu_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    rows, columns = np.nonzero(imputed[order])
    panel.scatter(columns, rows, min(6, 600 / len(proteins)), INK, lw=0)
    panel.set_xticks(range(len(samples)), [literal(s) for s in samples], rotation=90, fontsize=7)
    names = [literal(proteins[row][:24]) for row in order] if len(order) <= _NAMED_ROWS else []
    panel.set_yticks(range(len(names)), names, fontsize=7)
    panel.set_title(f"{len(proteins):,} called proteins; dots are imputed", fontsize=10)
    figure.colorbar(image, label="log2 ratio to the control", shrink=0.6, extend="both")
    return figure
