"""Finding a design's runs, plexes and channels in the data, however either spells them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..channels import channel_number, find_channel, tag_name
from ..errors import BaciqError, listing
from ..notes import Note
from ..reading.reporters import split_tag, tags_in
from ..runs import run_name
from ..table import SpectrumTable
from .definition import Design

_ONE_PLEX = "plex1"
#: A table without runs is named after its file, which a design may give in full.
_TABLE_EXTENSION = re.compile(r"\.(csv|tsv|txt|xlsx)$")


def plexes_in_data(table: SpectrumTable) -> tuple[Ints, list[str]]:
    """Return each spectrum's plex and the plexes' names, as far as the data alone says."""
    codes, names = pd.factorize(table.spectra["plex"].to_numpy())
    blank = _ONE_PLEX if len(names) < 2 else "unnamed"
    return codes, [name or blank for name in names] or [blank]


def match_plexes(design: Design, table: SpectrumTable, notes: list[Note]) -> tuple[Ints, list[str]]:
    """Return each spectrum's plex, and the design's plexes that have data, in its order."""
    rows = design.rows
    plexes = list(rows["plex"].unique())
    has = {column: bool((table.spectra[column] != "").any()) for column in ("run", "plex")}
    if has["run"] and (rows["run"] != "").all():
        ours, theirs = "run", "run"
    elif len(plexes) == 1 and table.spectra["plex"].nunique() <= 1:
        return np.zeros(len(table), dtype=np.intp), plexes
    elif has["plex"] or has["run"]:
        ours, theirs = "plex", "plex" if has["plex"] else "run"
    else:
        raise BaciqError(
            f"{design.name} has the plexes {listing(plexes)}, but {table.name} names no run or "
            "plex for its spectra. Add a column run or plex to it, or keep one plex in the design."
        )
    plex_of = dict(zip(rows[ours], rows["plex"], strict=True))
    codes, names = pd.factorize(table.spectra[theirs].to_numpy())
    matches = _match_names(list(names), list(plex_of))
    if ours == "plex" and len(matches) < len(names):
        matches = _match_by_channels(rows, table, codes, list(names)) or matches
    if lost := [name or "(no name)" for name in names if name not in matches]:
        fix = (
            f"Add the missing {ours} to the design, or correct its name."
            if ours == theirs
            else "Add a column run that says which runs make each plex."
        )
        raise BaciqError(
            f"{design.name} does not list the {theirs} {listing(lost, 5)} of {table.name}.\n"
            f"  The design has ({ours}): {listing(plex_of, 30)}\n"
            f"  The data has ({theirs}): {listing(names, 30)}\n"
            f"{fix} baciq-ms design writes a template with the data's names."
        )
    if unused := [name for name in plex_of if name not in matches.values()]:
        notes.append(
            Note(f"No data for {len(unused)} of the design's {ours} names: {listing(unused, 5)}.")
        )
    found = [plex_of[matches[name]] for name in names]
    present = [plex for plex in plexes if plex in found]
    return np.array([present.index(plex) for plex in found], dtype=np.intp)[codes], present


def _match_names(data: list[str], design: list[str]) -> dict[str, str]:
    """Map the data's names to the design's, by the strictest spelling that is unambiguous."""
    matches: dict[str, str] = {}
    for spell in (run_name, _caseless, _as_number):
        free: dict[str, list[str]] = {}
        taken = set(matches.values())
        for name in design:
            if name not in taken:
                free.setdefault(spell(name), []).append(name)
        for name in data:
            if name not in matches and len(candidates := free.get(spell(name), [])) == 1:
                matches[name] = candidates[0]
    return matches


def _match_by_channels(
    rows: pd.DataFrame, table: SpectrumTable, codes: Ints, names: list[str]
) -> dict[str, str]:
    """Where channels are named by sample, those with signal tell which plex each name means."""
    own = rows[rows.groupby("channel")["plex"].transform("nunique") == 1]
    own = own[own["channel"].map(tag_name).isna() & own["channel"].map(channel_number).isna()]
    plex_of = dict(zip(own["channel"], own["plex"], strict=True))
    matches = {}
    for code, name in enumerate(names):
        measured = np.array(table.channels)[table.signal[codes == code].any(axis=0)]
        plexes = {plex_of[channel] for channel in measured if channel in plex_of}
        if len(plexes) != 1:
            return {}
        matches[name] = plexes.pop()
    return matches


def _caseless(name: str) -> str:
    return _TABLE_EXTENSION.sub("", run_name(name).casefold())


def _as_number(name: str) -> str:
    """Undo what spreadsheets do to whole numbers: "007", "7" and "7.0" are one name."""
    match = re.fullmatch(r"(\d+)(\.0)?", run_name(name))
    return str(int(match[1])) if match else _caseless(name)


def by_sample_names(design: Design, table: SpectrumTable, notes: list[Note]) -> Design:
    """Put sample names for the design's tags, if those are what the data calls its channels."""
    rows = design.rows
    named = rows["sample"].isin(table.channels)
    tags = [name for name in rows["channel"].unique() if tag_name(name)]
    if not (tags and named.any()) or any(_by_tag(t, table.channels) is not None for t in tags):
        return design
    notes.append(Note("The data names no tags, so its channels are matched by sample name."))
    return replace(design, rows=rows.assign(channel=rows["channel"].mask(named, rows["sample"])))


def _by_tag(name: str, channels: Sequence[str]) -> int | None:
    """Match a tag to a header that holds it, such as "Abundance: 127N" or "127N_liver"."""
    if not (found := split_tag(name)):
        return None
    if (index := find_channel(found[0], channels, None)) is not None or found[1]:
        return index
    tags = tags_in(channels)
    return tags.index(found[0]) if tags.count(found[0]) == 1 else None


def match_channels(design: Design, table: SpectrumTable, notes: list[Note]) -> dict[str, int]:
    """Return the index of each of the design's channels. Only empty ones may be absent."""
    names = list(design.rows["channel"].unique())
    numbers = [channel_number(name) for name in names if name not in table.channels]
    positions = [number for number in numbers if number is not None]
    first = 0 if 0 in positions else 1
    found = {name: find_channel(name, table.channels, first) for name in names}
    for name in names:
        if found[name] is None:
            found[name] = _by_tag(name, table.channels)
    used = set(design.rows["channel"][design.rows["role"] != "empty"])
    if lost := [name for name in names if found[name] is None and name in used]:
        raise BaciqError(
            f"{design.name} has the channel {listing(lost)}, which {table.name} lacks.\n"
            f"  The design has: {listing(names, 40)}\n"
            f"  The data has: {listing(table.channels, 40)}\n"
            "Use the data's names in the design's column channel, or name the kit with --label."
        )
    if positions:
        notes.append(_position_note(positions, first, table.channels))
    return {name: index for name, index in found.items() if index is not None}


def _position_note(positions: list[int], first: int, channels: Sequence[str]) -> Note:
    text = f"The design numbers its channels, counted from {first}: {first} is {channels[0]}."
    if first == 1 and max(positions) < len(channels):
        return Note(f"{text} If it counts from 0, write the tags instead.", warning=True)
    return Note(text)
