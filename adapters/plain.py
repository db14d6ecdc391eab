"""Plain tables: a protein column and numeric columns of any name. ``convert`` writes one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from baciq_ms import adapter
from baciq_ms.adapter import (
    BaciqError,
    Fields,
    Note,
    Settings,
    Sheet,
    Source,
    SpectrumTable,
    Unit,
    each,
    header_key,
    listing,
)

KIND = "table"

TEXT: dict[str, tuple[str, ...]] = {
    "protein": (*adapter.PROTEIN, *adapter.GENE),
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
}
NUMBERS: dict[str, tuple[str, ...]] = {
    "scan": ("Scan", "Scan number", "First scan", "MS2 scan", "ScanNr", "Scan num"),
    "charge": ("Charge", "Precursor charge", "Charge state", "z"),
    "precursor_mz": ("Precursor m/z",),
    "minutes": ("RT [min]", "RT in min", "Retention time [min]"),
    "injection_time": ("Injection time",),
    "purity": ("Purity", "Isolation specificity", "Precursor purity", "PIF"),
    "interference": ("Isolation interference", "Isolation interference in percent"),
    "sps_matches": ("SPS matches", "SPS match", "SPS mass matches", "SPS mass matches in percent"),
    "score": ("Score", "Hyperscore", "XCorr", "Ion score", "Ions score"),
    "error": ("PEP", "Expect", "E-value", "Posterior error probability"),
    "q": ("q-value", "PSM q-value"),
}
_UNITS: dict[str, Unit] = dict.fromkeys(("sn", "snr", "signaltonoise"), "sn")
_UNITS |= dict.fromkeys(("intensity", "intensities"), "intensity")


def detect(source: Source) -> int:
    """Take any table that no other adapter knows; one from ``convert`` before all others."""
    if not source.is_table:
        return 0
    return 3 if _is_converted(source.sheet) else 1


def _is_converted(sheet: Sheet) -> bool:
    return tuple(map(header_key, sheet.headers[:5])) == adapter.LEADING


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read a plain table."""
    if not source.has(TEXT["protein"]):
        raise _no_protein(source)
    if source.has("fraction_low", "fraction_high"):
        raise BaciqError(
            f"{source.name} holds results, not spectra. Give the table they came from."
        )
    if source.path is not None and (marks := adapter.beside(source.path, "marks")).exists():
        raise BaciqError(
            f"{source.name} holds imputed values (see {marks.name}), which are not counts of ions. "
            "Give the spectra it came from, or use baciq-ms differential."
        )
    if not _is_converted(source.sheet):
        return read_table(source.sheet, settings, TEXT, NUMBERS)
    # Only our own names count here, so that a channel may have any other.
    words = [name for name, blank in adapter.COLUMNS.items() if isinstance(blank, str | bool)]
    text = {name: (name,) for name in (*words, "unit", *adapter.METADATA)}
    numbers = {name: (name,) for name in adapter.COLUMNS if name not in text}
    sheet, known = source.sheet, {"", *map(header_key, text | numbers)}
    others = [header for header in sheet.headers if header_key(header) not in known]
    channels = [header for header in others if not header.startswith(adapter.COVARIANCE)]
    return adapter.with_covariance(read_table(sheet, settings, text, numbers, channels), sheet)


def read_table(
    sheet: Sheet,
    settings: Settings,
    text: adapter.Spellings,
    numbers: adapter.Spellings,
    written: list[str] | None = None,
) -> SpectrumTable:
    """Read a table with one column per channel, given the spellings of its other fields.

    ``written`` holds the columns that ``convert`` may have written as channels.
    """
    notes: list[Note] = []
    text, numbers = _present(sheet, settings, text, numbers)
    taken = [header for (header,) in (*text.values(), *numbers.values())]
    if written and not settings.channels and _all_signal(sheet, written):
        headers = written
    else:
        headers = adapter.choose_channels(sheet, taken, settings, notes)
    fields = adapter.read_fields(sheet, text, numbers, headers)
    if len(headers) < 2 and (headers or not {"run", "scan"} <= fields.keys()):
        raise BaciqError(
            f"{sheet.name} has no reporter columns: expected two or more with numbers, not named "
            f"like a score, a sum or a ratio; found {listing(headers)} among "
            f"{listing(filter(None, sheet.headers))}. Export the reporter values, or name their "
            "columns with --channels."
        )
    signal = adapter.read_signal(sheet, headers)
    channels = adapter.name_channels(sheet.name, headers, settings, notes) if headers else []
    stated = _stated_unit(sheet, fields) or (adapter.unit_in(headers) if headers else None)
    unit = adapter.decide_unit(sheet.name, stated, signal, settings, notes)
    _interpret(fields)
    if written is None:
        notes += _warnings(sheet, fields, settings)
    metadata = _metadata(fields)
    table = adapter.build_table(sheet, fields, signal, channels, unit, notes=notes, **metadata)
    if written is None and fields["protein"][-1].lower().rstrip(":") in adapter.SUMMARIES:
        return adapter.cut(table, {"rows of totals": np.arange(len(table)) == len(table) - 1})
    return table


def _warnings(sheet: Sheet, fields: Fields, settings: Settings) -> list[Note]:
    """Warn of proteins in merged cells, and of matches that no one has filtered."""
    texts = []
    blank = fields["protein"] == ""
    named = fields["protein"][~blank]
    if blank.mean() > 0.3 and not blank[0] and 1 < len(set(named)) == len(named):
        texts.append(
            f"each protein is named once, and {blank.sum():,} rows name none, so they are not "
            "used. If cells were merged, write the protein in every row."
        )
    if "q" in fields and (failing := (fields["q"] > settings.fdr).sum()) > 0.05 * len(blank):
        texts.append(
            f"{failing:,} rows have a {sheet.find(*NUMBERS['q'])} above {settings.fdr:g}, and were "
            "kept. If it is that of the identification, remove them first."
        )
    return [Note(f"{sheet.name}: {text}", warning=True) for text in texts]


def _all_signal(sheet: Sheet, headers: list[str]) -> bool:
    """Tell whether the columns are as ``convert`` left them: side by side, and none added."""
    tags = sum(header[:3].isdigit() for header in headers)
    numeric = all(
        adapter.marks_of(cell) for header in headers for cell in sheet.preview(header)[:1]
    )
    return numeric and tags == len(headers) and sheet.headers[5 : 5 + tags] == headers


def _present(
    sheet: Sheet, settings: Settings, text: adapter.Spellings, numbers: adapter.Spellings
) -> tuple[dict[str, tuple[str]], dict[str, tuple[str]]]:
    """Return the one header of each field that the table has, as text and as numbers."""
    claimed = {sheet.find(name) for name in settings.channels}
    found: list[dict[str, tuple[str]]] = [{}, {}]
    for wanted, kept in zip((text, numbers), found, strict=True):
        for field, spellings in wanted.items():
            headers = [h for name in spellings if (h := sheet.find(name)) and h not in claimed]
            if headers := [header for header in headers if _fits(sheet, field, header)]:
                kept[field] = (headers[0],)
    words, floats = found
    if "protein" not in words:
        raise BaciqError(f"{sheet.name} has no column that names proteins. Head it Protein.")
    if "scan" in floats and not all(c.isdigit() for c in sheet.preview(*floats["scan"])[:9] if c):
        words["scan"] = floats.pop("scan")
    return words, floats


def _fits(sheet: Sheet, field: str, header: str) -> bool:
    """Tell a field from a sample that happens to have its name, such as z or Experiment."""
    if field == "error":  # Pep may be the peptide
        return bool(adapter.first_values(sheet, header).any())
    if header_key(header) not in ("z", "experiment", "reference", "reverse", "modified", "shared"):
        return True
    values = adapter.first_values(sheet, header)
    small = bool((values % 1 == 0).all()) and values.max(initial=0) <= 12
    return small and (field != "protein" or not values.any())


def _stated_unit(sheet: Sheet, fields: Fields) -> Unit | None:
    words = [
        word for word in pd.unique(fields.get("unit", np.array([]))) if not adapter.is_missing(word)
    ]
    units = {_UNITS.get(header_key(word)) for word in words}
    if None in units or len(units) > 1:
        raise BaciqError(
            f"{sheet.name}: the unit column must say sn throughout, or intensity throughout; it "
            f"has {listing(words, 5)}. Mend it, or split the table."
        )
    return units.pop() if units else None


def _interpret(fields: Fields) -> None:
    """Read what plain tables write in more than one way."""
    if "parsimony" in fields and "unique" not in fields:
        fields.setdefault("shared", each(lambda c: c[:1] == "R", fields["parsimony"], kind=bool))
    for name in ("purity", "interference", "sps_matches"):
        if name in fields and (fields[name] > 1.5).any():
            fields[name] = fields[name] / 100
    if "interference" in fields:
        fields.setdefault("purity", 1 - fields["interference"])


def _metadata(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return what ``convert`` recorded of the whole table, where all rows still agree."""
    said = {name: set(fields[name]) for name in adapter.METADATA if name in fields}
    metadata: dict[str, Any] = {name: min(c) for name, c in said.items() if len(c) == 1 and min(c)}
    metadata["corrected"] = any(cell.lower() == "true" for cell in said.get("corrected", ()))
    if metadata.get("method") not in ("ms2", "ms3", "tmtc"):
        metadata["method"] = None
    resolution = metadata.get("resolution", "")
    metadata["resolution"] = float(resolution) if resolution.isdecimal() else None
    return metadata


def _no_protein(source: Source) -> BaciqError:
    sheet = source.sheet
    if source.has(
        ("Channel", "comment[label]", "SampleID", "Sample"), ("Condition", "Bridge", "Source name")
    ):
        return BaciqError(
            f"{sheet.name} describes samples, and has no proteins or reporter signal. Give it with "
            "--design, beside a table of spectra."
        )
    return BaciqError(
        f"{sheet.name} has no protein column, and is no export that we know. It has "
        f"{listing((header[:40] for header in sheet.headers if header), 12)}. A plain table needs "
        "a header row with Protein (or Protein ID, or Accession) and a column for each channel."
    )
