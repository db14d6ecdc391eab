"""From a matrix and its design to the tables and figures of a knock-down analysis."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import BaciqError
from ..files.writing import staged_folder, write_table
from ..notes import Note
from ..output.plots.style import save_figure
from ..prepare.normalise import median_loading
from .calls import call_changes, enough_controls
from .figures import heat_map, volcano
from .groups import Groups
from .imputation import OBSERVED, Filled, fill
from .matrix import Matrix

_UNEQUAL_LOADING = 0.25  # log2, between the highest and the lowest sample of an experiment


@dataclass(frozen=True)
class Knockdown:
    """``tests`` has a row per protein and treatment; ``intersection`` those that all agree on."""

    tests: pd.DataFrame
    intersection: pd.DataFrame
    matrix: Matrix
    filled: Filled
    ratios: Floats
    fdr: float
    notes: list[Note]

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables and figures."""
        matrix, groups = self.matrix, self.matrix.groups
        assert groups is not None
        called = (self.tests["call"] != "none").to_numpy().reshape(-1, len(self.ratios)).any(axis=0)
        names = matrix.table.iloc[:, 0].to_numpy()
        if matrix.genes is not None:
            names = np.where(matrix.genes == "", names, matrix.genes)
        order = np.lexsort((groups.experiment, groups.condition))
        heat = heat_map(
            self.ratios[called][:, order],
            (self.filled.marks != OBSERVED)[called][:, order],
            names[called].tolist(),
            [matrix.samples[column] for column in order],
        )
        table, marks = matrix.tables(self.filled)
        with staged_folder(folder) as scratch:
            write_table(self.tests, scratch / "differential.tsv")
            write_table(self.intersection, scratch / "intersection.tsv")
            write_table(table, scratch / "imputed.tsv", digits=None)
            write_table(marks, scratch / "imputed.marks.tsv")
            save_figure(volcano(self.tests, self.fdr), scratch / "volcano.png")
            save_figure(heat, scratch / "heatmap.png")


def analyse_knockdown(
    matrix: Matrix,
    *,
    control: str | None = None,
    min_controls: float = 1 / 3,
    method: str = "mixed",
    normalize: bool = False,
    permute: bool = False,
    fdr: float = 0.05,
    seed: int = 0,
) -> Knockdown:
    """Find the proteins that each treatment changes, and those that all change the same way."""
    groups = matrix.groups
    if groups is None:
        raise BaciqError(f"Which columns of {matrix.name} are replicates? Give --design FILE.")
    reference, note = groups.find_control(control)
    notes = [note]
    keep = enough_controls(matrix.logs, groups, reference, min_controls)
    if not keep.any():
        raise BaciqError(f"{matrix.name}: no protein has enough controls. Lower --min-controls.")
    notes += _losses(matrix.logs[~keep], groups, reference)
    matrix = matrix.rows(keep)

    rng = np.random.default_rng(seed)
    loading = _loading(matrix.logs, groups)
    if not normalize:
        if np.ptp(loading) > _UNEQUAL_LOADING:
            text = (
                f"The samples' typical levels differ {2 ** np.ptp(loading):.2g}-fold. Unless "
                "that is biology, as in a pull-down, give --normalize median."
            )
            notes.append(Note(text, warning=True))
        loading = np.zeros_like(loading)
    filled = fill(matrix.logs - loading, method, rng, groups)
    calls = call_changes(filled, groups, reference, fdr, rng if permute else None)

    names = pd.DataFrame({"protein": matrix.table.iloc[:, 0]})
    if matrix.genes is not None:
        names["gene"] = matrix.genes
    parts = [
        names.assign(comparison=f"{name}:{groups.names[reference]}").join(test)
        for name, test in calls.tests.items()
    ]
    tests, intersection = pd.concat(parts, ignore_index=True), _intersect(names, parts)
    notes += [
        *filled.notes,
        filled.summary(),
        *calls.notes,
        *_summary(parts, len(intersection), fdr),
    ]
    as_read = Filled(filled.values + loading, filled.marks)
    ratios = _against_control(calls.normalized, groups, reference)
    return Knockdown(tests, intersection, matrix, as_read, ratios, fdr, notes)


def _losses(dropped: Floats, groups: Groups, control: int) -> list[Note]:
    if not len(dropped):
        return []
    text = f"Dropped {len(dropped):,} proteins without enough control values."
    treatments = set(groups.condition.tolist()) - {control}
    seen = np.isfinite(dropped)
    whole = np.any([seen[:, groups.condition == number].all(axis=1) for number in treatments], 0)
    if count := np.count_nonzero(whole):
        text += f" {count:,} are in every sample of a treatment; --min-controls 0 keeps them."
    return [Note(text, warning=bool(count))]


def _loading(values: Floats, groups: Groups) -> Floats:
    """Each sample's log2 loading within its experiment, as ``quantify`` measures it."""
    offsets = np.zeros(values.shape[1])
    for number in np.unique(groups.experiment):
        columns = groups.experiment == number
        counts = np.isfinite(values[:, columns]).sum(axis=1)
        # The fullest rows: which values the others lack depends on the loading itself.
        fullest = values[counts >= max(np.quantile(counts, 0.75), 1)][:, columns]
        loading = median_loading(np.nan_to_num(np.exp2(fullest)), np.ones(len(fullest), int))
        if loading is not None:
            offsets[columns] = np.log2(loading) - np.log2(loading).mean()
    return offsets


def _against_control(values: Floats, groups: Groups, control: int) -> Floats:
    weights = (groups.experiment[:, None] == groups.experiment) * 1.0
    is_control = groups.condition == control
    weights[:, ~weights[is_control].any(axis=0)] = 1  # an experiment without controls uses all
    weights[~is_control] = 0
    return np.asarray(values - values @ weights / weights.sum(axis=0))


def _intersect(names: pd.DataFrame, parts: list[pd.DataFrame]) -> pd.DataFrame:
    def across(column: str) -> pd.DataFrame:
        return pd.concat([part[column] for part in parts], axis=1)

    call = parts[0]["call"]
    table = names.assign(
        n_imputed=across("n_imputed").max(axis=1),
        log2_ratio=across("log2_ratio").mean(axis=1),
        q_value=across("q_value").max(axis=1),
        call=call,
        note=np.max(across("note").to_numpy(), axis=1),
    )
    agreed = across("call").eq(call, axis=0).all(axis=1) & (call != "none")
    return table[agreed].sort_values("q_value", kind="stable", ignore_index=True)


def _summary(parts: list[pd.DataFrame], shared: int, fdr: float) -> list[Note]:
    notes = []
    for part in parts:
        called = part[part["call"] != "none"]
        text = (
            f"{part['comparison'].iloc[0]}: {(called['call'] == 'down').sum():,} down and "
            f"{(called['call'] == 'up').sum():,} up of {part['p_value'].count():,} tested, at an "
            f"FDR of {fdr:g}."
        )
        if guessed := (called["note"] != "").sum():
            text += f" {guessed:,} of these are absent from one side: their ratios are imputed."
        notes.append(Note(text, warning=not part["p_value"].count()))
    if len(parts) > 1:
        notes.append(Note(f"{shared:,} proteins change the same way under every treatment."))
    return notes
