"""The table of results: one row per protein and comparison."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..inference.curves import Curves, expit
from ..inference.multiplicity import benjamini_hochberg, bonferroni
from ..prepare.experiment import Experiment
from ..settings import Settings
from .estimates import Estimate, Evidence


def probabilities(curves: Curves, min_fold: float) -> tuple[Floats, Floats]:
    """Return P(B > A), and the two-sided p-value against a change of at most ``min_fold``.

    Beyond a fold of 1 this is the test of McCarthy and Smyth's TREAT, in posterior tails.
    """
    below, above = curves.tails(np.log(min_fold) * np.array([-1.0, 0, 1]))
    p_value = np.minimum(below[:, 0] + below[:, 2], above[:, 0] + above[:, 2])
    return above[:, 1], np.clip(p_value, 1e-300, 1)


def summarise(
    experiment: Experiment, estimate: Estimate, evidence: Evidence, settings: Settings
) -> pd.DataFrame:
    """Return the rows of one comparison."""
    wanted = np.array([(1 - settings.level) / 2, 0.5, (1 + settings.level) / 2])
    parts = [
        np.column_stack([block.quantiles(wanted), *probabilities(block, settings.min_fold)])
        for block in estimate.curves.blocks()
    ]
    values = np.vstack(parts)
    if estimate.sampled is not None:
        values[estimate.sampled.rows, :3] = estimate.sampled.quantiles
    low, middle, high, p_up, p_value = values.T
    q_value = benjamini_hochberg(p_value)
    if estimate.q_value is not None:  # no call may rest on the other proteins alone
        q_value = np.maximum(estimate.q_value, p_value)
    proteins = experiment.proteins.reset_index(drop=True)
    columns = {
        "comparison": estimate.comparison.name,
        "n_spectra": evidence.n_spectra,
        "n_peptides": evidence.n_peptides,
        "ions": evidence.a + evidence.b,
        "fraction": expit(middle),
        "fraction_low": expit(low),
        "fraction_high": expit(high),
        "log2_ratio": middle / np.log(2),
        "log2_ratio_low": low / np.log(2),
        "log2_ratio_high": high / np.log(2),
        "p_up": p_up,
        "p_value": p_value,
        "q_value": q_value,
        "note": estimate.row_notes,
        "p_bonferroni": bonferroni(p_value),
        "variation": estimate.variation,
        **estimate.columns,
    }
    names = experiment.feature.key_of(proteins).assign(**columns)
    return pd.concat([names, experiment.feature.annotations_of(proteins)], axis=1)
