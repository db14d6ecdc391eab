"""SpectroMine's report of PSMs."""

import numpy as np

from baciq_ms.adapter import Fields, TableFormat


def _refine(fields: Fields) -> None:
    if "plex" in fields:  # the name of the one block of an experiment that defines none
        fields["plex"] = np.where(fields["plex"] == "All Runs", "", fields["plex"])


FORMAT = TableFormat(
    signs=("R.FileName", ("PG.ProteinAccessions", "PG.ProteinGroups")),
    text={
        "protein": ("PG.ProteinAccessions", "PG.ProteinGroups"),
        "gene": ("PG.Genes",),
        "description": ("PG.ProteinDescriptions",),
        "peptide": ("PEP.StrippedSequence",),
        "annotated": ("P.MoleculeID", "PP.PIMID"),
        "unique": ("PEP.IsProteinGroupSpecific",),
        "decoy": ("PSM.IsDecoy",),
        "run": ("R.FileName",),
        "plex": ("R.BlockName",),
        "ms3": ("R.MS3 Used",),
    },
    numbers={
        "scan": ("PSM.MS2ScanNumber",),
        "charge": ("PP.Charge",),
        "q": ("PSM.Qvalue",),
        "peptide_q": ("PEP.QValue",),
        "protein_q": ("PG.QValue",),
    },
    reporters={"psmraw": "intensity"},  # PSM.TMT6_126 (Raw)
    refine=_refine,
)
KIND, detect, read = "table", FORMAT.detect, FORMAT.read
