"""One protein's posterior over its spectra, as in the paper's Figures 7C and S9."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Floats
from ...design.contrast import Contrast
from ...errors import BaciqError
from ...results.contents import Contents
from ...results.posterior import Posterior
from ...results.restore import spectra_of
from .panels import LEAST_IONS, chosen, fraction_label, grid, plain_log_ticks, protein_title, short
from .style import BLUE, GREY, INK, literal

# Shares of a panel's height: the spectra lie below the first, the curve between the two.
_BASE, _TOP = 0.64, 0.98
_ENDS = ("_low", "", "_high")


def protein_figure(contents: Contents, protein: str, comparison: str | None) -> Figure:
    """Draw one panel per comparison in which the protein has an estimate."""
    title, panels, refusal = protein_title(contents, protein), [], None
    for fitted in chosen(contents, comparison):
        contrast = fitted.contrast
        try:
            contents.posterior(protein, contrast.name)
            row = contents.estimate(contents.row_of(protein), contents.column_of(contrast.name))
            panels.append((contrast, row))
        except BaciqError as error:
            refusal = error
    if refusal is not None and not panels:
        raise refusal
    figure, every = grid(len(panels), (5.0, 4.2) if len(panels) == 1 else (4.0, 3.4))
    for axes, (contrast, row) in zip(every, panels, strict=True):
        # The summary's numbers, which are not quite the curve's where Stan sampled them.
        ends = [row[f"fraction{end}"] for end in _ENDS]
        draw_posterior(axes, contents, protein, contrast.name, BLUE, ends)
        axes.axvline(0.5, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
        axes.set_title(_statement(row, contrast, contents.settings.level), fontsize=9.5)
    marks = [c for axes in every for c in axes.collections if c.get_gid() == "outliers"]
    if marks:
        label = "Spectrum of a peptide that is probably wrong"
        figure.legend(marks[:1], [label], loc="outside lower center", frameon=False, fontsize=9)
    figure.suptitle(title, fontweight="bold")
    return figure


def draw_posterior(
    axes: Axes, contents: Contents, protein: str, comparison: str | None, colour: str,
    marks: Sequence[float] = (),
) -> None:  # fmt: skip
    """Draw a posterior, with its interval shaded, above the spectra by fraction and ions.

    A second call on the same axes adds to the first. Each curve is scaled to the same height,
    and carries the comparison as its label for a legend. ``marks`` are the low, middle and high
    fraction; by default the curve's.
    """
    posterior, column = contents.posterior(protein, comparison), contents.column_of(comparison)
    contrast = contents.record.comparisons[column].contrast
    spectra = spectra_of(contents, contents.row_of(protein), column).dropna(subset="fraction")
    level = contents.settings.level
    ends = [(1 - level) / 2, 0.5, (1 + level) / 2]
    low, middle, high = marks or posterior.quantiles(ends, "fraction")
    x, height = _outline(posterior, low, high)
    y, band = _BASE + (_TOP - _BASE) * height, axes.get_xaxis_transform()
    axes.plot(x, y, color=colour, linewidth=1.4, transform=band, label=short(contrast.name))
    inside = list((x >= low) & (x <= high))
    axes.fill_between(x, _BASE, y, inside, color=colour, alpha=0.22, linewidth=0, transform=band)
    axes.plot([middle, middle], [0, _BASE], color=colour, linewidth=0.9, transform=band, zorder=1)
    axes.plot([0, 1], [_BASE, _BASE], color=GREY, linewidth=0.6, transform=axes.transAxes)
    many = len(spectra) > 80
    axes.scatter(
        spectra["fraction"], spectra["ions"].clip(LEAST_IONS), s=12 if many else 28, color=colour,
        gid="spectra", alpha=0.5 if many else 0.8, edgecolors="white", linewidths=0.4, zorder=3,
    )  # fmt: skip
    if len(outliers := spectra[spectra["outlier"]]):
        axes.scatter(
            outliers["fraction"], outliers["ions"].clip(LEAST_IONS), s=46, marker="x", color=INK,
            linewidths=1.1, gid="outliers", zorder=4,
        )  # fmt: skip
    axes.set(xlabel=fraction_label(contrast), yscale="log")
    _fit_view(axes)


def _outline(posterior: Posterior, low: float, high: float) -> tuple[Floats, Floats]:
    """Fractions, and the density there over its peak."""
    first, last = posterior.quantiles([0.002, 0.998], "fraction")
    # A protein with signal on one side only has an unbounded density at 0 or 1.
    rim = 0.002 * (last - first)
    x = np.union1d(np.linspace(first + rim, last - rim, 200), np.linspace(low, high, 200))
    density = posterior.density(x, "fraction")
    peak = density[np.minimum(x, 1 - x) >= rim].max(initial=1e-300)
    return x, np.minimum(density / peak, 1)


def _fit_view(axes: Axes) -> None:
    """Frame all that was drawn so far, with the spectra below the curves."""
    points = [np.asarray(c.get_offsets()) for c in axes.collections if c.get_gid() == "spectra"]
    fraction, ions = np.vstack(points).T
    curves = [np.asarray(line.get_xdata()) for line in axes.lines]
    x = np.concatenate([fraction, [0.5], *(curve for curve in curves if len(curve) > 2)])
    axes.set_xlim(x.min() - 0.05 * np.ptp(x), x.max() + 0.05 * np.ptp(x))
    least, most = (ions.min() / 1.7, ions.max() * 1.7) if len(ions) else (1.0, 10.0)
    limits = least, least * (most / least) ** (1 / _BASE)
    axes.set_ylim(least, most)
    plain_log_ticks(axes.yaxis)
    axes.set_yticks([tick for tick in axes.get_yticks() if least <= tick <= most])
    axes.set_yticks([], minor=True)
    axes.set_ylim(limits)
    axes.spines["left"].set_bounds(least, most)
    axes.set_ylabel("Ions in a spectrum", y=_BASE / 2)
    if not any(text.get_gid() == "posterior" for text in axes.texts):
        axes.text(
            -0.02, (_BASE + _TOP) / 2, "Posterior", transform=axes.transAxes, rotation=90,
            ha="right", va="center", color=INK, gid="posterior",
        )  # fmt: skip


def _statement(row: "pd.Series[Any]", contrast: Contrast, level: float) -> str:
    ratios = np.exp2([row[f"log2_ratio{end}"] for end in _ENDS])
    low, middle, high = (f"{r:,.0f}" if 99.9 < r < 1e6 else f"{r:#.3g}" for r in ratios)
    sides = f"{short(contrast.b_name, 14)} / {short(contrast.a_name, 14)}"
    if not contrast.is_ratio:
        sides = f"{short(contrast.name, 20)}, as a ratio"
    lines = [f"{sides} = {middle} ({100 * level:g}%: {low} to {high})"]
    if "log2_ratio_uncorrected" in row:
        lines.append(
            f"uncorrected, as the spectra show it: {2 ** row['log2_ratio_uncorrected']:#.3g}"
        )
    lines += map(literal, textwrap.wrap(row["note"], 52, max_lines=2, placeholder="…"))
    return "\n".join(lines)
