"""Protein Prospector's peptide report from Search Compare."""

import re

from baciq_ms.adapter import Fields, TableFormat, each

# The ends' modifications stand outside brackets, as in Acetyl-AM(Oxidation)K-Amidated.
_START = re.compile(r"^((?![A-Z]+(?:[(-]|$))[^-]+)-(?=[A-Z])")
_END = re.compile(r"-([A-Z][^()]*)$")


def _bracketed(peptide: str) -> str:
    return _END.sub(r"-(\1)", _START.sub(r"(\1)", peptide))


def _refine(fields: Fields) -> None:
    if "annotated" in fields:
        fields["annotated"] = each(_bracketed, fields["annotated"])
    # A decoy is called so, or has the accession of its target behind a minus sign.
    decoy = re.compile("-|decoy$", re.I)
    fields["decoy"] = each(lambda name: bool(decoy.match(name)), fields["protein"], kind=bool)


FORMAT = TableFormat(
    signs=("Acc #", ("DB Peptide", "MSMS Info", "Best Disc Score")),
    text={
        "protein": ("Acc #",),
        "gene": ("Gene",),
        "description": ("Protein Name",),
        "peptide": ("DB Peptide",),
        "annotated": ("Peptide",),
        "run": ("Fraction",),
        "scan": ("MSMS Info",),
    },
    numbers={
        "charge": ("z",),
        "precursor_mz": ("m/z",),
        "minutes": ("RT",),
        "peptide_start": ("Start",),
        "score": ("Score",),
    },
    reporters={"int": "intensity", "area": "intensity"},
    refine=_refine,
    corrects=True,
)
KIND, detect, read = "table", FORMAT.detect, FORMAT.read
