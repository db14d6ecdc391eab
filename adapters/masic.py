"""MS-GF+ results as PHRP writes them (``_syn.txt``), with MASIC's reporters and purity."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from baciq_ms import adapter
from baciq_ms.adapter import BaciqError, Fields, Ints, Settings, Source, SpectrumTable

KIND = "table"

FORMAT = adapter.TableFormat(
    signs=("ResultID", "Scan", "Peptide", "Protein", ("MSGFDB_SpecEValue", "MSGFScore")),
    text={"candidates": ("Protein",), "annotated": ("Peptide",)},
    numbers={
        "scan": ("Scan",),
        "charge": ("Charge",),
        "precursor_mz": ("PrecursorMZ",),
        "purity": ("InterferenceScore",),  # 1 is pure
        "error": ("MSGFDB_SpecEValue", "SpecEValue"),
        "rank": ("Rank_MSGFDB_SpecEValue", "Rank_SpecEValue"),
        "q": ("QValue", "FDR"),
    },
    reporters={"ionsignaltonoise": "sn", "ion": "intensity"},
)
_INTENSITIES = replace(FORMAT, reporters={"ion": "intensity"})
#: The files of a run differ only in these endings. No cell names the run.
_ENDING = re.compile(
    r"(_msgf(plus|db))?(_(syn|fht|ReporterIons|SICstats)(_\w+)?)?(\.\w{3,4})?(\.gz)?$", re.I
)


def detect(source: Source) -> int:
    """Know the three files of a run, and a folder of runs."""
    if source.path is not None and not source.is_file:
        return 2 if _results_in(source.path) else 0
    return 2 if FORMAT.detect(source) or is_companion(source) else 0


def is_companion(source: Source) -> bool:
    """Know MASIC's ``_ReporterIons.txt`` and ``_SICstats.txt``."""
    return (_is_reporters(source) or _is_statistics(source)) and not source.has("Peptide")


def _is_reporters(source: Source) -> bool:
    return source.has("ScanNumber", "ReporterIonIntensityMax")


def _is_statistics(source: Source) -> bool:
    return source.has("FragScanNumber", "ParentIonIndex")


def _results_in(folder: Path) -> list[Path]:
    patterns = ("*_syn.txt", "*_syn.txt.gz", "*/*_syn.txt", "*/*_syn.txt.gz")
    return sorted(path for pattern in patterns for path in folder.glob(pattern))


def _run(source: Source) -> str:
    return _ENDING.sub("", source.path.name, count=1) if source.path else ""


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the matches that pass ``settings.fdr``, and the scans that have no match."""
    if source.path is not None and not source.is_file:
        tables = [read(source.at(path), settings) for path in _results_in(source.path)]
        return adapter.Ungrouped.of(adapter.concatenate(tables))
    if is_companion(source):
        if results := _beside(source, lambda file: bool(FORMAT.detect(file)), "msgfplus_syn"):
            return read(results, settings)
        raise BaciqError(
            f"{source.name} is one of MASIC's files, which name no peptides. Give the results of "
            f"MS-GF+ with it, as {_run(source)}_msgfplus_syn.txt, or their folder."
        )
    source.sheet.require(*FORMAT.signs, hint="Give the table as PHRP wrote it.")
    reporters = _beside(source, _is_reporters, "ReporterIons") or source  # or they were merged
    statistics = _beside(source, _is_statistics, "SICstats")
    fields = adapter.read_fields(source.sheet, FORMAT.text, FORMAT.numbers)
    channels, unit = FORMAT.channels(reporters.sheet, settings)
    signal = adapter.read_signal(reporters.sheet, list(channels))
    if unit == "sn" and not signal.any():  # the instrument gave no noise
        channels, unit = _INTENSITIES.channels(reporters.sheet, settings)
        signal = adapter.read_signal(reporters.sheet, list(channels))
    if reporters is not source:
        fields, rows = _on_all_scans(fields, reporters, source)
        signal = np.where(rows[:, None] >= 0, signal[rows], 0)
    elif not channels and (given := list(filter(_is_reporters, source.companions))):
        raise BaciqError(
            f"{source.name} has no partner among {adapter.listing(f.name for f in given)}. The "
            f"files of a run are paired by name: expected {_run(source)}_ReporterIons.txt."
        )
    if statistics is not None and statistics.has("InterferenceScore"):
        scans, purity = statistics.sheet.numbers(["FragScanNumber", "InterferenceScore"]).T
        by_scan = pd.Series(purity).groupby(scans).first()
        fields["purity"] = by_scan.reindex(fields["scan"]).to_numpy()
    fields["run"] = np.full(len(signal), _run(source), object)
    table = FORMAT.table(source.sheet, fields, signal, [*channels.values()], unit, settings)
    files = dict.fromkeys(filter(None, (source, reporters, statistics)))
    return adapter.amended(table, origins=tuple(adapter.origin_of(f, "masic") for f in files))


def _beside(source: Source, fits: Callable[[Source], bool], kind: str) -> Source | None:
    """Return the run's own file of this kind: given, in the same folder, or in masic_output."""
    run = _run(source)
    places = [f"{folder}{run}_{kind}.txt" for folder in ("", "../masic_output/")]
    return adapter.find_companion(source, lambda file: fits(file) and _run(file) == run, places)


def _on_all_scans(matches: Fields, reporters: Source, source: Source) -> tuple[Fields, Ints]:
    """Add the scans without a match, and return each row's place among the reporters or -1."""
    scans = pd.DataFrame({"scan": reporters.sheet.numbers("ScanNumber")}).drop_duplicates()
    if not scans["scan"].isin(matches["scan"]).any():
        raise BaciqError(
            f"{source.name} and {reporters.name} have no scan in common. Give the files of one run."
        )
    both = pd.DataFrame(matches).merge(scans.assign(row=scans.index), how="outer", on="scan")
    both = both.fillna({"row": -1, "candidates": "", "annotated": ""})
    fields = {name: both[name].to_numpy(cells.dtype) for name, cells in matches.items()}
    return fields, both["row"].to_numpy(int)
