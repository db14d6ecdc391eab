"""Per-protein quantile normalisation, t-tests and their permutation p-values, on arrays.

log2 value = level of its experiment + effect if treated + error
t = effect / (s / sqrt(n)),    n = sum over experiments of n1 n2 / (n1 + n2)
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import stdtr
from scipy.stats import rankdata

from ..arrays import Bools, Floats, Ints

_RELABELLINGS = 250
_PEERS = 100  # proteins of like level, from which the rate of missing values is taken
_PEER_WEIGHT = 3  # that rate weighs as much as this many of a protein's own samples


def quantile_normalize(values: Floats, experiment: Ints, seen: Bools) -> Floats:
    """Give each protein the same set of values in every experiment, in each one's own order.

    The experiments are of one size. The set is the mean, rank by rank, over those in which the
    protein was ``seen``.

    >>> values = np.array([[1.0, 2, 8, 5]])
    >>> quantile_normalize(values, np.array([0, 0, 1, 1]), values > 0).tolist()
    [[3.0, 5.0, 5.0, 3.0]]
    """
    blocks = [experiment == number for number in np.unique(experiment)]
    weights = np.array([seen[:, block].any(axis=1) for block in blocks])[..., None]
    ordered = np.array([np.sort(values[:, block], axis=1) for block in blocks])
    reference = (weights * ordered).sum(axis=0) / weights.sum(axis=0)
    sums = np.pad(reference.cumsum(axis=1), ((0, 0), (1, 0)))
    result = np.empty_like(values)
    for block in blocks:  # tied values share the mean of their ranks' values
        first = rankdata(values[:, block], "min", axis=1).astype(int) - 1
        last = rankdata(values[:, block], "max", axis=1).astype(int)
        total = np.take_along_axis(sums, last, 1) - np.take_along_axis(sums, first, 1)
        result[:, block] = total / (last - first)
    return result


def chance_of_absence(values: Floats, seen: Bools, used: Bools, side: Bools) -> Floats:
    """The chance that an unchanged protein is missed in every sample outside ``side``.

    It is 0 for proteins that were not missed so. The rate of missing values is that on ``side``,
    of the protein itself and of its peers.
    """
    found, size = seen[:, side].sum(axis=1), used[:, side].sum(axis=1)
    rows = np.flatnonzero(found)
    rows = rows[np.argsort((values * seen)[rows][:, side].sum(axis=1) / found[rows])]
    missed, size = (size - found)[rows], size[rows]
    peers = among_found = uniform_filter1d(missed / size, _PEERS).clip(0)
    for _ in range(20):  # add the peers that were missed on this side too, and so have no level
        peers = among_found + (1 - among_found) * peers**size
    own = (missed + _PEER_WEIGHT * peers) / (size + _PEER_WEIGHT)
    chance = np.zeros(len(values))
    chance[rows] = np.maximum(peers, own) ** used[rows][:, ~side].sum(axis=1)
    return np.where(seen[:, ~side].any(axis=1), 0.0, chance)


@dataclass(frozen=True)
class Contrast:
    """The samples of one treatment and of the control, proteins by samples.

    ``used`` cells enter means and scatter. Only ``counted`` ones add to the sample size and the
    degrees of freedom: a value estimated from the others is no new evidence.
    """

    normalized: Floats
    filled: Floats
    used: Bools
    counted: Bools
    experiment: Ints

    def t_test(self, treated: Bools) -> tuple[Floats, Floats, Floats]:
        """Return the difference, Student's t and its two-sided p; NaN where there is no test."""
        blocks = (self.experiment[:, None] == np.unique(self.experiment)).astype(float)
        size, freedom = _sample_size(self.counted, treated, blocks)
        with np.errstate(divide="ignore", invalid="ignore"):
            difference, scatter = self._fit(self.normalized, treated, blocks)
            t = difference / np.sqrt(scatter / freedom / size)
            if self.normalized is not self.filled:
                # Quantile normalisation hides part of the noise, which doubles the false
                # discoveries. So it may weaken the evidence but never strengthen it.
                before, scatter = self._fit(self.filled, treated, blocks)
                bound = np.abs(before) / np.sqrt(scatter / freedom / size)
                t = np.clip(t, -bound, bound)
        t[(freedom < 1) | (size == 0) | ~(scatter > 1e-18)] = np.nan
        return difference, t, 2 * stdtr(freedom, -np.abs(t))

    def _fit(self, values: Floats, treated: Bools, blocks: Floats) -> tuple[Floats, Floats]:
        """The treatment's effect within experiments, and the residual sum of squares."""
        count = np.maximum(self.used @ blocks, 1)
        y = self.used * (values - ((self.used * values) @ blocks / count) @ blocks.T)
        x = self.used * (treated - ((self.used & treated) @ blocks / count) @ blocks.T)
        effect = (x * y).sum(axis=1) / (x * x).sum(axis=1)
        return effect, ((y - effect[:, None] * x) ** 2).sum(axis=1)

    def permutation_p(self, treated: Bools, rng: np.random.Generator) -> Floats:
        """Place each protein's p among those of all proteins under labels shuffled per experiment.

        Benjamini-Hochberg on these is the permutation FDR: the mean number of calls after
        shuffling over the number of real calls.
        """
        # Estimates follow the true groups, so they would favour the true labels over any others.
        measured = replace(self, used=self.counted)
        p_values = measured.t_test(treated)[2]
        below, total = np.ones(len(p_values)), 1
        for labels in _relabellings(treated, self.experiment, rng):
            null = measured.t_test(labels)[2]
            null = np.sort(null[~np.isnan(null)])
            below += np.searchsorted(null, p_values, side="right")
            total += len(null)
        return np.where(np.isnan(p_values), np.nan, below / total)


def _sample_size(counted: Bools, treated: Bools, blocks: Floats) -> tuple[Floats, Floats]:
    """The effective size, n1 n2 / (n1 + n2) summed over experiments, and the residual freedom."""
    both, one = counted @ blocks, (counted & treated) @ blocks
    size = (one * (both - one) / np.maximum(both, 1)).sum(axis=1)
    return size, np.maximum(both - 1, 0).sum(axis=1) - 1


def _relabellings(treated: Bools, experiment: Ints, rng: np.random.Generator) -> list[Bools]:
    """Distinct splits of the samples, other than the true one. A mirror image is the same split."""
    draws = np.tile(treated, (4 * _RELABELLINGS, 1))
    for number in np.unique(experiment):
        draws[:, experiment == number] = rng.permuted(draws[:, experiment == number], axis=1)
    splits = {(labels ^ labels[0]).tobytes(): labels for labels in draws}
    splits.pop((treated ^ treated[0]).tobytes(), None)
    return list(splits.values())[:_RELABELLINGS]
