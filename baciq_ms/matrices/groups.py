"""Which columns of a matrix are which condition, and which repeat of the experiment."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..channels import find_channel, tag_name
from ..design.names import lookalikes, safe_name
from ..design.readers import read_draft
from ..errors import BaciqError, listing
from ..files.headers import header_key
from ..notes import Note
from ..settings import Settings

#: The columns of a design that may name the columns of a matrix.
_NAMING = ("column", "channel", "label", "sample", "samplename", "sampleid", "run")
_CONTROL = re.compile(r"control|ctrl|untreated|scrambled?|mock|dmso|(?<![a-z])wt(?![a-z])", re.I)
_QUANTITY = re.compile(r"^(lfq|reporter)?[\W_]*(intensity|ibaq)([\W_]+corrected)?[\W_]+", re.I)


@dataclass(frozen=True)
class Groups:
    """For each sample, the number of its condition in ``names`` and of its experiment."""

    names: tuple[str, ...]
    condition: Ints
    experiment: Ints

    def find_control(self, name: str | None) -> tuple[int, Note]:
        """Return the named control; else the one condition that sounds like one, or the first."""
        if name is not None:
            folded = [known.casefold() for known in self.names]
            if (wanted := safe_name(name).casefold()) not in folded:
                raise BaciqError(f"--control {name} is none of {listing(self.names)}.")
            index = folded.index(wanted)
            return index, Note(f"The control is {self.names[index]}.")
        likely = [index for index, known in enumerate(self.names) if _CONTROL.search(known)]
        index = likely[0] if len(likely) == 1 else 0
        text = f"The control is taken to be {self.names[index]}; --control names another."
        return index, Note(text, warning=len(likely) != 1)


def read_groups(
    design: Any, columns: pd.DataFrame, settings: Settings
) -> tuple[list[int], Groups, list[Note]]:
    """Return the positions of the columns that are samples, in the design's order, and groups.

    ``columns`` has each column's ``name``. An archive's also have ``plex``, ``channel``,
    ``condition`` and ``sample``, and need no ``design``.
    """
    notes: list[Note] = []
    if design is None:
        rows = columns.reset_index(names="position")
    else:
        rows = _with_positions(*_samples_of(design, settings, notes), columns)
    if "experiment" not in rows:
        plexes = columns["plex"].to_numpy()[rows["position"]] if "plex" in columns else ""
        rows["experiment"] = plexes
    # "Control" and "control" are one condition.
    condition = pd.factorize(rows["condition"].str.normalize("NFKC").str.casefold())[0]
    names = tuple(rows["condition"].groupby(condition).first())
    if twins := lookalikes(names):
        text = f"The conditions {listing(twins)} look alike but are taken as different."
        notes.append(Note(f"{text} If they are the same, spell them the same.", warning=True))
    if lone := [name for name, size in zip(names, np.bincount(condition), strict=True) if size < 2]:
        text = f"Conditions with only one sample: {listing(lone)}. Check the design's spelling."
        notes.append(Note(text, warning=True))
    if "sample" in rows and rows[rows["sample"] != ""].duplicated(["condition", "sample"]).any():
        text = (
            "Some columns have the same condition and sample. They are taken as independent, so "
            "if they are technical repeats the p-values are too small: average them first."
        )
        notes.append(Note(text, warning=True))
    if rows["experiment"].nunique() > 1 and (alone := ~rows.duplicated("experiment", False)).any():
        text = f"Experiments with only one sample: {listing(rows['experiment'][alone])}."
        notes.append(Note(f"{text} Samples are compared only within one.", warning=True))
    groups = Groups(tuple(map(safe_name, names)), condition, pd.factorize(rows["experiment"])[0])
    return rows["position"].tolist(), groups, notes


def _samples_of(design: Any, settings: Settings, notes: list[Note]) -> tuple[pd.DataFrame, str]:
    """Return the rows of a design that are samples, with the columns in use, and its name."""
    draft, _ = read_draft(design, settings, of_matrix=True)
    rows = draft.rows.join(draft.others.rename(columns=header_key), rsuffix="_")
    # Outside a TMT design these may well mean an empty vector, or normoxia.
    reserved = rows["condition"][rows["condition"].str.casefold().isin(("empty", "norm"))]
    if len(reserved) and not rows["channel"].map(tag_name).any():
        text = "marks unused columns. If it is a condition, rename it."
        draft.say(f"{draft.name}: {listing(reserved.unique())} {text}", warning=True)
    rows = rows[(rows["role"] == "sample") & (rows["condition"].str.casefold() != "norm")]
    rows = rows.loc[:, (rows != "").any() & ~rows.columns.duplicated()]
    if rows.empty:
        raise BaciqError(f"{draft.name} has only bridges and unused channels; it needs samples.")
    blocks = [name for name in ("experiment", "plex", "batch") if name in rows][:1]
    for name in blocks:
        if (blank := rows[name] == "").any():
            raise BaciqError(f"{draft.name}: {listing(rows['channel'][blank])} has no {name}.")
        rows = rows.assign(experiment=rows[name])
    if idle := [
        name for name in draft.others.columns if header_key(name) not in (*_NAMING, *blocks)
    ]:
        draft.say(f"{draft.name}: not used: {listing(idle)}. Pairs or batches go under experiment.")
    notes += draft.notes
    return rows.filter([*_NAMING, "condition", "plex", "experiment"]).drop_duplicates(), draft.name


def _with_positions(rows: pd.DataFrame, design: str, columns: pd.DataFrame) -> pd.DataFrame:
    """Find each row's column, by the column of the design that names most of them."""
    naming = [name for name in _NAMING if name in rows]
    plexes = rows.get("plex", rows.get("experiment", [""] * len(rows)))
    matches = {
        key: [
            _positions(name, plex, shared, columns)
            for name, plex, shared in zip(
                rows[key], plexes, rows.duplicated(key, False), strict=True
            )
        ]
        for key in naming
    }
    key = max(naming, key=lambda key: len({at for found in matches[key] for at in found}))
    if unknown := [name for name, found in zip(rows[key], matches[key], strict=True) if not found]:
        raise BaciqError(
            f"{design} names {listing(unknown)}, but the matrix has the columns "
            f"{listing(columns['name'], 60)}. Spell them alike."
        )
    rows = rows.assign(position=pd.Series(matches[key], rows.index, object)).explode("position")
    if (twice := rows.duplicated("position")).any():
        raise BaciqError(f"{design} describes {listing(rows[key][twice])} twice. Keep one row.")
    return rows.astype({"position": int}).reset_index(drop=True)


def _positions(name: str, plex: str, shared: bool, columns: pd.DataFrame) -> list[int]:
    """The columns that a design's row means. A channel without a plex means it in every plex.

    A header may add the plex to a name, as it must where several rows have ``shared`` that name.
    """
    headers = columns["name"].tolist()
    if "channel" in columns:
        channels = list(dict.fromkeys(columns["channel"]))
        if (index := find_channel(name, channels)) is not None and name not in headers:
            match = columns["channel"] == channels[index]
            if plex and columns["plex"].nunique() > 1:
                match &= columns["plex"] == plex
            return np.flatnonzero(match).tolist()
    longer = [f"{plex} {name}", f"{name} {plex}"] if plex else []
    for known in (headers, [_QUANTITY.sub("", header) for header in headers]):
        for spelling in [*longer, name] if shared else [name, *longer]:
            for key in (str, _loose, tag_name):
                found = [at for at, header in enumerate(known) if key(header) == key(spelling)]
                if len(found) == 1 and key(spelling):
                    return found
    return []


@cache
def _loose(name: str) -> str:
    """A name without case and punctuation, in which S1_1 is still not S11."""
    return re.sub(r" (?!\d)|(?<!\d) ", "", re.sub(r"[\W_]+", " ", name.casefold()))
