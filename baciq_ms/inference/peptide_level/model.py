"""The peptide level: what one peptide says of its protein's fraction mu = B / (A + B).

A peptide's ions are summed over its spectra. The fraction p of them that is in B is taken as the
angle z = 2 arcsin(sqrt(p)), on which scale n ions have the variance 1 / n whatever p is, and the
paper's disagreement between peptides adds 1 / kappa:

    z ~ Student(df, angle((1 - f) mu + f b), sqrt(lambda / n + 1 / kappa + blur))
    logit f ~ Normal(intercept + slopes . covariates, spread)

f is the share of the peptide's signal that is background, and b the fraction of the background.
f is summed over the eight ``LEVELS``; ``blur`` stands for the width of a level, and for the
background's variation around b. With the probability ``wrong``, a peptide belongs to some other
protein, and its z is like that of any peptide of the experiment.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ..curves import expit, logit

#: What may tell a peptide's background: its log signal, isolation purity and SPS matches.
COVARIATES = ("signal", "purity", "sps_matches")

_STEP = math.asin(math.sqrt(0.85)) / 7
#: Shares of background, close together near 0, where a little of it compresses a large ratio much.
LEVELS = np.sin(_STEP * np.arange(8)) ** 2
#: Where each level ends and the next begins.
EDGES = np.sin(_STEP * (np.arange(8) + 0.5)) ** 2
#: The variance of f within each level. The first level is exactly no background.
LEVEL_VARIANCE = np.append(0, np.diff(EDGES) ** 2 / 8)
#: No ratio is nearer to 0 or 1 than this, so that its angle has a slope.
LEAST_FRACTION = 1e-6
#: The slope of the logistic curve that is nearest to the normal distribution function.
LOGISTIC_SLOPE = 1.702

_BINS = 400
_EVEN_SHARE = 0.05  # of wrong peptides that may lie anywhere


@dataclass(frozen=True, eq=False)
class Peptides:
    """Peptides ``starts[i]:starts[i + 1]`` belong to protein ``i``, which has at least one.

    They are in the order of their ions.

    Attributes
    ----------
    angle, ions
        z and n of the equation.
    bound
        1 or -1 if a side had no signal, so that the true angle is above or below ``angle``; else 0.
    covariates
        Peptides by ``COVARIATES``, each less its median; 0 where it is not known.
    partly_fitted
        Whether many of the ions come from a fit: from unmixing, or as the expected counts of absent
        reporters. Such peptides agree better than their mean is known, so lambda stays at least 1.
    """

    angle: Floats
    ions: Floats
    bound: Ints
    covariates: Floats
    starts: Ints
    partly_fitted: bool = False

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def counts(self) -> Ints:
        """The number of peptides of each protein."""
        return np.diff(self.starts)

    @cached_property
    def protein(self) -> Ints:
        """The protein of each peptide."""
        return np.repeat(np.arange(len(self)), self.counts)

    def mean_by_protein(self, values: Floats) -> Floats:
        """Average one value for each peptide over each protein."""
        return np.bincount(self.protein, values, len(self)) / self.counts


@dataclass(frozen=True)
class Parameters:
    """What is learned from all proteins of a comparison, under the names in the equation.

    ``counting`` is lambda and ``scatter`` is 1 / sqrt(kappa). ``background`` is b, and
    ``background_sd`` its variation from peptide to peptide. ``intercept_error`` is the standard
    error of the intercept, and so the relative error of all the background that is taken out.

    Heavy tails come in part from not knowing how noisy a peptide is. Replicates measure that for a
    protein's only peptide, which so has ``lone_df`` more degrees of freedom.
    """

    intercept: float
    slopes: tuple[float, ...]
    spread: float
    background: float
    background_sd: float
    counting: float
    scatter: float
    df: float
    wrong: float
    intercept_error: float = 0.0
    lone_df: float = 0.0

    def df_for(self, peptides: int) -> float:
        """Return the degrees of freedom in a protein with this many peptides."""
        return self.df + self.lone_df if peptides == 1 else self.df

    def location(self, covariates: Floats) -> Floats:
        """Return the mean of logit f for each peptide."""
        return np.asarray(self.intercept + covariates @ np.array(self.slopes))

    def level_weights(self, location: Floats) -> Floats:
        """Return peptides by ``LEVELS``: the probability of each share of background."""
        below = normal_below((logit(EDGES[:-1]) - location[:, None]) / self.spread)
        return np.diff(below, prepend=0, append=1, axis=1)

    def noise(self, ions: Floats) -> Floats:
        """Return the squared scale of an angle, background aside."""
        return self.counting / ions + self.scatter**2

    def mixed(self, mu: Floats, axis: int = -1) -> tuple[Floats, Floats]:
        """Return the angle and the blur at each level of background, along a new axis."""
        mu = np.expand_dims(mu, axis)
        shape = np.ones(mu.ndim, dtype=int)
        shape[axis] = len(LEVELS)
        levels, within = (v.astype(mu.dtype).reshape(shape) for v in (LEVELS, LEVEL_VARIANCE))
        distance = mu - self.background
        p = np.clip(mu - levels * distance, LEAST_FRACTION, 1 - LEAST_FRACTION)
        variance = (levels * self.background_sd) ** 2 + within * distance**2
        return to_angle(p), np.minimum(variance / (p * (1 - p)), 1)


def to_angle(fraction: Floats) -> Floats:
    """Return 2 arcsin(sqrt(fraction)), from 0 to pi."""
    angle: Floats = 2 * np.arcsin(np.sqrt(fraction))
    return angle


def to_fraction(angle: Floats) -> Floats:
    """Return the fraction of an angle."""
    return np.sin(angle / 2) ** 2


def normal_below(x: Floats) -> Floats:
    """The normal distribution function, to 0.0002, in the form of Stan's ``Phi_approx``."""
    return expit(x * (1.5976 + 0.07056 * x * x))


def student(distance: Floats, squared_scale: Floats | float, df: float) -> Floats:
    """Return the density of Student's t, in the precision of ``distance``."""
    constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df * math.pi) / 2
    precision = np.asarray(1 / squared_scale, dtype=distance.dtype)
    density = distance * distance * precision
    density += df
    np.log(density, out=density)
    density *= -(df + 1) / 2
    density += constant + (df + 1) / 2 * math.log(df)
    # Processors are many times slower at numbers too small for single precision.
    np.exp(np.maximum(density, -55, out=density), out=density)
    density *= np.sqrt(precision)
    return density


def beyond(distance: Floats, squared_scale: Floats) -> Floats:
    """Return the probability that noise carries an angle this much further."""
    return expit(-np.minimum(LOGISTIC_SLOPE * distance / np.sqrt(squared_scale), 55))


def any_peptide(peptides: Peptides) -> Floats:
    """Return the likelihood of each peptide's angle if it came from a protein taken at random.

    That is the histogram of all angles, smoothed by the peptide's own noise.
    """
    counted, edges = np.histogram(peptides.angle, _BINS, (0, np.pi))
    share = (1 - _EVEN_SHARE) * counted / counted.sum() + _EVEN_SHARE / _BINS
    centres, width = (edges[1:] + edges[:-1]) / 2, edges[1]
    octave = np.round(np.log2(0.5 / peptides.ions + width**2))
    density = np.empty(len(octave))
    for value in np.unique(octave):
        kernel = student(width * np.arange(1 - _BINS, _BINS), 2.0**value, 4.0)
        smooth = np.convolve(share, kernel, "valid")
        density[octave == value] = np.interp(peptides.angle[octave == value], centres, smooth)
    below = np.interp(peptides.angle, centres, np.cumsum(share) - share / 2)
    bounded = [peptides.bound < 0, peptides.bound > 0]
    return np.asarray(np.select(bounded, [below, 1 - below], density))
