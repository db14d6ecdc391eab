"""SDRF-Proteomics: one row per file and label, with no word for a plex."""

import re

import pandas as pd

from ..channels import tag_name
from ..errors import BaciqError, listing
from ..files.sheet import Sheet
from .definition import Draft
from .names import short_names

LABEL = "comment[label]"

_FACTOR = re.compile(r"factor[\W_]*value", re.IGNORECASE)
_UNKNOWN = ("", "not available", "not applicable")
#: Values of ``characteristics[sample type]`` that give a channel a role.
_SAMPLE_TYPES = {"bridge": "bridge", "reference": "bridge", "carrier": "carrier", "empty": "empty"}
#: Factor values that mark a bridge in files that have no sample type.
_POOL = r"(norm|pool(ed)?|(pooled|internal) (reference|standard))( sample)?|.*\bbridge\b.*"
#: Source names that mark one, whatever their factor value.
_BRIDGE = r"(?<![a-z])(?:bridge(?![a-z])|(?:internal|pooled)[\W_]*(?:reference|standard))"
#: Columns that say "pooled" of a pool, or list its sources. Pools with a factor value are samples.
_POOL_COLUMNS = ("pooled sample", "biological replicate", "sample type")
_CONTROL = r"(?:negative|quality|bulk) control|blank"


def draft_sdrf(sheet: Sheet) -> Draft:
    """Read an SDRF file. The source name is the sample, and the factor values its condition."""
    sheet.require("source name", "comment[data file]")
    draft = Draft.of(
        sheet.name,
        run=_column(sheet, "comment[data file]"),
        channel=_column(sheet, LABEL).map(_term),
        sample=_column(sheet, "source name"),
        role=_column(sheet, "characteristics[sample type]").map(_role),
    )
    tags = draft.rows["channel"].map(tag_name)
    for word in ("carrier", "reference"):  # single-cell studies name these channels in every row
        named = _column(sheet, f"comment[{word} channel]").map(_term).map(tag_name)
        draft.rows.loc[tags.notna() & (tags == named), "role"] = _SAMPLE_TYPES[word]
    labelled = ~draft.rows["channel"].str.lower().str.startswith("label free")
    if not labelled.any():
        raise BaciqError(f"{sheet.name} describes a label-free study. Only isobaric tags are read.")
    draft.rows, draft.others = draft.rows[labelled].copy(), draft.others[labelled]
    rows, factors = draft.rows, _factors(sheet)[labelled]
    _find_bridges(draft, sheet, factors)

    samples = rows["role"] == ""
    varying = factors.loc[:, factors[samples].nunique() > 1]
    chosen = factors.iloc[:, :1] if varying.empty else varying
    joined = ["_".join(filter(None, row)) for row in chosen[samples].to_numpy()]
    rows.loc[samples, "condition"] = joined
    draft.short = short_names([n for n in dict.fromkeys(joined) if n.lower() not in _UNKNOWN])
    if unknown := set(rows["sample"][samples & rows["condition"].str.lower().isin(_UNKNOWN[1:])]):
        draft.say(
            f"The sources {listing(sorted(unknown), 4)} have no factor value, and are compared as "
            "a condition. If they are bridges or empty, say so in characteristics[sample type].",
            warning=True,
        )
    kinds = _column(sheet, "characteristics[sample type]").str.lower()
    special = (_pooled(sheet) | kinds.str.contains(_CONTROL))[labelled] & samples
    # Where most samples are pools, pooling is how the study made them.
    if special.sum() < samples.sum() / 2 and (pools := set(rows["sample"][special]) - unknown):
        draft.say(
            f"The sources {listing(sorted(pools), 4)} are pools or controls, but are compared "
            "as samples. If they are bridges or empty, say so in characteristics[sample type].",
            warning=True,
        )
    people = _column(sheet, "characteristics[individual]")[labelled]
    known = not people[samples].str.lower().isin(_UNKNOWN).any()
    if known and (rows[samples].groupby(people[samples])["condition"].nunique() > 1).any():
        draft.others["individual"] = people
    return draft


def _column(sheet: Sheet, name: str) -> "pd.Series[str]":
    header = sheet.find(name)
    return pd.Series(sheet.text(header) if header else [""] * len(sheet), dtype=object)


def _term(cell: str) -> str:
    """Return the name in a cell that may be an ontology term.

    >>> _term("AC=PRIDE:0000285;NT=TMT126"), _term("TMT126")
    ('TMT126', 'TMT126')
    """
    match = re.search(r"(?:^|;)\s*NT\s*=([^;]*)", cell, re.IGNORECASE)
    return match[1].strip() if match else cell


def _role(sample_type: str) -> str:
    return _SAMPLE_TYPES.get(_term(sample_type).lower().removesuffix(" sample"), "")


def _factors(sheet: Sheet) -> pd.DataFrame:
    """Return the factor values, by position because their headers may repeat."""
    positions = [at for at, header in enumerate(sheet.headers) if _FACTOR.match(header)]
    if not positions:
        raise BaciqError(
            f"{sheet.name} has no column factor value[...], so it does not say what to compare. "
            "Copy the characteristic that you study into one, such as factor value[disease]."
        )
    return pd.DataFrame({at: list(map(_term, sheet.text(at))) for at in positions}, dtype=object)


def _pooled(sheet: Sheet) -> "pd.Series[bool]":
    said = [_column(sheet, f"characteristics[{name}]").map(_term) for name in _POOL_COLUMNS]
    marks = [cells.str.lower().str.match(r"pooled|sn\s*=") for cells in said]
    return pd.concat(marks, axis=1).any(axis=1)


def _find_bridges(draft: Draft, sheet: Sheet, factors: pd.DataFrame) -> None:
    rows, values = draft.rows, factors.map(str.lower)
    unnamed_pool = _pooled(sheet)[rows.index] & values.isin(_UNKNOWN).all(axis=1)
    named_pool = values.map(lambda value: bool(re.fullmatch(_POOL, value))).any(axis=1)
    named_pool |= rows["sample"].str.lower().str.contains(_BRIDGE)
    if (implied := (named_pool | unnamed_pool) & (rows["role"] == "")).any():
        rows.loc[implied, "role"] = "bridge"
        sources = listing(rows["sample"][implied].unique(), 4)
        draft.say(f"The pooled sources {sources} are taken as bridges.")
    # Files often number the aliquots of one pool as sources, a new one in each plex.
    bridges = rows[rows["role"] == "bridge"]
    assignments = rows.groupby("run")["sample"].agg(frozenset)
    if (bridges["run"].map(assignments).groupby(bridges["sample"]).nunique() == 1).all():
        rows.loc[bridges.index, "sample"] = ""
        if bridges["sample"].nunique() > 1:
            draft.say(f"The {bridges['sample'].nunique()} bridge sources are taken as one pool.")
