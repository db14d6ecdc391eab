"""mzIdentML 1.1 to 1.3.

It is read in one pass with lxml. pyteomics would parse the file once for each kind of element that
a hit refers to, and needs a vocabulary that knows every term in it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Any

from baciq_ms.adapter import (
    ROUNDING,
    UNPLACED,
    BaciqError,
    Group,
    Hit,
    Settings,
    Source,
    SpectrumTable,
    identify,
    proforma,
    run_name,
    shift_of,
    titled,
    with_fixed,
)

from ._metadata import number, run_at, scan_number, titled_id, unmerged, unnumbered, whole
from ._xml import elements, parsing, root_of

KIND = "identifications"

_ELEMENTS = (
    *("DBSequence", "Peptide", "PeptideEvidence", "SearchModification", "SpectraData"),
    *("SpectrumIdentificationResult", "ProteinAmbiguityGroup"),
)
_DESCRIPTION, _TITLE = "MS:1001088", "MS:1000796"
_SCAN_NUMBERS = ("MS:1001115", "MS:1003057", "MS:1000797")  # the last is "peak list scans"
_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114")
_LEADING = ("MS:1002401", "MS:1001591", "MS:1001594")  # leading, anchor, sequence same-set
_TERMINI = {"MS:1001189": "n", "MS:1001190": "c"}  # of any peptide
_LISTED = re.compile(r"\.(?:mzml|raw), ", re.I)
_FILE = re.compile(r"\bfile=(\S+)")
_TRUE = ("true", "1")


def detect(source: Source) -> int:
    """Recognise mzIdentML by its root element."""
    return 2 if root_of(source).lower() == "mzidentml" else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the accepted identifications."""
    if root_of(source) == "mzIdentML" and re.search(rb'<mzIdentML[^>]*"1\.0\.', source.head):
        raise BaciqError(f"{source.name} is mzIdentML 1.0. Export it as version 1.1 or later.")
    document = _Document(run_name(source.name))
    with parsing(source, "mzIdentML"):
        hits = [
            hit for name, item in elements(source, *_ELEMENTS) for hit in document.add(name, item)
        ]
    if document.merged:
        raise BaciqError(
            f"{source.name} lists several runs as one ({document.merged[:200]}), as OpenMS does "
            "after merging, so their hits cannot be told apart. Give the idXML file instead."
        )
    groups, descriptions = document.groups, document.descriptions
    return identify(unmerged(hits), settings, source.name, groups=groups, descriptions=descriptions)


@dataclass
class _Document:
    """What has been declared so far. The schema puts it all before the hits that refer to it."""

    own_name: str
    merged: str = ""
    accessions: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    peptides: dict[str, tuple[str, list[tuple[int, float, str]]]] = field(default_factory=dict)
    evidence: dict[str, tuple[str, bool, str]] = field(default_factory=dict)
    shifts: dict[str, float] = field(default_factory=dict)
    unsaid: dict[str, float] = field(default_factory=dict)
    runs: dict[str, str] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)

    def add(self, name: str, item: Any) -> Iterator[tuple[Hit, str]]:
        """Take in an element, and yield its hits, each with the run that its title names."""
        key = item.get("id")
        if name == "SpectrumIdentificationResult":
            yield from self._hits(item)
        elif name == "PeptideEvidence":
            protein = item.get("dBSequence_ref")  # MS Amanda declares the proteins later
            self.evidence[key] = (protein, item.get("isDecoy") in _TRUE, item.get("peptide_ref"))
        elif name == "Peptide":
            sites = [
                (
                    whole(site.get("location"), UNPLACED),
                    number(site.get("monoisotopicMassDelta")),
                    _term(site),
                )
                for site in item.iterfind("{*}Modification")
            ]
            self.peptides[key] = (item.findtext("{*}PeptideSequence", "").strip(), sites)
        elif name == "DBSequence":
            accession = self.accessions[key] = item.attrib["accession"]
            description = _terms(item).get(_DESCRIPTION, {}).get("value", "")
            self.descriptions[accession] = description.removeprefix(accession).strip()
        elif name == "SearchModification":
            self.shifts[_term(item)] = number(item.get("massDelta"))
            if item.get("fixedMod") in _TRUE:
                self._add_fixed(item)
        elif name == "SpectraData":
            location = item.get("location") or item.get("name", "")
            self.runs[key] = run_at(location) or self.own_name
            if len({run_at(path) for path in _LISTED.split(location)}) > 1:
                self.merged = location
        else:
            self.groups.append(self._group(item))

    def _add_fixed(self, item: Any) -> None:
        """Note a fixed modification that no peptide lists, as none does in Comet's files."""
        rules = [p.get("accession") for p in item.iterfind("{*}SpecificityRules/{*}cvParam")]
        residues, shift = item.get("residues", "").strip(), number(item.get("massDelta"))
        if rules:
            sites = {_TERMINI.get(rule, "") for rule in rules if residues in ("", ".")}
        else:
            sites = set(filter(str.isupper, residues))
        for peptide, listed in self.peptides.values():
            for at, mass, _ in listed:
                if not abs(mass - shift) > ROUNDING and at >= 0:
                    sites.discard(f"n{peptide}c"[at : at + 1])
        self.unsaid |= dict.fromkeys(sites if abs(shift) > 0 else (), shift)

    def _hits(self, result: Any) -> Iterator[tuple[Hit, str]]:
        terms, spectrum_id = _terms(result), result.get("spectrumID", "")
        title = terms.get(_TITLE, {}).get("value", "")
        origin, titled_scan = titled(title)
        scan, time = _scan(spectrum_id, terms, titled_scan), _seconds(terms)
        run = self.runs.get(result.get("spectraData_ref"), self.own_name)
        # Proteome Discoverer refers to one export of all runs, and to the run within the ID.
        if file := _FILE.search(spectrum_id):
            run = self.runs.get(file[1], run)
        for item in result.iterfind("{*}SpectrumIdentificationItem"):
            references = item.iterfind("{*}PeptideEvidenceRef")
            evidence = [self.evidence[ref.get("peptideEvidence_ref")] for ref in references]
            peptide, sites = self.peptides[item.get("peptide_ref") or evidence[0][2]]
            proteins = [(self.accessions[key], decoy) for key, decoy, _ in evidence]
            targets = [protein for protein, decoy in proteins if not decoy]
            listed = [(at, self._shift(*rest)) for at, *rest in sites]
            values = ((p.get("name"), number(p.get("value"))) for p in item if p.get("value"))
            hit = Hit(
                run=run,
                scan=scan,
                native_id=titled_id(title) or unnumbered(spectrum_id),
                peptide=peptide,
                modified=proforma(peptide, with_fixed(peptide, listed, self.unsaid)),
                proteins=tuple(targets or (protein for protein, _ in proteins)),
                scores={name: value for name, value in values if name and not isnan(value)},
                charge=whole(item.get("chargeState")),
                precursor_mz=number(item.get("experimentalMassToCharge")),
                retention_time=time,
                rank=whole(item.get("rank"), 1),
                decoy=bool(evidence) and not targets,
                rejected=item.get("passThreshold", "true") not in _TRUE,
            )
            yield hit, origin

    def _shift(self, mass: Any, term: Any) -> float | str:
        mass = self.shifts.get(term, nan) if isnan(mass) else mass
        return shift_of(term) if isnan(mass) else float(mass)

    def _group(self, item: Any) -> Group:
        members = item.findall("{*}ProteinDetectionHypothesis")
        leading = [member for member in members if not _terms(member).keys().isdisjoint(_LEADING)]
        keys = [member.get("dBSequence_ref") for member in leading or members]
        return tuple(sorted({self.accessions[key] for key in keys if key}))


def _terms(item: Any) -> dict[str, Any]:
    return {param.get("accession"): dict(param.attrib) for param in item.iterfind("{*}cvParam")}


def _term(item: Any) -> str:
    """Return a modification's Unimod accession, else its name."""
    for accession, term in _terms(item).items():
        return str(
            accession if accession.startswith("UNIMOD") else term.get("value") or term["name"]
        )
    return "unknown"


def _scan(spectrum_id: str, terms: dict[str, Any], titled_scan: int) -> int:
    """Return the scan number. In a search of peak lists the identifier is only a position."""
    if "=" in spectrum_id and (scan := scan_number(spectrum_id)) >= 0:
        return scan
    for key in _SCAN_NUMBERS:
        if (scan := whole(terms.get(key, {}).get("value"), -1)) >= 0:
            return scan
    return titled_scan if titled_scan >= 0 else scan_number(spectrum_id)


def _seconds(terms: dict[str, Any]) -> float:
    term: dict[str, str] = next((terms[key] for key in _TIMES if key in terms), {})
    minutes = term.get("unitAccession") == "UO:0000031" or term.get("unitName") == "minute"
    return number(term.get("value")) * (60 if minutes else 1)
