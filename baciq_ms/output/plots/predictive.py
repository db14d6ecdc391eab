"""Data simulated from a run's model, before and after it has seen the data.

Each check returns two statistics of the real data, with the same statistics of ``REPEATS``
simulated data sets that have the real ones' proteins, spectra and ions.
"""

from dataclasses import dataclass
from typing import assert_never

import numpy as np
from scipy.linalg import eigh, null_space
from scipy.special import betaln

from ...analysis.levels import measure_levels
from ...analysis.linear import linear_design
from ...analysis.pairs import pair_counts
from ...analysis.refit import experiment_of, peptide_level_of
from ...analysis.samples import ReplicateModel, fit_replicates
from ...arrays import Floats, Ints
from ...design.contrast import Contrast
from ...errors import BaciqError
from ...inference.counts import Counts
from ...inference.curves import expit
from ...inference.lattice import FINE
from ...inference.peptide_level.draws import draw_fractions, draw_log_ratios
from ...inference.peptide_level.model import to_fraction
from ...inference.replicates import LOG_RHO
from ...results.contents import Contents
from ...results.record import BetaBinomialModel, FittedContrast, PeptidesModel, ReplicatesModel

REPEATS = 60
_MOST_SPECTRA = 8000
_MOST_LEVELS = 20_000
_MU_POINTS = 6  # draws of mu per protein for which kappa's conditional posterior is computed


@dataclass(frozen=True, eq=False)
class Statistic:
    """Real values, and one row of simulated values per repeat.

    ``scale`` is "fraction" for values from 0 to 1, "signed" for those around 0, or "log".
    """

    label: str
    counted: str
    scale: str
    observed: Floats
    simulated: Floats


def simulate_check(
    contents: Contents, fitted: FittedContrast, protein: int | None, posterior: bool
) -> list[Statistic]:
    """Check the model of one comparison, on all proteins (or a sample, if many) or on one."""
    rng = np.random.default_rng(contents.settings.seed)
    match fitted.model:
        case BetaBinomialModel():
            return _check_counts(contents, fitted.contrast, fitted.model, protein, posterior, rng)
        case ReplicatesModel():
            return _check_levels(contents, protein, posterior, rng)
        case PeptidesModel():
            return _check_peptides(contents, fitted.contrast, protein, posterior, rng)
        case _:
            assert_never(fitted.model)


def _some(
    rows: Ints, sizes: Ints, protein: int | None, most: int, rng: np.random.Generator
) -> Ints:
    """Positions in ``rows``: of the one protein, or of random ones whose sizes sum to ``most``."""
    if protein is not None:
        chosen = np.flatnonzero(rows == protein)
    else:
        order = rng.permutation(len(rows))
        chosen = np.sort(order[np.cumsum(sizes[order]) - sizes[order] < most])
    if not len(chosen):
        raise BaciqError(
            "There is nothing to check: the comparison's model has no spectra, or no replicates, "
            f"of {'any' if protein is None else 'this'} protein."
        )
    return chosen


def _pick(log_weights: Floats, rng: np.random.Generator) -> Ints:
    """Draw an index along the last axis, by the Gumbel trick."""
    return np.asarray((log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=-1))


def _check_counts(
    contents: Contents, comparison: Contrast, model: BetaBinomialModel, protein: int | None,
    posterior: bool, rng: np.random.Generator,
) -> list[Statistic]:  # fmt: skip
    """The beta-binomial model: each spectrum's fraction, and its distance from its protein's."""
    experiment = experiment_of(contents)
    data = pair_counts(experiment, comparison, rounded=model.prior == "paper")
    chosen = _some(data.rows, np.diff(data.counts.starts), protein, _MOST_SPECTRA, rng)
    counts = data.counts.take(chosen)
    log_prior = np.log(model.log_kappa_density + 1e-300)
    if posterior:
        curves = contents.curves(contents.comparisons.index(comparison.name))
        # One protein can afford a mu of its own in every repeat.
        points = _MU_POINTS if protein is None else REPEATS
        mu = expit(
            curves.take(data.rows[chosen]).quantiles(rng.uniform(size=(len(counts), points)))
        )
        mu = np.clip(mu.T, 1e-9, 1 - 1e-9)
        log_weights = np.array([_log_likelihood(counts, row) for row in mu]) + log_prior
        mu, log_weights = (values[np.arange(REPEATS) % points] for values in (mu, log_weights))
    else:
        mu = rng.uniform(1e-9, 1 - 1e-9, (REPEATS, len(counts)))
        log_weights = np.broadcast_to(log_prior, (*mu.shape, len(FINE)))
    jitter = (FINE[1] - FINE[0]) * rng.uniform(-0.5, 0.5, mu.shape)
    kappa = np.exp(FINE[_pick(log_weights, rng)] + jitter)

    sizes, real = np.diff(counts.starts), counts.a + counts.b
    n = np.maximum(real.round(), 1)
    theta = rng.beta(*(np.repeat(kappa * share, sizes, axis=1) for share in (mu, 1 - mu)))
    drawn = rng.binomial(n.astype(np.int64), theta).astype(float)
    if model.prior != "paper":  # real counts are not whole, and whole ones would make a comb
        drawn += rng.uniform(-0.5, 0.5, drawn.shape) * ((drawn > 0) & (drawn < n))
    return _fractions(np.vstack([counts.b / real, drawn / n]), sizes, "spectra")


def _log_likelihood(counts: Counts, mu: Floats) -> Floats:
    """Proteins by the lattice of kappa, at each protein's given mu."""
    share, kappa = np.repeat(mu, np.diff(counts.starts))[:, None], np.exp(FINE)
    b, a = kappa * share, kappa * (1 - share)
    terms = betaln(b + counts.b[:, None], a + counts.a[:, None]) - betaln(b, a)
    return np.asarray(np.add.reduceat(terms, counts.starts[:-1], axis=0))


def _check_peptides(
    contents: Contents, comparison: Contrast, protein: int | None, posterior: bool,
    rng: np.random.Generator,
) -> list[Statistic]:  # fmt: skip
    """The peptide level: each peptide's fraction, and its distance from its protein's."""
    ratios, fit, size = peptide_level_of(contents, comparison)
    chosen = _some(ratios.proteins, fit.peptides.counts, protein, _MOST_SPECTRA, rng)
    rows, sizes = np.flatnonzero(np.isin(fit.peptides.protein, chosen)), fit.peptides.counts[chosen]
    x = draw_log_ratios(fit, chosen, posterior, REPEATS, rng)
    simulated = draw_fractions(fit, rows, np.repeat(x, sizes, axis=1), rng)
    fraction = np.vstack([to_fraction(fit.peptides.angle[rows]), simulated])
    return _fractions(fraction if size > 0 else 1 - fraction, sizes, "peptides")


def _fractions(fraction: Floats, sizes: Ints, counted: str) -> list[Statistic]:
    """Row 0 is the real data. The columns run through proteins of these sizes."""
    statistics = [Statistic("Fraction in {b}", counted, "fraction", fraction[0], fraction[1:])]
    if (several := np.repeat(sizes > 1, sizes)).any():
        means = np.add.reduceat(fraction, np.cumsum(sizes) - sizes, axis=1) / sizes
        apart = (fraction - np.repeat(means, sizes, axis=1))[:, several]
        label = "Fraction less the {noun}'s mean"
        statistics.append(Statistic(label, counted, "signed", apart[0], apart[1:]))
    return statistics


def _check_levels(
    contents: Contents, protein: int | None, posterior: bool,
    rng: np.random.Generator,
) -> list[Statistic]:  # fmt: skip
    """The replicate level: what is left of each level after the design, and its SD per protein.

    The effects have a flat prior, from which nothing can be drawn; residuals do not depend on them.
    """
    experiment = experiment_of(contents)
    levels = measure_levels(experiment)
    model = fit_replicates(levels, linear_design(experiment.layout, levels.channels))
    rows = np.flatnonzero(model.df > 0)
    seen = np.isfinite(model.levels.variance[rows]).sum(axis=1)
    rows = rows[_some(rows, seen, protein, _MOST_LEVELS, rng)]
    parts = [_residuals(model, row, posterior, rng) / np.log(2) for row in rows.tolist()]
    left = np.hstack(parts)
    sd = np.sqrt(np.column_stack([(part**2).sum(axis=1) for part in parts]) / model.df[rows])
    return [
        Statistic("Residual of a sample (log$_2$)", "levels", "signed", left[0], left[1:]),
        Statistic("SD between replicates (log$_2$)", "{noun}s", "log", sd[0], sd[1:]),
    ]


def _residuals(
    model: ReplicateModel, row: int, posterior: bool, rng: np.random.Generator
) -> Floats:
    """One protein's least-squares residuals: the real ones, then a row per repeat."""
    channels, prior = model.levels, model.prior
    seen = np.isfinite(channels.variance[row])
    basis, sample = null_space(channels.design[seen].T, rcond=1e-8), channels.sample[seen]
    between = np.where(sample[:, None] == sample, 1 - prior.channel_share, 0.0)
    np.fill_diagonal(between, 1)
    measured = basis.T * channels.variance[row, seen] @ basis
    # Along these axes the residuals are independent, each with variance lambda (1 + rho gain).
    gain, axes = eigh(basis.T @ between @ basis, measured)
    real = basis.T @ channels.level[row, seen]
    spread = 1 + np.exp(LOG_RHO)[:, None] * gain
    log_weights = -0.5 * ((LOG_RHO - prior.location[row]) / prior.spread) ** 2
    df, squares = prior.df, np.full(len(LOG_RHO), prior.df * prior.scale)
    if posterior:
        df, squares = df + len(gain), squares + ((real @ axes) ** 2 / spread).sum(axis=1)
        log_weights = log_weights - np.log(spread).sum(axis=1) / 2 - df / 2 * np.log(squares)
    rho = _pick(np.broadcast_to(log_weights, (REPEATS, len(LOG_RHO))), rng)
    variance = (squares[rho] / rng.chisquare(df, REPEATS))[:, None] * spread[rho]
    simulated = rng.normal(0, np.sqrt(variance)) @ (measured @ axes).T
    return np.asarray(np.vstack([real, simulated]) @ basis.T)
