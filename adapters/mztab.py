"""mzTab 1.0: its spectrum matches and protein groups.

The lines are split here, because pyteomics turns every cell that looks like a number into one,
accessions and the peptide NAN included.
"""

import io
import re
from collections.abc import Iterator
from functools import cache
from math import isnan

from baciq_ms.adapter import (
    UNPLACED,
    BaciqError,
    Hit,
    Modification,
    Settings,
    Source,
    SpectrumTable,
    identify,
    proforma,
    run_name,
    shift_of,
    with_fixed,
)

from ._metadata import number, run_at, scan_number, unnumbered, whole
from ._xml import parsing

KIND = "identifications"

Row = dict[str, str]

_HEADERS = {"PRH": "PRT", "PSH": "PSM"}
_DECOY = ("decoy_peptide", "decoy_hit", "target_decoy", "decoy")  # optional columns
_SCAN = re.compile(r"scan(?:_?num|$)", re.I)
_TERMINI = {"N-term": "n", "C-term": "c"}
_RESULT_TYPE = "opt_global_result_type"  # OpenMS lists each protein again as "protein_details"
_OPTIONAL = re.compile(r"opt_global_(?:cv_[A-Z]+:\d+_)?")


def detect(source: Source) -> int:
    """Recognise mzTab by its version line."""
    return (
        2 if re.search(rb'(?:^|\xbf)"?MTD"?\t"?mzTab-version"?\t', source.head, re.M | re.I) else 0
    )


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the accepted identifications."""
    metadata: Row = {}
    hits, groups, descriptions, decoys = [], [], dict[str, str](), set[str]()
    fixed = None
    with parsing(source, "mzTab"):
        for section, row in _rows(source, metadata):
            if section == "PRT":
                names = _names(row["accession"])
                descriptions |= dict.fromkeys(names, row.get("description", ""))
                if _is_decoy(_optional(row)):
                    decoys.update(names)
                if row.get(_RESULT_TYPE) != "protein_details":
                    members = _names(f"{row['accession']},{row.get('ambiguity_members', '')}")
                    groups.append(tuple(sorted(set(members))))
            elif row["sequence"]:
                fixed = _fixed(metadata) if fixed is None else fixed
                hits.append(_hit(row, metadata, fixed, source.name))
    if not hits:
        raise BaciqError(f"{source.name} has no PSM section. Export it with its spectrum matches.")
    return identify(
        hits, settings, source.name, groups=groups, descriptions=descriptions, decoy_proteins=decoys
    )


def _rows(source: Source, metadata: Row) -> Iterator[tuple[str, Row]]:
    """Yield the rows of proteins and matches, with "" for null, and fill in the metadata."""
    headers: dict[str, list[str]] = {}
    with io.TextIOWrapper(source.open(), encoding="utf-8-sig", errors="replace") as lines:
        for position, line in enumerate(lines, 1):
            prefix, *cells = map(_unquoted, line.split("\t"))
            if prefix == "MTD" and len(cells) > 1:
                metadata[cells[0].lower()] = cells[1]
            elif prefix in _HEADERS:
                headers[_HEADERS[prefix]] = list(filter(None, cells))
            elif prefix in _HEADERS.values():
                if prefix not in headers or len(cells) < len(headers[prefix]):
                    raise ValueError(f"line {position} does not fit its header")
                cells = ["" if cell in ("null", "NULL") else cell for cell in cells]
                yield prefix, dict(zip(headers[prefix], cells, strict=False))


def _unquoted(cell: str) -> str:
    """Strip a cell, also of the quotes that R and spreadsheets put around it."""
    cell = cell.strip()
    quoted = (
        len(cell) > 1 and cell[0] == cell[-1] == '"' and '"' not in cell[1:-1].replace('""', "")
    )
    return cell[1:-1].replace('""', '"') if quoted else cell


def _names(cell: str) -> tuple[str, ...]:
    """Split a list of accessions, each of which may be quoted."""
    return tuple(filter(None, (name.strip(" \"'") for name in re.split("[,;]", cell))))


def _parameter(cell: str, part: int) -> str:
    """Return the accession (1) or name (2) of ``[label, accession, name, value]``."""
    return [*cell.strip("[]").split(","), "", ""][part].strip(' "')


def _optional(row: Row) -> Row:
    """Return the optional cells, under their columns' bare names."""
    return {name: cell for column, cell in row.items() if (name := _bare(column))}


@cache
def _bare(column: str) -> str:
    return _OPTIONAL.sub("", column) if _OPTIONAL.match(column) else ""


def _is_decoy(optional: Row) -> bool:
    return any(optional.get(name, "").lower() in ("1", "true", "decoy") for name in _DECOY)


def _run(reference: str, metadata: Row, name: str) -> str:
    if not reference and "ms_run[2]-location" in metadata:
        raise BaciqError(
            f"{name} has several runs, and matches with no spectra_ref to tell which is theirs. "
            "Export each run to a file of its own."
        )
    run = run_at(metadata.get(f"{reference or 'ms_run[1]'}-location", ""))
    if run.endswith(".apl"):
        raise BaciqError(
            f"{name} refers to MaxQuant's peak lists ({run}), not to the runs. Give msms.txt."
        )
    return run or run_name(name)


def _hit(row: Row, metadata: Row, fixed: dict[str, float | str], name: str) -> Hit:
    run, _, native_id = row["spectra_ref"].partition("|")[0].partition(":")
    peptide, optional = row["sequence"].upper(), _optional(row)
    if (scan := scan_number(native_id)) < 0:  # a position in a peak list
        scan = next((scan_number(cell) for key, cell in optional.items() if _SCAN.match(key)), -1)
    scores = {key: number(cell) for key, cell in optional.items() if key not in _DECOY}
    for column, cell in row.items():
        if column.startswith("search_engine_score"):
            scores[_parameter(metadata.get(f"psm_{column}", ""), 2) or column] = number(cell)
    return Hit(
        run=_run(run, metadata, name),
        scan=scan,
        native_id=unnumbered(native_id),
        peptide=peptide,
        modified=proforma(peptide, with_fixed(peptide, _modifications(row), fixed)),
        proteins=_names(row["accession"]),
        scores={key: value for key, value in scores.items() if not isnan(value)},
        charge=whole(row.get("charge")),
        precursor_mz=number(row.get("exp_mass_to_charge")),
        retention_time=number(row.get("retention_time", "").partition("|")[0]),
        decoy=_is_decoy(optional),
        site_probabilities=_localisation(row.get("modifications", ""), peptide),
    )


def _shift(name: str) -> float | str:
    mass = number(name.removeprefix("CHEMMOD:"))
    return shift_of(name) if isnan(mass) else mass


def _modifications(row: Row) -> Iterator[Modification]:
    """Yield those listed, each at its first possible site."""
    for entry in re.sub(r"\[[^\]]*\]", "", row.get("modifications", "")).split(","):
        if match := re.fullmatch(r"\s*(?:(\d+)[\d|]*-|null-)?([A-Za-z]+:\S+)\s*", entry):
            yield whole(match[1], UNPLACED), _shift(match[2])


def _localisation(listed: str, peptide: str) -> str:
    """Return the probabilities in ``3[MS, MS:1001876, modification probability, 0.8]|4[...]``.

    Where a modification has several positions without them, as in ``3|4``, they are equally likely.
    """
    given = re.findall(r"(\d{1,6})\[[^\]]*probability[^\],]*,\s*([\d.]+)\s*\]", listed, re.I)
    if not given and "|" in (bare := re.sub(r"\[[^\]]*\]", "", listed)):
        entries = (entry.split("|") for entry in re.findall(r"(?:^|,)\s*(\d[\d|]*)-", bare))
        given = [(at, f"{1 / len(places):g}") for places in entries for at in places]
    inside = [(whole(at), share) for at, share in given if 0 < whole(at) <= len(peptide)]
    return ";".join(f"{peptide[at - 1]}{at}:{share}" for at, share in inside)


def _fixed(metadata: Row) -> dict[str, float | str]:
    """Return the fixed modifications that hold wherever their site occurs, by site."""
    fixed = {}
    for key, cell in metadata.items():
        if re.fullmatch(r"fixed_mod\[\d+\]", key):
            site, position = metadata.get(f"{key}-site", ""), metadata.get(f"{key}-position", "")
            if "Protein" not in position and (site in _TERMINI or "term" not in position):
                # MaxQuant gives the mass as the name.
                name = _parameter(cell, 1) or _parameter(cell, 2)
                fixed[_TERMINI.get(site, site)] = _shift(name)
    return fixed
