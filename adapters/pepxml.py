"""pepXML, straight from a search engine or after PeptideProphet, iProphet or Percolator."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Any

import numpy as np

from baciq_ms.adapter import (
    HYDROGEN,
    HYDROXYL,
    PROTON,
    ROUNDING,
    Hit,
    Modification,
    Settings,
    Source,
    SpectrumTable,
    identify,
    proforma,
    residue_mass,
    run_name,
    site_probabilities,
    titled,
    with_fixed,
)

from ._metadata import number, scan_number, titled_id, unmerged, unnumbered, whole
from ._xml import elements, parsing, pyteomics, root_of

KIND = "identifications"

_OUTLINE = (
    *("msms_run_summary", "spectrum_query", "aminoacid_modification", "terminal_modification"),
    *("search_summary", "peptideprophet_summary"),
)
_TERMINI = {"n": HYDROGEN, "c": HYDROXYL}  # a terminus's mass in pepXML includes these
_RESULT_FILES = (".msf", ".pdresult")  # Proteome Discoverer names these in place of the run


@dataclass
class _Run:
    """A run, its number of queries, its decoys' prefixes, and its shifts by site."""

    name: str = ""
    queries: int = 0
    decoy_prefixes: tuple[str, ...] = ()
    shifts: list[tuple[str, float]] = field(default_factory=list)
    fixed: dict[str, float] = field(default_factory=dict)


def detect(source: Source) -> int:
    """Recognise pepXML by its root element."""
    return 2 if root_of(source) == "msms_pipeline_analysis" else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the accepted identifications."""
    descriptions: dict[str, str] = {}
    with parsing(source, "pepXML"), source.open() as stream:
        runs = (run for run in _runs(source) for _ in range(run.queries))
        queries = pyteomics("pepxml").PepXML(stream, use_index=False, read_schema=False)
        # Of repeated elements that it does not know as lists, pyteomics keeps only the last.
        lists = {*queries.schema_info["lists"], "ptmprophet_result"}
        queries.schema_info = queries.schema_info | {"lists": lists}
        hits = []
        for run, query in zip(runs, queries, strict=True):
            origin, scan = titled(str(query.get("spectrum", "")))
            name = run.name or origin or run_name(source.name)
            hits += [(hit, origin) for hit in _hits(query, run, name, scan, descriptions)]
    return identify(unmerged(hits), settings, source.name, descriptions=descriptions)


def _runs(source: Source) -> list[_Run]:
    """Outline the file, since pyteomics yields a query without the run that it belongs to."""
    runs, run = [], _Run()
    modelled: tuple[str, ...] = ()
    for name, item in elements(source, *_OUTLINE):
        if name == "spectrum_query":
            run.queries += 1
        elif name == "msms_run_summary":
            base = item.get("base_name", "")
            if base != "NA" and item.get("raw_data_type", "").lower() not in _RESULT_FILES:
                run.name = run_name(base)
            run.decoy_prefixes += modelled
            runs.append(run)
            run = _Run()
        elif name == "peptideprophet_summary":
            modelled += tuple(re.findall(r"\bDECOY=(\S+)", item.get("options", "")))
        elif name == "search_summary":  # Comet and MSFragger state it
            for option in item.iterfind("{*}parameter[@name='decoy_prefix']"):
                run.decoy_prefixes += tuple(option.get("value", "").split()[:1])
        else:
            site = item.get("aminoacid") or item.get("terminus", "").lower()
            run.shifts.append((site, number(item.get("massdiff"))))
            only_at_ends = item.get("protein_terminus", "N").upper() not in ("N", "")
            partial = only_at_ends or item.get("peptide_terminus")
            if item.get("variable") == "N" and not partial and abs(run.shifts[-1][1]) > 0:
                run.fixed[site] = run.shifts[-1][1]
    return runs


def _hits(
    query: dict[str, Any], run: _Run, name: str, titled_scan: int, descriptions: dict[str, str]
) -> Iterator[Hit]:
    charge = whole(query.get("assumed_charge"))
    # Some engines count spectra in start_scan, and keep the true scan only in the native ID.
    # Mascot may leave both out, and keep the peak list's title.
    native = str(query.get("spectrumNativeID", ""))
    scan = max(scan_number(native), 0) if "scan=" in native else 0
    scan = scan or whole(query.get("start_scan")) or titled_scan
    for result in query.get("search_result", [query]):
        for hit in result.get("search_hit", ()):
            proteins = [_accession(protein, descriptions) for protein in hit["proteins"]]
            targets = [one for one in proteins if not one.startswith(run.decoy_prefixes)]
            yield Hit(
                run=name,
                scan=scan or -1,
                native_id=titled_id(native) or unnumbered(native),
                peptide=hit["peptide"],
                modified=proforma(hit["peptide"], _modifications(hit, run)),
                proteins=tuple(targets or proteins),
                scores=_scores(hit),
                charge=charge,
                precursor_mz=number(query.get("precursor_neutral_mass")) / (charge or nan) + PROTON,
                retention_time=number(query.get("retention_time_sec")),
                rank=whole(hit.get("hit_rank"), 1),
                decoy=bool(proteins) and not targets,
                rejected=bool(hit.get("is_rejected")),
                unnamed_proteins=len(proteins) == 1 < whole(hit.get("num_tot_proteins")),
                site_probabilities=_localisation(hit),
            )


def _accession(protein: dict[str, Any], descriptions: dict[str, str]) -> str:
    """Return a protein's accession and note its description, which may follow it."""
    accession, _, rest = str(protein["protein"]).partition(" ")
    description = rest or protein.get("protein_descr") or ""
    if not description.startswith("Protein No. "):  # OpenMS's placeholder
        descriptions.setdefault(accession, description.removeprefix(accession).strip())
    return accession


def _scores(hit: dict[str, Any]) -> dict[str, float]:
    found = hit.get("search_score", {})
    if not isinstance(found, dict):  # pyteomics leaves a list if any score has further attributes
        parts = ({s["name"]: s.get("value")} if "name" in s else s for s in found)
        found = {name: value for part in parts for name, value in part.items()}
    scores = {name: number(value) for name, value in found.items()}
    for analysis in hit.get("analysis_result", ()):
        name = analysis.get("analysis", "")
        result = analysis.get(f"{name}_result")
        for key, value in result.items() if isinstance(result, dict) else ():
            scores[name if key == "probability" else f"{name} {key}"] = number(value)
    return {name: value for name, value in scores.items() if not isnan(value)}


def _localisation(hit: dict[str, Any]) -> str:
    """Return PTMProphet's probabilities, which it gives once for each modification."""
    cells = []
    for analysis in hit.get("analysis_result", ()):
        for result in analysis.get("ptmprophet_result", ()):
            cells.append(str(result.get("ptm_peptide", "")))
    return ";".join(filter(None, site_probabilities(np.array(cells, object)))) if cells else ""


def _modifications(hit: dict[str, Any], run: _Run) -> list[Modification]:
    """Return shifts from pepXML's whole masses, and the fixed ones that a hit leaves unsaid."""
    masses = {whole(site["position"]): number(site["mass"]) for site in hit["modifications"]}
    listed = []
    for position, site in enumerate(f"n{hit['peptide']}c"):
        if position in masses:
            shift = masses[position] - (_TERMINI.get(site) or residue_mass(site))
            near = [m for s, m in run.shifts if s == site and abs(m - shift) < ROUNDING]
            listed.append((position, min(near, key=lambda m: abs(m - shift), default=shift)))
    found = with_fixed(hit["peptide"], listed, run.fixed)
    return [(position, shift) for position, shift in found if abs(float(shift)) > ROUNDING]
