"""Scaffold's raw data report, which is text even where its name ends in ``.xls``."""

import re

from baciq_ms.adapter import Fields, TableFormat, each

_DECOY = re.compile(r"^(?i:reversed|decoy|rev)_|^REVERSED |^Reversed Sequence|-DECOY$")


def _refine(fields: Fields) -> None:
    """Write ``[P1,P2]`` as a group. Scaffold may mark a decoy in the protein's name alone."""
    accessions = each(lambda cell: re.sub(r"^\[|\]$| \(\+\d+\)", "", cell), fields["protein"])
    fields["protein"] = each(lambda cell: re.sub(", *", ";", cell), accessions)
    if "description" in fields:
        names = fields["description"]
        fields["decoy"] = each(lambda name: bool(_DECOY.search(name)), names, kind=bool)


FORMAT = TableFormat(
    signs=("Accession Numbers", "Spectrum Name", ("Bio Sample", "MS Sample", "Protein Name")),
    text={
        "protein": ("Accession Numbers",),
        "description": ("Protein Name",),
        "peptide": ("Peptide Sequence",),
        "title": ("Spectrum Name",),
        "plex": ("Bio Sample",),
    },
    numbers={"charge": ("Charge",)},
    reporters={"": "intensity"},  # TMT-126; the columns Normalized TMT-126 are logarithms
    refine=_refine,
)
KIND, detect, read = "table", FORMAT.detect, FORMAT.read
