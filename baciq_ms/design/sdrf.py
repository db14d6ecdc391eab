"""SDRF-Proteomics: one row per file and label, with no word for a plex."""

import re

import pandas as pd

from ..errors import BaciqError
from ..reading.sheet import Sheet
from .definition import Draft

LABEL = "comment[label]"

_FACTOR = re.compile(r"factor[\W_]*value", re.IGNORECASE)
_UNKNOWN = ("", "not available", "not applicable")
#: Values of ``characteristics[sample type]`` that give a tube a role.
_SAMPLE_TYPES = {"bridge": "bridge", "reference": "bridge", "carrier": "carrier", "empty": "empty"}
#: Factor values that mark a bridge in files that have no sample type.
_POOL = re.compile(r"(norm|bridge|pool(ed)?|(pooled|internal) (reference|standard))( sample)?")


def draft_sdrf(sheet: Sheet) -> Draft:
    """Read an SDRF file. The source name is the sample, and the factor values its condition."""
    sheet.require("source name", "comment[data file]")
    draft = Draft.of(
        sheet.name,
        run=_column(sheet, "comment[data file]"),
        channel=_column(sheet, LABEL).map(_term),
        condition=_conditions(sheet),
        sample=_column(sheet, "source name"),
        role=_column(sheet, "characteristics[sample type]").map(_role),
    )
    rows = draft.rows
    pooled = rows["condition"].str.lower().map(lambda text: bool(_POOL.fullmatch(text)))
    rows.loc[pooled & (rows["role"] == ""), "role"] = "bridge"
    # Files often number the aliquots of one pool as sources, a new one in each plex.
    bridges = rows[rows["role"] == "bridge"]
    assignments = rows.groupby("run")["sample"].agg(frozenset)
    if (bridges["run"].map(assignments).groupby(bridges["sample"]).nunique() == 1).all():
        rows.loc[bridges.index, "sample"] = ""
        if bridges["sample"].nunique() > 1:
            draft.say(f"The {bridges['sample'].nunique()} bridge sources are taken as one pool.")

    people = _column(sheet, "characteristics[individual]")
    samples = rows["role"] == ""
    known = not people[samples].str.lower().isin(_UNKNOWN).any()
    if known and (rows[samples].groupby(people[samples])["condition"].nunique() > 1).any():
        draft.others["individual"] = people

    labelled = ~rows["channel"].str.lower().str.startswith("label free")
    if not labelled.any():
        raise BaciqError(f"{sheet.name} describes a label-free study. Only isobaric tags are read.")
    draft.rows, draft.others = rows[labelled].copy(), draft.others[labelled]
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


def _conditions(sheet: Sheet) -> list[str]:
    """Join the factor values that vary."""
    factors = [
        [_term(cell) for cell in sheet.text(position)]
        for position, header in enumerate(sheet.headers)
        if _FACTOR.match(header)
    ]
    if not factors:
        raise BaciqError(
            f"{sheet.name} has no column factor value[...], so it does not say what to compare. "
            "Copy the characteristic that you study into one, such as factor value[disease]."
        )
    varying = [values for values in factors if len(set(values)) > 1] or factors[:1]
    return ["_".join(dict.fromkeys(filter(None, row))) for row in zip(*varying, strict=True)]
