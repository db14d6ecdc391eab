"""The tables of spectrum matches that Percolator, Crux's Percolator and mokapot write."""

import re
from math import isnan, nan

from baciq_ms.adapter import (
    BaciqError,
    Hit,
    Settings,
    Source,
    SpectrumTable,
    identify,
    run_name,
    titled,
)

from ._metadata import scan_number, unnumbered, whole
from ._search_tables import (
    Row,
    has_reporters,
    mass_of,
    mz_of,
    peptide_of,
    rows_of,
    scores_in,
    value,
)

KIND = "identifications"

_COLUMNS = {
    "id": ("PSMId", "SpecId", "spectrum_id"),
    "run": ("filename", "file", "ms_data_file", "run"),
    "file number": ("file_idx",),
    "scan": ("ScanNr", "scan"),
    "charge": ("charge",),
    "mz": ("spectrum precursor m/z",),
    "mass": ("ExpMass", "exp_mass"),  # neutral or with a proton; the join allows for an isotope
    "time": ("ret_time", "retention_time", "rt"),
    "target": ("Label", "is_target"),
    "decoy": ("is_decoy",),
    "q-value": ("mokapot q-value", "percolator q-value", "q-value"),
    "percolator score": ("mokapot score", "percolator score", "score"),
    "peptide": ("peptide", "sequence"),
    "proteins": ("proteinIds", "Proteins", "protein id", "protein_list"),
}
_OWN = ("posterior_error_prob", "mokapot q-value", "percolator score")
# RUN_SCAN_CHARGE_RANK, as in Comet. MS-GF+ adds its item's number to the run, and Crux has
# "target" or "decoy" and the file's number in its place.
_UNDERSCORED = re.compile(r"(.*?)(?:_SII_\d+_\d+)?_(\d{1,15})_(\d\d?)_-?\d+")
_DOTTED = re.compile(r"(.*)\.(\d{1,15})\.\d+\.(\d\d?)(?:_\d+|\.dta)?")  # MSFragger's
_CRUX = re.compile(r"(?:target|decoy)_(\d+)")
_SEPARATOR = re.compile(r"[,;]|:(?=(?:\w+_)?(?:sp|tr)\|)")


def detect(source: Source) -> int:
    """Know the table by its scores."""
    known = source.has(_OWN, _COLUMNS["q-value"], _COLUMNS["peptide"], _COLUMNS["proteins"])
    named = known and source.has((*_COLUMNS["id"], *_COLUMNS["scan"]))
    return 2 if named and not has_reporters(source) else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the matches whose q-value passes ``settings.fdr``."""
    rows = [row for row in rows_of(source, _COLUMNS) if row["peptide"]]
    # Other tags than TMT and iTRAQ may be left out of a peptide, whose mass is then unknown.
    hits = [_hit(row, by_sequence=settings.reporter_masses is None) for row in rows]
    numbers = {match[1] for hit in hits if (match := _CRUX.fullmatch(hit.run))}
    if len(numbers) > 1:
        raise BaciqError(
            f"{source.name} numbers its {len(numbers)} runs and does not name them. Add a column "
            "filename, or give Crux's pepXML or mzIdentML."
        )
    for hit in hits if numbers else ():
        hit.run = ""
    if hits and all(hit.scan < 0 and not hit.native_id for hit in hits):
        raise BaciqError(
            f"{source.name} does not give its matches' scans: the first is called "
            f"{rows[0].get('id', '')[:80]!r}. Add the columns filename and ScanNr from the input "
            "of the rescoring."
        )
    return identify(hits, settings, source.name)


def _hit(row: Row, by_sequence: bool) -> Hit:
    name = row.get("id", "")[:1000]
    if match := _DOTTED.fullmatch(name) or _UNDERSCORED.fullmatch(name):
        run, scan, charge = run_name(match[1]), int(match[2]), int(match[3])
    else:
        (run, scan), charge = titled(name), 0
    if "file number" in row:
        run = f"target_{whole(row['file number'])}"
    stated = row.get("scan", "").removesuffix(".0")
    charge = whole(value(row, "charge")) or charge
    # MSFragger puts the charge after the last residue.
    peptide, modified = peptide_of(re.sub(r"(?<=[A-Z\]])\d(?=\.[A-Z-]$)", "", row["peptide"]))
    # Percolator's own table has no mass, so the sequence's must serve to check the scan.
    masses = value(row, "mass"), mass_of(peptide, modified) if by_sequence else nan
    options = value(row, "mz"), *(mz_of(mass, charge) for mass in masses)
    return Hit(
        run=run_name(row.get("run", "")) or run,
        scan=scan_number(stated) if stated else scan,
        native_id=unnumbered(stated) or ("" if match else unnumbered(name)),
        peptide=peptide,
        modified=modified,
        proteins=_proteins(row["proteins"]),
        scores=scores_in(row, "q-value", "percolator score"),
        charge=charge,
        precursor_mz=next((mz for mz in options if not isnan(mz)), nan),
        retention_time=value(row, "time"),
        decoy=row.get("target", "").lower() in ("false", "-1")
        or row.get("decoy", "").lower() in ("true", "1")
        or name.startswith("decoy_"),
    )


def _proteins(cell: str) -> tuple[str, ...]:
    r"""Return the accessions, without descriptions and without the positions that Crux adds.

    >>> _proteins("sp|P1|A Kinase, putative\tB(12),C(7)"), _proteins("['A', 'B']")
    (('sp|P1|A', 'B', 'C'), ('A', 'B'))
    """
    entries = re.sub(r"^\['|'\]$", "", cell).replace("', '", "\t").replace("; ", "\t").split("\t")
    names = (name for entry in entries for name in _SEPARATOR.split(entry.partition(" ")[0]))
    return tuple(filter(None, (re.sub(r"\(\d+\)$", "", name) for name in names)))
