"""Whether signal behaves as counted ions, as in the paper's Figure 2, and the self-check."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.refit import experiment_of
from ...inference.binned_cv import BinnedFit
from ...inference.multiplier import Scatter
from ...prepare.plexes import scatter_of
from ...results.contents import Contents
from ...results.record import FittedContrast
from ...results.restore import placed, used_signal
from ..report.quality import UNITS, with_bounds
from .panels import LEAST_IONS, chosen, fraction_label, grid, plain_log_ticks, short, versus
from .style import BLUE, GREY, INK, VERMILION

_MOST_POINTS = 20_000
_MOST_SAMPLES = 10


def calibration_figure(contents: Contents, comparison: str | None) -> Figure:
    """Draw the spectra's funnel, the multiplier's fit and the coverage, as far as there are any."""
    scatter, coverage = _scatter(contents), contents.frame("coverage")
    figure, panels = grid(1 + (scatter is not None) + (coverage is not None), (4.2, 3.9))
    _draw_funnel(panels[0], contents, chosen(contents, comparison)[0])
    if scatter is not None:
        record = contents.record
        draw_scatter(panels[1], scatter, UNITS[record.reading.unit])
        used = record.multiplier
        if used.source != "estimate":
            title = f"{panels[1].get_title()}\nThe run used {used.value:.3g}"
            panels[1].set_title(title, fontsize=10)
    if coverage is not None:
        _draw_coverage(panels[-1], coverage, contents.settings.level)
    return figure


def draw_scatter(axes: Axes, scatter: Scatter, unit: str) -> None:
    """Draw the multiplier's fit."""
    signal, observed, fitted = scatter.signal, scatter.observed, scatter.fitted
    # The log ratio of two equal counts that sum to n has a variance of 4 / n.
    counting = 2 / np.sqrt(scatter.multiplier * signal)
    axes.plot(signal, observed / np.log(2), "o", color=BLUE, markersize=4.5, label="Observed")
    axes.plot(signal, fitted / np.log(2), color=VERMILION, label="Fit", zorder=1)
    axes.plot(signal, counting / np.log(2), "--", color=GREY, label="Ion counting alone", zorder=0)
    axes.set_ylabel("SD of a spectrum's log$_2$ ratio")
    frame_fit(axes, scatter, unit)


def frame_fit(axes: Axes, fit: Scatter | BinnedFit, unit: str) -> None:
    """Give a fit of noise against signal its axes, its legend, and its multiplier as a title."""
    axes.set(xscale="log", xlabel=f"Summed {unit} of two channels", ylim=(0, None))
    plain_log_ticks(axes.xaxis)
    end = f"to {fit.high:.3g}" if np.isfinite(fit.high) else "or more"
    interval = f"95%: {fit.low:.3g} {end}"
    axes.set_title(f"Multiplier {fit.multiplier:.3g} ({interval})", fontsize=10)
    axes.legend(frameon=False, fontsize=9)


def _scatter(contents: Contents) -> Scatter | None:
    """The run's fit. If the multiplier was given, a fit to hold it against."""
    multiplier = contents.record.multiplier
    if multiplier.scatter is not None:
        return multiplier.scatter
    if (found := scatter_of(experiment_of(contents).plexes)) is None:
        return None
    used = multiplier.value  # that fit saw ions, which already hold it
    return replace(
        found, multiplier=found.multiplier * used, low=found.low * used, high=found.high * used,
        signal=found.signal / used,
    )  # fmt: skip


def _draw_funnel(axes: Axes, contents: Contents, fitted: FittedContrast) -> None:
    prepared = contents.required("prepared")
    rows = np.flatnonzero(prepared["protein"] >= 0)
    rows = rows[:: -(-len(rows) // _MOST_POINTS)]
    column = contents.comparisons.index(fitted.contrast.name)
    ions, fraction = placed(contents, column, used_signal(contents)[rows], prepared.iloc[rows])
    ions, fraction = ions[np.isfinite(fraction)].clip(LEAST_IONS), fraction[np.isfinite(fraction)]
    axes.set(xscale="log", xlabel="Ions in a spectrum", ylabel=fraction_label(fitted.contrast))
    axes.set_ylim(-0.02, 1.02)
    axes.set_title(versus(fitted.contrast), fontsize=10)
    if not len(ions):
        axes.text(0.5, 0.5, "No plex holds both sides", ha="center", transform=axes.transAxes)
        return
    size, alpha = (4, 0.25) if len(ions) > 500 else (14, 0.7)
    axes.scatter(ions, fraction, s=size, alpha=alpha, color=BLUE, linewidths=0, rasterized=True)
    # Unequal sides split the ions unequally, which makes the normalised fraction noisier.
    b, a = (np.nansum(fitted.loading[side]) for side in (fitted.contrast.b, fitted.contrast.a))
    centre = float(np.clip(np.median(fraction), 0.01, 0.99))
    share = b * centre / (b * centre + a * (1 - centre))
    n = np.geomspace(ions.min(), ions.max(), 200)
    margin = NormalDist().inv_cdf(0.975) * np.sqrt(share * (1 - share) / n)
    for sign, label in ((-1, "95% of spectra at the median\nfraction, by ion counting"), (1, None)):
        raw = np.clip(share + sign * margin, 0, 1)
        axes.plot(n, raw / b / (raw / b + (1 - raw) / a), color=INK, linewidth=1, label=label)
    plain_log_ticks(axes.xaxis)
    axes.legend(edgecolor="none", fontsize=8, loc="lower right" if centre > 0.4 else "upper right")


def _draw_coverage(axes: Axes, coverage: pd.DataFrame, level: float) -> None:
    samples = coverage[coverage["by"] == "sample"]
    coverage = coverage.drop(samples.nlargest(len(samples), "coverage").index[:-_MOST_SAMPLES])
    y = np.arange(len(coverage)) + 0.6 * pd.factorize(coverage["by"])[0]
    low, share, high = 100 * with_bounds(coverage)[["low", "coverage", "high"]].to_numpy().T
    axes.axvline(100 * level, color=GREY, linestyle="--", linewidth=0.9)
    axes.hlines(y, low, high, color=BLUE, linewidth=1)
    axes.plot(share, y, "o", color=BLUE, markersize=4)
    labels = [
        short(group if by == "all" else f"{by}: {group}", 24)
        for by, group in zip(coverage["by"], coverage["group"], strict=True)
    ]
    axes.set_yticks(y, labels, fontsize=8)
    axes.invert_yaxis()
    axes.set_xlabel("Intervals that cover a ratio of 1 (%)")
    worst = f" ({_MOST_SAMPLES} worst samples)" if len(samples) > _MOST_SAMPLES else ""
    axes.set_title(f"Between replicates{worst}", fontsize=10)
