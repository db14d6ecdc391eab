"""Unmixing all clusters of a run."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...peptides.modifications import ISOTOPE_STEP
from ...peptides.unimod import ELEMENTS
from .clusters import position_mz
from .fit import unmix
from .mixing import ISOTOPES, Mixing
from .window import Edges, Window, fit_edges

_BLOCK = 2000  # clusters at a time, which holds the memory to some tens of MB
_SAMPLE = 250  # clusters of each charge from which the window's edges are learned
# More clusters still average out noise, but small flaws of the model must not outvote the prior.
_MOST_WEIGHT = 50
_LEAST_TRANSMITTED = 0.005  # of a peptide's ions; below it, the scan shows something else
_CLEARLY_BETTER, _NEGLIGIBLE_MISFIT = 2.0, 0.01
_LEAST_IN_RANGE = 0.95  # of each channel's ions
_MOST_DISPLACED = 0.05  # of the cluster
_EXPECTED = 0.005  # a channel's share at a position that makes it a part of the cluster


class Unmixed(NamedTuple):
    """As ``Fit``, with the reason why a row was not fitted, or "". Its misfit is then infinite."""

    signal: Floats
    covariance: Floats
    misfit: Floats
    scatter: Floats
    obstacle: NDArray[np.object_]


class _Model:
    """The parts of some clusters' mixing matrices that do not depend on the window."""

    def __init__(self, rows: pd.DataFrame, mixing: Mixing) -> None:
        self._mixing = mixing
        self._staying = mixing.staying(rows[list(ELEMENTS)].to_numpy(), rows["tags"].to_numpy())
        steps = ISOTOPES * ISOTOPE_STEP / rows[["charge"]].to_numpy()
        self._offsets = rows[["offset"]].to_numpy() + steps
        self.faintest = rows["faintest"].to_numpy()
        self._overlapped = rows["displaced"].to_numpy() > _MOST_DISPLACED
        self._reach = rows[["reach_down", "reach_up"]].to_numpy()
        mz = position_mz(rows)
        self._recorded = ~(mz < rows[["first_mz"]].to_numpy()) & ~(
            mz > rows[["last_mz"]].to_numpy()
        )

    def matrix(self, window: Window) -> Floats:
        return self._mixing.matrix(self._staying, window(self._offsets, self._reach))

    def survey(self, matrix: Floats, peaks: Floats) -> tuple[Bools, NDArray[np.object_]]:
        """Return the positions to fit, and what keeps a row from being fitted."""
        passed = matrix.sum(axis=1)
        shares = matrix / np.maximum(passed, 1e-300)[:, None]
        inside = shares.max(axis=2) > _EXPECTED
        # One empty place on each side shows a cluster that belongs to another mass.
        looked = (
            inside | np.roll(inside, 1, axis=1) | np.roll(inside, -1, axis=1)
        ) & self._recorded
        in_range = (shares * self._recorded[..., None]).sum(axis=1).min(axis=1)
        obstacles = {
            "isolation windows that miss their peptide": passed.min(axis=1) < _LEAST_TRANSMITTED,
            "clusters outside the scan range": in_range < _LEAST_IN_RANGE,
            # A lone peak fits one channel perfectly, whatever it is.
            "clusters with fewer than two peaks": np.count_nonzero(peaks * inside * looked, 1) < 2,
            # A peak pulled out of place would pass for an empty channel.
            "clusters overlapped by other ions": self._overlapped,
        }
        return looked, np.select(list(obstacles.values()), list(obstacles), "").astype(object)


def unmix_run(rows: pd.DataFrame, peaks: Floats, mixing: Mixing, window: Window) -> Unmixed:
    """Fit every row of ``Clusters`` that can be fitted."""
    blocks = []
    for start in range(0, len(rows), _BLOCK):
        model = _Model(rows.iloc[start : start + _BLOCK], mixing)
        matrix, seen = model.matrix(window), peaks[start : start + _BLOCK]
        looked, obstacle = model.survey(matrix, seen)
        free = obstacle == ""
        fit = unmix((matrix * looked[..., None])[free], (seen * looked)[free], model.faintest[free])
        size, channels = len(seen), matrix.shape[2]
        block = Unmixed(
            np.zeros((size, channels)),
            np.zeros((size, channels, channels), np.float32),
            np.full(size, np.inf),
            np.zeros(size),
            obstacle,
        )
        block.signal[free], block.covariance[free] = fit.signal, fit.covariance
        block.misfit[free], block.scatter[free] = fit.misfit, fit.scatter
        blocks.append(block)
    return Unmixed(*(np.concatenate(part) for part in zip(*blocks, strict=True)))


def one_per_scan(rows: pd.DataFrame, misfit: Floats, with_noise: Floats) -> Ints:
    """Return the position of each scan's row; a moved row follows the one that it may replace.

    The precursor's mass replaces the sequence's only on clear evidence: where the two fit alike,
    a heavier isotope is by far the likelier cause. ``misfit`` leaves out counting noise if it can.
    """
    keep = ~rows["moved"].to_numpy()
    moved = np.flatnonzero(~keep)
    wins = moved[misfit[moved - 1] > _CLEARLY_BETTER * with_noise[moved] + _NEGLIGIBLE_MISFIT]
    keep[wins], keep[wins - 1] = True, False
    return np.flatnonzero(keep)


def learn_window(rows: pd.DataFrame, peaks: Floats, mixing: Mixing) -> Edges:
    """Fit the window's edges to the strongest clusters of each charge."""
    # Choosing by the sum leaves the shapes unbiased; choosing by any one peak would not.
    strength = peaks.sum(axis=1) * (np.count_nonzero(peaks, axis=1) > 1)
    firsts = rows.assign(strength=strength)[~rows["moved"]]
    ranked = firsts.sort_values("strength", ascending=False, kind="stable")
    strongest = ranked.groupby(ranked["charge"].clip(upper=4)).head(_SAMPLE)
    sample = rows[rows["scan"].isin(strongest["scan"])]
    misfit = unmix_run(sample, peaks[sample.index], mixing, Edges()).misfit
    sample = sample.iloc[one_per_scan(sample, misfit, misfit)]
    model, seen = _Model(sample, mixing), peaks[sample.index]
    # The positions must stay the same while the edges move, so they are those of a wide window.
    looked, obstacle = model.survey(model.matrix(Edges(outward=0.1)), seen)
    free = obstacle == ""
    if not free.any():
        return Edges()
    looked = looked[free]
    seen, faintest = seen[free] * looked, model.faintest[free]

    def loss(edges: Edges) -> float:
        matrix = model.matrix(edges)[free] * looked[..., None] + 1e-200
        # Each cluster has a noise scale of its own, so a wrong one has little say. The scale is
        # profiled out, with the two spare peaks that even a narrow window leaves. It cannot
        # be below the noise, or a few weak peaks that fit by chance would decide.
        fit = unmix(matrix, seen, faintest, signed=True)
        return float(np.log(fit.deviance + faintest / 2).mean()) * min(len(seen), _MOST_WEIGHT)

    return fit_edges(loss)
