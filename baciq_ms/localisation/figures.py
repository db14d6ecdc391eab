"""Figures of shifts, after the paper's Figures 7B, 7C and S8."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ..errors import BaciqError
from ..output.plots.panels import grid, protein_title
from ..output.plots.protein import draw_posterior
from ..output.plots.style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, new_figure
from ..results.contents import InMemory, Variable
from ..results.record import ShiftRecord
from .joint import Joint

_RNC = "Relative nuclear concentration"


def shift_figure(joint: Joint, kind: str, proteins: Sequence[str]) -> Figure:
    """Draw one kind of figure."""
    if kind not in ("shifts", "proteins", "null"):
        raise BaciqError(f"The kinds of plot are shifts, proteins and null; got {kind}.")
    if kind == "proteins":
        return _proteins(joint, proteins)
    return _states(joint) if kind == "shifts" else _null(joint)


def _states(joint: Joint) -> Figure:
    table, max_q = joint.contents.frames["shifts"].iloc[joint.rows], _shift(joint).max_q
    called, up = table["q_value"] < max_q, table["p_up"] > 0.5
    figure, (axes,) = new_figure(size=(4.8, 4.8))
    for rows, colour, marker, label in (
        (~called, GREY, "o", f"q ≥ {max_q:g}"),
        (called & up, VERMILION, "^", "To the nucleus"),
        (called & ~up, GREEN, "v", "To the cytoplasm"),
    ):
        axes.scatter(
            table["rnc_control"][rows], table["rnc_treated"][rows], s=7 if colour == GREY else 16,
            color=colour, marker=marker, alpha=0.8, linewidths=0, label=f"{label} ({rows.sum():,})",
        )  # fmt: skip
    axes.plot([0, 1], [0, 1], color=INK, linewidth=0.6)
    axes.set(
        xlim=(0, 1), ylim=(0, 1), aspect=1, xlabel=f"{_RNC}, control", ylabel=f"{_RNC}, treated"
    )
    axes.legend(loc="lower right", frameon=False, fontsize=9, markerscale=1.5)
    return figure


def _proteins(joint: Joint, proteins: Sequence[str]) -> Figure:
    result, table = _tuned(joint), joint.contents.frames["shifts"]
    proteins = proteins or [
        result.proteins[row] for row in table["score"].nlargest(3).dropna().index
    ]
    figure, panels = grid(len(proteins), (3.9, 3.7))
    for axes, protein in zip(panels, proteins, strict=True):
        for comparison, colour in zip(result.comparisons, (BLUE, ORANGE), strict=True):
            draw_posterior(axes, result, protein, comparison, colour)
        row = table.iloc[result.row_of(protein)]
        axes.set_xlabel(_RNC)
        axes.set_title(
            f"{protein_title(result, protein)}\nshift {row['shift']:+.3f} "
            f"({row['shift_low']:+.3f} to {row['shift_high']:+.3f}), q = {row['q_value']:.2g}",
            fontsize=9.5,
        )
    curves = [line for line in panels[0].lines if np.size(line.get_xdata()) > 2]
    figure.legend(
        curves, ["Control", "Treated"], loc="outside upper center", ncols=2, frameon=False
    )
    return figure


def _tuned(joint: Joint) -> InMemory:
    """The result with the curves and loading that the shifts were computed from."""
    contents = joint.contents
    record, arrays = deepcopy(contents.record), dict(contents.arrays)
    for name, part in (("curves/log_ratio", "x"), ("curves/log_density", "log_density")):
        values = np.stack([joint.spread(getattr(curves, part)) for curves in joint.curves], axis=1)
        arrays[name] = Variable(arrays[name].dimensions, values)
    treated = record.comparisons[1]
    loading = treated.loading.copy()  # comparisons of one fit share theirs
    loading[treated.contrast.b] *= np.exp(_shift(joint).offset)
    record.comparisons[1] = replace(treated, loading=loading)
    return replace(contents, record=record, arrays=arrays)


def _null(joint: Joint) -> Figure:
    table, shift = joint.contents.frames["shifts"].iloc[joint.rows], _shift(joint)
    toward, rate = shift.toward, shift.null_rate
    along = table["p_up"] > 0.5 if toward == "nucleus" else table["p_up"] < 0.5
    away = f"Away from the {toward}"
    figure, (scores, against, hits, counts) = new_figure(2, 2, (8.0, 6.2))

    edges = np.linspace(0, 8 / rate, 33)
    scores.hist(table["score"][~along].clip(upper=edges[-1]), edges.tolist(), color=GREY)
    expected = sum(~along) * -np.diff(np.exp(-rate * edges))
    label = f"{shift.null.capitalize()} null, rate {rate:.3g}"
    scores.plot((edges[1:] + edges[:-1]) / 2, expected, color=VERMILION, label=label)
    scores.set(title=away, xlabel="Score (the last bar holds all higher ones)", ylabel="Proteins")
    scores.legend(frameon=False)
    for axes, rows, colour, title in (
        (against, ~along, GREY, away),
        (hits, along, BLUE, f"Toward the {toward}"),
    ):
        axes.hist(table["p_value"][rows], np.linspace(0, 1, 21).tolist(), color=colour)
        axes.axhline(sum(~along) / 20, color=VERMILION, linewidth=1.2)
        axes.set(title=title, xlabel="p-value", ylabel="Proteins", xlim=(0, 1))
    for at, (level, colour) in enumerate(((0.01, INK), (0.05, BLUE))):
        called = [sum(along & (table[name] < level)) for name in ("p_bonferroni", "q_value")]
        bars = counts.bar(np.arange(2) + 0.4 * at - 0.2, called, 0.36, color=colour)
        counts.bar_label(bars, [f"{count:,}\nat {level:.0%}" for count in called], fontsize=9)
    counts.set_xticks([0, 1], ["Bonferroni", "Benjamini-Hochberg"])
    counts.set(title=f"Called toward the {toward}", ylabel="Proteins", ymargin=0.25)
    return figure


def _shift(joint: Joint) -> ShiftRecord:
    assert joint.contents.record.shift is not None
    return joint.contents.record.shift
