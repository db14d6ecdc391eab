"""OMSSA's CSV output, also after COMPASS has added q-values."""

import re

from baciq_ms.adapter import (
    Hit,
    Modification,
    Settings,
    Source,
    SpectrumTable,
    identify,
    proforma,
    shift_of,
    titled,
)

from ._metadata import number, titled_id, whole
from ._search_tables import Row, has_reporters, mz_of, rows_of, scores_in, value

KIND = "identifications"

_REQUIRED = ("Spectrum number", "Filename/id", "Peptide", "E-value", "Defline")
_COLUMNS = {
    name: (name,) for name in (*_REQUIRED, "Accession", "Mass", "Mods", "Charge", "Q-Value (%)")
}
# COMPASS writes titles as RUN.FTMS.HCD35.00.SCAN.SCAN.CHARGE.RT_70.008_min_4200.5_s.dta.
_ANALYSER = re.compile(r"\.[FI]TMS\.[A-Za-z]+(?:\d+\.\d\d)?(?=\.\d+\.\d+\.\d)")
_TIME = re.compile(r"\.RT_[\d.]+_min_([\d.]+)_s")
_MODIFICATION = re.compile(r"\s*([^,;:]+):(\d{1,4})")


def detect(source: Source) -> int:
    """Know the table by its columns."""
    return 2 if source.has("Filename/id", "Defline") and not has_reporters(source) else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the identifications that pass ``settings.fdr``."""
    source.sheet.require(*_REQUIRED, hint="Give the table as OMSSA wrote it.")
    descriptions: dict[str, str] = {}
    hits = [_hit(row, descriptions) for row in rows_of(source, _COLUMNS) if row["Peptide"]]
    return identify(hits, settings, source.name, descriptions=descriptions)


def _hit(row: Row, descriptions: dict[str, str]) -> Hit:
    title, position = row["Filename/id"][:1000], whole(value(row, "Spectrum number"), -1)
    run, scan = titled(_TIME.sub("", _ANALYSER.sub("", title)))
    time = _TIME.search(title)
    accession, description = row.get("Accession", ""), row["Defline"]
    # A database that was formatted without parsing its identifiers has only ordinal numbers.
    if re.fullmatch(r"(?:BL_ORD_ID:)?\d*", accession):
        accession, _, description = description.partition(" ")
    descriptions[accession] = description
    scores = scores_in(row, "E-value")
    for percent in scores_in(row, "Q-Value (%)").values():
        scores["q-value"] = percent / 100
    peptide, charge = row["Peptide"].upper(), whole(value(row, "Charge"))
    return Hit(
        run=run,
        scan=scan,
        native_id=titled_id(title) or (f"index={position}" if position >= 0 else ""),
        peptide=peptide,
        modified=proforma(peptide, _modifications(row.get("Mods", "")[:1000])),
        proteins=(accession,) if accession else (),
        scores=scores,
        charge=charge,
        precursor_mz=mz_of(value(row, "Mass"), charge),
        retention_time=number(time and time[1]),
    )


def _modifications(cell: str) -> list[Modification]:
    """Return the variable modifications; the fixed ones are not in the file.

    >>> proforma("MK", _modifications("oxidation of M:1 ,TMT 6-plex on K:2"))
    'M[+15.9949]K[+229.1629]'
    """
    found = []
    for name, position in _MODIFICATION.findall(cell):
        shift = shift_of(re.sub(r" (?:of|on) .*| [A-Z]$|[ -](?=\d|plex)", "", name))
        at = 0 if "n-term" in name.lower() else int(position)
        found.append((at, name if isinstance(shift, str) else shift))
    return found
