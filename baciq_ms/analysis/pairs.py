"""The paper's model: two channels against each other, or several such pairs stacked."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..design.contrast import Contrast
from ..errors import BaciqError
from ..execution.cpus import granted_cpus
from ..inference.counts import MOST_IONS, Counts
from ..prepare.experiment import Experiment
from ..prepare.normalise import normalised_counts
from ..prepare.plexes import Plex
from ..results.record import BetaBinomialModel
from ..settings import Settings
from ..spectra.tmtc.precision import binomial_counts
from .estimates import NONE, Estimate


@dataclass(frozen=True, eq=False)
class PairCounts:
    """Normalised counts, the rows of ``Experiment.proteins`` that have any, and the loading."""

    counts: Counts
    rows: Ints
    loading: Floats


def pair_counts(experiment: Experiment, comparison: Contrast, rounded: bool) -> PairCounts:
    """Return what the beta-binomial model sees of a comparison.

    Within a plex the channels of the two sides are paired in order, and spare ones are added to a
    partner, so that each ion counts once. The pairs and plexes are then stacked.
    """
    loading = np.full(len(experiment.layout.channels), np.nan)
    parts = []
    for plex in experiment.plexes:
        b, a = (
            np.flatnonzero(np.isin(plex.channels, side)) for side in (comparison.b, comparison.a)
        )
        if pairs := min(len(b), len(a)):
            both = np.append(b, a)
            channels = plex.channels[both]
            loading[channels] = experiment.loading(plex, plex.ions[:, both], channels)
            for pair in range(pairs):
                parts.append(_pair(plex, b[pair::pairs], a[pair::pairs], loading[plex.channels]))
    if not parts:
        raise BaciqError(
            f"Cannot compare {comparison.name} by its spectra: no plex holds both sides. Compare "
            "conditions, with a design that has a bridge, and without --stack."
        )
    in_b, in_a, protein = (np.concatenate(column) for column in zip(*parts, strict=True))
    if not len(protein):
        raise BaciqError(f"No spectrum of {experiment.table.name} has signal in {comparison.name}.")
    refuse_too_many_ions(experiment, max(in_b.max(), in_a.max()))
    counts, rows = Counts.grouped(in_b, in_a, protein)
    return PairCounts(counts.rounded() if rounded else counts, rows, loading)


def refuse_too_many_ions(experiment: Experiment, most: float) -> None:
    """Stop if the ions of one spectrum show the multiplier to be absurd."""
    if most > MOST_IONS:
        raise BaciqError(
            f"A multiplier of {experiment.multiplier.value:g} makes {most:.1e} ions of one "
            f"reporter in {experiment.table.name}, far more than an instrument holds. Give "
            "--multiplier auto."
        )


def _pair(plex: Plex, b: Ints, a: Ints, loading: Floats) -> tuple[Floats, Floats, Ints]:
    (weights_b, loading_b), (weights_a, loading_a) = _as_one(b, loading), _as_one(a, loading)
    in_b: Floats = plex.ions @ weights_b
    in_a: Floats = plex.ions @ weights_a
    if plex.covariance is not None:
        in_b, in_a = binomial_counts(plex.ions, plex.covariance, weights_b, weights_a, plex.protein)
    some = in_b + in_a > 0
    protein = plex.protein[some]
    return *normalised_counts(in_b[some], in_a[some], loading_b, loading_a, protein), protein


def _as_one(side: Ints, loading: Floats) -> tuple[Floats, float]:
    """Return weights on a plex's ions, and a loading, that make one channel of several.

    Its normalised signal is the plain mean of theirs, and its ions are as noisy as that mean.

    >>> _as_one(np.array([1, 2]), np.array([1.0, 1.0, 3.0]))
    (array([0. , 1.5, 0.5]), 3.0)
    """
    weights = np.zeros(len(loading))
    weights[side] = 1 / loading[side]
    total = weights.sum()
    return weights / total * len(side), float(len(side) ** 2 / total)


def estimate_pairs(experiment: Experiment, comparison: Contrast, settings: Settings) -> Estimate:
    """Fit the beta-binomial model."""
    from ..inference.exact import exact_posteriors  # numba is slow to import

    data = pair_counts(experiment, comparison, rounded=settings.prior == "paper")
    curves, prior = exact_posteriors(data.counts, settings.prior, granted_cpus(settings.jobs))
    size = len(experiment.proteins)
    row_notes = np.full(size, "no plex has it in both sides", dtype=object)
    row_notes[data.rows] = ""
    model = BetaBinomialModel(
        prior=settings.prior,
        hyperparameters=prior.hyperparameters,
        kappa_quantiles=prior.kappa_quantiles([0.05, 0.5, 0.95]),
        log_kappa_density=prior.density,
    )
    curves = curves.spread(data.rows, size)
    return Estimate(comparison, curves, row_notes, NONE, data.loading, model)
