"""Comet's text output."""

import re

from baciq_ms.adapter import (
    Hit,
    Modification,
    Settings,
    Source,
    SpectrumTable,
    identify,
    proforma,
    run_name,
)

from ._metadata import whole
from ._search_tables import Row, has_reporters, mz_of, peptide_of, rows_of, scores_in, value

KIND = "identifications"

_COLUMNS = {
    **{name: (name,) for name in ("scan", "charge", "e-value", "xcorr", "protein")},
    "rank": ("num",),
    "mass": ("exp_neutral_mass",),
    "time": ("retention_time_sec",),
    "peptide": ("modified_peptide", "peptide", "plain_peptide"),
    "modifications": ("modifications",),
    "other proteins": ("duplicate_protein_count",),  # before 2017, in place of their names
}
_RUN = re.compile(rb"\W*CometVersion[^\t\n]*\t([^\t\r\n]*)\t")
# Position, static or variable, shift, and the terminus if it is one's.
_MODIFICATION = re.compile(r"(\d{1,4})_[SV]_([+-]?\d+(?:\.\d+)?)(?:_([nNcC]))?")


def detect(source: Source) -> int:
    """Know the table by its columns."""
    is_comet = source.has("exp_neutral_mass", "plain_peptide")
    return 2 if is_comet and not has_reporters(source) else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the identifications that pass ``settings.fdr`` by their decoys."""
    source.sheet.require("scan", "e-value", "protein", hint="Give the table as Comet wrote it.")
    title = _RUN.match(source.head)
    run = run_name(title[1].decode(errors="replace").strip('"')) if title else ""
    rows = [row for row in rows_of(source, _COLUMNS) if row["peptide"]]
    return identify([_hit(row, run) for row in rows], settings, source.name)


def _hit(row: Row, run: str) -> Hit:
    peptide, modified = peptide_of(row["peptide"])
    # The list has the static modifications too, which the peptide's brackets leave out.
    if listed := _modifications(row.get("modifications", ""), len(peptide)):
        modified = proforma(peptide, listed)
    charge = whole(value(row, "charge"))
    return Hit(
        run=run,
        scan=whole(value(row, "scan"), -1),
        peptide=peptide,
        modified=modified,
        proteins=tuple(filter(None, row["protein"].split(","))),
        scores=scores_in(row, "e-value", "xcorr"),
        charge=charge,
        precursor_mz=mz_of(value(row, "mass"), charge),
        retention_time=value(row, "time"),
        rank=whole(value(row, "rank"), 1),
        unnamed_proteins=value(row, "other proteins") > 0 and "," not in row["protein"],
    )


def _modifications(cell: str, length: int) -> list[Modification]:
    termini = {"n": 0, "c": length + 1}
    return [
        (termini.get(terminus.lower(), int(position)), float(shift))
        for position, shift, terminus in _MODIFICATION.findall(cell)
        if float(shift)
    ]
