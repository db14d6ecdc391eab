"""Whether intervals hold for the proteins that change: two halves of the peptides must agree.

Each half gives a posterior of the same true ratio. If both are right, the probability that the
first ratio is below the second is spread evenly between 0 and 1 over the proteins.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from .likelihood import Table
from .model import Peptides
from .priors import Priors

_MOST_PROTEINS = 600  # of those that change most, and as many of the others


@dataclass(frozen=True, eq=False)
class Halves:
    """For each protein that was split: its absolute log ratio, and whether the halves agree."""

    change: Floats
    agree: Bools


def compare_halves(
    peptides: Peptides, table: Table, priors: Priors, change: Floats, level: float
) -> Halves:
    """Deal out the peptides in the order of their signal, and see if the difference can be 0."""
    proteins = np.flatnonzero(peptides.counts > 1)
    rising = proteins[np.argsort(change[proteins], kind="stable")]
    others = rising[:-_MOST_PROTEINS]
    others = others[:: len(others) // _MOST_PROTEINS + 1]
    proteins = np.sort(np.append(others, rising[-_MOST_PROTEINS:]))
    rows: Ints = np.flatnonzero(np.isin(peptides.protein, proteins))
    rank = rows - peptides.starts[peptides.protein[rows]]
    prior = priors.mass(proteins)

    def posterior(half: int) -> Floats:
        counts = (peptides.counts[proteins] + 1 - half) // 2
        mass = table.likelihood(np.append(0, np.cumsum(counts)), rows[rank % 2 == half]) * prior
        return np.asarray(mass / mass.sum(axis=1, keepdims=True))

    first, second = posterior(0), posterior(1)
    below = (second * (np.cumsum(first, axis=1) - first / 2)).sum(axis=1)
    return Halves(change[proteins], np.abs(below - 0.5) < level / 2)
