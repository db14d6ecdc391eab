"""Ion counts of two channels, grouped by protein: what the paper's model observes."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints

#: In one reporter. Traps hold about a million, and far beyond this the likelihood loses its digits.
MOST_IONS = 1e10


@dataclass(frozen=True, eq=False)
class Counts:
    """Spectra ``starts[j]:starts[j + 1]`` belong to protein ``j``; each protein has at least one.

    In the paper's names, ``b`` is alpha and ``a + b`` is n. Counts need not be whole numbers.
    """

    b: Floats
    a: Floats
    starts: Ints

    @classmethod
    def grouped(cls, b: Floats, a: Floats, protein: Ints) -> tuple["Counts", Ints]:
        """Group spectra in any order. Also returns the protein of each group, rising."""
        order = np.argsort(protein, kind="stable")
        present, first = np.unique(protein[order], return_index=True)
        starts = np.append(first, len(order)).astype(np.int64)
        return cls(b[order].astype(float), a[order].astype(float), starts), present

    def __len__(self) -> int:
        return len(self.starts) - 1

    def take(self, proteins: Ints) -> "Counts":
        """Return the counts of these proteins."""
        sizes = np.diff(self.starts)[proteins]
        starts = np.append(0, np.cumsum(sizes))
        rows = np.repeat(self.starts[proteins] - starts[:-1], sizes) + np.arange(starts[-1])
        return Counts(self.b[rows], self.a[rows], starts)

    def rounded(self) -> "Counts":
        """Return whole counts of at least 1, as the paper uses."""
        return Counts(np.maximum(self.b.round(), 1), np.maximum(self.a.round(), 1), self.starts)
