"""Which column of a plain table holds which field."""

import re
from collections.abc import Callable

from baciq_ms import adapter
from baciq_ms.adapter import BaciqError, Note, Settings, Sheet, Spellings, header_key, listing

TEXT: dict[str, tuple[str, ...]] = {
    "protein": (*adapter.PROTEIN, "Accession numbers", *adapter.GENE),
    "peptide": (
        *("Peptide", "Sequence", "Peptide sequence", "Stripped sequence", "Annotated sequence"),
        "Peptide ID",
    ),
    "annotated": ("Modified", "Modified sequence", "Modified peptide"),
    "gene": adapter.GENE,
    "description": ("Description", "Protein description", "Protein names", "Annotation"),
    "run": ("Run", "Raw file", "Spectrum file", "File name", "File", "Run name", "Run ID"),
    "plex": ("Plex", "Mixture", "TMT set", "Plex ID", "Experiment"),
    "decoy": ("Decoy", "Is decoy", "Reverse"),
    "contaminant": ("Contaminant", "Is contaminant", "Potential contaminant"),
    "shared": ("Shared", "Is shared"),
    "unique": ("Is unique",),
    "unit": ("Unit",),
    "site": ("Site", "Sites", "Phosphosite", "Modification site", "PTM site"),
    "site_probabilities": (
        *("Site probabilities", "Site probability", "Localization prob"),
        *("Localization probability", "Localisation probability"),
    ),
}
NUMBERS: dict[str, tuple[str, ...]] = {
    "scan": ("Scan", "Scan number", "First scan", "MS2 scan", "ScanNr", "Scan num"),
    "charge": ("Charge", "Precursor charge", "Charge state", "z"),
    "precursor_mz": ("Precursor m/z",),
    "minutes": ("RT [min]", "RT in min", "Retention time [min]"),
    "injection_time": ("Injection time",),
    "purity": ("Purity", "Isolation specificity", "Precursor purity", "PIF", "Isolation purity"),
    "interference": (
        *("Isolation interference", "Isolation interference in percent", "Interference"),
        *("Precursor interference", "Interference in percent", "Co-isolation"),
    ),
    "sps_matches": ("SPS matches", "SPS match", "SPS mass matches", "SPS mass matches in percent"),
    "score": ("Score", "Hyperscore", "XCorr", "Ion score", "Ions score"),
    "error": ("PEP", "Expect", "E-value", "Posterior error probability"),
    "peptide_start": ("Peptide start", "Protein start", "Start position"),
    "q": ("q-value", "PSM q-value"),
}
#: What ``--column`` may name, and the field that this is.
_NAMEABLE = {
    **{name: name for name in ("protein", "peptide", "gene", "description", "run", "plex", "scan")},
    **{name: name for name in ("charge", "purity", "interference", "score", "sps_matches")},
    **{name: name for name in ("decoy", "contaminant", "shared", "injection_time")},
    **{name: name for name in ("site", "site_probabilities", "peptide_start")},
    "modified": "annotated",
}
#: Headers of fields that a sample may have too.
_AMBIGUOUS = ("z", "experiment", "reference", "reverse", "modified", "shared", "interference")
#: UniProt, RefSeq, Ensembl and IPI.
_ACCESSION = re.compile(
    r"\b(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}|[NXY]P_\d+|ENS[A-Z]*P\d+|IPI\d+)"
)

Headers = dict[str, tuple[str]]


def named_columns(settings: Settings) -> dict[str, str]:
    """Return the header that ``--column`` gives for each field."""
    named = {}
    for item in settings.column:
        field, _, header = map(str.strip, item.partition("="))
        if field.lower() not in _NAMEABLE or not header:
            raise BaciqError(
                f"--column takes FIELD=NAME, as in protein=Accession; got {item}. The fields are "
                f"{listing(_NAMEABLE)}. Channels are named with --channels."
            )
        named[_NAMEABLE[field.lower()]] = header
    return named


def find_fields(
    sheet: Sheet, settings: Settings, text: Spellings, numbers: Spellings
) -> tuple[Headers, Headers]:
    """Return the one header of each field that the table has, as text and as numbers."""
    named = named_columns(settings)
    given = sheet.require(*named.values(), hint="Correct the name after --column.")
    claimed = {*given, *map(sheet.find, settings.channels)}
    found = dict(zip(named, given, strict=True))
    for field, spellings in {**text, **numbers}.items():
        headers = [h for name in spellings if (h := sheet.find(name)) and h not in claimed]
        headers = [header for header in headers if _fits(sheet, field, header)]
        if field == "protein" and field not in found:
            found[field] = _protein_column(sheet, headers)
        elif headers:
            found.setdefault(field, headers[0])
    if "interference" in named and "purity" not in named:
        found.pop("purity", None)
    words = {field: (header,) for field, header in found.items() if field in text}
    floats = {field: (header,) for field, header in found.items() if field not in text}
    if "scan" in floats and not all(c.isdigit() for c in sheet.preview(*floats["scan"])[:9] if c):
        words["scan"] = floats.pop("scan")
    return words, floats


def _fits(sheet: Sheet, field: str, header: str) -> bool:
    """Tell a field from a sample that happens to have its name, such as z or Experiment."""
    if field == "error":  # Pep may be the peptide
        return bool(adapter.first_values(sheet, header).any())
    if header_key(header) not in _AMBIGUOUS:
        return True
    values = adapter.first_values(sheet, header)
    if field == "interference":
        return bool(values.max(initial=0) <= 100)
    small = bool((values % 1 == 0).all()) and values.max(initial=0) <= 12
    return small and (field != "protein" or not values.any())


def _protein_column(sheet: Sheet, headers: list[str]) -> str:
    """Return the first column that identifies proteins, and does not merely describe them."""
    identifying = [header for header in headers if not _describes(sheet, header)]
    # A gene identifies no protein where the table has better.
    genes = set(map(sheet.find, adapter.GENE))
    if identifying and (identifying[0] == headers[0] or identifying[0] not in genes):
        return identifying[0]
    likely = [h for h in sheet.headers if h not in headers and _holds_accessions(sheet, h)]
    if headers and not likely:
        text = (
            f"{sheet.name}: the proteins are taken from {headers[0]}, which reads like "
            "descriptions. Proteins that are described alike count as one. To take another "
            "column, give --column protein=NAME."
        )
        sheet.add_note(Note(text, warning=True))
        return headers[0]
    cause = "has no protein column, and is no export that we know"
    if headers:
        cause = f"has descriptions under {headers[0]}, and no protein column that we know"
    raise BaciqError(
        f"{sheet.name} {cause}. It has {listing((h[:40] for h in sheet.headers if h), 60)}. Name "
        f'the column with --column "protein={likely[0] if likely else "NAME"}", or head it '
        "Protein. The channels can be named with --channels."
    )


def _share(sheet: Sheet, header: str, test: Callable[[str], object]) -> float:
    cells = [cell for cell in sheet.preview(header) if cell]
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)


def _describes(sheet: Sheet, header: str) -> bool:
    def is_phrase(cell: str) -> bool:
        words = re.split("[;,]", cell)[0].split()
        # A FASTA header starts with its accession.
        return len(words) > 1 and not ("|" in words[0] or _ACCESSION.search(words[0]))

    return _share(sheet, header, is_phrase) > 0.6 and _share(sheet, header, _is_numbered) < 0.9


def _is_numbered(cell: str) -> bool:
    return bool(re.fullmatch(r"\w+ \w?\d*", cell))  # "protein 12", "Protein A"


def _holds_accessions(sheet: Sheet, header: str) -> bool:
    return bool(header) and _share(sheet, header, lambda cell: _ACCESSION.search(cell[:40])) > 0.6
