"""Putting tables end to end without confusing their runs, channels or units."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from ..channels import REPORTER_MZ
from ..errors import BaciqError, listing
from ..notes import Note, Removal
from ..table import SpectrumTable
from .building import amended, cut

# Names that mean something only inside one export: Proteome Discoverer's F1 and F1.2.
_FILE_ID = re.compile(r"F\d{1,3}(\.\d+)?")


def concatenate(tables: Sequence[SpectrumTable]) -> SpectrumTable:
    """Return one table with the rows of all, and the union of their channels.

    Raises
    ------
    BaciqError
        If S/N would meet intensities, or unmixed signal would meet reporter signal.
    """
    if len(tables) == 1:
        return tables[0]
    notes = [note for table in tables for note in table.notes]
    measured = [table for table in tables if table.channels and len(table)] or list(tables)
    _refuse_mixtures(measured)
    channels = _union(tables)
    uneven = len({frozenset(table.channels) for table in measured}) > 1
    if uneven:
        notes.append(_uneven_note(measured, channels))
    if len({table.corrected for table in measured}) > 1:
        done = listing(table.name for table in measured if table.corrected)
        notes.append(Note(f"Only some inputs are corrected for tag impurities: {done}.", True))
    if len(methods := {table.method for table in measured} - {None}) > 1:
        text = f"The inputs mix {listing(sorted(map(str, methods)))}, whose ratios and ion counts"
        notes.append(Note(f"{text} differ in kind. Analyse them apart if you can.", True))

    tables = list(_kept_apart(tables, uneven, notes))
    count, width = sum(map(len, tables)), len(channels)
    signal = np.zeros((count, width))
    covariance = None if measured[0].covariance is None else np.zeros((count, width, width))
    start = 0
    for table in tables:
        rows = np.arange(start, start := start + len(table))
        columns = np.array([channels.index(channel) for channel in table.channels], int)
        signal[np.ix_(rows, columns)] = table.signal
        if covariance is not None and table.covariance is not None:
            covariance[np.ix_(rows, columns, columns)] = table.covariance
    removed: Counter[str] = Counter()
    for removal in (removal for table in tables for removal in table.removed):
        removed[removal.reason] += removal.count
    return SpectrumTable(
        pd.concat([table.spectra for table in tables], ignore_index=True),
        signal,
        channels,
        measured[0].unit,
        # One corrected input is enough to make a second correction wrong.
        corrected=any(table.corrected for table in measured),
        method=_agreed(measured, "method"),
        instrument=_agreed(measured, "instrument"),
        resolution=_agreed(measured, "resolution"),
        covariance=covariance,
        notes=tuple(dict.fromkeys(notes)),
        removed=tuple(Removal(reason, count) for reason, count in removed.items()),
        origins=tuple(dict.fromkeys(origin for table in tables for origin in table.origins)),
    )


def _uneven_note(tables: Sequence[SpectrumTable], channels: Sequence[str]) -> Note:
    """Plexes whose channels are named after their samples differ as a matter of course."""
    named = REPORTER_MZ.keys().isdisjoint(channels)
    if named and sum(len(table.channels) for table in tables) == len(channels):
        return Note("The inputs have no channel in common, so each is a plex of its own.")
    sets = (f"{table.name} has {listing(table.channels, 35)}" for table in tables)
    text = (
        f"The inputs differ in their channels: {'; '.join(dict.fromkeys(sets))}. Absent ones are "
        "0, and such inputs are separate plexes."
    )
    known = all((table.spectra["plex"] != "").all() for table in tables)
    return Note(text, warning=not (named and known))


def _refuse_mixtures(tables: Sequence[SpectrumTable]) -> None:
    first = tables[0]
    for other in tables[1:]:
        if other.unit != first.unit and first.channels:
            sn, intensity = (first, other) if first.unit == "sn" else (other, first)
            raise BaciqError(
                f"{sn.name} holds S/N but {intensity.name} holds intensities, and one multiplier "
                "cannot turn both into ions. Export them alike or analyse them apart; if a unit "
                "was guessed wrongly, state it with --unit."
            )
        if (other.covariance is None) != (first.covariance is None):
            raise BaciqError(
                f"Of {first.name} and {other.name}, one holds complement ions (TMTc+) and the "
                "other reporters. Analyse them apart."
            )


def _union(tables: Sequence[SpectrumTable]) -> tuple[str, ...]:
    channels = tuple(dict.fromkeys(channel for table in tables for channel in table.channels))
    if len(channels) > len(tables[0].channels) and set(channels) <= REPORTER_MZ.keys():
        return tuple(sorted(channels, key=REPORTER_MZ.__getitem__))
    return channels


def _agreed(tables: Sequence[SpectrumTable], name: str) -> Any:
    values = {getattr(table, name) for table in tables}
    return values.pop() if len(values) == 1 else None


def _labels(tables: Sequence[SpectrumTable]) -> list[str]:
    """Name each input by its file, or its folder if files are called alike, or its place."""
    paths = [PurePath(table.origins[0].name if table.origins else "") for table in tables]
    stems = [PurePath(path.name.removesuffix(".gz")).stem for path in paths]
    for labels in (stems, [path.parent.name for path in paths]):
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return [f"input{number}" for number in range(1, len(tables) + 1)]


def _kept_apart(
    tables: Sequence[SpectrumTable], uneven: bool, notes: list[Note]
) -> Iterator[SpectrumTable]:
    """Rename what two inputs call alike but is not, and drop scans that an earlier input has."""
    runs: dict[str, pd.DataFrame] = {}  # the first input's rows of each run
    plexes: set[str] = set()
    plex_of_channels: dict[frozenset[str], str] = {}
    for table, label in zip(tables, _labels(tables), strict=True):
        if not table.channels:  # identifications keep the names that join them to spectra
            yield table
            continue
        frame = table.spectra
        own = {str(run): rows for run, rows in frame.groupby("run", sort=False)}
        again = {run for run in own if run in runs and _same_run(run, runs[run], own[run])}
        new_runs = {run: f"{label}_{run}" for run in own if run in runs and run not in again}
        named = set(frame["plex"].unique())
        local = {plex for plex in named & plexes if _FILE_ID.fullmatch(plex)}
        new_plexes = {} if again else {plex: f"{label}_{plex}" for plex in sorted(local)}
        if renamed := new_runs | new_plexes:
            text = f"{table.name} uses the names of another input for other runs or plexes."
            notes.append(Note(f"{text} Its own are now {listing(renamed.values(), 4)}."))
        if uneven:  # in one plex, an absent channel would pass for a very low signal
            new_plexes[""] = plex_of_channels.setdefault(frozenset(table.channels), label)
        new_runs[""] = label
        seen = np.zeros(len(frame), bool)
        for run in again:
            scans = own[run]["scan"]
            seen[scans.index] = (scans >= 0) & scans.isin(runs[run]["scan"])
        frame = frame.assign(
            run=_mapped(frame["run"], new_runs), plex=_mapped(frame["plex"], new_plexes)
        )
        yield cut(amended(table, spectra=frame), {"scans that an earlier input also has": seen})
        runs = {run: rows for run, rows in own.items() if run} | runs
        plexes |= named


def _mapped(names: "pd.Series[Any]", new: dict[str, str]) -> "pd.Series[Any]":
    return names.map({name: new.get(name, name) for name in names.unique()}).astype(object)


def _same_run(name: str, first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Tell one run that two inputs report from two runs that share a name."""
    keys = ["scan", "peptide", "protein"]
    left, right = (
        rows.loc[rows["scan"] >= 0, keys].drop_duplicates("scan") for rows in (first, second)
    )
    both = left.merge(right, on="scan", suffixes=("", "_2"))
    if both.empty:
        return not _FILE_ID.fullmatch(name)
    by = "peptide" if both["peptide"].any() and both["peptide_2"].any() else "protein"
    return bool((both[by] == both[f"{by}_2"]).mean() > 0.5)
