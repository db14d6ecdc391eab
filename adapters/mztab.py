"""mzTab 1.0: its spectrum matches and protein groups.

The lines are split here, because pyteomics turns every cell that looks like a number into one,
accessions and the peptide NAN included.
"""

import io
import re
from collections.abc import Iterator
from math import isnan

from baciq_ms.errors import BaciqError
from baciq_ms.identifications.hits import Hit, identify
from baciq_ms.identifications.modifications import Modification, proforma, shift_of
from baciq_ms.reading.source import Source
from baciq_ms.runs import run_name
from baciq_ms.settings import Settings
from baciq_ms.table import SpectrumTable

from ._xml import number, parsing, run_at, scan_number, whole

KIND = "identifications"

Row = dict[str, str]

_HEADERS = {"PRH": "PRT", "PSH": "PSM"}
_DECOY = "opt_global_cv_MS:1002217_decoy_peptide"
_RESULT_TYPE = "opt_global_result_type"  # OpenMS lists each protein again as "protein_details"
_OPTIONAL = re.compile(r"opt_global_(?:cv_MS:\d+_)?")


def detect(source: Source) -> int:
    """Recognise mzTab by its version line."""
    return 2 if re.search(rb"(?:^|\xbf)MTD\tmzTab-version\t", source.head, re.M) else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the accepted identifications."""
    metadata: Row = {}
    hits: dict[tuple[str, ...], Hit] = {}
    groups, descriptions = [], {}
    with parsing(source, "mzTab"):
        for section, row in _rows(source, metadata):
            if section == "PRT":
                descriptions[row["accession"]] = row.get("description", "")
                if row.get(_RESULT_TYPE) != "protein_details":
                    members = _names(f"{row['accession']},{row.get('ambiguity_members', '')}")
                    groups.append(tuple(sorted(set(members))))
            elif row["sequence"]:
                # A match is repeated for each protein that holds its peptide.
                hit = _hit(row, metadata, run_name(source.name))
                first = hits.setdefault((row["spectra_ref"], hit.modified, str(hit.charge)), hit)
                first.proteins = tuple(dict.fromkeys(first.proteins + hit.proteins))
                first.decoy &= hit.decoy
    if not hits:
        raise BaciqError(f"{source.name} has no PSM section. Export it with its spectrum matches.")
    return identify(hits.values(), settings, source.name, groups=groups, descriptions=descriptions)


def _rows(source: Source, metadata: Row) -> Iterator[tuple[str, Row]]:
    """Yield the rows of proteins and matches, with "" for null, and fill in the metadata."""
    headers: dict[str, list[str]] = {}
    with io.TextIOWrapper(source.open(), encoding="utf-8-sig", errors="replace") as lines:
        for position, line in enumerate(lines, 1):
            prefix, *cells = (cell.strip() for cell in line.split("\t"))
            if prefix == "MTD" and len(cells) > 1:
                metadata[cells[0]] = cells[1]
            elif prefix in _HEADERS:
                headers[_HEADERS[prefix]] = list(filter(None, cells))
            elif prefix in _HEADERS.values():
                if prefix not in headers or len(cells) < len(headers[prefix]):
                    raise ValueError(f"line {position} does not fit its header")
                cells = ["" if cell == "null" else cell for cell in cells]
                yield prefix, dict(zip(headers[prefix], cells, strict=False))


def _names(cell: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split("[,;]", cell))))


def _parameter(cell: str, part: int) -> str:
    """Return the accession (1) or name (2) of ``[label, accession, name, value]``."""
    return [*cell.strip("[]").split(","), "", ""][part].strip()


def _hit(row: Row, metadata: Row, own_name: str) -> Hit:
    run, _, native_id = row["spectra_ref"].partition("|")[0].partition(":")
    scores = {}
    for column, cell in row.items():
        if column.startswith("search_engine_score"):
            scores[_parameter(metadata.get(f"psm_{column}", ""), 2) or column] = number(cell)
        elif column != _DECOY and _OPTIONAL.match(column):
            scores[_OPTIONAL.sub("", column)] = number(cell)
    return Hit(
        run=run_at(metadata.get(f"{run}-location", "")) or own_name,
        scan=scan_number(native_id),
        peptide=row["sequence"].upper(),
        modified=proforma(row["sequence"].upper(), _modifications(row, metadata)),
        proteins=_names(row["accession"]),
        scores={name: value for name, value in scores.items() if not isnan(value)},
        charge=whole(row.get("charge")),
        precursor_mz=number(row.get("exp_mass_to_charge")),
        retention_time=number(row.get("retention_time", "").partition("|")[0]),
        decoy=row.get(_DECOY, "").lower() in ("1", "true"),
    )


def _shift(name: str) -> float | str:
    mass = number(name.removeprefix("CHEMMOD:"))
    return shift_of(name) if isnan(mass) else mass


def _modifications(row: Row, metadata: Row) -> list[Modification]:
    """Return those listed, each at its first possible site, and the fixed ones left unsaid."""
    found = []
    for entry in re.sub(r"\[[^\]]*\]", "", row.get("modifications", "")).split(","):
        if match := re.fullmatch(r"\s*(\d+)[\d|]*-(\w+:\S+)\s*", entry):
            found.append((int(match[1]), _shift(match[2])))
    taken = {position for position, _ in found}
    sites = ["N-term", *row["sequence"], "C-term"]
    count = 1
    while fixed := metadata.get(key := f"fixed_mod[{count}]"):
        count += 1
        if "Protein" not in metadata.get(f"{key}-position", ""):
            site = metadata.get(f"{key}-site")
            places = [at for at, here in enumerate(sites) if here == site and at not in taken]
            found += [(at, _shift(_parameter(fixed, 1))) for at in places]
    return found
