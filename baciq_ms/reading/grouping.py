"""Protein groups for the tables that list every protein of a peptide."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..peptides.accessions import marked_accessions
from ..peptides.parsimony import assign_groups
from ..table import SpectrumTable
from .building import amended
from .fields import each


class Ungrouped(SpectrumTable):
    """A table whose ``protein`` lists, between semicolons, the proteins that hold the peptide.

    They are grouped once all inputs are read, so that a protein has one group in all fractions.
    """

    @classmethod
    def of(cls, table: SpectrumTable) -> "Ungrouped":
        """Mark a table as ungrouped."""
        return cls(**vars(table))


def grouped(tables: Sequence[SpectrumTable]) -> list[SpectrumTable]:
    """Give each peptide of the ungrouped tables its group, by parsimony over all of them."""
    candidates: dict[str, set[str]] = defaultdict(set)
    for table in tables:
        if isinstance(table, Ungrouped):
            pairs = table.spectra.loc[table.spectra["protein"] != "", ["peptide", "protein"]]
            for peptide, proteins in pairs.drop_duplicates().to_numpy():
                candidates[peptide].update(filter(None, re.split(r"\s*;\s*", proteins)))
    names = np.array(sorted(set().union(*candidates.values())), object)
    decoys = set(names[marked_accessions(names).get("decoy", [])])
    # A peptide that a target protein holds is a target, whatever decoy holds it too.
    groups = assign_groups({peptide: held - decoys or held for peptide, held in candidates.items()})

    def with_groups(table: SpectrumTable) -> SpectrumTable:
        peptides = table.spectra["peptide"].to_numpy()
        protein = each(lambda p: ";".join(groups[p][0]) if p in groups else "", peptides)
        shared = each(lambda p: p in groups and groups[p][1], peptides, kind=bool)
        spectra = table.spectra.assign(protein=protein, shared=shared | table.spectra["shared"])
        return SpectrumTable(**vars(amended(table, spectra=spectra)))

    return [with_groups(table) if isinstance(table, Ungrouped) else table for table in tables]
