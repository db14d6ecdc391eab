"""Joining spectra to their identifications, by run and scan."""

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
from ..table import COLUMNS, SpectrumTable
from .concatenate import concatenate
from .partners import by_run, pair_runs, partner_of, require_distinct
from .source import Source
from .spectra_files import list_ms2_scans, read_spectra

# What the spectra say themselves. All other columns are the identification's.
_MEASURED = ("run", "scan", "charge", "precursor_mz", "retention_time", "injection_time", "purity")
_IDENTITY = [column for column in COLUMNS if column not in _MEASURED]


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
    named = [
        (run_name(source.name), source.name)
        for adapter, source in spectra
        if source.path is not None and not getattr(adapter, "NAMES_ITS_RUNS", False)
    ]
    require_distinct(named)
    found = by_run(identified, [run for run, _ in named])
    if identified and len(named) == len(spectra):
        pair_runs(named, found)  # fail before the long read
    notes = []
    if settings.method == "tmtc":
        notes = _give_peptides(spectra, found, identified, settings)
    tables, said = read_spectra(spectra, settings)
    notes += said
    runs = [(run, table.name) for table in tables for run in _runs(table)]
    require_distinct([(run, name) for run, name in runs if run or identified])
    if identified:
        partners = pair_runs(runs, found)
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


def _runs(table: SpectrumTable) -> list[str]:
    """Return the runs of a spectra input, also of one in which nothing could be quantified."""
    return list(table.spectra["run"].unique()) or [run_name(table.name)]


def _give_peptides(
    spectra: list[tuple[ModuleType, Source]],
    found: dict[str, tuple[pd.DataFrame, str]],
    tables: Sequence[SpectrumTable],
    settings: Settings,
) -> list[Note]:
    """Give each source its run's accepted hits and then, without a protein, those that failed.

    TMTc+ needs them by scan number while it reads. So a file is read twice if they point at their
    spectra in another way, and ``found`` then gets the numbers.
    """
    notes = []
    failed = [t.failed for t in tables if isinstance(t, Identifications) and t.failed is not None]
    for adapter, source in spectra:
        run = partner_of("" if source.path is None else run_name(source.name), found)
        if run is None:
            raise BaciqError(
                f"TMTc+ needs to know each spectrum's peptide. Give {source.name} together with "
                "its identifications."
            )
        accepted, name = found[run]
        others = [rows[rows["run"] == run] for rows in failed]
        if ((accepted["native_id"] != "") | (accepted["scan"] < 0)).any():
            (listed,) = list_ms2_scans([(adapter, source)], settings)
            numbered, said = _at_their_scans(accepted, listed, f"{name} and {source.name}")
            if not numbered["scan"].isin(accepted["scan"]).all():
                others = []  # their numbers are no better
            accepted = numbered.assign(native_id="")
            found[run] = accepted, name
            notes += said
        accepted = accepted.sort_values("score", ascending=False, kind="stable")
        parts = [part for part in (accepted, *others) if len(part)] or [accepted]
        rows = pd.concat(parts).drop_duplicates("scan")[list(COLUMNS)]
        source.identifications = SpectrumTable(rows, np.empty((len(rows), 0)), (), "intensity")
    return notes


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


def _at_their_scans(
    found: pd.DataFrame, table: SpectrumTable, name: str
) -> tuple[pd.DataFrame, list[Note]]:
    """Return the identifications that agree with a scan of the table, with its number."""
    if not len(found):
        return found, []
    complete = isinstance(table, RunTable)
    scans = (
        table.ms2_scans if isinstance(table, RunTable) else table.spectra.drop_duplicates("scan")
    )
    number, notes = find_scans(found, scans, name, complete)
    return found.assign(scan=number)[number >= 0], notes


def _one_per_measurement(found: pd.DataFrame, name: str) -> tuple[pd.DataFrame, list[Note]]:
    """Keep the best of the hits that share their reporters, so that no ion counts twice.

    Two scans of one ion that name different peptides leave it unidentified, and so does a tie.
    A table's rows of one scan all stay: the filters choose among them.
    """
    rivals = found[found.duplicated("measured", keep=False)]
    if not len(rivals):
        return found, []
    standing = rivals.get("standing", pd.Series(0, rivals.index)).fillna(0)
    rivals = rivals[standing == standing.groupby(rivals["scan"]).transform("min")]
    ranked = "standing" in rivals
    by_ion = rivals.assign(peptide=rivals["peptide"].str.replace("I", "L")).groupby("measured")
    mixed = by_ion["peptide"].transform("nunique") > 1
    if not ranked:
        mixed &= by_ion["scan"].transform("nunique") > 1
    first = rivals["scan"] == by_ion["scan"].transform("min")
    stay = rivals[~mixed & first]
    stay = stay.drop_duplicates("measured") if ranked else stay
    notes = []
    if count := rivals["measured"][mixed].nunique():
        text = f"{name}: {count:,} precursors were matched to two peptides, and count as neither."
        notes.append(Note(text))
    return pd.concat([found.drop_duplicates("measured", keep=False), stay]), notes


def _join_run(table: SpectrumTable, found: pd.DataFrame, name: str) -> SpectrumTable:
    unnumbered = (table.spectra["scan"] < 0).all()
    if unnumbered:  # as in old consensusXML, which leaves only time and precursor to go by
        table = replace(table, spectra=table.spectra.assign(scan=np.arange(len(table))))
        found = found.assign(scan=-1)
    ours = table.spectra
    found, notes = _at_their_scans(found.reset_index(drop=True), table, name)
    found = found.assign(measured=found["scan"])
    if isinstance(table, RunTable):
        found["measured"] = found["scan"].map(table.ms2_scans.set_index("scan")["reporter_scan"])
    if paired := int((found["measured"] != found["scan"]).sum()):
        text = (
            f"{name}: {paired:,} identified CID or ETD scans have their reporters in an HCD scan."
        )
        notes.append(Note(text))
    found, said = _one_per_measurement(found, name)
    if table.method == "tmtc":  # the cluster was unmixed for the best peptide only
        found = found.sort_values("score", ascending=False, kind="stable").drop_duplicates("scan")
    quantified = found["measured"].isin(ours["scan"])
    removed = []
    if table.method != "tmtc" and not quantified.all():
        if not quantified.any():
            raise BaciqError(
                f"{name}: none of the {len(found):,} identified scans has reporter signal, in "
                "itself, in an HCD scan of the same ion or in an MS3 scan. See --method."
            )
        removed.append(
            Removal("identified scans that were not quantified", int((~quantified).sum()))
        )
    pairs = pd.DataFrame({"measured": ours["scan"], "row": np.arange(len(ours))}).merge(
        found, on="measured", how="left"
    )
    joined = table.take(pairs["row"].to_numpy())
    spectra = joined.spectra.assign(**{column: pairs[column] for column in _IDENTITY})
    spectra["scan"] = -1 if unnumbered else pairs["scan"].fillna(spectra["scan"])
    spectra["charge"] = pairs["charge"].where(pairs["charge"] > 0, spectra["charge"])
    spectra["purity"] = pairs["purity"].fillna(spectra["purity"])
    if len(plexes := found["plex"].unique()) == 1:
        spectra["plex"] = plexes[0]
    if not ours["run"].iloc[0] and len(found):
        spectra["run"] = found["run"].iloc[0]
    notes = [*table.notes, *notes, *said]
    return replace(joined, spectra=spectra, notes=tuple(notes), removed=(*table.removed, *removed))


def _plain(table: SpectrumTable) -> SpectrumTable:
    return SpectrumTable(**{name: getattr(table, name) for name in SpectrumTable.__annotations__})
