"""MaxQuant's flags, and the rows of a proteinGroups.txt that they rule out."""

import numpy as np

from ..arrays import Bools
from ..files.sheet import Sheet
from ..notes import Note
from ..peptides.accessions import marked_accessions

#: The columns in which MaxQuant writes "+", by what that means, as its versions spell them.
MAXQUANT_FLAGS = {
    "decoy": ("Reverse", "Decoy"),
    "contaminant": ("Potential contaminant", "Contaminant"),
    "site_only": ("Only identified by site",),
}


def flag_columns(sheet: Sheet) -> list[str]:
    """Return the headers of the flags that a sheet has."""
    names = [name for spellings in MAXQUANT_FLAGS.values() for name in spellings]
    return list(filter(None, map(sheet.find, names)))


def genuine_groups(sheet: Sheet, protein: str | int, notes: list[Note]) -> Bools:
    """Tell which rows are not ruled out by a flag, or by the accession in ``protein``."""
    flagged = [sheet.text(header) == "+" for header in flag_columns(sheet)]
    dropped: Bools = np.any([*flagged, *marked_accessions(sheet.text(protein)).values()], axis=0)
    if dropped.any():
        notes.append(Note(f"Dropped {dropped.sum():,} decoys, contaminants and site-only groups."))
    return ~dropped
