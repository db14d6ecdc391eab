"""Data drawn from the fitted model, to hold against the real data."""

import numpy as np

from ...arrays import Floats, Ints
from ..curves import expit
from .likelihood import GRID, quantile_nodes
from .model import LEVELS, to_fraction
from .posterior import PeptideFit


def draw_log_ratios(
    fit: PeptideFit, proteins: Ints, posterior: bool, repeats: int, rng: np.random.Generator
) -> Floats:
    """Return repeats by proteins of x + zero, from the posterior or the prior."""
    probabilities = rng.uniform(1e-4, 1 - 1e-4, (len(proteins), repeats))
    if posterior:
        return fit.curves(proteins).quantiles(probabilities).T + fit.priors.zero
    return np.asarray(GRID[quantile_nodes(fit.priors.mass(proteins), probabilities)].T)


def draw_fractions(fit: PeptideFit, peptides: Ints, x: Floats, rng: np.random.Generator) -> Floats:
    """Return what these peptides might read, given repeats by peptides of their true log ratios."""
    data, parameters = fit.peptides, fit.parameters
    below = parameters.level_weights(parameters.location(data.covariates[peptides])).cumsum(axis=1)
    level = np.minimum((rng.random((*x.shape, 1)) > below).sum(-1, keepdims=True), len(LEVELS) - 1)
    mean, blur = (np.take_along_axis(v, level, -1)[..., 0] for v in parameters.mixed(expit(x)))
    scale = np.sqrt(parameters.noise(data.ions[peptides]) + blur)
    df = [parameters.df_for(count) for count in data.counts[data.protein[peptides]]]
    angle = mean + scale * rng.standard_t(df, x.shape)
    wrong = rng.random(x.shape) < parameters.wrong
    return to_fraction(np.where(wrong, rng.choice(data.angle, x.shape), np.clip(angle, 0, np.pi)))
