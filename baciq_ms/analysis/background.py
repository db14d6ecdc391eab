"""The background of a whole experiment, for comparisons that are too mild to show their own.

Background belongs to the spectra, and compresses every ratio in them. It can be seen only where
proteins change much, so it is learned from the two conditions that differ most.
"""

from collections import Counter
from itertools import combinations
from threading import Lock

import numpy as np

from ..design.contrast import Contrast
from ..inference.peptide_level.learning import Learned, change_margin, learn
from ..inference.peptide_level.model import any_peptide
from ..prepare.experiment import Experiment
from .comparisons import Sides
from .peptide_ratios import PeptideSums, channel_sides, peptide_ratios

#: Against a far weaker side, such as a blank, the detection limit would pass for background.
_MOST_IMBALANCE = 3.0
#: In natural log. A few proteins with extreme ratios should not choose the pair.
_MOST_COUNTED_CHANGE = 2.0


class ExperimentBackground:
    """Learns when first asked, and once, however many threads ask."""

    def __init__(self, experiment: Experiment, sums: PeptideSums) -> None:
        self._experiment, self._sums = experiment, sums
        self._lock, self._asked = Lock(), False
        self._learned: Learned | None = None

    def __call__(self) -> Learned | None:
        with self._lock:
            if not self._asked:
                self._learned, self._asked = _learn(self._experiment, self._sums), True
        return self._learned


def _learn(experiment: Experiment, sums: PeptideSums) -> Learned | None:
    pair = _most_different_pair(experiment, sums)
    if pair is None:
        return None
    peptides = peptide_ratios(sums, channel_sides(experiment, sums, pair)[0]).data
    learned = learn(peptides, any_peptide(peptides), experiment.reference is not None)
    return learned._replace(borrowed_from=pair.name)


def _most_different_pair(experiment: Experiment, sums: PeptideSums) -> Contrast | None:
    sides = Sides(experiment, 1)
    if len(sides.conditions) < 3:
        return None
    members = {name: sides.of_conditions([name]) for name in sides.conditions}
    difference: Counter[tuple[str, str]] = Counter()
    for plex in sums.plexes:
        several = np.bincount(plex.protein) > 1
        if not several.any():
            continue
        ions = {
            name: np.bincount(plex.protein, plex.ions[:, own].mean(axis=1))[several] + 0.5
            for name, member in members.items()
            if (own := member[plex.channels]).any()
        }
        for a, b in combinations(ions, 2):
            ratio = np.log(ions[b] / ions[a])
            centre = np.median(ratio)
            if abs(centre) < np.log(_MOST_IMBALANCE):
                margin = change_margin(np.sqrt(1 / ions[a] + 1 / ions[b]))
                excess = np.clip(np.abs(ratio - centre) - margin, 0, _MOST_COUNTED_CHANGE)
                difference[b, a] += excess.sum()
    most = (+difference).most_common(1)
    return sides.comparison(*most[0][0]) if most else None
