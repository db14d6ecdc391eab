"""Several archives as the plexes of one experiment."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..design.definition import ALIAS, COLUMNS, Design, Draft
from ..design.rules import warn_of_twins
from ..errors import BaciqError, listing
from ..notes import Note
from ..reading.concatenate import concatenate
from ..table import SpectrumTable
from .contents import Contents
from .restore import named_channels, stored_table


class Combination:
    """Archives under names that keep their plexes, runs and samples apart.

    A name that several archives use is taken to mean different things, and gets the archive's
    label in front. Conditions and bridges keep their names: they are what links the plexes.
    """

    def __init__(self, archives: Sequence[Contents], names: Sequence[str]) -> None:
        self.archives, self.names, self.labels = archives, names, _labels(names)
        self.plexes = [list(archive.record.plexes) for archive in archives]
        if _recurring(self.plexes):
            self.plexes = [
                [f"{label}_{plex}" for plex in plexes] if plexes[1:] else [label]
                for label, plexes in zip(self.labels, self.plexes, strict=True)
            ]

    def table(self, corrected: bool) -> SpectrumTable:
        """Return the spectra of all, as read or as each run corrected them."""
        tables = [stored_table(archive, corrected) for archive in self.archives]
        self._check(tables)
        again = {""} | _recurring(table.spectra["run"].unique() for table in tables)
        for index, table in enumerate(tables):
            run, label = table.spectra["run"], self.labels[index]
            runs = {name: f"{label}_{name}" if name in again else name for name in run.unique()}
            plex = np.array(self.plexes[index], object)[self.archives[index].array("prepared/plex")]
            spectra = table.spectra.assign(run=run.map(runs | {"": label}), plex=plex)
            tables[index] = replace(table, spectra=spectra)
        joined = concatenate(tables)
        return replace(joined, notes=(*joined.notes, *self._notes()))

    def _notes(self) -> list[Note]:
        """Say what the plexes are called, and whether one multiplier can serve them all."""
        plexes = listing((plex for plexes in self.plexes for plex in plexes), 8)
        notes = [Note(f"The archives are taken as the plexes {plexes}.")]
        values = [archive.record.multiplier.value for archive in self.archives]
        if max(values) > 1.5 * min(values):
            text = (
                f"On their own the archives had multipliers from {min(values):.3g} to "
                f"{max(values):.3g}. One serves all here, so some plexes' ions are miscounted."
            )
            notes.append(Note(text, warning=True))
        return notes

    def design(self) -> Design | None:
        """Return the stored designs as one, or None if no archive has any."""
        designed = [archive.frame("design") is not None for archive in self.archives]
        if not any(designed):
            return None
        if not all(designed):
            raise BaciqError(
                f"{self.names[designed.index(True)]} has a design, but "
                f"{self.names[designed.index(False)]} has none. Give a --design for all the "
                f"plexes: {listing(plex for plexes in self.plexes for plex in plexes)}."
            )
        parts = [self._channels(index) for index in range(len(self.archives))]
        rows = pd.concat(parts, keys=self.labels)
        label = pd.Series(rows.index.get_level_values(0), dtype=object)
        rows = rows.reset_index(drop=True)
        notes = [note for archive in self.archives for note in archive.record.option_notes.design]
        samples = rows["role"] == "sample"
        again = _recurring(part["sample"][part["role"] == "sample"] for part in parts)
        rows.loc[samples & rows["sample"].isin(again), "sample"] = label + "_" + rows["sample"]
        if again:
            text = (
                f"The sample names {listing(sorted(again), 4)} recur across archives, and are "
                "taken as different biological samples. If they hold the same material, give a "
                "--design with the columns plex and sample."
            )
            notes.append(Note(text, warning=True))
        if _recurring(part["sample"][part["role"] == "bridge"] for part in parts):
            text = (
                "The archives' bridges are taken to be one pool. If they are not, give a --design "
                "that names each pool in the column sample."
            )
            notes.append(Note(text, warning=True))
        rows = rows.fillna({ALIAS: ""})
        for name in rows.columns[len(COLUMNS) :].drop(ALIAS, errors="ignore"):
            rows[name] = _covariate(rows[name], samples, label, bool(again), notes)
        draft = Draft("the stored designs", rows, pd.DataFrame(), notes)
        warn_of_twins(draft, "condition", rows["condition"][samples])
        return Design(rows, draft.name, tuple(dict.fromkeys(draft.notes)))

    def _channels(self, index: int) -> pd.DataFrame:
        archive = self.archives[index]
        channels = named_channels(archive)
        new = dict(zip(archive.record.plexes, self.plexes[index], strict=True))
        channels["plex"] = channels["plex"].map(new)
        channels.insert(0, "run", pd.Series("", channels.index, dtype=object))
        return channels

    def _check(self, tables: list[SpectrumTable]) -> None:
        seen: list[np.ndarray] = []
        for name, table in zip(self.names, tables, strict=True):
            if table.unit != tables[0].unit:
                raise BaciqError(
                    f"Of {self.names[0]} and {name}, one holds S/N and the other intensities, and "
                    "one multiplier cannot turn both into ions. Export the data alike and "
                    "quantify it again, or keep the archives apart."
                )
            rows = table.spectra[["scan", "protein"]].assign(
                top=table.signal.max(axis=1), first=table.signal[:, 0]
            )
            own = np.unique(pd.util.hash_pandas_object(rows[rows["top"] > 0], index=False))
            for other_name, other in zip(self.names, seen, strict=False):
                if 2 * len(np.intersect1d(own, other, True)) > min(len(own), len(other)):
                    raise BaciqError(
                        f"{other_name} and {name} hold the same spectra, which would count twice. "
                        "Give one of them."
                    )
            seen.append(own)


def _covariate(
    values: pd.Series,
    samples: "pd.Series[bool]",
    label: "pd.Series[str]",
    apart: bool,
    notes: list[Note],
) -> pd.Series:
    """Join one covariate. A constant stands in where an archive lacks it: the plex absorbs that."""
    absent = samples & values.isna()
    if absent.any():
        text = f"The covariate {values.name} is missing in {listing(label[absent].unique())}"
        notes.append(Note(f"{text}, so only the other plexes are adjusted for it.", warning=True))
    if pd.api.types.is_float_dtype(values):
        return values.mask(absent, values.mean())
    text_values = values.astype(object).mask(absent, label).where(samples, "").map(str)
    if not _recurring(part for _, part in text_values[samples].groupby(label[samples])):
        return text_values
    if not apart:
        notes.append(Note(f"Equal values of {values.name} mean the same in every archive."))
        return text_values
    # Where sample 1 is another sample in each archive, subject 1 is no safer a link.
    notes.append(Note(f"The categories of {values.name} are fitted in each archive apart."))
    return (label + "_" + text_values).where(samples, "")


def _recurring(groups: Iterable[Iterable[str]]) -> set[str]:
    counts = Counter(name for group in groups for name in set(group))
    return {name for name, count in counts.items() if count > 1}


def _labels(names: Sequence[str]) -> list[str]:
    """Name each archive by its file, or its folder if the files are called alike, or its place."""
    paths = [Path(name).absolute() for name in names]
    for labels in ([path.stem for path in paths], [path.parent.name for path in paths]):
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return [f"archive{number}" for number in range(1, len(names) + 1)]
