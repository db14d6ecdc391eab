"""``--any-change``: one test for each protein, of no difference between any two conditions.

It combines the p-values of pairs of conditions, so whatever guards a ratio against a wrong peptide
guards this test too. An F test of the protein's levels would not. The least of many p-values
depends on the far tails, which the replicate level knows best: so a pair counts with the larger of
its two p-values, corrected and uncorrected.
"""

from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..design.contrast import Contrast
from ..errors import BaciqError, listing
from ..inference.multiplicity import benjamini_hochberg, simes
from ..notes import Note
from ..prepare.experiment import Experiment
from ..settings import Settings
from .comparisons import Sides
from .estimates import Estimate, evidence_for
from .linear import LinearDesign
from .models import needs_replicates
from .summary import probabilities

#: With more conditions, each is paired only with the first and with the one before it.
_MOST_FOR_ALL_PAIRS = 6


def pairs_to_test(
    experiment: Experiment, design: LinearDesign, settings: Settings, notes: list[Note]
) -> list[Contrast]:
    """Return the pairs of conditions that the test rests on, and warn of any that it cannot use."""
    sides = Sides(experiment, 1)
    names = sides.conditions
    pairs = [
        sides.comparison(names[b], names[a])
        for a, b in combinations(range(len(names)), 2)
        if len(names) <= _MOST_FOR_ALL_PAIRS or a in (0, b - 1)
    ]
    plex = experiment.layout.channels["plex"].to_numpy()

    def possible(pair: Contrast) -> bool:
        if needs_replicates(experiment, design, pair, settings):
            return design.for_contrast(pair, experiment.layout).estimates(pair)
        return bool(set(plex[pair.b]) & set(plex[pair.a]))

    usable = list(filter(possible, pairs))
    if not usable:
        raise BaciqError(
            f"--any-change needs two conditions that can be compared, but {experiment.table.name} "
            f"has {listing(names)}. Check the design, or leave the option out."
        )
    if lost := [pair.name for pair in pairs if pair not in usable]:
        text = f"--any-change leaves out {listing(lost, 5)}, which the design cannot estimate."
        notes.append(Note(text, warning=True))
    return usable


def any_change_columns(
    experiment: Experiment, pairs: list[Estimate], settings: Settings, notes: list[Note]
) -> dict[str, Floats]:
    """Return each protein's p and q-value, from the pairs that it has."""
    p_values = np.empty((len(experiment.proteins), len(pairs)))
    for column, pair in enumerate(pairs):
        measured = evidence_for(experiment, pair.comparison).n_spectra > 0
        p_values[:, column] = np.where(measured, _p_value(pair, settings), np.nan)
    p_value = simes(p_values)
    q_value = benjamini_hochberg(p_value)
    text = (
        f"Any change between {listing(Sides(experiment, 1).conditions, 12)}: "
        f"{np.sum(q_value < 0.05):,} of {np.sum(~np.isnan(q_value)):,} have q_any_change < 0.05."
    )
    notes.append(Note(text))
    return {"p_any_change": p_value, "q_any_change": q_value}


def _p_value(pair: Estimate, settings: Settings) -> Floats:
    blocks = [probabilities(block, settings.min_fold)[1] for block in pair.curves.blocks()]
    p_value: Floats = np.concatenate(blocks)
    if pair.uncorrected_p_value is not None:
        p_value = np.maximum(p_value, pair.uncorrected_p_value)
    return p_value
