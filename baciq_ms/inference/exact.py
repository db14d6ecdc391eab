"""The exact engine: the protein-level beta-binomial model, integrated numerically."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..arrays import Floats, Ints
from .counts import Counts
from .curves import NODES, Curves
from .lattice import COARSE
from .priors import KappaPrior, fit_prior
from .quadrature import survey, trace, workspace

_SPECTRA_PER_TASK = 5000
_Part = tuple[Floats, Floats, Floats, Ints, Floats]  # b, a, n, protein starts, scratch


def exact_posteriors(counts: Counts, prior: str, threads: int = 1) -> tuple[Curves, KappaPrior]:
    """Return each protein's posterior of logit mu, and the prior on kappa as it was fitted.

    Parameters
    ----------
    counts
        Ions in the two channels.
    prior
        ``"paper"``, ``"pooled"``, ``"learned"``, or ``"original"`` for the authors' program.
    threads
        The result does not depend on their number.

    >>> counts = Counts(np.array([40.0]), np.array([40.0]), np.array([0, 1]))
    >>> curves, _ = exact_posteriors(counts, "paper")
    >>> curves.tails(0.0)[1].round(4)
    array([[0.5]])
    """
    normal = float(prior == "original")
    peaks = np.empty((len(counts), 3, len(COARSE)))
    _in_parts(lambda part, rows: survey(*part, normal, peaks[rows]), counts, threads)
    fitted = fit_prior(prior, peaks[:, 2])
    x, f = np.empty((2, len(counts), NODES))

    def trace_part(part: _Part, rows: slice) -> None:
        trace(*part, normal, peaks[rows], fitted.per_protein[rows], x[rows], f[rows])

    _in_parts(trace_part, counts, threads)
    return Curves(x, f), fitted


def _in_parts(kernel: Callable[[_Part, slice], None], counts: Counts, threads: int) -> None:
    """Run a kernel over runs of proteins. Short parts balance the threads and let Ctrl-C in."""
    marks = np.arange(0, counts.starts[-1], _SPECTRA_PER_TASK)
    edges = np.unique(np.append(np.searchsorted(counts.starts, marks), len(counts)))

    def run(first: int, last: int) -> None:
        starts = counts.starts[first : last + 1]
        b, a = counts.b[starts[0] : starts[-1]], counts.a[starts[0] : starts[-1]]
        kernel((b, a, a + b, starts - starts[0], workspace(starts)), slice(first, last))

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(run, edges[:-1], edges[1:]))
    finally:
        pool.shutdown(cancel_futures=True)
