"""Learning the parameters of the peptide level from proteins that have several peptides.

Only the differences between the peptides of one protein are used. Each protein's angle t, as its
average peptide shows it, is integrated out under the distribution that the proteins show, and

    mu = b + (fraction(t) - b) / (1 - mean f of its peptides)

So no parameter gains from where the proteins lie: a mixture with two true ratios teaches the model
no more than a real experiment does. The parameters are taken at their posterior mode.

Compression shows only in proteins that differ from the background. In all others, the model of it
would fit itself to noise, so there it is switched off.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..curves import expit, logit
from .model import LEVELS, Parameters, Peptides, student, to_fraction

_MOST_PROTEINS = 400  # half of them those that change most
_MOST_PEPTIDES = 7  # of one protein
_NODES = 28
_MIXTURES_KEPT = 6  # one for each parameter of the background
#: A protein has plainly changed beyond this natural log ratio, and this many standard errors.
_CHANGED, _CHANGED_ERRORS = 0.3, 5.0
#: The share of proteins whose peptides are unrelated, such as isoforms. None of them may decide.
_UNRELATED = 0.01
#: Heavy tails take this share of proteins that far. If no more go there, only twofold counts.
_CHANGED_BY_CHANCE = 0.03
#: Proteins. With fewer informative ones, the background is mostly what the prior supposes.
LEAST_TO_SHOW_COMPRESSION = 10
#: With a larger standard error of the intercept, not even the size of the background is known.
_UNKNOWN_BACKGROUND = 1.0
_USUAL_SCATTER = 0.025
_USUAL_WRONG, _MOST_WRONG = 0.01, 0.04
#: Background varies at least this much between peptides. Otherwise a share that all peptides have
#: alike, which no data could show, would fit as well as none.
_LEAST_SPREAD = 0.5
#: Proteins vary by this fraction in replicates too, which makes no background vary.
_LEAST_VARIATION = 0.02
#: Background is several peptides, so it varies less than a single one does.
_BACKGROUND_AVERAGING = 0.4

#: Mean and SD of the normal prior of each parameter, on the scale on which it is fitted.
_PRIOR = {
    "intercept": (-6.5, 2.5),  # next to no background, unless the data show some
    "signal": (-0.5, 0.4),
    "purity": (-2.0, 1.5),
    "sps_matches": (-1.0, 1.5),
    "spread": (np.log(0.6), 0.5),
    "background": (0.0, 1.0),  # set from the data
    "counting": (0.0, 0.3),
    "scatter": (np.log(0.02), 1.2),
    "df": (np.log(6), 1.2),
    "wrong": (logit(np.array(_USUAL_WRONG / _MOST_WRONG)), 1.0),
}
_INTERCEPT, _BACKGROUND = (list(_PRIOR).index(name) for name in ("intercept", "background"))


class Learned(NamedTuple):
    """The parameters, and how many plainly changed proteins had several peptides to show them.

    ``borrowed_from`` names the comparison that showed the background, if it is another.
    """

    parameters: Parameters
    informative: int
    borrowed_from: str = ""

    @property
    def knows_background(self) -> bool:
        """Whether the data showed the background, or showed that there is none."""
        return (
            self.informative >= LEAST_TO_SHOW_COMPRESSION
            or self.parameters.intercept_error < _UNKNOWN_BACKGROUND
        )

    def with_background_of(self, other: "Learned") -> "Learned":
        """Take over how much background peptides hold. What it is like stays this comparison's."""
        theirs = other.parameters
        parameters = replace(
            self.parameters,
            intercept=theirs.intercept,
            slopes=theirs.slopes,
            spread=theirs.spread,
            intercept_error=theirs.intercept_error,
        )
        return other._replace(parameters=parameters)


def change_margin(error: Floats) -> Floats:
    """Return the log ratio beyond which a protein with this standard error has plainly changed."""
    margin: Floats = np.maximum(_CHANGED, _CHANGED_ERRORS * error)
    return margin


def _parameters(values: Floats, background_sd: float, partly_fitted: bool) -> Parameters:
    intercept, *slopes, spread, background, counting, scatter, df, wrong = values
    return Parameters(
        intercept=float(intercept),
        slopes=tuple(map(float, slopes)),
        spread=_LEAST_SPREAD + float(np.exp(spread)),
        background=float(expit(background)),
        background_sd=background_sd,
        counting=float(np.exp(max(counting, 0) if partly_fitted else counting)),
        scatter=float(np.exp(scatter)),
        df=2 + float(np.exp(df)),
        wrong=_MOST_WRONG * float(expit(wrong)),
    )


@dataclass(frozen=True, eq=False)
class _Overview:
    """Each protein's median angle, and the log ratios between which most of its peptides lie."""

    median: Floats
    low: Floats
    high: Floats
    margin: Floats

    def excess(self, log_ratio: float) -> Floats:
        """How far most of each protein's peptides lie beyond its margin from this log ratio."""
        return np.asarray(np.maximum(self.low - log_ratio, log_ratio - self.high) - self.margin)


def _overview(peptides: Peptides) -> _Overview:
    angles = peptides.angle[np.lexsort((peptides.angle, peptides.protein))]
    low, high = (angles[peptides.starts[:-1] + (peptides.counts - k) // 2] for k in (1, 0))
    precision = np.bincount(peptides.protein, 1 / (1 / peptides.ions + _USUAL_SCATTER**2))
    margin = change_margin(2 / np.sqrt(precision))
    return _Overview((low + high) / 2, logit(to_fraction(low)), logit(to_fraction(high)), margin)


def learn(peptides: Peptides, any_peptide: Floats, normalised: bool) -> Learned:
    """Learn the parameters of one comparison from its own peptides."""
    overview = _overview(peptides)
    fraction = to_fraction(overview.median)
    centre = float(np.median(fraction))
    excess = overview.excess(float(logit(np.array(centre))))
    several = peptides.counts > 1
    if np.count_nonzero(excess[several] > 0) < _CHANGED_BY_CHANCE * several.sum():
        overview = replace(overview, margin=np.maximum(overview.margin, np.log(2)))
        excess = overview.excess(float(logit(np.array(centre))))
    changed = (excess > 0) & several

    # The background is expected to be like all the signal together.
    weight = np.minimum(peptides.ions, np.quantile(peptides.ions, 0.99))
    pooled = float(logit(np.array(np.average(to_fraction(peptides.angle), weights=weight))))
    distance = ((fraction - centre) * changed)[peptides.protein]
    variation = float(
        np.sqrt(max(np.average(distance**2, weights=weight) - _LEAST_VARIATION**2, 0))
    )
    mean, sd = np.array(list(_PRIOR.values()), dtype=float).T
    mean[_BACKGROUND] = pooled
    # It can differ from that only as far as proteins do; or, if all are alike, be in equal parts.
    sd[_BACKGROUND] = 0.005 + 0.5 * max(4 * variation, 0 if normalised else abs(pooled))
    background_sd = _BACKGROUND_AVERAGING * variation

    sample = _Sample(peptides, any_peptide, overview, excess, changed)
    if not len(sample.proteins):
        supposed = _parameters(mean, background_sd, peptides.partly_fitted)
        return Learned(replace(supposed, intercept_error=sd[_INTERCEPT]), 0)

    def evidence(values: Floats) -> Floats:
        return sample.log_likelihood(_parameters(values, background_sd, peptides.partly_fitted))

    starts = np.tile(mean, (2, 1))
    starts[:, _INTERCEPT] = -2.5
    starts[1, _BACKGROUND] = np.clip(0, pooled - 3 * sd[_BACKGROUND], pooled + 3 * sd[_BACKGROUND])
    free = np.ones(len(mean), dtype=bool)
    free[1:4] = peptides.covariates.any(axis=0)
    start = max(starts, key=lambda values: evidence(values).sum())
    values, errors = _posterior_mode(evidence, start, mean, sd, free)
    found = replace(
        _parameters(values, background_sd, peptides.partly_fitted),
        intercept_error=float(errors[_INTERCEPT]),
    )
    showing = (overview.excess(values[_BACKGROUND]) > 0) & several
    return Learned(found, int(showing.sum()))


class _Sample:
    """Some proteins with some of their peptides, and nodes of t with their weights for each."""

    def __init__(
        self,
        peptides: Peptides,
        any_peptide: Floats,
        overview: _Overview,
        excess: Floats,
        changed: Bools,
    ) -> None:
        bounded = np.bincount(peptides.protein, peptides.bound != 0) > 0
        several = peptides.counts > 1
        self.proteins = _chosen(np.flatnonzero(several & ~bounded), excess)
        self.overview = overview
        self.counts = np.minimum(peptides.counts[self.proteins], _MOST_PEPTIDES)
        self.starts = np.cumsum(self.counts) - self.counts
        self.own = np.repeat(np.arange(len(self.proteins)), self.counts)
        if not len(self.proteins):
            return
        # Evenly spaced in signal.
        place = (np.arange(len(self.own)) - self.starts[self.own] + 0.5) / self.counts[self.own]
        protein = self.proteins[self.own]
        rows = peptides.starts[protein] + (place * peptides.counts[protein]).astype(int)
        self.ions, self.covariates = peptides.ions[rows], peptides.covariates[rows]
        self.any_peptide = any_peptide[rows].astype("f4")
        angle = peptides.angle[rows]
        self.angle = angle.astype("f4")[:, None]
        # A step in one parameter often leaves the mixture as it was.
        self._mixtures: dict[Parameters, tuple[Floats, Floats, Floats]] = {}
        # Wrong peptides can be counted only where they would look different.
        self.shows_wrong = changed[self.proteins] | (
            changed.sum() > _CHANGED_BY_CHANCE * several.sum()
        )
        nodes, density = self._nodes(angle, overview.median[protein])
        self.weights = _protein_density(overview.median, nodes) / density / _NODES
        self.nodes = np.clip(nodes, 0.002, np.pi - 0.002).astype("f4")

    def _nodes(self, angle: Floats, median: Floats) -> tuple[Floats, Floats]:
        """Quantiles of a t distribution around each peptide in turn, and their joint density."""
        apart = np.add.reduceat(np.minimum(np.abs(angle - median), 0.2), self.starts) / self.counts
        variance = 1 / self.ions + 0.01**2 + (0.5 * apart[self.own]) ** 2
        u = (np.arange(_NODES) + 0.5) / _NODES
        around = self.starts[:, None] + np.arange(_NODES) % self.counts[:, None]
        nodes = angle[around] + np.sqrt(variance[around]) * (2 * u - 1) / np.sqrt(2 * u * (1 - u))
        densities = student(nodes[self.own] - angle[:, None], variance[:, None], 2.0)
        return nodes, np.add.reduceat(densities, self.starts) / self.counts[:, None]

    def _mixture(self, parameters: Parameters) -> tuple[Floats, Floats, Floats]:
        """Peptides by levels of weights; and levels by proteins by nodes of angle and blur."""
        b = parameters.background
        weights = parameters.level_weights(parameters.location(self.covariates))
        mean_f = np.add.reduceat(weights @ LEVELS, self.starts) / self.counts
        seen = to_fraction(self.nodes)
        mu = np.clip(b + (seen - b) / (1 - mean_f[:, None]).astype("f4"), 0, 1)
        angle, blur = parameters.mixed(mu, axis=0)
        excess = self.overview.excess(float(logit(np.array(b))))[self.proteins]
        shows = expit(excess / 0.03).astype("f4")[:, None]  # a smooth switch
        plain_blur = (LEVELS.astype("f4")[:, None, None] * parameters.background_sd) ** 2
        angle = shows * angle + (1 - shows) * self.nodes
        blur = shows * blur + (1 - shows) * plain_blur / (seen * (1 - seen) + 1e-3)
        return weights.astype("f4"), angle, blur

    def log_likelihood(self, parameters: Parameters) -> Floats:
        """Return one value for each protein, relative to all its peptides being wrong."""
        background_only = replace(parameters, counting=0, scatter=0, df=0, wrong=0)
        if background_only not in self._mixtures:
            self._mixtures = dict(list(self._mixtures.items())[-_MIXTURES_KEPT:])
            self._mixtures[background_only] = self._mixture(background_only)
        weights, angle, blur = self._mixtures[background_only]
        noise = parameters.noise(self.ions).astype("f4")[:, None]
        density = np.empty((len(self.own), _NODES, len(LEVELS)), "f4")
        for level in range(len(LEVELS)):  # one at a time stays in the processor's cache
            distance = self.angle - angle[level].take(self.own, axis=0)
            variance = blur[level].take(self.own, axis=0) + noise
            density[..., level] = student(distance, variance, parameters.df)
        right = (density @ weights[:, :, None])[..., 0]
        wrong = np.where(self.shows_wrong, parameters.wrong, _USUAL_WRONG)
        odds = ((1 - wrong) / wrong)[self.own] / self.any_peptide
        total = np.add.reduceat(np.log1p(right * odds[:, None]), self.starts)
        some_right = (self.weights * np.expm1(total)).sum(axis=1)
        agreeing = np.log1p(some_right) + self.counts * np.log(wrong)
        return np.asarray(np.logaddexp(agreeing, np.log(_UNRELATED)))


def _chosen(proteins: Ints, excess: Floats) -> Ints:
    """Those that change most, and evenly spaced others."""
    if len(proteins) <= _MOST_PROTEINS:
        return proteins
    rising, half = proteins[np.argsort(excess[proteins], kind="stable")], _MOST_PROTEINS // 2
    # Of many changed proteins, the most extreme would be those that were compressed least.
    first_changed = min(int(np.count_nonzero(excess[proteins] <= 0)), len(proteins) - half)
    parts = [part for part in np.split(rising, [first_changed]) if len(part)]
    return np.unique([part[np.linspace(0, len(part) - 1, half).astype(int)] for part in parts])


def _protein_density(medians: Floats, angles: Floats) -> Floats:
    """The smoothed histogram of the proteins' angles."""
    counted, edges = np.histogram(medians, 600, (0, np.pi))
    kernel = student(edges[1] * np.arange(-599, 600), 0.01**2, 4.0)
    smooth = np.convolve(counted / counted.sum(), kernel, "valid")
    return np.interp(angles, (edges[1:] + edges[:-1]) / 2, smooth, left=0, right=0)


def _posterior_mode(
    evidence: Callable[[Floats], Floats], start: Floats, mean: Floats, sd: Floats, free: Bools
) -> tuple[Floats, Floats]:
    """Climb by the method of Berndt, Hall, Hall and Hausman. Also return the standard errors.

    The spread of the proteins' gradients stands in for the curvature. Steps are in prior SDs.
    """

    def height(values: Floats, terms: Floats) -> float:
        return float(terms.sum() - (((values - mean) / sd) ** 2).sum() / 2)

    values, terms, axes = start, evidence(start), np.diag(sd)[free]
    for _ in range(30):
        scores = np.column_stack([evidence(values + 0.004 * axis) - terms for axis in axes]) / 0.004
        centred = scores - scores.mean(axis=0)
        curvature = centred.T @ centred + np.eye(len(axes))
        gradient = scores.sum(axis=0) - ((values - mean) / sd)[free]
        step = np.linalg.solve(curvature, gradient)
        before = height(values, terms)
        for length in np.array([1, 0.4, 0.15, 0.05]) / max(1, np.abs(step).max()):
            trial = values + length * step @ axes
            if height(trial, trial_terms := evidence(trial)) > before:
                values, terms = trial, trial_terms
                break
        if height(values, terms) < before + 0.1:
            break
    errors = sd.copy()
    errors[free] *= np.sqrt(np.diag(np.linalg.inv(curvature)))
    return values, errors
