"""What any model gives for one comparison."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..design.contrast import Contrast
from ..inference.curves import Curves
from ..inference.peptide_level.posterior import PeptideFit
from ..notes import Note
from ..prepare.experiment import Experiment
from ..results.record import FittedModel
from .peptide_ratios import PeptideRatios

# What an interval allows for beyond ion statistics and the disagreement of peptides.
SAMPLES = "between samples"
CHANNELS = "between channels of one sample"
ASSUMED = "assumed"
NONE = "none"


@dataclass(frozen=True, eq=False)
class Sampled:
    """Stan's output for some proteins.

    Attributes
    ----------
    rows
        The proteins, as rows of ``Experiment.proteins``.
    quantiles
        Rows by low, median and high of x = ln(B/A), from all draws.
    draws
        Rows by chains by the draws of x that are stored.
    diagnostics
        Arrays of one value per row: ``r_hat``, ``ess_bulk``, ``ess_tail`` and ``divergences``.
    """

    rows: Ints
    quantiles: Floats
    draws: Floats
    diagnostics: dict[str, Floats]


class PeptideLevel(NamedTuple):
    """The peptides behind an estimate. The contrast is ``size`` times the log ratio of the fit.

    A negative size means that the fit has the two sides the other way round.
    """

    ratios: PeptideRatios
    fit: PeptideFit
    size: float


@dataclass(eq=False)
class Estimate:
    """The posteriors of one comparison, one per row of ``Experiment.proteins``.

    Attributes
    ----------
    curves
        NaN where there is no estimate.
    row_notes
        Text for the column ``note``.
    variation
        One of the constants above.
    loading
        Per channel: what its ions were divided by.
    model
        The model with its fitted prior.
    columns
        Further columns of the summary, by name, each with one value per protein.
    q_value
        From the model's false sign rates; None if it is to come from the p-values.
    uncorrected_p_value
        From the replicate level, where the peptide level has corrected it.
    sampled, sampler
        What Stan found, and its back end.
    """

    comparison: Contrast
    curves: Curves
    row_notes: np.ndarray
    variation: str
    loading: Floats
    model: FittedModel
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    q_value: Floats | None = None
    peptide_level: PeptideLevel | None = None
    uncorrected_p_value: Floats | None = None
    sampled: Sampled | None = None
    sampler: str | None = None


@dataclass(frozen=True, eq=False)
class Evidence:
    """Per protein: the spectra and peptides with signal in a comparison, and each side's ions."""

    n_spectra: Ints
    n_peptides: Ints
    b: Floats
    a: Floats


def evidence_for(experiment: Experiment, comparison: Contrast) -> Evidence:
    """Count what was measured in the channels of a comparison."""
    size = len(experiment.proteins)
    ions, informative = np.zeros((2, size)), []
    for plex in experiment.plexes:
        sides = [plex.ions @ np.isin(plex.channels, side) for side in (comparison.b, comparison.a)]
        ions += [np.bincount(plex.protein, side, size) for side in sides]
        informative.append(plex.rows[sides[0] + sides[1] > 0])
    rows = np.concatenate(informative)
    protein = experiment.protein[rows]
    pairs = np.sort(experiment.peptide[rows].astype(np.int64) * size + protein)
    peptides = pairs[np.diff(pairs, prepend=-1) > 0] % size
    counts = [np.bincount(values, minlength=size) for values in (protein, peptides)]
    return Evidence(counts[0], counts[1], ions[0], ions[1])
