"""One protein's level in every sample, and its joint profile where Stan sampled one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.refit import abundances_of
from ...arrays import Floats
from ...results.contents import Contents
from ..course import Course, course_of
from ..report.proteins import protein_rows
from .panels import chosen, grid, protein_title, short
from .style import BLUE, GREY, PALETTE

_MOST_NAMES = 36
_LETTERS_PER_INCH = 11


def profile_figure(contents: Contents, protein: str, comparison: str | None) -> Figure:
    """Draw the samples by condition: all of them, or those of one comparison."""
    row = contents.row_of(protein)
    channels, levels = contents.required("channels"), abundances_of(contents)
    levels = levels[protein_rows(levels, contents) == row]
    if comparison is not None:
        contrast = chosen(contents, comparison)[0].contrast
        wanted = channels["sample"].iloc[np.append(contrast.b, contrast.a)]
        levels = levels[levels["sample"].isin(wanted)]
    bridges = channels["sample"][channels["role"] == "bridge"]
    condition = levels["condition"].mask(levels["sample"].isin(bridges), "bridge")
    shares = contents.frame("profiles")
    if shares is not None:
        shares = shares[(protein_rows(shares, contents) == row) & shares["fraction"].notna()]
    joint = shares is not None and len(shares) > 0

    course = course_of(contents) if comparison is None else None
    width = float(np.clip(2.4 + 0.25 * len(levels), 4.8, 9))
    figure, panels = grid(1 + joint + (course is not None), (width, 3.9))
    level = f"{100 * contents.settings.level:g}%"
    _draw_levels(panels[0], levels.assign(condition=condition), width)
    panels[0].set_ylabel(f"log$_2$ level against the {'bridge' if len(bridges) else 'mean'}")
    panels[0].set_title(f"Samples, with {level} intervals of the measurement", fontsize=9.5)
    if shares is not None and joint:
        _draw_shares(panels[1], shares, width)
        see_note = "\nSee the note in profiles.tsv" if (shares["note"] != "").any() else ""
        panels[1].set_title(f"Joint profile, with {level} intervals{see_note}", fontsize=9.5)
    if course is not None:
        _draw_course(panels[-1], contents, course, row, levels[levels["role"] == "sample"])
    figure.suptitle(protein_title(contents, protein), fontweight="bold")
    return figure


def _draw_levels(axes: Axes, levels: pd.DataFrame, width: float) -> None:
    group, conditions = pd.factorize(levels["condition"])
    order = np.argsort(group, kind="stable")
    levels, group = levels.iloc[order], group[order]
    replicated = len(conditions) < len(levels)
    x = np.arange(len(levels)) + group * replicated * max(0.8, 0.03 * len(levels))
    middle = levels["log2_abundance"].to_numpy()
    margin = levels["log2_abundance_high"].to_numpy() - middle
    few = len(levels) <= _MOST_NAMES
    axes.axhline(0, color=GREY, linestyle="--", linewidth=0.8)
    for index in range(len(conditions)):
        own, colour = group == index, PALETTE[index % len(PALETTE) if replicated else 0]
        axes.errorbar(
            x[own], middle[own], margin[own], fmt="o", color=colour, markersize=5 if few else 3,
            linewidth=1.2 if few else 0.6,
        )  # fmt: skip
    _name_ticks(axes, np.bincount(group, x) / np.bincount(group), list(conditions), width)


def _draw_course(
    axes: Axes, contents: Contents, course: Course, row: int, levels: pd.DataFrame
) -> None:
    """Draw the estimates against the reference over time or dose, and the samples behind them."""
    values = np.array([step.value for step in course.steps])
    x = np.array([step.place for step in course.steps])
    for value in set(values):  # conditions with the same value stand side by side
        alike = np.flatnonzero(values == value)
        x[alike] += 0.035 * (np.arange(len(alike)) - (len(alike) - 1) / 2)
    ratios = np.full((len(x), 3), np.nan)
    for index, step in enumerate(course.steps):
        if step.comparison is not None:
            estimate = contents.estimate(row, step.comparison)
            ratios[index] = [estimate[f"log2_ratio{end}"] for end in ("_low", "", "_high")]
    low, middle, high = ratios.T
    estimated = np.isfinite(middle).any()

    conditions = [step.condition for step in course.steps]
    zero = levels["log2_abundance"][levels["condition"] == course.reference].mean()
    margin = levels["log2_abundance_high"] - levels["log2_abundance"]
    axes.axhline(0, color=GREY, linestyle="--", linewidth=0.8)
    axes.errorbar(
        levels["condition"].map(dict(zip(conditions, x, strict=True))).astype(float),
        levels["log2_abundance"] - zero, None if estimated else margin, fmt="o", color=GREY,
        markersize=4,
    )  # fmt: skip
    axes.vlines(x, low, high, color=BLUE, linewidth=1.6, zorder=3, gid="intervals")
    axes.plot(x, middle, "o", color=BLUE, markersize=5, zorder=3, gid="estimates")
    if course.joined and estimated:
        line = np.where(np.array(conditions) == course.reference, 0, middle)
        axes.plot(x[np.isfinite(line)], line[np.isfinite(line)], color=BLUE, linewidth=1)
    ticks: dict[float, str] = {}
    for step in course.steps:
        if all(step.place - other > 0.05 for other in ticks):
            ticks[step.place] = f"{step.value:.4g}"
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set(xlabel=short(course.name), ylabel=f"log$_2$ ratio to {short(course.reference, 20)}")
    level = f"{100 * contents.settings.level:g}%"
    title = f"Estimates with {level} intervals; in grey the samples, uncorrected"
    if not estimated:
        title = f"Samples, with {level} intervals of the measurement"
    axes.set_title(title, fontsize=9.5)


def _draw_shares(axes: Axes, shares: pd.DataFrame, width: float) -> None:
    x = np.arange(len(shares), dtype=float)
    axes.axhline(1 / len(shares), color=GREY, linestyle="--", linewidth=0.8)
    axes.vlines(x, shares["fraction_low"], shares["fraction_high"], color=BLUE, linewidth=1.2)
    axes.plot(x, shares["fraction"], "o", color=BLUE, markersize=5)
    axes.set(ylabel="Share of all conditions", ylim=(0, 1.1 * shares["fraction_high"].max()))
    _name_ticks(axes, x, list(shares["condition"]), width)
    axes.set_xlim(-0.6, len(x) - 0.4)


def _name_ticks(axes: Axes, x: Floats, names: Sequence[str], width: float) -> None:
    """Label the x axis, at a slant if the names do not fit side by side in ``width`` inches."""
    step = -(-len(names) // _MOST_NAMES) or 1
    labels = [short(name, 20) for name in names[::step]]
    if len(labels) * (max(map(len, labels), default=0) + 1) > _LETTERS_PER_INCH * (width - 1):
        axes.set_xticks(x[::step], labels, rotation=45, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(x[::step], labels)
    axes.margins(x=0.08)
