"""What each Stan program is given, and what is read from its draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..inference import priors
from ..inference.counts import Counts
from ..inference.lattice import FINE, LOG_KAPPA_MAX, LOG_KAPPA_MIN
from ..inference.peptide_level import model
from ..inference.peptide_level.likelihood import GRID, SPACING
from ..inference.peptide_level.posterior import PeptideFit
from ..inference.peptide_level.priors import LEAST_ERROR
from ..inference.replicates import LOG_RHO, ChannelLevels, VariancePrior

Data = dict[str, Any]


@dataclass(frozen=True)
class Program:
    """The variable that is reported, and the others whose chains must have converged too."""

    reported: str
    watched: tuple[str, ...]


PROGRAMS = {
    "paper": Program("logit_mu", ("log_kappa",)),
    "pooled": Program("logit_mu", ("log_kappa", "tau")),
    "learned": Program("logit_mu", ("log_kappa", "location", "spread")),
    "protein": Program("logit_mu", ("log_kappa",)),
    "replicates": Program("log_ratio", ("lambda", "log_rho")),
    "peptides": Program("log_ratio", ("in_samples",)),
    "profile": Program("fraction", ("log_kappa",)),
}
_BOUNDS = {"log_kappa_min": LOG_KAPPA_MIN, "log_kappa_max": LOG_KAPPA_MAX}
_CONSTANTS: dict[str, Data] = {
    "paper": {"rate": priors.PAPER_RATE},
    "pooled": {"tau_prior": list(priors.POOLED_TAU)},
    "learned": {
        "location_prior": list(priors.LEARNED_LOCATION),
        "spread_prior": list(priors.LEARNED_SPREAD),
    },
}


def whole_model_data(prior: str, counts: Counts) -> Data:
    """For the program that is named as the prior: paper takes one protein, the others all."""
    data = _counted(counts) | _CONSTANTS[prior]
    if prior == "paper":
        return data
    starts = counts.starts
    return data | {"J": len(counts), "first": starts[:-1] + 1, "spectra": np.diff(starts)}


def protein_data(counts: Counts, log_prior: Floats) -> Data:
    """For protein.stan: one protein, and its prior of log kappa on the fine lattice."""
    return _counted(counts) | _tabulated(log_prior)


def replicates_data(channels: ChannelLevels, contrasts: Floats, prior: VariancePrior) -> Data:
    """For replicates.stan: one protein, with its prior and the contrasts that it determines."""
    seen = np.isfinite(channels.variance[0])
    # Coefficients that no channel reaches would wander for ever under their flat prior.
    values, vectors = np.linalg.eigh(channels.design[seen].T @ channels.design[seen])
    reached = vectors[:, values > 1e-8]
    return {
        "T": int(seen.sum()),
        "P": reached.shape[1],
        "C": len(contrasts),
        "level": channels.level[0, seen],
        "v": channels.variance[0, seen],
        "design": channels.design[seen] @ reached,
        "sample_of": channels.sample[seen],
        "contrasts": contrasts @ reached,
        "df": float(prior.df),
        "scale": float(prior.scale),
        "location": float(prior.location[0]),
        "spread": float(prior.spread),
        "channel_share": float(prior.channel_share),
        "log_rho_min": float(LOG_RHO[0]),
        "log_rho_max": float(LOG_RHO[-1]),
    }


def peptides_data(fit: PeptideFit, protein: int, size: float) -> Data:
    """For peptides.stan: one protein, with all that was learned from the others."""
    peptides, parameters, priors = fit.peptides, fit.parameters, fit.priors
    own = slice(*peptides.starts[protein : protein + 2])
    curve = fit.curves(slice(protein, protein + 1))
    low, middle, high = curve.quantiles(np.array([0.2, 0.5, 0.8]))[0]
    return {
        "J": int(peptides.counts[protein]),
        "angle": peptides.angle[own],
        "ions": peptides.ions[own],
        "bound": peptides.bound[own],
        "location": parameters.location(peptides.covariates[own]),
        "any_peptide": fit.any_peptide[own],
        "K": len(model.LEVELS),
        "levels": model.LEVELS,
        "edges": model.EDGES[:-1],
        "level_variance": model.LEVEL_VARIANCE,
        "spread": parameters.spread,
        "background": parameters.background,
        "background_sd": parameters.background_sd,
        "lambda": parameters.counting,
        "kappa": parameters.scatter**-2,
        "df": parameters.df_for(int(peptides.counts[protein])),
        "wrong": parameters.wrong,
        "zero": priors.zero,
        "unchanged": priors.unchanged,
        "peak_width": float(priors.peak_width[protein]),
        "shared_scale": float(priors.shared.scale[protein]),
        "shared_df": float(priors.shared.df[protein]),
        "correction_error": priors.shared.correction_error,
        "typical_share": priors.shared.share,
        "common_correction": priors.shared.common,
        "least_error": LEAST_ERROR,
        "G": len(GRID),
        "nodes": GRID - priors.zero,
        "spacing": SPACING,
        "contrast_size": size,
        "guide": [float(middle), float(high - low)],
    }


def profile_data(
    ions: Floats, set_of: Ints, loading: Floats, shown: int, log_prior: Floats
) -> Data:
    """For profile.stan: one protein's rows of ions, and each one's row of ``loading``.

    The first ``shown`` columns are the conditions, and the others bridges.
    """
    sets, set_of = np.unique(set_of, return_inverse=True)
    held = loading[sets].any(axis=0)
    ions, loading = ions[:, held], loading[sets][:, held]
    in_set, counted = np.bincount(set_of, ions.sum(axis=1)), ions.sum(axis=0) + 1
    rough = counted
    for _ in range(200):  # towards the multinomial's maximum likelihood; one set needs one turn
        rough = counted / ((in_set / (loading @ rough)) @ loading)
        rough /= rough.sum()
    unit = np.sqrt(counted / counted.sum())
    return _tabulated(log_prior) | {
        **_BOUNDS,
        "K": len(unit),
        "shown": shown,
        "G": len(sets),
        "I": len(ions),
        "loading": loading,
        "set_of": set_of + 1,
        "alpha": ions,
        "rough": rough,
        "unit": unit,
        "axes": np.linalg.qr(unit[:, None], mode="complete").Q[:, 1:],
    }


def _counted(counts: Counts) -> Data:
    return {"I": len(counts.b), "alpha": counts.b, "beta": counts.a, **_BOUNDS}


def _tabulated(log_density: Floats) -> Data:
    """The knots and bends for which ``log_tabulated`` passes through these values."""
    # A chord runs below a concave curve by a twelfth of its second difference, on average. Where
    # the density falls off a cliff the correction would be large, and no draw comes there.
    lift = np.clip(-np.diff(log_density, 2) / 12, -0.1, 0.1)
    slopes = np.diff(log_density + np.pad(lift, 1)) / np.diff(FINE)
    # The first knot lies below every x, so its term is a straight line that sets the mean slope.
    bends = np.concatenate([[slopes[0] + slopes[-1]], np.diff(slopes), [0.0]]) / 2
    return {"M": len(FINE), "knots": FINE, "bends": bends}
