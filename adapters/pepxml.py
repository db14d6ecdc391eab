"""pepXML, straight from a search engine or after PeptideProphet, iProphet or Percolator."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Any

from baciq_ms.identifications.hits import Hit, identify
from baciq_ms.identifications.modifications import (
    HYDROGEN,
    HYDROXYL,
    PROTON,
    Modification,
    proforma,
    residue_mass,
)
from baciq_ms.reading.source import Source
from baciq_ms.runs import run_name
from baciq_ms.settings import Settings
from baciq_ms.table import SpectrumTable

from ._xml import elements, number, parsing, pyteomics, root_of, scan_number, whole

KIND = "identifications"

_OUTLINE = (
    *("msms_run_summary", "spectrum_query", "aminoacid_modification", "terminal_modification"),
    "search_summary",
)
_TERMINI = {"n": HYDROGEN, "c": HYDROXYL}  # a terminus's mass in pepXML includes these
_ROUNDING = 0.01  # Da; a hit's masses may have fewer decimals than the declared ones


@dataclass
class _Run:
    """A run, its number of queries, its decoys' prefix, and its shifts by residue, "n" or "c"."""

    name: str = ""
    queries: int = 0
    decoy_prefix: str = ""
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
        hits = [
            hit
            for run, query in zip(runs, queries, strict=True)
            for hit in _hits(query, run, descriptions)
        ]
    return identify(hits, settings, source.name, descriptions=descriptions)


def _runs(source: Source) -> list[_Run]:
    """Outline the file, since pyteomics yields a query without the run that it belongs to."""
    runs, run, prefix = [], _Run(), ""
    for name, item in elements(source, *_OUTLINE):
        if name == "spectrum_query":
            run.queries += 1
            if run.queries == 1 and item.get("spectrum", "").count(".") >= 3:
                prefix = item.get("spectrum").rsplit(".", 3)[0]
        elif name == "msms_run_summary":
            base = item.get("base_name", "")
            run.name = run_name(prefix or source.name if base in ("", "NA") else base)
            runs.append(run)
            run, prefix = _Run(), ""
        elif name == "search_summary":  # Comet and MSFragger state it
            for option in item.iterfind("{*}parameter[@name='decoy_prefix']"):
                run.decoy_prefix = option.get("value", "").strip()
        else:
            site = item.get("aminoacid") or item.get("terminus", "").lower()
            run.shifts.append((site, number(item.get("massdiff"))))
            only_at_ends = item.get("protein_terminus", "N").upper() not in ("N", "")
            if item.get("variable") == "N" and not (only_at_ends or item.get("peptide_terminus")):
                run.fixed[site] = run.shifts[-1][1]
    return runs


def _hits(query: dict[str, Any], run: _Run, descriptions: dict[str, str]) -> Iterator[Hit]:
    charge = whole(query.get("assumed_charge"))
    # Some engines count spectra in start_scan, and keep the true scan only in the native ID.
    native = str(query.get("spectrumNativeID", ""))
    scan = scan_number(native) if "scan=" in native else whole(query.get("start_scan"), -1)
    for result in query.get("search_result", [query]):
        for hit in result.get("search_hit", ()):
            proteins = [_accession(protein, descriptions) for protein in hit["proteins"]]
            marked = run.decoy_prefix
            targets = [name for name in proteins if not (marked and name.startswith(marked))]
            yield Hit(
                run=run.name,
                scan=scan or -1,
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
            )


def _accession(protein: dict[str, Any], descriptions: dict[str, str]) -> str:
    """Return a protein's accession and note its description, which may follow it."""
    accession, _, rest = str(protein["protein"]).partition(" ")
    description = rest or protein.get("protein_descr") or ""
    if not description.startswith("Protein No. "):  # OpenMS's placeholder
        descriptions.setdefault(accession, description.removeprefix(accession).strip())
    return accession


def _scores(hit: dict[str, Any]) -> dict[str, float]:
    found = hit.get("search_score")
    scores = (
        {name: number(value) for name, value in found.items()} if isinstance(found, dict) else {}
    )
    for analysis in hit.get("analysis_result", ()):
        name = analysis.get("analysis", "")
        result = analysis.get(f"{name}_result", {})
        scores[name] = number(result.get("probability"))
    return {name: value for name, value in scores.items() if not isnan(value)}


def _modifications(hit: dict[str, Any], run: _Run) -> Iterator[Modification]:
    """Yield shifts from pepXML's whole masses, and the fixed ones that a hit leaves unsaid."""
    masses = {whole(site["position"]): number(site["mass"]) for site in hit["modifications"]}
    for position, site in enumerate(f"n{hit['peptide']}c"):
        if position in masses:
            shift = masses[position] - (_TERMINI.get(site) or residue_mass(site))
            near = [m for s, m in run.shifts if s == site and abs(m - shift) < _ROUNDING]
            shift = min(near, key=lambda declared: abs(declared - shift), default=shift)
            if abs(shift) > _ROUNDING:
                yield position, shift
        elif run.fixed.get(site):
            yield position, run.fixed[site]
