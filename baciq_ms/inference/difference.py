"""The posterior of the difference of two independent log ratios."""

import math
from statistics import NormalDist

import numpy as np

from ..arrays import Bools, Floats
from .curves import NODES, Curves
from .likelihood import compiled
from .peptide_level.calls import q_values, weigh_changes
from .peptide_level.likelihood import GRID

_SCORES = np.linspace(-6.3, 6.3, NODES)
_PROBABILITIES = np.array([0.5, *map(NormalDist().cdf, _SCORES)])
#: Beyond its nodes a curve is a straight line, which is followed this many times their span.
_REACH = 1000.0


def difference(first: Curves, second: Curves) -> Curves:
    """Return the curves of ``first`` minus ``second``, row by row. Neither may have NaN.

    >>> x = np.linspace(-8, 8, 64)[None]
    >>> net = difference(Curves(3 * x + 5, -(x**2) / 2), Curves(4 * x + 3, -(x**2) / 2))
    >>> net.quantiles(np.array([0.5, 0.8413])).round(1).tolist()
    [[2.0, 7.0]]
    """
    nodes, densities = [], []
    for one, other in zip(first.blocks(), second.blocks(), strict=True):
        x = _nodes(one, other)
        log_density = np.empty_like(x)
        _convolve(*_extended(one), *_extended(other), x, log_density)
        nodes.append(x)
        densities.append(log_density)
    return Curves(np.vstack(nodes), np.vstack(densities))


def net_q_values(net: Curves, least_change: float, several: Bools) -> Floats:
    """Return q-values from false sign rates, with a distribution of changes learned from ``net``.

    No prior on the difference itself has entered these curves, so they serve as its likelihood.
    ``several`` marks the rows that rest on more than one peptide.
    """
    log_density = np.vstack([block.log_pdf(GRID) for block in net.blocks()])
    log_density -= log_density.max(axis=1, keepdims=True)
    calls = weigh_changes(np.exp(np.maximum(log_density, -40)).astype("f4"), 0.0, least_change)
    return q_values(calls, calls.up > calls.down, np.zeros(len(net)), several)


def _nodes(first: Curves, second: Curves) -> Floats:
    """Where the quantiles of the difference would be, were both curves normal."""
    one, other = (curves.quantiles(_PROBABILITIES, polish=0) for curves in (first, second))
    reach = np.hypot(one[:, 1:] - one[:, :1], other[:, :0:-1] - other[:, :1])
    # Quantiles end at a curve's last node, and the nodes must go on rising.
    width = reach[:, NODES // 2 + 4, None]
    nodes: Floats = one[:, :1] - other[:, :1] + np.sign(_SCORES) * reach + 0.05 * width * _SCORES
    return nodes


def _extended(curves: Curves) -> tuple[Floats, Floats]:
    """The nodes with a far one on either side, and the log density at them."""
    span = _REACH * (curves.x[:, -1:] - curves.x[:, :1])
    x = np.hstack([curves.x[:, :1] - span, curves.x, curves.x[:, -1:] + span])
    return x, curves.log_pdf(x)


@compiled
def _convolve(
    x: Floats, f: Floats, y: Floats, g: Floats, differences: Floats, log_density: Floats
) -> None:
    """Integrate exp(f(t) + g(t - d)) over t, with f and g straight between their nodes.

    Between the nodes of both, the integrand is an exponential, whose integral is exact.
    """
    last = x.shape[1] - 1
    for row in range(x.shape[0]):
        for node in range(differences.shape[1]):
            d = differences[row, node]
            t = max(x[row, 0], y[row, 0] + d)
            i, j, total = 0, 0, 1e-300
            before, log_before, width = 0.0, -1e300, 0.0
            while True:
                while i < last and x[row, i + 1] <= t:
                    i += 1
                while j < last and y[row, j + 1] + d <= t:
                    j += 1
                if i == last or j == last:
                    break
                along_f = (t - x[row, i]) / (x[row, i + 1] - x[row, i])
                along_g = (t - d - y[row, j]) / (y[row, j + 1] - y[row, j])
                log_here = f[row, i] + along_f * (f[row, i + 1] - f[row, i])
                log_here += g[row, j] + along_g * (g[row, j + 1] - g[row, j])
                here, rise = math.exp(max(log_here, -700.0)), log_here - log_before
                total += width * ((here - before) / rise if abs(rise) > 1e-6 else here)
                before, log_before = here, log_here
                following = min(x[row, i + 1], y[row, j + 1] + d)
                t, width = following, following - t
            log_density[row, node] = math.log(total)
