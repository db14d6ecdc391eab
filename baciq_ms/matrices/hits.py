"""Hits and their background, from a table of results or from plain lists."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Bools
from ..errors import BaciqError, listing
from ..files.sheet import Sheet, open_sheet
from ..notes import Note
from ..reading.fields import PROTEIN
from ..reading.lists import read_names
from ..settings import Settings

_FDR = 0.05
_FILTERED = 0.1  # a table without a p-value above this has lost its other proteins
_CALLED = ("up", "down", "true")


@dataclass(frozen=True)
class _Test:
    """The columns of one test. A protein is unchanged where its effect is ``neutral``."""

    p_value: str = "p_value"
    q_value: str = "q_value"
    call: str = "call"
    effects: tuple[str, ...] = ("log2_ratio", "shift")
    neutral: float = 0


_MOVEMENT = _Test("p_redistribution", "q_redistribution", "redistributed", ("Sn_over_Sc",), 1)
_ABUNDANCE = _Test("p_abundance", "q_abundance", "abundance_changed", ("St",), 1)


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
    test = _find_test(sheet, where)
    if protein and (where or sheet.find(test.q_value)):
        if background is None and _only_hits(sheet, test):
            raise BaciqError(
                f"{sheet.name} holds only significant proteins, which are no background. Give "
                "all quantified proteins, or the whole table, with --background FILE."
            )
        lists, rule = _from_table(sheet, protein, test, fdr, direction, where)
        notes = [Note(f"Hits are the rows with {rule}.")]
    elif where or direction or fdr is not None:
        raise BaciqError(f"{sheet.name} lacks the columns protein and q_value to choose hits by.")
    else:
        names = set(read_names(origin, settings))
        lists, notes = [HitList("", names, names)], []
        if protein and len(sheet.headers) > 2:
            text = f"{sheet.name} has no column q_value, so every row is taken as a hit."
            notes.append(Note(text, warning=True))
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


def _find_test(sheet: Sheet, where: Sequence[str] = ()) -> _Test:
    """The razor has two: that of movement, unless ``where`` asks for changes in abundance."""
    if not sheet.find(_MOVEMENT.q_value):
        return _Test()
    pairs = (condition.casefold().partition("=") for condition in where)
    asked = any((sheet.find(name), value) == (_ABUNDANCE.call, "true") for name, _, value in pairs)
    return _ABUNDANCE if asked else _MOVEMENT


def _quantified(sheet: Sheet, test: _Test) -> Bools:
    header = sheet.find(test.q_value, *test.effects)
    return ~np.isnan(sheet.numbers(header)) if header else np.ones(len(sheet), bool)


def _called(sheet: Sheet, header: str) -> Bools:
    return np.array([cell.casefold() in _CALLED for cell in sheet.text(header)], bool)


def _only_hits(sheet: Sheet, test: _Test) -> bool:
    if not (rows := _quantified(sheet, test)).any():
        return False
    if (call := sheet.find(test.call)) and _called(sheet, call)[rows].all():
        return True
    header = sheet.find(test.p_value, test.q_value)
    return header is not None and bool((sheet.numbers(header)[rows] <= _FILTERED).all())


def _read_background(origin: Any, settings: Settings) -> tuple[set[str], dict[str, str]]:
    sheet = open_sheet(origin, settings, expect=PROTEIN)
    test = _find_test(sheet)
    if (protein := sheet.find(*PROTEIN)) and sheet.find(test.q_value):
        return set(sheet.text(protein)[_quantified(sheet, test)]), _genes(sheet, protein)
    return set(read_names(origin, settings)), {}


def _from_table(
    sheet: Sheet,
    protein: str,
    test: _Test,
    fdr: float | None,
    direction: str | None,
    where: Sequence[str],
) -> tuple[list[HitList], str]:
    quantified = _quantified(sheet, test)
    rules: dict[str, Any] = {}
    for condition in where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise BaciqError(f"--where takes COLUMN=VALUE; got {condition}.")
        cells = sheet.text(sheet.require(column)[0])
        rules[condition] = np.array([cell.casefold() == value.casefold() for cell in cells], bool)
        if not rules[condition].any():
            raise BaciqError(f"{sheet.name}: {column} holds {listing(set(cells))}, never {value}.")
    if fdr is None and (call := sheet.find(test.call)):  # keeps the FDR at which they were called
        rules["a call" if call == "call" else f"{call}=True"] = _called(sheet, call)
    elif fdr is not None or sheet.find(test.q_value):
        limit = _FDR if fdr is None else fdr
        rules[f"{test.q_value} up to {limit:g}"] = sheet.numbers(test.q_value) <= limit
    if direction is not None:
        effect = sheet.require(test.effects, hint="Choose hits with --where.")[0]
        sign, word = (1, "above") if direction == "up" else (-1, "below")
        rules[f"{effect} {word} {test.neutral}"] = sign * (sheet.numbers(effect) - test.neutral) > 0
    chosen = np.all([quantified, *rules.values()], axis=0)
    names, genes = sheet.text(protein), _genes(sheet, protein)
    labels = sheet.text(header) if (header := sheet.find("comparison")) else np.full(len(names), "")
    lists = [
        HitList(label, set(names[rows & chosen]), set(names[rows & quantified]), genes)
        for label in dict.fromkeys(labels.tolist())
        for rows in [labels == label]
    ]
    return lists, " and ".join(rules)
