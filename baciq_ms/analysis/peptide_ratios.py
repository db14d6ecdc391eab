"""What the peptide level sees: each peptide's ions on the two sides of a contrast.

A contrast is a weighted sum of the channels' log levels. The channels with positive weights are
side B, and the others side A. A peptide's ratio is its protein's, times how far the peptide departs
from its protein on each side:

    odds = protein's ratio * sum over B of w n / expected  /  sum over A of w n / expected

So plexes, bridges and covariates act on a peptide as they do on its protein, and a peptide that
several plexes share is still one peptide.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..design.contrast import Contrast
from ..inference.curves import expit
from ..inference.peptide_level.model import COVARIATES, Peptides, to_angle
from ..prepare.experiment import Experiment
from ..prepare.plexes import Plex
from ..spectra.tmtc.precision import for_square_roots

_PSEUDO = 0.5  # ions in each channel of a protein, as in its levels
#: The information that a count loses by being known only as below the limit. It is the variance of
#: a cut Poisson count over its mean: 1 far below the limit, and about half at the limit.
_UNSEEN_LOSS = 0.6
_OFTEN_ABSENT = 0.15  # of a channel's peptides


@dataclass(frozen=True, eq=False)
class PlexPeptides:
    """The spectra of one plex, summed by peptide. ``peptide`` numbers the rows of ``PeptideSums``.

    ``seen`` are the ions as measured, and ``ions`` those with absent reporters at their expected
    counts. ``limit`` is the most that could have gone unseen in a channel, and ``scale`` the summed
    ions per unit of signal.
    """

    channels: Ints
    peptide: Ints
    protein: Ints
    spectra: Ints
    seen: Floats
    ions: Floats
    limit: Floats
    scale: Floats
    covariance: Floats | None


@dataclass(frozen=True, eq=False)
class PeptideSums:
    """All peptides, sorted by protein: a row of the table that shows each, and its covariates.

    ``of_spectrum`` has the peptide of each row of the table, or -1.
    """

    of_spectrum: Ints
    protein: Ints
    first_row: Ints
    covariates: dict[str, Floats]
    plexes: list[PlexPeptides]


@dataclass(frozen=True, eq=False)
class PlexSides:
    """One plex's part in a contrast, by its channels.

    ``weights`` add up to 1 over B and to -1 over A. ``levels`` is proteins by channels, not logged;
    without them, each side is the plain mean of its channels. ``relevance`` is at most 1.
    """

    plex: PlexPeptides
    weights: Floats
    loading: Floats
    levels: Floats | None = None
    relevance: float = 1.0


@dataclass(frozen=True, eq=False)
class PeptideRatios:
    """The peptides that have signal in a contrast, as the model's data and as rows of the sums."""

    data: Peptides
    peptides: Ints
    proteins: Ints
    spectra: Ints
    ions: Floats


def sum_peptides(experiment: Experiment) -> PeptideSums:
    """Sum the spectra of each peptide in each plex."""
    kept = np.flatnonzero(experiment.protein >= 0)
    part = _independent_parts(experiment, kept)
    key = experiment.protein[kept].astype(np.int64) * (part.max() + 1) + part
    _, first, numbers = np.unique(key, return_index=True, return_inverse=True)
    peptide = np.full(len(experiment.table), -1)
    peptide[kept] = numbers

    weight = np.zeros(len(peptide))
    for plex in experiment.plexes:
        weight[plex.rows] = plex.ions.sum(axis=1)
    covariates: dict[str, Floats] = {}
    for name in COVARIATES[1:]:
        values = experiment.table.spectra[name].to_numpy()[kept]
        known = np.where(np.isnan(values), 0, weight[kept])
        with np.errstate(invalid="ignore"):
            total = np.bincount(numbers, known * np.nan_to_num(values))
            covariates[name] = total / np.bincount(numbers, known)
    plexes = [_sum_plex(experiment, plex, peptide[plex.rows]) for plex in experiment.plexes]
    return PeptideSums(peptide, experiment.protein[kept[first]], kept[first], covariates, plexes)


def _independent_parts(experiment: Experiment, rows: Ints) -> Ints:
    """Number the spectra so that those with the same background have the same number."""
    if experiment.feature.has_peptides:
        return experiment.peptide[rows]
    # The forms and charges of one peptide are isolated apart, each with a background of its own.
    spectra = experiment.table.spectra.iloc[rows]
    parts = spectra[["modified", "charge"]].assign(peptide=experiment.peptide[rows])
    return parts.groupby(list(parts.columns), sort=False).ngroup().to_numpy()


def _sum_plex(experiment: Experiment, plex: Plex, peptide: Ints) -> PlexPeptides:
    peptides, first, own = np.unique(peptide, return_index=True, return_inverse=True)

    def summed(values: Floats) -> Floats:
        columns = values.reshape(len(values), -1).T
        sums = np.column_stack([np.bincount(own, column) for column in columns])
        return np.asarray(sums.reshape(-1, *values.shape[1:]))

    seen = summed(plex.ions)
    return PlexPeptides(
        plex.channels,
        peptides,
        plex.protein[first],
        np.bincount(own),
        seen,
        seen if plex.counts is plex.ions else summed(plex.counts),
        summed(plex.limit - 1),
        summed(experiment.scale[plex.rows]),
        None if plex.covariance is None else summed(plex.covariance),
    )


def channel_sides(
    experiment: Experiment, sums: PeptideSums, contrast: Contrast, sign: float = 1.0
) -> tuple[list[PlexSides], Floats]:
    """Return each plex that holds both sides, and the loading of the channels that are compared."""
    loading, parts = np.full(len(experiment.layout.channels), np.nan), []
    for plex, summed in zip(experiment.plexes, sums.plexes, strict=True):
        b, a = (np.isin(plex.channels, side) for side in (contrast.b, contrast.a))
        if b.any() and a.any():
            channels = plex.channels[b | a]
            loading[channels] = experiment.loading(plex, plex.counts[:, b | a], channels)
            weights = sign * (b / b.sum() - a / a.sum())
            parts.append(PlexSides(summed, weights, loading[plex.channels]))
    return parts, loading


def peptide_ratios(
    sums: PeptideSums, parts: list[PlexSides], protein_ratio: Floats | None = None
) -> PeptideRatios:
    """Pool the plexes. ``protein_ratio`` is each protein's ln(B/A), if the parts have levels."""
    size, proteins = len(sums.protein), sums.protein[-1] + 1
    seen = np.zeros((2, proteins))
    for part in parts:
        for side, sign in zip(seen, (1, -1), strict=True):
            ions = part.plex.seen @ (sign * part.weights > 0)
            side += np.bincount(part.plex.protein, ions, proteins)
    # A zero from unmixing is an estimate with an error, not a peak below the detection limit.
    unmixed = any(part.plex.covariance is not None for part in parts)
    absent = (seen == 0) & (not unmixed)

    worth, in_b, log_signal, spectra, ions = np.zeros((5, size))
    for part in parts:
        plex, used = part.plex, part.weights != 0
        total = plex.seen @ used
        rows = np.flatnonzero(total > 0)
        if protein_ratio is not None:
            rows = rows[~np.isnan(protein_ratio[plex.protein[rows]])]
        if not len(rows):
            continue
        fraction, effective = _plex_fractions(part, rows, absent, protein_ratio)
        signal, at = np.log(total[rows] / plex.scale[rows]), plex.peptide[rows]
        worth[at] += effective
        in_b[at] += effective * fraction
        log_signal[at] += effective * (signal - np.median(signal))
        spectra[at] += plex.spectra[rows]
        ions[at] += total[rows]

    rows = np.flatnonzero(worth > 0)
    # By signal within each protein, so that nothing depends on the order of the input.
    rows = rows[np.lexsort((in_b[rows].astype("f4"), worth[rows].astype("f4"), sums.protein[rows]))]
    protein = sums.protein[rows]
    starts = np.append(np.flatnonzero(np.diff(protein, prepend=-1)), len(rows))
    values = [log_signal[rows] / worth[rows], *(known[rows] for known in sums.covariates.values())]
    data = Peptides(
        rounded(to_angle(np.clip(in_b[rows] / worth[rows], 1e-7, 1 - 1e-7))),
        rounded(worth[rows]),
        absent[1, protein].astype(int) - absent[0, protein],
        np.column_stack([_centred(column) for column in values]).round(7),
        starts,
        unmixed or any(_often_absent(part) for part in parts),
    )
    return PeptideRatios(data, rows, protein[starts[:-1]], spectra[rows].astype(int), ions[rows])


def rounded(values: Floats) -> Floats:
    """Drop the last digits, which depend on the order of sums and on the unit of the signal.

    The search for the model's parameters would magnify them until they showed in the results.
    """
    return values.astype("f4").astype(float)


def _often_absent(part: PlexSides) -> bool:
    plex, used = part.plex, part.weights != 0
    if plex.ions is plex.seen:
        return False
    return bool((plex.ions[:, used] > plex.seen[:, used]).mean(axis=0).max() > _OFTEN_ABSENT)


def _centred(values: Floats) -> Floats:
    """Each value less the median; 0 where it is not known."""
    known = ~np.isnan(values)
    return np.where(known, values - np.median(values[known]), 0) if known.any() else known * 0.0


def _plex_fractions(
    part: PlexSides, rows: Ints, absent: Bools, protein_ratio: Floats | None
) -> tuple[Floats, Floats]:
    """These peptides' fractions in B, and the ions that would measure a fraction as well."""
    plex, used = part.plex, np.flatnonzero(part.weights)
    protein, loading, weights = plex.protein[rows], part.loading[used], part.weights[used]
    in_b = weights > 0
    ions = plex.ions[np.ix_(rows, used)]
    if absent[:, protein].any():  # such a side is known only to be below its detection limit
        unseen = np.where(in_b, absent[0, protein, None], absent[1, protein, None])
        ions = np.where(unseen, plex.limit[rows, None], ions)
    depth = ions.sum(axis=1)
    ions = ions + _PSEUDO * loading * (depth / np.bincount(protein, depth)[protein])[:, None]

    levels: Floats
    if part.levels is None or protein_ratio is None:
        levels = np.column_stack([np.bincount(protein, c)[protein] for c in ions.T]) / loading
        b, a = levels @ (weights * in_b), levels @ (-weights * ~in_b)
        weights, ratio = weights * levels / np.where(in_b, b[:, None], a[:, None]), np.log(b / a)
    else:
        levels, ratio = part.levels[:, used][protein], protein_ratio[protein]
    expected = levels * loading
    expected *= (ions.sum(axis=1) / expected.sum(axis=1))[:, None]
    information = expected
    if plex.ions is not plex.seen:
        totals = [np.bincount(protein, plex.seen[rows, c])[protein] for c in used]
        with_absent = [np.bincount(protein, plex.ions[rows, c])[protein] for c in used]
        unseen_share = 1 - (np.column_stack(totals) + 1) / (np.column_stack(with_absent) + 1)
        unseen_share[absent[0, protein] | absent[1, protein]] = 0
        information = expected * (1 - _UNSEEN_LOSS * unseen_share)
    variance = (weights**2 / information).sum(axis=1)
    if plex.covariance is not None:
        covariance = plex.covariance[np.ix_(rows, used, used)]
        blur = np.diagonal(covariance, axis1=1, axis2=2) - plex.ions[np.ix_(rows, used)]
        ions, cost = for_square_roots(ions, expected, blur.clip(0), covariance, weights, protein)
        variance *= cost
    departure = weights * ions / expected
    fraction = expit(ratio + np.log((departure @ in_b) / -(departure @ ~in_b)))
    return fraction, part.relevance / (variance * expit(ratio) * expit(-ratio))
