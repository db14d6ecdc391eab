"""Peptide tables in the style of the Gygi and Wühr labs, with columns such as ``127n Sn``."""

from baciq_ms import adapter
from baciq_ms.adapter import (
    BaciqError,
    Settings,
    Source,
    SpectrumTable,
)

from . import plain
from ._plain_fields import NUMBERS, TEXT

KIND = "table"

_PROTEIN = ("Protein ID", "Reference", "Protein")
_TEXT = TEXT | {
    "protein": _PROTEIN,
    "peptide": (*TEXT["peptide"], "Trimmed peptide"),
    "gene": (*TEXT["gene"], "PA Gene Symbol"),
    "description": (*TEXT["description"], "PA Annotation"),
    "run": (  # names, which a design can match, before the database's numbers
        *(name for name in TEXT["run"] if name != "Run ID"),
        *("RunLoadPath", "SrchName", "Search name", "Run ID", "SrchID", "Search ID"),
    ),
    "plex": (*TEXT["plex"], "Class"),
    "parsimony": ("Parsimony", "Peptide parsimony"),  # U is unique, R is razor
}
_NUMBERS = NUMBERS | {
    "scan": ("ScanF", "FirstScanNumber", *NUMBERS["scan"]),
    "precursor_mz": ("Obs m/z", *NUMBERS["precursor_mz"]),
}


def detect(source: Source) -> int:
    """Know the table by its columns named after tags, and its sums so as to refuse them."""
    if not source.has(_PROTEIN):
        return 0
    kinds = _kinds(source)
    return 2 * (bool(kinds & {"sn", "adjustedintensity"}) or _holds_sums(kinds))


def _kinds(source: Source) -> set[str]:
    return {
        kind for kind, family in adapter.tag_families(source.sheet.headers).items() if family[1:]
    }


def _holds_sums(kinds: set[str]) -> bool:
    summed = {kind for kind in kinds if kind.endswith(("snsum", "snscaled"))}
    return bool(summed) and not any(kind.endswith("sn") for kind in kinds)


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the S/N columns; intensities beside them, and ``Sum Sn``, are left out."""
    sites = source.has("Site Position", "Num Quant")
    summed = _holds_sums(_kinds(source)) and not source.has(_NUMBERS["scan"])
    if (sites or summed) and not settings.channels:
        raise BaciqError(
            f"{source.name} holds S/N summed or scaled by protein or site, and not spectra. Give "
            "the table of peptides, with columns such as rq_126_sn."
        )
    return plain.read_table(source.sheet, settings, _TEXT, _NUMBERS)
