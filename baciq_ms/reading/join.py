"""Joining spectra to their identifications, by run and scan."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import ModuleType

import numpy as np
import pandas as pd

from ..errors import BaciqError, listing
from ..notes import Note, Removal
from ..peptides.agreement import find_scans
from ..peptides.hits import Identifications, group_proteins
from ..runs import run_name
from ..settings import Settings
from ..spectra.extraction import RunTable
from ..table import SpectrumTable
from .concatenate import concatenate
from .source import Source
from .spectra_files import read_spectra

_IDENTITY = ["peptide", "modified", "protein", "gene", "description", "plex"]
_FLAGS = ["decoy", "contaminant", "shared"]
# What MSFragger, MetaMorpheus, MS-GF+, Crux and Mascot Distiller add to a run's name for the peak
# list that is searched.
_PEAK_LIST = re.compile(r"(_(un)?calibrated|-calib|_dta(\.txt)?|\.[bc]?ms2|\.raw\.-?\d+)$", re.I)


def read_and_join(
    identified: list[SpectrumTable],
    spectra: list[tuple[ModuleType, Source]],
    settings: Settings,
) -> SpectrumTable:
    """Read the spectra files and give each spectrum its identification.

    Spectra that have none stay, with an empty protein. The signal always comes from the spectra,
    also where a table of identifications has reporter columns.

    Parameters
    ----------
    identified
        The tables and identification files, already read.
    spectra
        The inputs that hold spectra, each with its adapter.
    """
    if not spectra:
        bare = [table.name for table in identified if not table.channels]
        raise BaciqError(
            f"{listing(bare, 3)}: identifications without reporter signal. Add the spectra files "
            "that were searched (mzML, mzXML or .raw)."
        )
    identified = _grouped_together(identified)
    found = _by_run(identified)
    named = [
        (run_name(source.name), source.name)
        for adapter, source in spectra
        if source.path is not None and not getattr(adapter, "NAMES_ITS_RUNS", False)
    ]
    _require_distinct(named)
    if identified and len(named) == len(spectra):
        _pair(named, found)  # fail before the long read
    if settings.method == "tmtc":
        for _, source in spectra:
            run = "" if source.path is None else run_name(source.name)
            source.identifications = _best_per_scan(found, identified, run)

    tables, notes = read_spectra(spectra, settings)
    runs = [(run, table.name) for table in tables for run in _runs(table)]
    _require_distinct([(run, name) for run, name in runs if run or identified])
    if identified:
        partners = _pair(runs, found)
        tables = [part for table in tables for part in _joined(table, partners)]
    if replaced := [table.name for table in identified if table.channels]:
        notes.append(Note(f"The signal is from the spectra, not from {listing(replaced, 3)}."))
    whole = concatenate([_plain(table) for table in tables])
    return replace(
        whole,
        notes=(*_search_notes(identified, settings), *notes, *whole.notes),
        origins=(*(origin for table in identified for origin in table.origins), *whole.origins),
    )


def _grouped_together(tables: Sequence[SpectrumTable]) -> list[SpectrumTable]:
    searches = [table for table in tables if isinstance(table, Identifications)]
    grouped = iter(group_proteins(searches) if len(searches) > 1 else searches)
    return [next(grouped) if isinstance(table, Identifications) else table for table in tables]


def _search_notes(tables: Sequence[SpectrumTable], settings: Settings) -> list[Note]:
    """Return the inputs' notes, with one line for all the fractions of a large search."""
    fine = [
        t for t in tables if isinstance(t, Identifications) and not any(n.warning for n in t.notes)
    ]
    if len(fine) <= 3:
        return [note for table in tables for note in table.notes]
    text = (
        f"{sum(map(len, fine)):,} of {sum(table.searched for table in fine):,} identifications in "
        f"{len(fine)} files pass a false discovery rate of {settings.fdr * 100:g}%, file by file."
    )
    return [Note(text), *(note for table in tables if table not in fine for note in table.notes)]


def _by_run(tables: Sequence[SpectrumTable]) -> dict[str, tuple[pd.DataFrame, str]]:
    """Return each run's identifications, and the name of the input that holds them."""
    found: dict[str, tuple[pd.DataFrame, str]] = {}
    for table in tables:
        rows = {str(run): part for run, part in table.spectra.groupby("run", sort=False)}
        for run in table.runs if isinstance(table, Identifications) else rows:
            part, name = rows.get(run, table.spectra.iloc[:0]), table.name
            if run in found:
                earlier, other = found[run]
                if part["scan"][part["scan"] >= 0].isin(earlier["scan"]).any():
                    raise BaciqError(
                        f"Both {other} and {name} identify spectra of the run {run}. Give one "
                        "search of each run, or merge the searches first."
                    )
                part = pd.concat([earlier, part])
            found[run] = (part, name)
    return found


def _runs(table: SpectrumTable) -> list[str]:
    """Return the runs of a spectra input, also of one in which nothing could be quantified."""
    return list(table.spectra["run"].unique()) or [run_name(table.name)]


def _require_distinct(runs: Sequence[tuple[str, str]]) -> None:
    seen: dict[str, str] = {}
    for run, name in runs:
        if run in seen:
            raise BaciqError(
                f"{seen[run]} and {name} are both the run {run or 'without a name'}, which would "
                "count its spectra twice. Give one of them, or rename one if they differ."
            )
        seen[run] = name


def _partner(run: str, found: Mapping[str, object]) -> str | None:
    if run in found:
        return run
    alike = [
        other
        for other in found
        if run.casefold() in (other.casefold(), _PEAK_LIST.sub("", other).casefold())
    ]
    if len(alike) == 1:
        return alike[0]
    # An object in memory may not know its file.
    return next(iter(found)) if len(found) == 1 and (not run or "" in found) else None


def _pair(
    runs: Sequence[tuple[str, str]], found: Mapping[str, tuple[pd.DataFrame, str]]
) -> dict[str, tuple[pd.DataFrame, str]]:
    """Return each run's identifications. Every run must have its partner, both ways."""
    partners = {run: _partner(run, found) for run, _ in runs}
    if "" in found and len(partners) > 1:
        raise BaciqError(
            f"{found[''][1]} does not say which run its identifications belong to. Give it a "
            "column with the spectra file's name, or read one run at a time."
        )
    problems = []
    if lone := [name for run, name in runs if partners[run] is None]:
        problems.append(f"No identifications were given for {listing(dict.fromkeys(lone), 5)}.")
    if unmet := [f"{run} (in {found[run][1]})" for run in found if run not in partners.values()]:
        problems.append(f"No spectra file was given for the run {listing(unmet, 5)}.")
    if problems:
        raise BaciqError(
            f"{' '.join(problems)} Runs are matched by name, without folder and extension: the "
            f"spectra are {listing(partners, 5)}; the identifications name {listing(found, 5)}. "
            "Add what is missing, or rename the spectra files."
        )
    return {run: found[partner] for run, partner in partners.items() if partner is not None}


def _best_per_scan(
    found: Mapping[str, tuple[pd.DataFrame, str]], tables: Sequence[SpectrumTable], run: str
) -> SpectrumTable | None:
    """Return a run's accepted hits and then, without a protein, those that failed."""
    if (partner := _partner(run, found)) is None:
        return None
    failed = [t.failed for t in tables if isinstance(t, Identifications) and t.failed is not None]
    parts = [found[partner][0], *(rows[rows["run"] == partner] for rows in failed)]
    rows = pd.concat([part for part in parts if len(part)] or parts[:1]).drop_duplicates("scan")
    return SpectrumTable(rows, np.empty((len(rows), 0)), (), "intensity")


def _joined(
    table: SpectrumTable, partners: Mapping[str, tuple[pd.DataFrame, str]]
) -> list[SpectrumTable]:
    """Return one table for each run of a spectra input."""
    parts: list[SpectrumTable] = []
    for run in table.spectra["run"].unique():
        part = table.take((table.spectra["run"] == run).to_numpy())
        if parts:
            part = replace(part, notes=(), removed=(), origins=())
        found, name = partners[run]
        parts.append(_join_run(part, found, f"{name} and {table.name}"))
    return parts or [table]


def _join_run(table: SpectrumTable, found: pd.DataFrame, name: str) -> SpectrumTable:
    ours = table.spectra
    notes: list[Note] = []
    if len(found):
        scans = table.ms2_scans if isinstance(table, RunTable) else ours.drop_duplicates("scan")
        number, notes = find_scans(found, scans, name, complete=isinstance(table, RunTable))
        found = found.assign(scan=number)[number >= 0]
    if table.method == "tmtc":  # the cluster was unmixed for the first peptide only
        found = found.drop_duplicates("scan")
    quantified = found["scan"].isin(ours["scan"])
    removed = []
    if table.method != "tmtc" and not quantified.all():
        if not quantified.any():
            raise BaciqError(
                f"{name}: none of the {len(found):,} identified scans has reporter signal, in "
                "itself or in an MS3 scan. See --method. If each precursor has a second MS2 scan "
                "for its reporters (CID, then HCD), search those scans too."
            )
        removed.append(
            Removal("identified scans that were not quantified", int((~quantified).sum()))
        )
    pairs = pd.DataFrame({"scan": ours["scan"], "row": np.arange(len(ours))}).merge(
        found, on="scan", how="left"
    )
    joined = table.take(pairs["row"].to_numpy())
    spectra = joined.spectra.assign(**{column: pairs[column] for column in _IDENTITY + _FLAGS})
    spectra["charge"] = pairs["charge"].where(pairs["charge"] > 0, spectra["charge"])
    spectra["purity"] = pairs["purity"].fillna(spectra["purity"])
    if len(plexes := found["plex"].unique()) == 1:
        spectra["plex"] = plexes[0]
    if not ours["run"].iloc[0] and len(found):
        spectra["run"] = found["run"].iloc[0]
    return replace(
        joined, spectra=spectra, notes=(*table.notes, *notes), removed=(*table.removed, *removed)
    )


def _plain(table: SpectrumTable) -> SpectrumTable:
    return SpectrumTable(**{name: getattr(table, name) for name in SpectrumTable.__annotations__})
