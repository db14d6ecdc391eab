"""Reading the razor's ratios, from a plain table or MaxQuant's proteinGroups.txt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import BaciqError, listing
from ..notes import Note
from ..reading.fields import PROTEIN, marked_accessions
from ..reading.sheet import Sheet

RATIOS = ("Sn", "Sc", "St", "Rt")
HEADERS = (*PROTEIN, *RATIOS)
#: Sn, or one replicate of it: Sn_1, Sn rep2, Sn.b.
_PLAIN = re.compile(r"(s[\W_]?[nct]|r[\W_]?t)(?:[\W_]*(?:rep(?:licate)?|r)?[\W_]*\d+|[\W_][a-z])?")
_COUNTS = ("count", "counts", "ratio count", "ratio counts")
_FOOTERS = ("total", "grand total", "sum", "mean", "average", "median")
_FLAGS = ("Reverse", "Potential contaminant", "Contaminant", "Only identified by site")
_LABELS = re.compile(r"\s*([HML])/([HML])(\s+normalized)?\s*", re.I)


@dataclass(frozen=True, eq=False)
class Ratios:
    """By the names in ``RATIOS``, proteins by replicates of natural logs; NaN if not measured.

    ``counts`` are each protein's ratio counts in its least counted ratio, if the table has them.
    """

    names: pd.DataFrame
    logs: dict[str, Floats]
    counts: Floats | None


def is_maxquant(sheet: Sheet) -> bool:
    """Tell a SILAC proteinGroups.txt by its ratio columns."""
    return bool(sheet.find("Ratio H/L count") or _experiments(sheet, "H/L"))


def read_plain(sheet: Sheet, notes: list[Note]) -> Ratios:
    """Read columns protein, Sn, Sc, St and Rt. Replicates are further rows or further columns."""
    found: dict[str, list[int]] = {}
    for position, header in enumerate(sheet.headers):
        if match := _PLAIN.fullmatch(header.lower()):
            found.setdefault(re.sub(r"[\W_]", "", match[1]).capitalize(), []).append(position)
    protein, *_ = sheet.require(
        PROTEIN,
        *(name for name in RATIOS[:3] if name not in found),
        hint="The razor takes the columns protein, Sn, Sc and St. For TMT data, name the channels "
        "with --nucleus, --cytoplasm and --total.",
    )
    names = _names(sheet, protein)
    logs = {name: _logs(sheet, columns, notes) for name, columns in found.items()}
    counts = sheet.numbers(counted) if (counted := sheet.find(*_COUNTS)) else None
    if replicate := sheet.find("replicate", "rep"):
        again = names.assign(replicate=sheet.text(replicate)).duplicated(["protein", "replicate"])
        if again.any():
            row = int(again.argmax())
            raise BaciqError(
                f"{sheet.where(row)}: {names['protein'][row]} is there twice in one replicate. "
                "Keep one row."
            )
    elif names["protein"].duplicated().any():
        notes.append(Note("Rows of the same protein are taken as its replicates."))
    if (last := names["protein"].iloc[-1]).lower().rstrip(":") in _FOOTERS:
        raise BaciqError(f"{sheet.where(len(names) - 1)}: {last} is no protein. Remove that row.")
    row_of, proteins = pd.factorize(names["protein"])
    turn = names.groupby("protein").cumcount().to_numpy()
    if len(proteins) * (turn.max() + 1) > 100 * len(names):
        raise BaciqError(
            f"{sheet.name} has {turn.max() + 1:,} rows of {proteins[row_of[turn.argmax()]]}. The "
            "razor takes one row per protein and replicate, not one per peptide."
        )
    for name, values in logs.items():
        wide = np.full((len(proteins), turn.max() + 1, values.shape[1]), np.nan)
        wide[row_of, turn] = values
        logs[name] = wide.reshape(len(proteins), -1)
    if counts is not None:
        counts = np.bincount(row_of, np.nan_to_num(counts)).astype(float)
    return Ratios(names.drop_duplicates("protein").reset_index(drop=True), logs, counts)


def read_maxquant(
    sheet: Sheet,
    experiments: dict[str, Sequence[str]],
    ratio: str,
    swapped: Sequence[str],
    notes: list[Note],
) -> Ratios:
    """Read the named experiments. ``ratio`` is stimulated over unstimulated, as in ``H/L``."""
    match = _LABELS.fullmatch(ratio)
    if match is None or match[1].upper() == match[2].upper():
        raise BaciqError(f'--ratio takes labels such as H/L or "L/H normalized"; got {ratio}.')
    labels = [match[1].upper(), match[2].upper()]
    pair = "/".join(sorted(labels, key="HML".index))  # the order in which MaxQuant writes them
    sign, stem = (
        1 if pair == "/".join(labels) else -1,
        f"Ratio {pair}{' normalized' * bool(match[3])}",
    )
    known = _experiments(sheet, pair)
    if not all(experiments[name] for name in RATIOS[:3]):
        raise BaciqError(
            f"{sheet.name} is MaxQuant's. Name its experiments with --nucleus, --cytoplasm and "
            f"--total, once for each replicate. It has {listing(known)}."
        )
    named = [name for names in experiments.values() for name in names]
    if len(set(named)) < len(named) or not set(swapped) <= set(named):
        raise BaciqError(
            f"Name each experiment once, and only those as --swapped; got {listing(named)}."
        )
    hint = f"Its experiments with {pair} are {listing(known)}; --ratio chooses the columns."
    protein = sheet.require(("Majority protein IDs", *PROTEIN), hint=hint)[0]
    names, logs, counts = _names(sheet, protein), {}, []
    kept = _genuine(sheet, names["protein"].to_numpy(), notes)
    for name, replicates in filter(lambda item: item[1], experiments.items()):
        columns = sheet.require(*(f"{stem} {each}" for each in replicates), hint=hint)
        signs = [-sign if each in swapped else sign for each in replicates]
        logs[name] = (_logs(sheet, columns, notes) * signs)[kept]
        headers = [sheet.find(f"Ratio {pair} count {each}") for each in replicates]
        if name != "Rt" and all(headers):
            count = np.nan_to_num(sheet.numbers(list(filter(None, headers))))[kept]
            total = (count * np.isfinite(logs[name])).sum(axis=1)
            counts.append(np.where(total > 0, total, np.nan))
    notes.append(Note(f"Stimulated over unstimulated is {'1 / ' * (sign < 0)}{stem}."))
    least = np.nan_to_num(np.fmin.reduce(counts)) if counts else None
    return Ratios(names[kept].reset_index(drop=True), logs, least)


def _experiments(sheet: Sheet, pair: str) -> list[str]:
    pattern = re.compile(rf"Ratio.{pair[0]}.{pair[2]}.(?:count|normalized).(.+)", re.I)
    return list(dict.fromkeys(m[1] for m in map(pattern.fullmatch, sheet.headers) if m))


def _names(sheet: Sheet, protein: str) -> pd.DataFrame:
    headers = {
        "protein": protein,
        "gene": sheet.find("Gene names", "Gene", "Gene name", "Gene symbol"),
        "description": sheet.find("Protein names", "Description"),
    }
    sheet.load(text=headers.values())
    names = pd.DataFrame({k: sheet.text(h) for k, h in headers.items() if h}, dtype=object)
    if not len(names):
        raise BaciqError(f"{sheet.name} has no rows. Give one for each protein.")
    if (blank := names["protein"] == "").any():
        raise BaciqError(f"{sheet.where(int(blank.argmax()))}: the protein is empty. Name it.")
    return names


def _genuine(sheet: Sheet, proteins: np.ndarray, notes: list[Note]) -> Bools:
    flags = [sheet.text(header) == "+" for name in _FLAGS if (header := sheet.find(name))]
    dropped: Bools = np.any([*flags, *marked_accessions(proteins).values()], axis=0)
    if dropped.any():
        notes.append(Note(f"Dropped {dropped.sum():,} decoys, contaminants and site-only groups."))
    return ~dropped


def _logs(sheet: Sheet, columns: Sequence[int] | Sequence[str], notes: list[Note]) -> Floats:
    values = sheet.numbers(columns)
    if (values < 0).any():
        row, column = np.argwhere(values < 0)[0]
        header = columns[column]
        raise BaciqError(
            f"{sheet.where(row)}: {sheet.headers[header] if isinstance(header, int) else header} "
            f"is {values[row, column]:g}, but a ratio cannot be negative. Give ratios, not logs."
        )
    if (unusable := (values == 0) | np.isinf(values)).any():
        notes.append(
            Note(f"{sheet.name}: ratios of 0 or infinity are taken as not measured.", True)
        )
    return np.log(np.where(unusable, np.nan, values))
