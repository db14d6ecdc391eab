"""Prior and posterior predictive checks, after Figure S4 of the paper's supplement."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Floats
from ...results.contents import Contents
from .panels import chosen, grid, plain_log_ticks, protein_title, short, versus
from .predictive import Statistic, simulate_check
from .style import BLUE, INK


def prior_figure(contents: Contents, protein: str | None, comparison: str | None) -> Figure:
    """Draw the data against what the prior allows."""
    return _figure(contents, protein, comparison, posterior=False)


def posterior_figure(contents: Contents, protein: str | None, comparison: str | None) -> Figure:
    """Draw the data against what the fitted model would repeat."""
    return _figure(contents, protein, comparison, posterior=True)


def _figure(
    contents: Contents, protein: str | None, comparison: str | None, posterior: bool
) -> Figure:
    fitted = chosen(contents, comparison)[0]
    row = None if protein is None else contents.row_of(protein)
    statistics = simulate_check(contents, fitted, row, posterior)
    figure, panels = grid(len(statistics), (4.2, 3.7) if statistics[1:] else (6.0, 4.0))
    words = {"b": short(fitted.contrast.b_name, 30), "noun": contents.settings.by}
    for axes, statistic in zip(panels, statistics, strict=True):
        _draw(axes, statistic)
        axes.set_xlabel(statistic.label.format(**words))
        axes.set_ylabel(f"Number of {statistic.counted.format(**words)}")
    # The replicate level is one fit, whichever conditions are compared.
    subject = versus(fitted.contrast) if fitted.model.kind == "beta-binomial" else "replicates"
    if protein is not None:
        subject = f"{protein_title(contents, protein)}, {subject}"
    figure.suptitle(
        f"{'Posterior' if posterior else 'Prior'} predictive check: {subject}", fontsize=11
    )
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False,
        fontsize=9,
    )  # fmt: skip
    return figure


def _edges(statistic: Statistic) -> Floats:
    """Bins over nearly all real and most simulated values."""
    count = int(np.clip(np.sqrt(len(statistic.observed)), 10, 40))
    if statistic.scale == "log":
        values = (np.log(np.maximum(v, 1e-5)) for v in (statistic.observed, statistic.simulated))
    else:
        values = (v for v in (statistic.observed, statistic.simulated))
    ends = [np.quantile(v, [tail, 1 - tail]) for v, tail in zip(values, (0.003, 0.01), strict=True)]
    margin = 0.1 * max(float(np.ptp(ends)), 1e-3)
    low, high = np.min(ends) - margin, np.max(ends) + margin
    if statistic.scale == "log":
        return np.exp(np.linspace(low, high, count + 1))
    if statistic.scale == "signed":
        return np.linspace(min(low, -high), max(-low, high), (count | 1) + 1)
    return np.linspace(max(low, 0), min(high, 1), count + 1)


def _draw(axes: Axes, statistic: Statistic) -> None:
    edges = _edges(statistic)
    # The outermost bins take all that lies beyond, so that heavy tails show.
    observed, *simulated = (
        np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0]
        for values in (statistic.observed, *statistic.simulated)
    )
    low, high = np.quantile(simulated, [0.05, 0.95], axis=0)
    axes.stairs(observed, edges, color=INK, linewidth=1.4, label="Data", zorder=3)
    axes.stairs(np.mean(simulated, axis=0), edges, color=BLUE, label="Simulated: mean", zorder=2)
    axes.stairs(
        high, edges, baseline=low, fill=True, color=BLUE, alpha=0.25, linewidth=0,
        label="Simulated: 90% range",
    )  # fmt: skip
    if statistic.scale == "log":
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    else:
        axes.locator_params(axis="x", nbins=6)
    axes.set_ylim(0, None)
    axes.locator_params(axis="y", integer=True)
