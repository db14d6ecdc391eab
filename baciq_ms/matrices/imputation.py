"""Filling a matrix by a named method, with a stated fallback wherever the method cannot."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats
from ..errors import BaciqError, listing
from ..notes import Note
from . import METHODS, estimators
from .groups import Groups

OBSERVED, LOW_TAIL = "observed", "low-tail"
_LOW_TAIL_QUANTILE = 0.01
_REACH = 3.0  # log2: an estimate this far outside all observed values comes from a failed fit


@dataclass
class Filled:
    """Log2 values, and for each cell ``observed`` or the method that filled it."""

    values: Floats
    marks: NDArray[np.str_]
    notes: list[Note] = field(default_factory=list)

    def take(self, estimates: Floats | float, method: str, where: Bools | bool = True) -> int:
        """Fill the holes for which there are estimates, and count them."""
        cells = np.isnan(self.values) & np.isfinite(estimates) & where
        self.values = np.where(cells, estimates, self.values)
        self.marks[cells] = method
        return int(cells.sum())

    def summary(self) -> Note:
        """Say how many values each method filled."""
        names, counts = np.unique(self.marks[self.marks != OBSERVED], return_counts=True)
        parts = (f"{count:,} by {name}" for name, count in zip(names, counts, strict=True))
        return Note(f"Imputed values: {listing(parts)}.")


def fill(
    values: Floats,
    method: str,
    rng: np.random.Generator,
    groups: Groups | None = None,
    k: int | None = None,
) -> Filled:
    """Fill every NaN of a log2 matrix, proteins by samples. Observed values stay as they are.

    Parameters
    ----------
    groups
        The samples' conditions, which ``mixed`` needs.
    k
        The number of neighbours, or of components for ``svd``.

    >>> filled = fill(np.array([[20, np.nan], [23, 24]]), "mindet", np.random.default_rng(0))
    >>> filled.values[0].tolist(), filled.marks[0].tolist()
    ([20.0, 20.0], ['observed', 'mindet'])
    """
    if method not in METHODS:
        raise BaciqError(f"--method must be one of {listing(METHODS)}; got {method}.")
    seen = np.isfinite(values)
    if not seen.any(axis=0).all():
        raise BaciqError("A sample has no values among the proteins in use. Leave it out.")
    filled = Filled(values.copy(), np.full(values.shape, OBSERVED, dtype="U8"))
    lowest = float(values[seen].min())
    if method == "mixed":
        if groups is None:
            raise BaciqError("The method mixed needs each sample's condition. Give --design FILE.")
        # A protein's absence must never put it above the values that it does have.
        own = np.where(seen, values, np.inf).min(axis=1, keepdims=True)
        centre = np.minimum(own, np.quantile(values[seen], _LOW_TAIL_QUANTILE))
        filled.take(estimators.low_draws(values, centre, rng), LOW_TAIL, _absent(seen, groups))

    if method == "minprob":
        filled.take(estimators.low_draws(values, lowest, rng), method)
    elif method == "mindet":
        filled.take(lowest, method)
    else:
        _estimate(filled, values, "lls" if method == "mixed" else method, k)
        filled.take(lowest, "mindet")
    if empty := int((~seen.any(axis=1)).sum()):
        text = f"{empty:,} proteins have no value at all; they were filled at the lowest value."
        filled.notes.append(Note(text, warning=True))
    return filled


def _absent(seen: Bools, groups: Groups) -> Bools:
    """The cells of conditions without a value, in experiments that did find the protein.

    An experiment that missed a protein in all its samples says nothing about its level.
    """
    found = seen @ (groups.experiment[:, None] == groups.experiment)
    return np.asarray(found & ~(seen @ (groups.condition[:, None] == groups.condition)))


def _estimate(filled: Filled, values: Floats, method: str, k: int | None) -> None:
    rows = np.isfinite(values).any(axis=1)
    known = values[rows]

    def take(estimates: Floats, name: str) -> int:
        spread = np.full(values.shape, np.nan)
        spread[rows] = estimates
        return filled.take(spread, name)

    if not np.isnan(filled.values[rows]).any():
        return
    if method == "mle":
        take(estimators.mle(known), method)
        return
    if method == "knn":
        estimates = estimators.knn(known, k or estimators.KNN_NEIGHBOURS)
    elif method == "svd":
        estimates = estimators.svd(known, k or max(1, round(known.shape[1] / 5)))
    else:
        estimates = _local_least_squares(known, k, filled.notes)
    sane = (estimates > np.nanmin(known) - _REACH) & (estimates < np.nanmax(known) + _REACH)
    take(np.where(sane, estimates, np.nan), method)
    if np.isnan(filled.values[rows]).any():
        count = take(estimators.mle(known), "mle")
        text = f"{method} had too little data for {count:,} values; mle filled those."
        filled.notes.append(Note(text))


def _local_least_squares(values: Floats, k: int | None, notes: list[Note]) -> Floats:
    share = np.isfinite(values).mean(axis=1)
    needed = k or 3 * values.shape[1]
    origins = np.flatnonzero(share == 1)
    donors, available = values[origins], len(origins)
    if available < needed:
        origins = np.flatnonzero(share >= 0.5)
        if len(origins) <= needed:
            return values
        notes.append(
            Note(
                f"lls needs {needed} complete proteins and found {available}, so its neighbours "
                "are all proteins with half their values or more, completed by mle."
            )
        )
        donors, available = estimators.mle(values)[origins], len(origins) - 1
    neighbours = k or min(max(estimators.LLS_NEIGHBOURS, needed), available)
    return estimators.lls(values, donors, origins, neighbours)
