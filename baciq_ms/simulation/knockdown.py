"""A simulated label-free knock-down with two siRNAs, repeated experiments and missing values."""

import os
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from ..files.writing import write_table
from .names import protein_names

_CONDITIONS = ("control", "siRNA1", "siRNA2")
# The share of each kind of protein, and the sign of its change in each condition.
_KINDS = {
    "target": (0.08, (0, -1, -1)),
    "compensating": (0.02, (0, 1, 1)),
    "off-target 1": (0.02, (0, -1, 0)),
    "off-target 2": (0.02, (0, 0, -1)),
    "unchanged": (0.86, (0, 0, 0)),
}
_DETECTION_LIMIT = 21.5  # log2 intensity, among proteins of 25 +- 2


@dataclass(frozen=True)
class KnockdownSimulation:
    """Linear intensities with 0 for missing, their design, and each protein's true log2 ratios."""

    matrix: pd.DataFrame
    design: pd.DataFrame
    truth: pd.DataFrame


def simulate_knockdown(
    proteins: int = 400, experiments: int = 2, replicates: int = 3, seed: int = 0
) -> KnockdownSimulation:
    """Simulate changes of 1.7 to 6-fold. Values go missing near a detection limit and at random.

    >>> simulate_knockdown(proteins=50).matrix.shape
    (50, 19)
    """
    rng = np.random.default_rng(seed)
    columns = list(product(range(experiments), range(len(_CONDITIONS)), range(replicates)))
    experiment, condition, _ = np.array(columns).T
    samples = [f"{_CONDITIONS[c]}_{e + 1}{chr(ord('a') + r)}" for e, c, r in columns]
    shares, signs = zip(*_KINDS.values(), strict=True)
    kind = rng.choice(len(_KINDS), proteins, p=shares)
    changes = np.array(signs)[kind] * rng.uniform(0.8, 2.6, (proteins, 1))
    logs = rng.normal(25, 2, (proteins, 1)) + changes[:, condition]
    logs += rng.normal(0, 0.4, (proteins, experiments))[:, experiment]
    logs += rng.normal(0, rng.lognormal(np.log(0.22), 0.3, (proteins, 1)), logs.shape)
    lost = (logs < rng.normal(_DETECTION_LIMIT, 0.5, logs.shape)) | (rng.random(logs.shape) < 0.03)

    names = protein_names(proteins)
    matrix = pd.DataFrame(np.where(lost, 0, np.exp2(logs)).astype(int), columns=samples)
    matrix.insert(0, "protein", names)
    conditions = np.array(_CONDITIONS)[condition]
    design = {"sample": samples, "condition": conditions, "experiment": experiment + 1}
    truth = pd.DataFrame({"protein": names, "kind": np.array(list(_KINDS))[kind]})
    truth[list(_CONDITIONS[1:])] = changes[:, 1:].round(3)
    return KnockdownSimulation(matrix, pd.DataFrame(design), truth)


def _annotations(truth: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A table in UniProt's layout. Targets are mostly secreted, by less hydrophobic signals."""
    rows = []
    for protein, target in zip(truth["protein"], truth["kind"] == "target", strict=True):
        keyword, span, sequence = rng.choice(["Cytoplasm", "Nucleus", "Mitochondrion"]), "", ""
        if rng.random() < (0.7 if target else 0.1):
            core = rng.choice(list("LLAVSGGP" if target else "LLLLAVFSG"), 18)
            keyword, span, sequence = "Secreted", "SIGNAL 1..20", f"MK{''.join(core)}EDTK"
        rows.append((protein, keyword, span, sequence))
    return pd.DataFrame(rows, columns=["Entry", "Keywords", "Signal peptide", "Sequence"])


def write_example(folder: str | os.PathLike[str]) -> None:
    """Write matrix.tsv, design.tsv, annotations.tsv and truth.tsv into ``folder``."""
    simulation = simulate_knockdown()
    annotations = _annotations(simulation.truth, np.random.default_rng(0))
    for name, table in (vars(simulation) | {"annotations": annotations}).items():
        write_table(table, Path(folder, f"{name}.tsv"))
