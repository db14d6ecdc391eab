"""Hits and their background, from a table of results or from plain lists."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Bools
from ..errors import BaciqError, listing
from ..notes import Note
from ..reading.fields import PROTEIN
from ..reading.lists import read_names
from ..reading.sheet import Sheet, open_sheet
from ..settings import Settings

_EFFECT = ("log2_ratio", "shift")
_Q_VALUE = ("q_value",)
_FDR = 0.05


@dataclass(frozen=True)
class HitList:
    """The hits of one comparison among the proteins that could have been hits."""

    comparison: str
    hits: set[str]
    background: set[str]
    genes: dict[str, str] = field(default_factory=dict)


def read_hits(
    origin: Any,
    background: Any,
    settings: Settings,
    fdr: float | None = None,
    direction: str | None = None,
    where: Sequence[str] = (),
) -> tuple[list[HitList], list[Note]]:
    """Return one list per comparison. A table's background is its proteins with an estimate."""
    sheet = open_sheet(origin, settings, expect=PROTEIN)
    protein = sheet.find(*PROTEIN)
    if protein and (where or sheet.find(*_Q_VALUE)):
        lists, rule = _from_table(sheet, protein, fdr, direction, where)
        notes = [Note(f"Hits are the rows with {rule}.")]
    elif where or direction or fdr is not None:
        raise BaciqError(f"{sheet.name} lacks the columns protein and q_value to choose hits by.")
    else:
        names = set(read_names(origin, settings))
        lists, notes = [HitList("", names, names)], []
    if background is not None:
        pool, genes = _read_background(background, settings)
        if outside := set().union(*(one.hits for one in lists)) - pool:
            text = (
                f"Hits that are not in the background do not count: {listing(sorted(outside), 5)}."
            )
            notes.append(Note(text, warning=True))
        lists = [HitList(one.comparison, one.hits & pool, pool, genes | one.genes) for one in lists]
    if not any(one.hits for one in lists):
        raise BaciqError(f"{sheet.name} has no hits among the quantified proteins to test.")
    if all(one.hits >= one.background for one in lists):
        raise BaciqError(
            f"Every protein of {sheet.name} is a hit. Give all quantified proteins with "
            "--background FILE, or choose the hits with --where COLUMN=VALUE."
        )
    if empty := [one.comparison for one in lists if not one.hits]:
        notes.append(Note(f"No hits in {listing(empty)}."))
    return [one for one in lists if one.hits], notes


def _genes(sheet: Sheet, protein: str) -> dict[str, str]:
    header = sheet.find("gene")
    return dict(zip(sheet.text(protein), sheet.text(header), strict=True)) if header else {}


def _quantified(sheet: Sheet) -> Bools:
    header = sheet.find(*_Q_VALUE, *_EFFECT)
    return ~np.isnan(sheet.numbers(header)) if header else np.ones(len(sheet), bool)


def _read_background(origin: Any, settings: Settings) -> tuple[set[str], dict[str, str]]:
    sheet = open_sheet(origin, settings, expect=PROTEIN)
    if (protein := sheet.find(*PROTEIN)) and sheet.find(*_Q_VALUE):
        return set(sheet.text(protein)[_quantified(sheet)]), _genes(sheet, protein)
    return set(read_names(origin, settings)), {}


def _from_table(
    sheet: Sheet, protein: str, fdr: float | None, direction: str | None, where: Sequence[str]
) -> tuple[list[HitList], str]:
    quantified = _quantified(sheet)
    rules: dict[str, Any] = {}
    for condition in where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise BaciqError(f"--where takes COLUMN=VALUE; got {condition}.")
        cells = sheet.text(sheet.require(column)[0])
        rules[condition] = np.array([cell.casefold() == value.casefold() for cell in cells], bool)
        if not rules[condition].any():
            raise BaciqError(f"{sheet.name}: {column} holds {listing(set(cells))}, never {value}.")
    if fdr is None and (call := sheet.find("call")):  # keeps the FDR at which they were called
        rules["a call"] = np.isin(sheet.text(call), ("up", "down"))
    elif fdr is not None or sheet.find(*_Q_VALUE):
        limit = _FDR if fdr is None else fdr
        rules[f"q up to {limit:g}"] = sheet.numbers(sheet.require(_Q_VALUE)[0]) <= limit
    if direction is not None:
        effect = sheet.require(_EFFECT, hint="Choose hits with --where.")[0]
        sign, word = (1, "above") if direction == "up" else (-1, "below")
        rules[f"{effect} {word} 0"] = sign * sheet.numbers(effect) > 0
    chosen = np.all([quantified, *rules.values()], axis=0)
    names, genes = sheet.text(protein), _genes(sheet, protein)
    labels = sheet.text(header) if (header := sheet.find("comparison")) else np.full(len(names), "")
    lists = [
        HitList(label, set(names[rows & chosen]), set(names[rows & quantified]), genes)
        for label in dict.fromkeys(labels.tolist())
        for rows in [labels == label]
    ]
    return lists, " and ".join(rules)
