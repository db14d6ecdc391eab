"""The formats that a design comes in, each turned into our columns."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..channels import channel_number, tag_name
from ..errors import BaciqError, listing
from ..files.sheet import Sheet, Texts
from ..reading.fields import each, referenced_file
from .definition import Draft
from .sdrf import LABEL, draft_sdrf

HEADER_HINTS = ("channel", "condition", LABEL, "SampleID", "sample", "column")

#: Our columns, and what else people call them. The first that a file has is taken.
_SPELLINGS = {
    "run": ("run", "raw file", "spectrum file", "data file", "file name", "file"),
    "plex": ("plex", "mixture", "tmt plex", "tmt set"),
    "channel": (
        *("channel", "tag", "label", "tmt channel", "tmt tag", "tmt label", "channels"),
        *("quan channel", "reporter", "reporter ion", "tmt reagent"),
    ),
    "condition": (
        *("condition", "group", "conditions", "sample group", "experimental group"),
        *("treatment group", "treatment"),
    ),
    "sample": ("sample", "bioreplicate", "sample name", "sample id"),
    "role": ("role",),
}
#: Covariates as a rule, but the plex if nothing else tells the rows of one channel apart.
_LIKE_PLEX = ("set", "tmt experiment", "experiment", "tmt batch", "batch")
#: The conditions that MSstatsTMT reserves.
_MSSTATS_ROLES = {"norm": "bridge", "empty": "empty"}
#: A Gygi lab SampleID is the plex and the reporter's column: "plex-1_X127n.Sn".
_GYGI_COLUMN = re.compile(r"(.+?)_(?:rq_)?(X?1[23]\d[._ ]?[NC]?D?)[._ ]Sn", re.IGNORECASE)
_SERIES = re.compile(r"(time|timepoint|dose|concentration)(?![a-z])", re.IGNORECASE)
_YES = ("1", "1.0", "true", "yes")


def draft_of(sheet: Sheet, of_matrix: bool = False) -> Draft:
    """Tell a sheet's format by its columns, and read it. A matrix's design needs no tags."""
    if sheet.find(LABEL):
        return draft_sdrf(sheet)
    header = sheet.find("SampleID")
    if header and not of_matrix and not sheet.find(*_SPELLINGS["channel"]):
        channels = [_GYGI_COLUMN.fullmatch(text) for text in sheet.text(header)]
        if all(channel and tag_name(channel[2]) for channel in channels):
            return _draft_gygi(sheet, header)
    draft = _draft_table(sheet, of_matrix)
    if sheet.find("Mixture", "BioReplicate", "TechRepMixture"):
        _apply_msstats(draft)
    return draft


def _draft_table(sheet: Sheet, of_matrix: bool) -> Draft:
    found = {name: sheet.find(*spellings) for name, spellings in _SPELLINGS.items()}
    if sheet.find("Mixture"):  # in an MSstatsTMT annotation, a column Sample is only a label
        found["sample"] = sheet.find("BioReplicate") or found["sample"]
    found["channel"] = found["channel"] or _channels_by_content(sheet, found)
    if of_matrix:
        named = sheet.find("column", "sample", "sample name", "sample id")
        found["channel"] = found["channel"] or named or found["run"]
    # Without a column of conditions, the levels of a time or dose are the conditions.
    series = None if found["condition"] else _only_series(sheet)
    found["condition"] = found["condition"] or series
    if absent := [name for name in ("channel", "condition") if found[name] is None]:
        raise BaciqError(
            f"{sheet.name} is not a design: it has no column {' or '.join(absent)}. Its columns: "
            f"{listing(sheet.headers)}. Give an MSstatsTMT annotation, an SDRF file, or a table "
            "with channel and condition; baciq-ms design writes one from your data."
        )
    columns = {name: sheet.text(header) for name, header in found.items() if header is not None}
    repeats = len(set(columns["channel"])) < len(columns["channel"])
    if repeats and not {"run", "plex"} & columns.keys() and (plex := sheet.find(*_LIKE_PLEX)):
        found["plex"], columns["plex"] = plex, sheet.text(plex)
    others = _other_columns(sheet, set(found.values()) - {series})
    if sheet.find("ProteinName", "PeptideSequence") and sheet.find("Intensity"):
        others = {}  # MSstatsTMT's long table, whose other columns describe spectra
        reference = sheet.find("Reference")
        if reference and all(files := each(referenced_file, sheet.text(reference))):
            columns["run"] = files
    return Draft.of(sheet.name, others, **columns)


def _only_series(sheet: Sheet) -> str | None:
    headers = [header for header in sheet.headers if _SERIES.match(header)]
    return headers[0] if len(headers) == 1 else None


def _channels_by_content(sheet: Sheet, found: dict[str, str | None]) -> str | None:
    """Return the one column of tags, or else that of samples: some tables name channels so."""
    free = _other_columns(sheet, found.values())
    if tagged := [name for name, cells in free.items() if all(map(tag_name, cells))]:
        return None if tagged[1:] else tagged[0]
    header = sheet.find("sample", "sample name", "sample id") or found["sample"]
    names = sheet.text(header) if header else ()
    # The number of a sample need not be the position of its channel.
    return header if all(channel_number(name) is None for name in names) else None


def _other_columns(sheet: Sheet, used: Collection[str | None]) -> dict[str, Texts]:
    return {name: sheet.text(name) for name in sheet.headers if name and name not in used}


def _apply_msstats(draft: Draft) -> None:
    """Give Norm and Empty their meaning. All Norm channels are one pool, whatever their names."""
    rows = draft.rows
    roles = rows["condition"].str.lower().map(_MSSTATS_ROLES)
    reserved = roles.notna() & (rows["role"] == "")
    rows.loc[reserved, "role"] = roles[reserved]
    rows.loc[reserved, "sample"] = ""
    _join_injections(draft)
    # Runs of one mixture are pooled, be they fractions or injections: these are no news.
    standard = [
        name for name in draft.others.columns if name.lower() in ("fraction", "techrepmixture")
    ]
    draft.others = draft.others.drop(columns=standard)


def _join_injections(draft: Draft) -> None:
    """One channel of one mixture is one sample, though each run may give it another name."""
    rows = draft.rows
    if (rows[["run", "plex"]] == "").any(axis=None):
        return
    within_run = rows.groupby(["run", "channel"])["sample"].transform("nunique") > 1
    first = rows.groupby(["plex", "channel"])["sample"].transform(lambda names: min(names))
    if (differs := (first != rows["sample"]) & (first != "") & ~within_run).any():
        draft.say(
            "BioReplicate differs between the runs of one mixture, as in "
            f"{first[differs].iloc[0]} and {rows['sample'][differs].iloc[0]}. They are taken as "
            "one sample, measured repeatedly. If they are not, give the runs different mixtures."
        )
        rows.loc[differs, "sample"] = first[differs]


def _draft_gygi(sheet: Sheet, channel_header: str) -> Draft:
    """Read a sample sheet of factors, one of which must stand out as the condition."""
    channels = pd.Series(sheet.text(channel_header)).str.extract(_GYGI_COLUMN)
    bridge_header = sheet.find("Bridge")
    bridge = np.zeros(len(channels), dtype=bool)
    if bridge_header is not None:
        bridge = np.isin([text.lower() for text in sheet.text(bridge_header)], _YES)
    others = _other_columns(sheet, (channel_header, bridge_header))
    worded = [
        name
        for name, values in others.items()
        if any(re.search(r"[^\W\d_]", value) for value in values[~bridge])
    ]
    named = sheet.find("condition")
    candidates = [named] if named else worded or list(others)
    if len(candidates) != 1:
        raise BaciqError(
            f"{sheet.name} does not say which column holds the conditions to compare. Candidates: "
            f"{listing(candidates)}. Name that column condition."
        )
    condition = others.pop(candidates[0])
    draft = Draft.of(
        sheet.name,
        others,
        plex=channels[0],
        channel=channels[1].map(tag_name),
        condition=condition,
        role=np.where(bridge, "bridge", ""),
    )
    if named is None and others:
        draft.say(
            f"The conditions are taken from {candidates[0]}, the design's only column of words. "
            "To use another column, name it condition."
        )
    return draft
