"""The razor's distribution plane, after its Figure S2."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..output.plots.style import GREY, INK, new_figure

_GUIDES = (0.1, 0.3, 0.5, 0.7, 0.9)


def plane_figure(summary: pd.DataFrame) -> Figure:
    """Draw log2 Sc/St against log2 Sn/St, with the path of a protein for several f_u."""
    table = summary.dropna(subset=["Sn_over_St", "Sc_over_St"])
    x, y, abundance = np.log2(table[["Sn_over_St", "Sc_over_St", "St"]].to_numpy(float)).T
    reach = 1.25 * np.abs([x, y]).max(initial=1.5)
    figure, (axes,) = new_figure(size=(6.0, 5.4))
    for sign, move in ((1, "Cytoplasm to nucleus"), (-1, "Nucleus to cytoplasm")):
        axes.fill_between([0, sign * reach], 0, -sign * reach, color="#F2F2F2", linewidth=0)
        axes.text(
            0.98 * sign * reach, -0.91 * sign * reach, move, fontsize=9, va="center",
            ha="right" if sign > 0 else "left", bbox={"color": "#F2F2F2", "pad": 1},
        )  # fmt: skip
    f_s = 1 / (1 + np.exp2(np.linspace(-reach - 5, reach + 5, 400)))
    for f_u in _GUIDES:
        axes.plot(np.log2(f_s / f_u), np.log2((1 - f_s) / (1 - f_u)), color=GREY, linewidth=0.7)
        # Each is named where it leaves the plane on the left, or else at the top.
        height = np.log2((1 - f_u * 2**-reach) / (1 - f_u))
        if height < 0.8 * reach:
            axes.text(-0.98 * reach, height, f"$f_u$ = {f_u}", fontsize=8, va="bottom")
        else:
            top = 0.8 * reach
            across = np.log2((1 - (1 - f_u) * 2**top) / f_u)
            axes.text(across, top, f"$f_u$ = {f_u}", fontsize=8, ha="right", va="top")
    moved, broken = table["redistributed"].to_numpy(), table["breaks_conservation"].to_numpy()
    label = f"Not significant ({sum(~moved):,})"
    axes.scatter(x[~moved], y[~moved], s=7, color=GREY, linewidths=0, zorder=3, label=label)
    most = np.abs(abundance[moved]).max(initial=1)
    for rows, marker, label in (
        (moved & ~broken, "o", "Redistributed"),
        (moved & broken, "X", "Redistributed,\nmass not conserved"),
    ):
        points = axes.scatter(
            x[rows], y[rows], s=30, c=abundance[rows], cmap="PuOr_r", vmin=-most, vmax=most,
            marker=marker, edgecolors=INK, linewidths=0.5, zorder=4,
        )  # fmt: skip
        axes.plot([], [], marker, mfc="white", mec=INK, mew=0.5, label=f"{label} ({sum(rows):,})")
    figure.colorbar(points, label="Abundance, log$_2$ $S_t$", shrink=0.6)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1)
    axes.set(xlabel="log$_2$ $S_n/S_t$", ylabel="log$_2$ $S_c/S_t$")
    axes.legend(loc="upper right", frameon=False, fontsize=8.5)
    return figure
