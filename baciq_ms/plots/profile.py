"""One protein's level in every sample."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..archive.contents import required_frame
from ..report.proteins import protein_rows
from ..result import Result, contents_of
from .panels import chosen, protein_title, short
from .style import GREY, PALETTE, new_figure

_MOST_NAMED = 36  # samples: beyond this, only their conditions are named


def profile_figure(result: Result, protein: str, comparison: str | None) -> Figure:
    """Draw the samples by condition, or only those of one comparison."""
    contents, row = contents_of(result), result._row(protein)
    proteins, tubes = (required_frame(contents, name) for name in ("proteins", "tubes"))
    levels = result.abundances[protein_rows(result.abundances, proteins) == row]
    if comparison is not None:
        facts = chosen(result, comparison)[0]
        wanted = tubes["sample"].iloc[facts["b_tubes"] + facts["a_tubes"]]
        levels = levels[levels["sample"].isin(wanted)]
    bridges = tubes["sample"][tubes["role"] == "bridge"]
    levels = levels.assign(
        condition=levels["condition"].mask(levels["sample"].isin(bridges), "bridge")
    )
    width = float(np.clip(2.4 + 0.25 * len(levels), 4.6, 9))
    figure, panels = new_figure(size=(width, 3.9))
    _draw_levels(panels[0], levels)
    panels[0].set_ylabel(f"log$_2$ level against the {'bridge' if len(bridges) else 'mean'}")
    level = f"{100 * result.settings.level:g}%"
    panels[0].set_title(f"Lines: {level} intervals of the measurement alone", fontsize=9.5)
    figure.suptitle(protein_title(result, protein), fontweight="bold")
    return figure


def _draw_levels(axes: Axes, levels: pd.DataFrame) -> None:
    group, conditions = pd.factorize(levels["condition"])
    order = np.argsort(group, kind="stable")
    levels, group = levels.iloc[order], group[order]
    replicated = len(conditions) < len(levels)
    x = np.arange(len(levels)) + group * replicated * max(0.8, 0.03 * len(levels))
    middle = levels["log2_abundance"].to_numpy()
    margin = levels["log2_abundance_high"].to_numpy() - middle
    few = len(levels) <= _MOST_NAMED
    axes.axhline(0, color=GREY, linestyle="--", linewidth=0.8)
    for index in range(len(conditions)):
        own, colour = group == index, PALETTE[index % len(PALETTE) if replicated else 0]
        axes.errorbar(
            x[own], middle[own], margin[own], fmt="o", color=colour, markersize=5 if few else 3,
            linewidth=1.2 if few else 0.6,
        )  # fmt: skip
    if replicated:
        names = list(conditions)
        ticks = np.bincount(group, x) / np.bincount(group)
    else:
        names, ticks = list(levels["condition"]), x
    step = -(-len(names) // _MOST_NAMED) or 1
    labels = [short(name, 20) for name in names[::step]]
    # About ten characters fit in an inch.
    room = 10 * (axes.figure.bbox.width / axes.figure.dpi - 1) / max(len(labels), 1)
    slanted = max(map(len, labels), default=0) + 1 > room
    style = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(ticks[::step], labels, **style)  # type: ignore[arg-type]
    axes.margins(x=0.08)
