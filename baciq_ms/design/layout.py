"""A design matched to data: the plex of each spectrum, and what is in each channel."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..channels import GROUP, tag_name
from ..errors import BaciqError, listing
from ..notes import Note
from ..table import SpectrumTable
from .definition import ALIAS, COLUMNS, Design
from .matching import by_sample_names, match_channels, match_plexes, plexes_in_data
from .names import safe_name
from .rules import unused_name

_Row = dict[str, Any]  # what a design says of one channel of one plex


@dataclass(frozen=True, eq=False)
class Layout:
    """What was measured where.

    Attributes
    ----------
    plexes
        The names of the plexes that have spectra.
    plex
        For each spectrum, its index in ``plexes``.
    channels
        One row per plex and channel of the table, in the design's order: ``plex`` and ``channel``
        as indices, then ``condition``, ``sample``, ``role`` and the covariates (floats if
        continuous, else text; NaN or empty unless the role is sample). Channels with the same
        ``sample`` hold the same material.
    covariates
        The columns that comparisons are adjusted for.
    notes
        What reading and matching the design had to assume.
    condition_covariates
        The numeric columns with one value in each condition, such as time. They are NaN for a
        condition that has none.
    """

    plexes: tuple[str, ...]
    plex: Ints
    channels: pd.DataFrame
    covariates: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    condition_covariates: tuple[str, ...] = ()


def match_design(design: Design | None, table: SpectrumTable) -> Layout:
    """Match a design to a table. Without one, every channel is its own condition and sample.

    >>> from baciq_ms.design.readers import read_design
    >>> from baciq_ms.simulation import simulate
    >>> table, design, _ = simulate(5, replicates=1, plexes=2)
    >>> match_design(read_design(design), table).channels["sample"].tolist()
    ['A_1', 'B_1', 'bridge', 'A_2', 'B_2', 'bridge']
    """
    if design is None:
        return _without_design(table)
    notes = list(design.notes)
    design = by_sample_names(design, table, notes)
    rows = design.rows
    if (rows["plex"] == "").all():
        plex, plexes = plexes_in_data(table)
        rows = pd.concat([rows.assign(plex=name) for name in plexes])
        if len(plexes) > 1:
            text = f"The design names no plexes, so it is applied to each of {listing(plexes, 5)}."
            if ((rows["sample"] == "") & (rows["role"] == "sample")).any():
                text += (
                    " Each is taken to hold new biological replicates. If they are injections or "
                    "fractions of one mixture, add the columns run and plex."
                )
            notes.append(Note(text, warning=True))
        elif pooling := _pooling(table):
            notes.append(Note(pooling))
    else:
        plex, plexes = match_plexes(design, table, notes)
        if (rows["run"] == "").all() and len(plexes) == 1 and (pooling := _pooling(table)):
            notes.append(Note(pooling))
    position = match_channels(design, table, notes)

    channels: dict[tuple[int, int], _Row] = {}
    listed = rows[rows["plex"].isin(plexes) & rows["channel"].isin(list(position))]
    for row in listed.drop(columns="run").drop_duplicates().to_dict("records"):
        channel = {str(column): value for column, value in row.items()}
        place = (plexes.index(channel["plex"]), position[channel["channel"]])
        known = channels.get(place)
        channels[place] = (
            _merge(known, channel, design, table.channels[place[1]]) if known else channel
        )
    _add_unlisted(channels, plexes, table, notes)

    frame = pd.DataFrame(list(channels.values()), columns=list(rows.columns[1:]), dtype=object)
    frame["plex"], frame["channel"] = np.array(list(channels), dtype=np.int64).T
    for name in rows.columns[len(COLUMNS) :]:
        if rows[name].dtype == float:
            frame[name] = frame[name].astype(float)
        else:
            frame[name] = frame[name].where(frame[name].notna(), "")
    _name_samples(frame, plexes, table)
    _link_bridges(frame, notes)
    notes += _sample_notes(frame)
    return Layout(
        tuple(plexes), plex, frame, design.covariates, tuple(notes), design.condition_covariates
    )


def _without_design(table: SpectrumTable) -> Layout:
    plex, plexes = plexes_in_data(table)
    names = pd.Series(table.channels * len(plexes), dtype=object)
    channels = pd.DataFrame(
        {
            "plex": np.repeat(np.arange(len(plexes)), len(table.channels)),
            "channel": np.tile(np.arange(len(table.channels)), len(plexes)),
            "condition": names.map(safe_name),
            "sample": names,
            "role": pd.Series("sample", names.index, dtype=object),
        }
    )
    if (channels["condition"] != names).any():
        channels[ALIAS] = names
    warning = _pooling(table)
    if len(plexes) > 1:
        warning = (
            f"The data has {len(plexes)} plexes and no design, so a channel is taken to hold the "
            "same sample in each. If not, give --design; baciq-ms design writes a template."
        )
    return Layout(
        tuple(plexes), plex, channels, (), (Note(warning, warning=True),) if warning else ()
    )


def _pooling(table: SpectrumTable) -> str | None:
    """Say that several runs are pooled, unless the data itself puts them in one plex."""
    runs = table.spectra["run"].nunique()
    if runs < 2 or (table.spectra["plex"] != "").all():
        return None
    return (
        f"The {runs} runs are taken as fractions or injections of one plex. If they hold different "
        "samples, give a --design with the columns run and plex; baciq-ms design writes a template."
    )


def _merge(first: _Row, second: _Row, design: Design, channel: str) -> _Row:
    """Return as one the two rows that describe the same channel of the data."""
    spellings = (first["channel"], second["channel"])
    tags = {tag_name(name) or name for name in spellings}
    grouped = len(tags & set(channel.split(GROUP))) == 2
    if "empty" in (first["role"], second["role"]) and (grouped or first["role"] == second["role"]):
        return second if first["role"] == "empty" else first
    same = all(
        first[key] == second[key] or pd.isna(first[key]) for key in first if key != "channel"
    )
    if same and (first["sample"] or len(tags) == 1):
        return first
    if grouped:
        raise BaciqError(
            f"{design.name} gives {spellings[0]} and {spellings[1]} apart, but their complement "
            f"ions have one mass, so TMTc+ measures only their sum. List {channel} once."
        )
    raise BaciqError(
        f"In {design.name}, both {spellings[0]} and {spellings[1]} mean the data's channel "
        f"{channel}. List each channel once."
    )


def _add_unlisted(
    channels: dict[tuple[int, int], _Row],
    plexes: list[str],
    table: SpectrumTable,
    notes: list[Note],
) -> None:
    unlisted, in_some_plex = [], {index for _, index in channels}
    for plex, name in enumerate(plexes):
        absent = [index for index in range(len(table.channels)) if (plex, index) not in channels]
        for index in absent:
            channels[plex, index] = {"condition": "empty", "sample": "", "role": "empty"}
        # A channel that is named after another plex's sample was never in this one.
        ours = [i for i in absent if tag_name(table.channels[i]) or i not in in_some_plex]
        if ours:
            tags = listing((table.channels[index] for index in ours), 40)
            unlisted.append(f"{tags} in {name}" if len(plexes) > 1 else tags)
    if unlisted:
        shown = "; ".join(unlisted if len(unlisted) <= 5 else [*unlisted[:5], "and more"])
        notes.append(Note(f"Channels that the design does not list are taken as empty: {shown}."))


def _name_samples(channels: pd.DataFrame, plexes: list[str], table: SpectrumTable) -> None:
    """Make each channel without a sample name a sample of its own."""
    taken = set(channels["sample"])
    for row in channels.index[channels["sample"] == ""]:
        name = table.channels[channels["channel"][row]]
        name = unused_name(f"{plexes[channels['plex'][row]]}_{name}" if plexes[1:] else name, taken)
        channels.loc[row, "sample"] = name
        taken.add(name)


def _link_bridges(channels: pd.DataFrame, notes: list[Note]) -> None:
    """Read pool1 in one plex and pool2 in the next as aliquots: apart, they bridge nothing."""
    bridges = channels[channels["role"] == "bridge"]
    pools = bridges.groupby("plex")["sample"].nunique()
    if len(pools) < 2 or bridges.groupby("sample")["plex"].nunique().max() > 1:
        return
    text = "Each plex's bridge has its own sample name"
    if pools.max() == 1:
        channels.loc[bridges.index, "sample"] = bridges["sample"].iloc[0]
        text += (
            f" ({listing(bridges['sample'].unique(), 4)}), but they are taken as one pool. If "
            "they are not, give them the role empty; if they are, one name or none."
        )
    else:
        text += (
            ", so they are taken as different pools and link nothing. If they are one pool, give "
            "them one name or none."
        )
    notes.append(Note(text, warning=True))


def _sample_notes(channels: pd.DataFrame) -> list[Note]:
    notes = []
    samples = channels["sample"][channels["role"] == "sample"]
    if samples.nunique() < len(samples):
        notes.append(
            Note(
                f"The design's {len(samples)} sample channels hold {samples.nunique()} biological "
                "samples. Channels with the same sample name are technical replicates."
            )
        )
    return notes
