"""Reading the razor's ratios, from a plain table or MaxQuant's proteinGroups.txt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import BaciqError, listing
from ..files.sheet import Sheet
from ..notes import Note
from ..reading.fields import GENE, PROTEIN, refuse_summary_rows
from ..reading.protein_groups import genuine_groups

RATIOS = ("Sn", "Sc", "St", "Rt")
HEADERS = (*PROTEIN, *RATIOS)
#: Sn, or one replicate of it: Sn_1, Sn rep2, Sn.b. Sn_n, Sn_p and the like are statistics.
_PLAIN = re.compile(
    r"(s[\W_]?[nct]|r[\W_]?t|(?:ratio[\W_]?)?counts?)"
    r"(?:[\W_]*(?:rep(?:licate)?|r)?[\W_]*0*(\d+)|[\W_](?![npqtz])([a-z]))?"
)
_COUNT = "count"
_FEW_COPIES = 5  # fewer proteins may have equal replicates by chance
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
    found = _plain_columns(sheet)
    counted = list(found.pop(_COUNT, {}).values())
    protein, *_ = sheet.require(
        (*PROTEIN, *GENE),
        *(name for name in RATIOS[:3] if name not in found),
        hint="The razor takes the columns protein, Sn, Sc and St. For TMT data, name the channels "
        "with --nucleus, --cytoplasm and --total.",
    )
    names = _names(sheet, protein)
    refuse_summary_rows(sheet, names["protein"].to_numpy())
    logs = _paired_logs(sheet, found, notes)
    kept = ~_copied_rows(sheet, names, logs, notes)
    proteins = names["protein"][kept]
    for name, values in logs.items():
        logs[name] = _without_copies(_side_by_side(sheet, proteins, values[kept]), name, notes)
    counts = None
    if counted:
        in_rows = np.nansum(sheet.numbers(counted), axis=1)[kept]
        counts = np.bincount(pd.factorize(proteins)[0], in_rows).astype(float)
    return Ratios(names.drop_duplicates("protein").reset_index(drop=True), logs, counts)


def _paired_logs(
    sheet: Sheet, found: dict[str, dict[str, int]], notes: list[Note]
) -> dict[str, Floats]:
    """Read each ratio's columns. The test pairs Sn with Sc, so their replicates are lined up."""
    logs = {name: _logs(sheet, list(at.values()), notes) for name, at in found.items()}
    if found["Sn"].keys() & found["Sc"].keys():
        labels = list(found["Sn"] | found["Sc"])
        for name in ("Sn", "Sc"):
            frame = pd.DataFrame(logs[name], columns=list(found[name]))
            logs[name] = frame.reindex(columns=labels).to_numpy(float)
    return logs


def _copied_rows(
    sheet: Sheet, names: pd.DataFrame, logs: dict[str, Floats], notes: list[Note]
) -> Bools:
    """Find the rows that repeat another exactly, and so are no replicates."""
    if replicate := sheet.find("replicate", "rep"):
        again = names.assign(replicate=sheet.text(replicate)).duplicated(["protein", "replicate"])
        if again.any():
            row = int(again.argmax())
            raise BaciqError(
                f"{sheet.where(row)}: {names['protein'][row]} is there twice in one replicate. "
                "Keep one row."
            )
        return again.to_numpy()
    if names["protein"].duplicated().any():
        notes.append(Note("Rows of the same protein are taken as its replicates."))
    cells = pd.DataFrame(np.hstack(list(logs.values()))).assign(protein=names["protein"])
    if (copied := cells.duplicated().to_numpy()).any():
        text = f"{copied.sum():,} rows are exact copies of others, and so no replicates."
        notes.append(Note(f"{sheet.name}: {text} They were left out.", warning=True))
    return copied


def _side_by_side(sheet: Sheet, proteins: "pd.Series[str]", values: Floats) -> Floats:
    """Turn the further rows of a protein into further columns."""
    row_of, distinct = pd.factorize(proteins)
    turn = proteins.groupby(row_of).cumcount().to_numpy()
    if len(distinct) * (turn.max() + 1) > 100 * len(proteins):
        raise BaciqError(
            f"{sheet.name} has {turn.max() + 1:,} rows of {proteins.iloc[turn.argmax()]}. The "
            "razor takes one row per protein and replicate, not one per peptide."
        )
    wide = np.full((len(distinct), turn.max() + 1, values.shape[1]), np.nan)
    wide[row_of, turn] = values
    return wide.reshape(len(distinct), -1)


def _plain_columns(sheet: Sheet) -> dict[str, dict[str, int]]:
    """For each ratio, and for the counts, the positions by the replicate's label."""
    found: dict[str, dict[str, int]] = {}
    styles: dict[str, dict[int | None, str]] = {}
    for position, header in enumerate(sheet.headers):
        if match := _PLAIN.fullmatch(header.lower()):
            name = _COUNT if _COUNT in match[1] else re.sub(r"[\W_]", "", match[1]).capitalize()
            labels, label = found.setdefault(name, {}), match[2] or match[3] or ""
            while label in labels:  # a header that is simply repeated
                label += "+"
            labels[label] = position
            styles.setdefault(name, {}).setdefault(match.lastindex, header)
    for headers in styles.values():
        if len(headers) > 1:
            raise BaciqError(
                f"{sheet.name} has both {' and '.join(headers.values())}. Remove a column that "
                "sums up the others; number replicates alike, as in Sn_1 and Sn_2."
            )
    return found


def _without_copies(logs: Floats, name: str, notes: list[Note]) -> Floats:
    """One measurement, written beside every replicate of the other ratios, has no scatter."""
    seen = np.isfinite(logs)
    repeated = logs[seen.sum(axis=1) > 1]
    same = np.fmax.reduce(repeated, axis=1) == np.fmin.reduce(repeated, axis=1)
    if same.sum() < max(_FEW_COPIES, 0.9 * len(same)):
        return logs
    notes.append(Note(f"{name} is the same in all replicates, so it counts as one.", warning=True))
    return np.where(seen.cumsum(axis=1) == 1, logs, np.nan)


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
    sign = 1 if pair == "/".join(labels) else -1
    stem = f"Ratio {pair} normalized" if match[3] else f"Ratio {pair}"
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
    kept = genuine_groups(sheet, protein, notes)
    for name, replicates in filter(lambda item: item[1], experiments.items()):
        columns = sheet.require(*(f"{stem} {each}" for each in replicates), hint=hint)
        signs = [-sign if each in swapped else sign for each in replicates]
        logs[name] = (_logs(sheet, columns, notes) * signs)[kept]
        headers = [sheet.find(f"Ratio {pair} count {each}") for each in replicates]
        if name != "Rt" and all(headers):
            count = np.nan_to_num(sheet.numbers(list(filter(None, headers))))[kept]
            total = (count * np.isfinite(logs[name])).sum(axis=1)
            counts.append(np.where(total > 0, total, np.nan))
    notes.append(Note(f"Stimulated over unstimulated is {stem if sign > 0 else '1 / ' + stem}."))
    least = np.nan_to_num(np.fmin.reduce(counts)) if counts else None
    return Ratios(names[kept].reset_index(drop=True), logs, least)


def _experiments(sheet: Sheet, pair: str) -> list[str]:
    pattern = re.compile(rf"Ratio.{pair[0]}.{pair[2]}.(?:count|normalized).(.+)", re.I)
    return list(dict.fromkeys(m[1] for m in map(pattern.fullmatch, sheet.headers) if m))


def _names(sheet: Sheet, protein: str) -> pd.DataFrame:
    headers = {
        "protein": protein,
        "gene": sheet.find(*GENE),
        "description": sheet.find("Protein names", "Description"),
    }
    sheet.load(text=headers.values())
    names = pd.DataFrame({k: sheet.text(h) for k, h in headers.items() if h}, dtype=object)
    if not len(names):
        raise BaciqError(f"{sheet.name} has no rows. Give one for each protein.")
    if (blank := names["protein"] == "").any():
        raise BaciqError(f"{sheet.where(int(blank.argmax()))}: the protein is empty. Name it.")
    return names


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
