"""From the peptides to each protein's posterior of its log ratio x.

    posterior(x) ~ prior(x) * integral over x' of Student(x' | x + zero, shared scale) L(x')

L supposes that at least one peptide is the protein's own. The chance that none is widens the
shared scale, and enters the q-values.
L is in ``likelihood``, and the other terms are explained in ``priors``.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..centre import corrected_centre
from ..curves import NODES, Curves, expit
from .calls import channel_error, q_values, weigh_changes
from .halves import Halves, compare_halves
from .learning import Learned, learn
from .likelihood import GRID, SPACING, quantile_nodes, tabulate
from .model import LEVELS, Parameters, Peptides, any_peptide
from .priors import Priors, SharedError, logistic_mass

#: The width of Peak: in units of the change at which background is as uncertain as noise, and at
#: least in units of the noise.
_PEAK_WIDTH, _LEAST_PEAK_WIDTH = 0.35, 1.5
#: The relative error of the correction: what is left however many proteins it is learned from, for
#: background that all peptides have alike cannot be seen; and the most that it is taken to be.
_CORRECTION_ERROR, _MOST_CORRECTION_ERROR = 0.25, 0.6
#: Where replicates show over this many times the variance that the peptides explain, they count.
_REPLICATES_OVERRULE = 3.0
#: The rest of a heavy tail is error that all replicates share, however many there are.
_MOST_LONE_DF = 3.0
#: An interval misses if all peptides come from a protein with another ratio. For each 1% chance of
#: that, a 95% interval wins the 1% back with a tenth more variance.
_VARIANCE_IF_WRONG = 10.0
_PROBES = (np.arange(7) + 0.5) / 7
_BLOCK = 512


@dataclass(frozen=True, eq=False)
class SampleError:
    """What replicates say of each protein, as squared scales of Student's t with ``df``.

    ``total`` is the whole error of its uncorrected log ratio, and ``between`` the part of it that
    lies between samples. ``residual_df`` is that of the typical protein. All three are 0 without
    replicates.
    """

    total: Floats
    between: Floats
    df: Floats
    residual_df: float = 0.0


@dataclass(frozen=True, eq=False)
class PeptideFit:
    """The posteriors of one comparison, and what they rest on.

    Attributes
    ----------
    nodes, log_density, q_value
        For each protein. The nodes of its curve are places in ``GRID``.
    background, wrong, weight
        For each peptide: the share of background that it is expected to hold, the probability that
        it is wrong, and its share in its protein's estimate.
    informative, borrowed_from
        The number of proteins that could show compression; and where, if in another comparison.
    channel_error, loading_error
        SDs in natural log.
    """

    peptides: Peptides
    any_peptide: Floats
    parameters: Parameters
    priors: Priors
    nodes: Ints
    log_density: Floats
    q_value: Floats
    background: Floats
    wrong: Floats
    weight: Floats
    informative: int
    borrowed_from: str
    channel_error: float
    loading_error: float
    halves: Halves

    def curves(self, proteins: Ints | slice = slice(None)) -> Curves:
        """Return the posteriors of these proteins."""
        return Curves(GRID[self.nodes[proteins]] - self.priors.zero, self.log_density[proteins])


def fit_peptides(
    peptides: Peptides,
    uncorrected: Floats,
    error: SampleError,
    reference: Bools | None,
    elsewhere: Callable[[], Learned | None],
    least_change: float,
    level: float,
) -> PeptideFit:
    """Learn the parameters, and integrate every protein's posterior.

    Parameters
    ----------
    uncorrected
        Each protein's log ratio as its spectra show it, after normalisation.
    reference
        The proteins whose median does not change; None if the ratios are not normalised.
    elsewhere
        Gives what another comparison shows of the background, if this one cannot.
    least_change
        The natural log ratio beyond which the q-values test for a change.
    level
        Of the intervals within which halves are to agree.
    """
    other = any_peptide(peptides)
    learned = learn(peptides, other, normalised=reference is not None)
    if not learned.knows_background and (lender := elsewhere()) and lender.knows_background:
        learned = learned.with_background_of(lender)
    parameters = replace(learned.parameters, lone_df=min(error.residual_df, _MOST_LONE_DF))
    table = tabulate(peptides, parameters, other)
    likelihood = table.likelihood(peptides.starts)
    probes, estimate = _first_look(likelihood)
    expected = _Expected(peptides, parameters, estimate)

    # Variation between samples was measured on compressed ratios.
    between = np.maximum(error.between, error.total - _REPLICATES_OVERRULE * expected.noise)
    variance = (between + expected.noise) * expected.stretch**2
    zero, loading_error, in_channel = 0.0, 0.0, 0.0
    if reference is not None and reference.any():
        votes = np.sqrt(peptides.counts[reference])
        zero, loading_error = corrected_centre(
            uncorrected[reference], estimate[reference], variance[reference], votes
        )
        in_channel = channel_error(estimate - zero, variance + loading_error**2)
    shared = between * expected.stretch**2 + loading_error**2 + in_channel**2
    all_wrong = parameters.wrong**peptides.counts
    shared += _VARIANCE_IF_WRONG * all_wrong * _share_unlike(estimate, variance) * variance
    correction_error = np.hypot(_CORRECTION_ERROR, parameters.intercept_error)
    shared_error = SharedError(
        *_rounded(shared, error.df),
        correction_error=min(float(correction_error), _MOST_CORRECTION_ERROR),
        share=float(np.median(peptides.mean_by_protein(expected.background))),
        background=parameters.background,
        anchor=None if reference is None else zero,
    )
    shared_error.blur(likelihood)

    calls = weigh_changes(likelihood, zero, least_change)
    background_sd = peptides.mean_by_protein(np.sqrt(expected.background_variance))
    peak_width = np.sqrt(shared / expected.stretch**2 + expected.ion_noise)
    peak_width *= np.maximum(_PEAK_WIDTH / background_sd, _LEAST_PEAK_WIDTH)
    priors = Priors(zero, calls.unchanged, peak_width, shared_error)
    wrong = _wrong(peptides, table.wrong_at(probes[peptides.protein]), all_wrong)
    weight = (1 - wrong + 1e-9) * expected.information
    return PeptideFit(
        peptides,
        other,
        parameters,
        priors,
        *_curves(likelihood, priors),
        q_values(calls, estimate > zero, all_wrong, peptides.counts > 1),
        expected.background,
        wrong,
        weight / np.bincount(peptides.protein, weight)[peptides.protein],
        learned.informative,
        learned.borrowed_from,
        in_channel,
        loading_error,
        compare_halves(peptides, table, priors, np.abs(estimate - zero), level),
    )


class _Expected:
    """Means and variances that the parameters give, at a first estimate of each protein.

    For each peptide: its ``background`` with ``background_variance``, and the ``information`` that
    it has on the fraction. For each protein: the variance of its uncorrected log ratio from ions
    and scatter (``ion_noise``) and from all ``noise``, and how much correcting it will ``stretch``.
    """

    def __init__(self, peptides: Peptides, parameters: Parameters, estimate: Floats) -> None:
        weights = parameters.level_weights(parameters.location(peptides.covariates))
        self.background, square = weights @ LEVELS, weights @ LEVELS**2
        self.background_variance = np.maximum(square - self.background**2, 1e-6)
        # The angle changes by sin(angle) / 2 for each unit of x.
        slope, noise = np.sin(peptides.angle) ** 2 / 4, parameters.noise(peptides.ions)
        self.ion_noise = 1 / np.bincount(peptides.protein, slope / noise)
        varied = noise + square * parameters.background_sd**2 / slope
        heavy_tails = (parameters.df + 3) / (parameters.df + 1)
        self.noise = heavy_tails / np.bincount(peptides.protein, slope / varied)

        mu, f = expit(estimate), peptides.mean_by_protein(self.background)
        seen = (1 - f) * mu + f * parameters.background
        # That of a small change. A large one is stretched more, but only away from no change.
        self.stretch = 1 / (1 - f)
        distance = ((mu - parameters.background) ** 2 / (seen * (1 - seen)))[peptides.protein]
        spread = noise + self.background_variance * distance
        self.information = (1 - self.background) ** 2 / spread


def _first_look(likelihood: Floats) -> tuple[Ints, Floats]:
    """Evenly spaced quantiles of x' as places in ``GRID``, and its median, under Logistic alone."""
    prior = logistic_mass(GRID.astype("f4"))
    probes, median = np.empty((len(likelihood), len(_PROBES)), int), np.empty(len(likelihood))
    for first in range(0, len(likelihood), _BLOCK):
        rows = slice(first, first + _BLOCK)
        mass = likelihood[rows] * prior
        probes[rows] = quantile_nodes(mass, _PROBES)
        middle = probes[rows, len(_PROBES) // 2]
        own = mass[np.arange(len(mass)), middle]
        below = (mass * (np.arange(len(GRID)) < middle[:, None])).sum(axis=1)
        median[rows] = GRID[middle] + SPACING[middle] * ((mass.sum(axis=1) / 2 - below) / own - 0.5)
    return probes, median


def _share_unlike(estimate: Floats, variance: Floats) -> Floats:
    """The share of all proteins that lie over two standard deviations from each."""
    low, high = np.searchsorted(np.sort(estimate), estimate + np.outer([-2, 2], np.sqrt(variance)))
    return np.asarray(1 - (high - low) / len(estimate))


def _rounded(variance: Floats, df: Floats) -> tuple[Floats, Floats]:
    """Scales in steps of 8%, and df in steps of 40%, so that many proteins share one kernel."""
    return np.exp(np.round(np.log(variance + 1e-6) / 0.16) * 0.08), 2 ** (
        np.round(2 * np.log2(df)) / 2
    )


def _curves(likelihood: Floats, priors: Priors) -> tuple[Ints, Floats]:
    """Keep the nodes of each posterior that matter: most in its bulk, some along its tails."""
    shape = (len(likelihood), NODES)
    nodes, log_density = np.empty(shape, np.int16), np.empty(shape, "f4")
    steps = np.arange(NODES)
    for first in range(0, len(likelihood), _BLOCK):
        rows = slice(first, first + _BLOCK)
        mass = likelihood[rows] * priors.mass(rows)
        interest = np.sqrt(np.sqrt(mass))
        interest = interest / interest.sum(axis=1, keepdims=True) + 0.15 / len(GRID)
        places = quantile_nodes(interest, np.linspace(1e-6, 1 - 1e-6, NODES))
        places = _all_different(places - steps) + steps
        nodes[rows] = places
        log_density[rows] = np.log(np.take_along_axis(mass, places, axis=1) / SPACING[places])
    return nodes, log_density


def _all_different(slack: Ints) -> Ints:
    """Make rows that never fall, moving crowded nodes apart to both sides alike."""
    pushed_up = np.maximum.accumulate(slack, axis=1)
    pushed_down = np.minimum.accumulate(slack[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.clip((pushed_up + pushed_down) // 2, 0, len(GRID) - NODES))


def _wrong(peptides: Peptides, wrong: Floats, all_wrong: Floats) -> Floats:
    """Average each peptide's probability of being wrong over quantiles of its protein's ratio."""
    wrong = wrong.astype(float)
    # The posterior supposes that not all are wrong. The chance of that is known only beforehand.
    none_right = np.multiply.reduceat(wrong, peptides.starts[:-1])[peptides.protein]
    given_some = ((wrong - none_right) / np.maximum(1 - none_right, 1e-12)).mean(axis=1)
    all_wrong = all_wrong[peptides.protein]
    return np.asarray(all_wrong + (1 - all_wrong) * given_some)
