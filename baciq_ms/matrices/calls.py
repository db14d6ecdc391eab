"""The knock-down analysis on arrays: filter, fill, normalise, test each treatment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import BaciqError, listing
from ..inference.multiplicity import benjamini_hochberg
from ..notes import Note
from .groups import Groups
from .imputation import LOW_TAIL, OBSERVED, Filled
from .significance import Contrast, chance_of_absence, quantile_normalize

# These stand for an observation, "too low to be seen". Other estimates add no evidence.
_CENSORED = (LOW_TAIL, "mindet", "minprob")


@dataclass(frozen=True)
class Calls:
    """One table of tests per treatment, and the values that were tested."""

    tests: dict[str, pd.DataFrame]
    normalized: Floats
    notes: list[Note]


def enough_controls(values: Floats, groups: Groups, control: int, share: float) -> Bools:
    """The proteins that have this share of their control values in every experiment."""
    seen = np.isfinite(values)
    enough: Bools = np.asarray(seen.any(axis=1))
    for number in np.unique(groups.experiment[groups.condition == control]):
        columns = (groups.experiment == number) & (groups.condition == control)
        enough &= seen[:, columns].mean(axis=1) >= share - 0.005  # 0.67 means two of three
    return enough


def call_changes(
    filled: Filled, groups: Groups, control: int, fdr: float, rng: np.random.Generator | None = None
) -> Calls:
    """Test each treatment against the control. With ``rng``, the FDR is by permutation."""
    notes, seen, normalized = [], filled.marks == OBSERVED, filled.values
    layouts = pd.crosstab(groups.experiment, groups.condition)
    if len(layouts.drop_duplicates()) > 1:
        text = (
            "The experiments differ in their samples per condition, so there is no quantile "
            "normalisation. The tests still compare within experiments."
        )
        notes.append(Note(text))
    elif len(layouts) > 1:
        normalized = quantile_normalize(filled.values, groups.experiment, seen)

    tests, skipped = {}, []
    for number, name in enumerate(groups.names):
        if number == control:
            continue
        columns = np.isin(groups.condition, (control, number))
        treated, experiment = groups.condition[columns] == number, groups.experiment[columns]
        paired = np.intersect1d(experiment[treated], experiment[~treated])
        if not len(paired) or len(experiment) - len(set(experiment)) < 2:
            skipped.append(name)
            continue
        marks, observed = filled.marks[:, columns], seen[:, columns]
        used = observed @ (experiment[:, None] == experiment)
        censored = used & np.isin(marks, _CENSORED)
        before = filled.values[:, columns]
        after = before if normalized is filled.values else normalized[:, columns]
        contrast = Contrast(after, before, used, observed | censored, experiment)
        difference, t, p_values = contrast.t_test(treated)
        if rng is not None:
            p_values = contrast.permutation_p(treated, rng)
        # Low-tail draws make any absence look certain, also one that is mere bad luck.
        for side in (treated, ~treated):
            p_values = np.maximum(p_values, chance_of_absence(before, observed, used, side))
        q_values = benjamini_hochberg(p_values)
        n_control, n_treated = observed[:, ~treated].sum(axis=1), observed[:, treated].sum(axis=1)
        reasons = {
            "no test: too few values, or all alike": np.isnan(p_values),
            "absent from one side: the ratio rests on imputed values": n_control * n_treated == 0,
        }
        tests[name] = pd.DataFrame(
            {
                "n_control": n_control,
                "n_treated": n_treated,
                "n_imputed": (used & ~observed).sum(axis=1),
                "log2_ratio": difference,
                "t": t,
                "p_value": p_values,
                "q_value": q_values,
                "call": np.where(q_values <= fdr, np.where(difference > 0, "up", "down"), "none"),
                "note": np.select(list(reasons.values()), list(reasons), ""),
            }
        )
    need = "A t-test needs replicates, and the control in the same experiment as the treatment."
    if not tests:
        raise BaciqError(
            f"Too few samples to test {listing(skipped) if skipped else 'anything'} against "
            f"{groups.names[control]}. {need} Check the design's condition and experiment."
        )
    if skipped:
        notes.append(Note(f"Not tested, and not intersected: {listing(skipped)}. {need}", True))
    return Calls(tests, normalized, notes)
