"""Peptide tables in the style of the Gygi and Wühr labs, with columns such as ``127n Sn``."""

from baciq_ms.reading.reporters import tag_families
from baciq_ms.reading.source import Source
from baciq_ms.settings import Settings
from baciq_ms.table import SpectrumTable

from . import plain

KIND = "table"

_PROTEIN = ("Protein ID", "Reference", "Protein")
_TEXT = plain.TEXT | {
    "protein": _PROTEIN,
    "peptide": (*plain.TEXT["peptide"], "Trimmed peptide"),
    "gene": (*plain.TEXT["gene"], "PA Gene Symbol"),
    "description": (*plain.TEXT["description"], "PA Annotation"),
    "run": (*plain.TEXT["run"], "RunLoadPath", "SrchName", "Search name", "SrchID", "Search ID"),
    "parsimony": ("Parsimony", "Peptide parsimony"),  # U is unique, R is razor
}
_NUMBERS = plain.NUMBERS | {
    "scan": ("ScanF", *plain.NUMBERS["scan"]),
    "precursor_mz": ("Obs m/z", *plain.NUMBERS["precursor_mz"]),
}


def detect(source: Source) -> int:
    """Know the table by S/N columns that are named after tags."""
    return 2 * (source.has(_PROTEIN) and len(tag_families(source.sheet.headers).get("sn", ())) > 1)


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the S/N columns; intensities beside them, and ``Sum Sn``, are left out."""
    return plain.read_table(source.sheet, settings, _TEXT, _NUMBERS)
