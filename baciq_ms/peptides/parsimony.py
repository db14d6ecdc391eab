"""Protein groups: the fewest that explain the peptides."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

Group = tuple[str, ...]


def assign_groups(
    candidates: Mapping[str, Collection[str]], given: Sequence[Group] = ()
) -> dict[str, tuple[Group, bool]]:
    """Return each peptide's group, and whether it is shared with another group.

    Parameters
    ----------
    candidates
        For each peptide, the proteins that hold it.
    given
        The file's own groups. Parsimony explains the peptides that they leave, and those of a
        family: a group in which no one member holds all the peptides.

    Notes
    -----
    Proteins with the same peptides form one group, and a protein whose peptides other groups
    explain is left out. A shared peptide goes to the group with the most peptides.

    >>> assign_groups({"PEP": ["A", "B", "C"], "TIDE": ["A", "B"]})["PEP"]
    (('A', 'B'), False)
    """
    peptides_of: dict[str, set[str]] = defaultdict(set)
    for peptide, proteins in candidates.items():
        for protein in proteins:
            peptides_of[protein].add(peptide)

    def held(group: Group) -> set[str]:
        return {peptide for protein in group for peptide in peptides_of.get(protein, ())}

    groups = {group: held(group) for group in given}
    groups = {g: peptides for g, peptides in groups.items() if peptides in map(peptides_of.get, g)}
    explained = {peptide for peptides in groups.values() for peptide in peptides}
    alike: dict[frozenset[str], list[str]] = defaultdict(list)
    for protein in sorted(peptides_of):
        if left := frozenset(peptides_of[protein] - explained):
            alike[left].append(protein)
    added = _cover({tuple(proteins): set(peptides) for peptides, proteins in alike.items()})
    groups |= {group: held(group) for group in added}

    assigned: dict[str, tuple[Group, bool]] = {}
    for group in sorted(groups, key=lambda group: (-len(groups[group]), group)):
        for peptide in groups[group]:
            assigned[peptide] = (
                (assigned[peptide][0], True) if peptide in assigned else (group, False)
            )
    return assigned


def _cover(groups: Mapping[Group, set[str]]) -> list[Group]:
    """Take the group that explains the most peptides still unexplained, until none is left."""
    queue = [(-len(peptides), -len(peptides), group) for group, peptides in groups.items()]
    heapq.heapify(queue)
    explained: set[str] = set()
    chosen = []
    while queue:
        promised, size, group = heapq.heappop(queue)
        gain = len(groups[group] - explained)
        if gain == -promised:
            chosen.append(group)
            explained |= groups[group]
        elif gain:
            heapq.heappush(queue, (-gain, size, group))
    return _needed(reversed(chosen), groups)


def _needed(chosen: Iterable[Group], groups: Mapping[Group, set[str]]) -> list[Group]:
    """Drop early choices that later ones have made redundant."""
    chosen = list(chosen)
    holders = Counter(peptide for group in chosen for peptide in groups[group])
    needed = []
    for group in chosen:
        if all(holders[peptide] > 1 for peptide in groups[group]):
            holders.subtract(groups[group])
        else:
            needed.append(group)
    return needed
