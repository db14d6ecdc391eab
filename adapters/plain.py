"""Plain tables: a protein column and numeric columns of any name. ``convert`` writes one."""

import re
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

from ._plain_fields import NUMBERS, TEXT, find_fields

KIND = "table"

_OF_DESIGNS = (
    ("Channel", "comment[label]", "SampleID", "Sample", "Sample name"),
    ("Condition", "Bridge", "Source name", "Sample group"),
)
_UNITS: dict[str, Unit] = dict.fromkeys(("sn", "snr", "signaltonoise"), "sn")
_UNITS |= dict.fromkeys(("intensity", "intensities"), "intensity")


def detect(source: Source) -> int:
    """Take any table that no other adapter knows; before all others, one with named columns."""
    if not source.is_table:
        return 0
    named = [item.partition("=")[2] for item in source.settings.column]
    if named and source.has(*named):
        return 4
    return 3 if _is_converted(source.sheet) else 1


def _is_converted(sheet: Sheet) -> bool:
    return tuple(map(header_key, sheet.headers[:5])) == adapter.LEADING


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read a plain table."""
    if not source.has(TEXT["protein"]) and source.has(*_OF_DESIGNS):
        raise BaciqError(
            f"{source.name} describes samples, and has no proteins or reporter signal. Give it "
            "with --design, beside a table of spectra."
        )
    if source.has("fraction_low", "fraction_high"):
        raise BaciqError(
            f"{source.name} holds results, not spectra. Give the table they came from."
        )
    if source.path is not None and (marks := adapter.beside(source.path, "marks")).exists():
        raise BaciqError(
            f"{source.name} holds imputed values (see {marks.name}), which are not counts of ions. "
            "Give the spectra it came from, or use baciq-ms differential."
        )
    if settings.column or not _is_converted(source.sheet):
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
    text, numbers = find_fields(sheet, settings, text, numbers)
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
            f"{listing(filter(None, sheet.headers), 60)}. Export the reporter values, or name "
            "their columns with --channels."
        )
    signal = adapter.read_signal(sheet, headers)
    channels = adapter.name_channels(sheet.name, headers, settings, notes) if headers else []
    stated = _stated_unit(sheet, fields) or (adapter.unit_in(headers) if headers else None)
    unit = adapter.decide_unit(sheet.name, stated, signal, settings, notes)
    _interpret(fields, numbers)
    if "site" in fields:
        fields["site"] = adapter.without_na(fields["site"])
    if "site_probabilities" in fields:  # ours, one number, or as in AS(0.9)GT(0.1)K
        cells = each(lambda cell: cell.replace(",", "."), fields["site_probabilities"])
        converted = adapter.site_probabilities(cells)
        fields["site_probabilities"] = np.where(converted == "", cells, converted)
    if written is None:
        notes += _merged_cells(sheet, fields["protein"])
        if "q" in fields:
            adapter.warn_of_failing_q_values(sheet, fields["q"], numbers["q"][0], settings.fdr)
    metadata = _metadata(fields)
    table = adapter.build_table(sheet, fields, signal, channels, unit, notes=notes, **metadata)
    if written is None and fields["protein"][-1].lower().rstrip(":") in adapter.SUMMARIES:
        return adapter.cut(table, {"rows of totals": np.arange(len(table)) == len(table) - 1})
    return table


def _merged_cells(sheet: Sheet, proteins: adapter.Texts) -> list[Note]:
    blank = proteins == ""
    named = proteins[~blank]
    if not (blank.mean() > 0.3 and not blank[0] and 1 < len(set(named)) == len(named)):
        return []
    text = (
        f"{sheet.name}: each protein is named once, and {blank.sum():,} rows name none, so they "
        "are not used. If cells were merged, write the protein in every row."
    )
    return [Note(text, warning=True)]


def _all_signal(sheet: Sheet, headers: list[str]) -> bool:
    """Tell whether the columns are as ``convert`` left them: side by side, and none added."""
    tags = sum(header[:3].isdigit() for header in headers)
    numeric = all(
        adapter.marks_of(cell) for header in headers for cell in sheet.preview(header)[:1]
    )
    return numeric and tags == len(headers) and sheet.headers[5 : 5 + tags] == headers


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


def _interpret(fields: Fields, numbers: adapter.Spellings) -> None:
    """Read what plain tables write in more than one way."""
    if "parsimony" in fields and "unique" not in fields:
        fields.setdefault("shared", each(lambda c: c[:1] == "R", fields["parsimony"], kind=bool))
    scans = fields.get("scan", np.zeros(1))
    if scans.dtype == object and all(adapter.titled(scans[0])):  # a title names the run too
        fields["title"] = fields.pop("scan")
    for name in fields.keys() & {"purity", "interference", "sps_matches"}:
        if re.search("%|percent", numbers[name][0], re.I) or (fields[name] > 1.5).any():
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
