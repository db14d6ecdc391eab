"""Whether draws can be trusted: convergence, and agreement with an integrated posterior."""

import numpy as np

from ..arrays import Floats
from ..inference.curves import Curves

#: The columns of every array of diagnostics.
DIAGNOSTICS = ("r_hat", "ess_bulk", "ess_tail", "divergences")
# The limits that Stan's own diagnosis applies to four chains.
_MOST_R_HAT = 1.01
_LEAST_ESS = 400
#: In Monte Carlo standard errors. Chance alone goes this far about once in a million quantiles.
MOST_DISAGREEMENT = 5.0


def diagnose(variables: list[Floats], divergences: int) -> Floats:
    """Return elements by ``DIAGNOSTICS``: the first variable's ESS, and the worst R-hat of all.

    A variable is chains by draws by elements; one with a single element counts for all. R-hat is
    the rank-normalised split one. Stan's estimators are used, through stanli, for both back ends.
    """
    from stanli import Fit

    found = []
    for draws in variables:
        names = [f"x[{index + 1}]" for index in range(draws.shape[2])]
        summary = Fit(names, draws, sampler_stats=None, max_depth=0, seed=0).summary()
        found.append(np.column_stack([summary.r_hat, summary.ess_bulk, summary.ess_tail]))
    every = np.array(np.broadcast_arrays(*found))
    counted = np.full(every.shape[1], divergences)
    return np.column_stack([every[..., 0].max(axis=0), every[0, :, 1:], counted])


def trouble(diagnostics: Floats) -> str:
    """Say what is wrong with one row of diagnostics, if anything is.

    >>> trouble(np.array([1.001, 3000, 2500, 0])), trouble(np.array([1.2, 900, 35.2, 3]))
    ('', 'R-hat 1.200, 35 effective draws, 3 divergences')
    """
    r_hat, bulk, tail, divergences = diagnostics
    if np.isnan(diagnostics).any():
        return "a chain did not move"
    problems = {
        f"R-hat {r_hat:.3f}": r_hat > _MOST_R_HAT,
        f"{min(bulk, tail):.0f} effective draws": min(bulk, tail) < _LEAST_ESS,
        f"{divergences:.0f} divergence{'s' * int(divergences != 1)}": divergences > 0,
    }
    return ", ".join(text for text, found in problems.items() if found)


def disagreement(
    curves: Curves, quantiles: Floats, probabilities: Floats, diagnostics: Floats
) -> Floats:
    """Return how far each sampled quantile lies from its curve's, in Monte Carlo standard errors.

    The share of the curve below a sampled quantile is about binomial over the effective draws.
    The arcsine of its root has the same variance in the tails as in the middle.
    """
    below = np.clip(curves.tails(quantiles)[0], 0, 1)
    effective = diagnostics[:, 1:3].min(axis=1, keepdims=True)
    apart = np.arcsin(np.sqrt(below)) - np.arcsin(np.sqrt(probabilities))
    return np.asarray(2 * np.sqrt(effective) * apart)
