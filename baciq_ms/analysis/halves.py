"""The self-check that can see changed proteins: do two halves of their peptides agree?"""

import numpy as np
import pandas as pd

from ..errors import listing
from ..notes import Note
from .estimates import Estimate
from .selfcheck import poor_coverage

#: Each class of change, and the fold at which it begins.
_CHANGES = {"under 1.2-fold": 1.0, "1.2 to 2-fold": 1.2, "2 to 4-fold": 2.0, "over 4-fold": 4.0}
#: Proteins. A class with fewer may hold just those whose disagreeing peptides put them there.
_LEAST_TO_WARN = 30


def agreement_table(estimates: list[Estimate]) -> pd.DataFrame | None:
    """Return the columns comparison, change, proteins and agreement. None with nothing to split."""
    records = []
    for estimate in estimates:
        assert estimate.peptide_level is not None
        halves, size = estimate.peptide_level.fit.halves, estimate.peptide_level.size
        classes = np.digitize(halves.change * abs(size), np.log(list(_CHANGES.values()))) - 1
        records += [
            (estimate.comparison.name, label, len(agree), float(agree.mean()))
            for index, label in enumerate(_CHANGES)
            if len(agree := halves.agree[classes == index])
        ]
    columns = ["comparison", "change", "proteins", "agreement"]
    return pd.DataFrame(records, columns=columns) if records else None


def agreement_note(agreement: pd.DataFrame, level: float) -> Note:
    """Say what was reached over all comparisons, and warn of each size of change that is poor."""
    agreeing = agreement.assign(agreement=agreement["agreement"] * agreement["proteins"])
    sums = agreeing.groupby("change")[["proteins", "agreement"]].sum()
    sums = sums.reindex(list(_CHANGES)).dropna()
    share = sums["agreement"] / sums["proteins"]
    parts = [
        f"{agree:.0%} of {count:,.0f} ({change})"
        for change, agree, count in zip(sums.index, share, sums["proteins"], strict=True)
    ]
    text = (
        f"Self-check: two halves of a protein's peptides agree within their {100 * level:g}% "
        f"interval in {listing(parts)}."
    )
    enough = sums["proteins"] >= _LEAST_TO_WARN
    poor = share.index[poor_coverage(share, sums["proteins"], level) & enough]
    if len(poor):
        text += (
            f" That is poor for changes of {listing(poor)}, so their intervals are too narrow. "
            "Look at the peptides of the proteins that you rely on."
        )
    return Note(text, warning=bool(len(poor)))
