"""What the Dirichlet-multinomial sees: each spectrum's ions in every condition.

- Loading is a factor on mu, so the ions stay as counted and a weak channel stays noisy.
- A plex's channels are dealt into as many sets as its rarest condition has channels, and each set
  counts as further spectra.
- A plex that lacks a condition informs the ratios among those it holds. Only then are bridges used.
  A protein whose plexes do not link all conditions has no profile.
- Unmixed TMTc+ ions count for what they are worth in the pair of conditions measured worst.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..design.contrast import Contrast
from ..errors import BaciqError, listing
from ..inference.counts import MOST_IONS, Counts
from ..prepare.experiment import Experiment
from ..prepare.normalise import normalised_counts
from ..prepare.plexes import Plex
from ..spectra.tmtc.precision import efficiency
from .linear import LinearDesign
from .pairs import pair_counts


@dataclass(frozen=True, eq=False)
class ProfileCounts:
    """Rows of ions, sorted by protein. The columns are the ``conditions``, then any bridges.

    A set has one channel, or one sum of channels, for each condition of its plex. ``loading``
    is sets by columns, and 0 where the plex lacks the condition.
    """

    conditions: list[str]
    ions: Floats
    protein: Ints
    set_of: Ints
    loading: Floats

    def links(self, sets: Ints) -> bool:
        """Whether these sets tie all the conditions together, directly or through bridges."""
        return _linked(self.loading[sets] > 0, len(self.conditions))

    def against_rest(self, column: int) -> tuple[Counts, Ints]:
        """Return one condition against the sum of the others, and the proteins that have it.

        Summing leaves a Dirichlet's kappa as it was. Each set is normalised to the mean loading.
        """
        held = self.loading > 0
        usual = self.loading.sum(axis=0) / np.maximum(held.sum(axis=0), 1)
        parts = []
        for index in np.flatnonzero(held[:, column]):
            rows, loading = self.set_of == index, self.loading[index]
            own, protein = self.ions[rows, column], self.protein[rows]
            rest = np.delete(self.ions[rows], column, axis=1).sum(axis=1)
            of_rest = (loading.sum() - loading[column]) / (usual.sum() - usual[column])
            of_own = loading[column] / usual[column]
            parts.append((*normalised_counts(own, rest, of_own, of_rest, protein), protein))
        return Counts.grouped(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def profile_counts(experiment: Experiment, design: LinearDesign, rounded: bool) -> ProfileCounts:
    """Deal the channels of each plex into as many sets as its rarest condition has channels.

    As with ``--stack``, spare channels are added to a partner, so that each ion counts once.
    """
    column, conditions = _columns(experiment, design)
    size = column.max() + 1
    held = np.array([np.isin(np.arange(size), column[plex.channels]) for plex in experiment.plexes])
    if len(conditions) < 2 or not _linked(held, len(conditions)):
        raise BaciqError(
            "--profiles needs two or more conditions, all linked by shared plexes or bridges. "
            f"That is not so for {listing(conditions)} in {experiment.table.name}. If a channel "
            "holds one pool in each plex, give it the role bridge."
        )
    if size == 2:  # the paper's own case, in which loading can be taken out of the counts exactly
        b, a = (np.flatnonzero(column == index) for index in (1, 0))
        comparison = Contrast.ratio(conditions[1], conditions[0], b, a)
        pairs = pair_counts(experiment, comparison, rounded)
        protein = np.repeat(pairs.rows, np.diff(pairs.counts.starts))
        ions = np.column_stack([pairs.counts.a, pairs.counts.b])
        return ProfileCounts(conditions, ions, protein, np.zeros_like(protein), np.ones((1, 2)))
    sets = [one for plex in experiment.plexes for one in _sets(experiment, plex, column, size)]
    counts, proteins, loadings = zip(*sets, strict=True)
    ions, protein, loading = np.vstack(counts), np.concatenate(proteins), np.array(loadings)
    set_of = np.repeat(np.arange(len(sets)), [len(part) for part in proteins])
    if ions.max() > MOST_IONS:
        raise BaciqError(
            f"--profiles cannot take {ions.max():.1e} ions of one reporter in "
            f"{experiment.table.name}. Give --multiplier auto."
        )
    if rounded:
        ions = np.maximum(ions.round(), loading[set_of] > 0)
    order = np.argsort(protein, kind="stable")
    return ProfileCounts(conditions, ions[order], protein[order], set_of[order], loading)


def _columns(experiment: Experiment, design: LinearDesign) -> tuple[Ints, list[str]]:
    """Each channel's column, or -1, and the conditions. Bridges count only where needed."""
    channels = experiment.layout.channels.iloc[design.channels]
    sample = (channels["role"] == "sample").to_numpy()
    codes, first = np.unique(design.condition[sample], return_index=True)
    conditions = channels["condition"][sample].iloc[first].tolist()
    in_plex = channels[sample].groupby("plex")["condition"].nunique()
    if (in_plex < len(conditions)).any():
        codes = np.append(codes, np.unique(design.condition[~sample]))
    column = np.full(len(experiment.layout.channels), -1)
    for index, code in enumerate(codes):
        column[design.channels[design.condition == code]] = index
    return column, conditions


def _sets(
    experiment: Experiment, plex: Plex, column: Ints, size: int
) -> list[tuple[Floats, Ints, Floats]]:
    """For each set of a plex: the ions of its spectra, their proteins, and its loading."""
    own = column[plex.channels]
    used, (present, channels) = own >= 0, np.unique(own[own >= 0], return_counts=True)
    if len(present) < 2:
        return []
    loading = np.zeros(len(own))
    loading[used] = experiment.loading(plex, plex.ions[:, used], plex.channels[used])
    sets: list[tuple[Floats, Ints, Floats]] = []
    for turn in range(channels.min()):
        member = np.zeros((len(own), size))
        for index in present:
            member[np.flatnonzero(own == index)[turn :: channels.min()], index] = 1
        ions = plex.ions @ member
        if plex.covariance is not None:
            # Unmixed ions count for what they are worth in the ratio that is measured worst.
            worth = [
                efficiency(plex.ions, plex.covariance, b, a, plex.protein)
                for b, a in combinations(member.T[present], 2)
            ]
            ions *= np.min(worth, axis=0)[:, None]
        some = ions.any(axis=1)
        sets.append((ions[some], plex.protein[some], loading @ member))
    return sets


def _linked(held: Bools, conditions: int) -> bool:
    """Whether every condition is reached from the first through rows that hold both."""
    reached: Bools = np.arange(held.shape[1]) == 0
    for _ in range(len(held)):
        reached, before = reached | held[held @ reached].any(axis=0), reached
        if (reached == before).all():
            break
    return bool(reached[:conditions].all())
