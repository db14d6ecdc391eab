"""Judging imputation on a user's own matrix, by hiding values that are known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import BaciqError
from ..notes import Note
from . import METHODS
from .calls import call_changes
from .groups import Groups
from .imputation import fill
from .matrix import Matrix

_THRESHOLD_SD = 0.01  # log2, as in Lazar et al. (2016)
_FEWEST_PROTEINS, _MOST_PROTEINS = 30, 2000
_PERCENTILES, _REMOVED_SHARE = (5, 10), 0.1


def evaluate(
    matrix: Matrix,
    rng: np.random.Generator,
    *,
    rate: float,
    shares: Sequence[float],
    repeats: int,
    method: str,
    control: str | None,
    fdr: float,
) -> tuple[pd.DataFrame, pd.DataFrame | None, list[Note]]:
    """Return the ranking of the methods and, where it can be made, the check of the calls."""
    ranking, notes = rank_methods(matrix.logs, matrix.groups, rate, shares, repeats, rng)
    if matrix.groups is None:
        return ranking, None, [*notes, Note("With --design, mixed and the calls are checked too.")]
    reference, note = matrix.groups.find_control(control)
    try:
        calls = check_calls(matrix.logs, matrix.groups, reference, method, fdr, repeats, rng)
    except BaciqError as error:
        return ranking, None, [*notes, Note(f"The calls were not checked. {error}", warning=True)]
    return ranking, calls, [*notes, note]


def lazar_mask(values: Floats, rate: float, mnar: float, rng: np.random.Generator) -> Bools:
    """Choose ``rate`` of the known cells to hide; the share ``mnar`` of them for being low.

    A cell below a noisy threshold at the quantile ``rate`` is censored with probability ``mnar``.
    The rest are picked at random.
    """
    known = np.isfinite(values)
    threshold = rng.normal(np.quantile(values[known], rate), _THRESHOLD_SD, values.shape)
    hidden: Bools = (values < threshold) & (rng.random(values.shape) < mnar)
    others = np.flatnonzero(known & ~hidden)
    count = min(round(known.sum() * rate * (1 - mnar)), len(others))
    hidden.flat[rng.choice(others, count, replace=False)] = True
    return hidden


def rank_methods(
    values: Floats,
    groups: Groups | None,
    rate: float,
    shares: Sequence[float],
    repeats: int,
    rng: np.random.Generator,
) -> tuple[pd.DataFrame, list[Note]]:
    """Score every method on the same hidden cells, for each share that is not missing at random."""
    methods = [name for name in METHODS if name != "mixed" or groups is not None]
    truth = values[np.isfinite(values).all(axis=1)]
    kind = "complete proteins"
    if len(truth) < _FEWEST_PROTEINS:
        kind = f"proteins with holes, because only {len(truth)} are complete"
        truth = values[np.isfinite(values).any(axis=1)]
    if len(truth) < _FEWEST_PROTEINS:
        raise BaciqError(f"--evaluate needs {_FEWEST_PROTEINS} proteins; found {len(truth)}.")
    truth = rng.permutation(truth)[:_MOST_PROTEINS]
    notes = [Note(f"Hid {rate:.0%} of the values of {len(truth):,} {kind}, {repeats} times.")]

    scores = []
    for share in shares:
        for _ in range(repeats):
            holed = np.where(lazar_mask(truth, rate, share, rng), np.nan, truth)
            # A protein hidden in all samples would not be in a real matrix at all.
            rows = np.isfinite(holed).any(axis=1)
            holed, known = holed[rows], truth[rows]
            hidden = np.isnan(holed) & np.isfinite(known)
            if not hidden.any() or not np.isfinite(holed).any(axis=0).all():
                continue
            for method in methods:
                filled = fill(holed, method, rng, groups)
                errors = (filled.values - known)[hidden]
                other = np.mean((filled.marks[hidden] == "mle") & (method != "mle"))
                scores.append(
                    (rate, share, method, np.mean(errors**2) ** 0.5, errors.mean(), other)
                )
    keys = ["missing_rate", "mnar_share", "method"]
    trials = pd.DataFrame(scores, columns=[*keys, "rmse", "bias", "fallback"])
    if lost := sorted(set(shares) - set(trials["mnar_share"])):
        raise BaciqError(
            f"With --mnar-share {lost[0]:g} only whole rows or columns were hidden, or nothing, "
            "so no value can be scored. Change --missing-rate or --mnar-share."
        )
    table = trials.groupby(keys, as_index=False).agg(
        rmse=("rmse", "mean"),
        rmse_sd=("rmse", "std"),
        bias=("bias", "mean"),
        fallback=("fallback", "mean"),
    )
    table.insert(2, "rank", table.groupby("mnar_share")["rmse"].rank(method="min").astype(int))
    return table.sort_values(["mnar_share", "rank"], ignore_index=True), notes


def check_calls(
    values: Floats,
    groups: Groups,
    control: int,
    method: str,
    fdr: float,
    repeats: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Correlate the calls (1, 0, -1) on complete proteins before and after hiding low values.

    Each repeat hides a tenth of the values below the 5th, or the 10th, percentile.
    """
    truth = values[np.isfinite(values).all(axis=1)]
    if len(truth) < _FEWEST_PROTEINS:
        raise BaciqError(f"It needs {_FEWEST_PROTEINS} complete proteins; found {len(truth)}.")

    def calls(matrix: Floats) -> Floats:
        tests = call_changes(fill(matrix, method, rng, groups), groups, control, fdr).tests
        call = np.concatenate([test["call"].to_numpy() for test in tests.values()])
        return np.asarray((call == "up") * 1.0 - (call == "down"))

    before = calls(truth)
    if not before.std():
        raise BaciqError(f"The complete proteins all get the same call at an FDR of {fdr:g}.")
    rows = []
    for percentile in _PERCENTILES:
        low = np.flatnonzero(truth <= np.percentile(truth, percentile))
        count = max(1, round(_REMOVED_SHARE * len(low)))
        correlations, changed = [], []
        for _ in range(repeats):
            holed = truth.copy()
            holed.flat[rng.choice(low, count, replace=False)] = np.nan
            after = calls(holed)
            correlations.append(np.corrcoef(before, after)[0, 1] if after.std() else 0.0)
            changed.append(np.count_nonzero(after != before))
        rows.append(
            {
                "percentile": percentile,
                "method": method,
                "n_hidden": count,
                "n_calls": np.count_nonzero(before),
                "n_changed": np.mean(changed),
                "correlation": np.mean(correlations),
                "correlation_sd": np.std(correlations, ddof=1),
            }
        )
    return pd.DataFrame(rows)
