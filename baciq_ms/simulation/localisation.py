"""Simulated fractionations into nucleus and cytoplasm, measured by TMT or by SILAC."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..channels import LABELS
from ..files.writing import staged_file, write_table
from ..table import SpectrumTable
from .experiment import Simulation, simulate
from .names import protein_names

_SHIFT_CONDITIONS = ("nuc", "cyto", "nuc_drug", "cyto_drug")
_RAZOR_CONDITIONS = ("nuc_u", "nuc_s", "cyto_u", "cyto_s", "total_u", "total_s")
_IONS = 400.0  # the median in one channel of a spectrum, as in real Orbitrap data
_KAPPA = 2000.0  # the median between two channels


def simulate_shifts(
    proteins: int = 300, *, moved_by: float = 0.06, seed: int = 0, **options: Any
) -> Simulation:
    """Simulate a drug that moves a tenth of the proteins to the nucleus.

    Another tenth sit at 1:1, and are the ``reference`` in the truth. ``options`` go to
    ``simulate``.
    """
    rng = np.random.default_rng(seed)
    kind = rng.permutation(proteins) % 10
    shift = np.where(kind == 1, moved_by, 0.0)
    # Most proteins are cytoplasmic, so the median one is not at 1:1.
    rnc = np.where(kind == 0, 0.5, 0.03 + (0.94 - shift) * rng.beta(0.9, 1.6, proteins))
    amounts = np.column_stack([rnc, 1 - rnc, rnc + shift, 1 - rnc - shift])
    truth = {"rnc_control": rnc, "shift": shift, "reference": kind == 0}
    return _measure(amounts, _SHIFT_CONDITIONS, truth, seed=seed + 1, **options)


def simulate_razor(proteins: int = 300, *, seed: int = 0, **options: Any) -> Simulation:
    """Simulate TMT channels of nucleus, cytoplasm and total, unstimulated and stimulated."""
    rng = np.random.default_rng(seed)
    truth = _redistribution(proteins, rng)
    amounts = np.column_stack([*_compartments(truth), np.full(proteins, 0.5), truth["St"] / 2])
    return _measure(amounts, _RAZOR_CONDITIONS, truth, seed=seed + 1, **{"loading": 0.2} | options)


def simulate_silac(
    proteins: int = 150, *, replicates: int = 3, enrichment: float = 4.0, seed: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the razor's plain table, one row per protein and replicate, and the truth."""
    rng = np.random.default_rng(seed)
    truth, names = _redistribution(proteins, rng), protein_names(proteins)
    n_u, n_s, c_u, c_s = _compartments(truth)
    apparent = (enrichment * n_s + c_s) / (enrichment * n_u + c_u)
    ratios = np.repeat([n_s / n_u, c_s / c_u, truth["St"], apparent], replicates, axis=1)
    count = np.repeat(np.ceil(rng.lognormal(2, 0.8, proteins)), replicates).astype(int)
    ratios *= rng.lognormal(0, np.sqrt(0.03**2 + 0.12**2 / count), ratios.shape)
    table = {
        "protein": np.repeat(names, replicates),
        "replicate": np.tile(np.arange(1, replicates + 1), proteins),
        **dict(zip(("Sn", "Sc", "St", "Rt"), ratios, strict=True)),
        "count": count,
    }
    return pd.DataFrame(table), pd.DataFrame({"protein": names, **truth})


def _redistribution(proteins: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Independently, a fifth of the proteins move and a fifth change in abundance."""
    f_u = rng.uniform(0.1, 0.9, proteins)
    moved, changed = (
        np.where(rng.random(proteins) < 0.2, rng.choice([-1, 1], proteins), 0) for _ in range(2)
    )
    odds = f_u / (1 - f_u) * np.exp(moved * rng.uniform(0.7, 2.0, proteins))
    f_s = np.where(moved == 0, f_u, odds / (1 + odds))
    return {"f_u": f_u, "f_s": f_s, "St": np.exp2(changed * rng.uniform(0.5, 1.5, proteins))}


def _compartments(truth: dict[str, Floats]) -> list[Floats]:
    """The nucleus unstimulated and stimulated, then the cytoplasm."""
    f_u, f_s, st = truth["f_u"], truth["f_s"], truth["St"]
    return [f_u, f_s * st, 1 - f_u, (1 - f_s) * st]


def _measure(
    amounts: Floats, conditions: Sequence[str], truth: dict[str, Any], **options: Any
) -> Simulation:
    """Run ``simulate`` on these amounts, and lay out one replicate after another."""
    options = {"replicates": 1, "ions": _IONS} | options
    proteins, size = len(amounts), len(conditions) * options["replicates"]
    table = simulate(
        proteins, conditions=conditions, levels=np.log2(amounts), kappa=_KAPPA * size / 2, **options
    ).table
    order = np.arange(size).reshape(len(conditions), -1).T.ravel()
    channels = LABELS["tmt18"][:size]
    table = SpectrumTable(table.spectra[["protein"]], table.signal[:, order], channels, "sn")
    design = pd.DataFrame({"channel": channels, "condition": np.resize(conditions, size)})
    return Simulation(table, design, pd.DataFrame({"protein": protein_names(proteins), **truth}))


def write_example(folder: str | os.PathLike[str]) -> None:
    """Write inputs for ``shift`` and both kinds of ``razor``, each with its truth."""
    shifts, tmt = simulate_shifts(loading=0.1), simulate_razor(100)
    silac, silac_truth = simulate_silac()
    tables = {"razor_silac": silac, "razor_silac_truth": silac_truth}
    for name, simulation in (("shift", shifts), ("razor_tmt", tmt)):
        frame = simulation.table.to_frame()[["protein", *simulation.table.channels]]
        tables |= {name: frame.assign(unit="sn"), f"{name}_truth": simulation.truth}
    for name, table in tables.items():
        write_table(table, Path(folder, f"{name}.tsv"), 5)
    truth = shifts.truth
    # As a published list would: some of the movers, and some others.
    known = (truth.index % 2 == 0) & ((truth["shift"] > 0) | (truth.index % 20 == 0))
    for name, rows in (("reference", truth["reference"]), ("known_cargo", known)):
        with staged_file(Path(folder, f"{name}.txt")) as scratch:
            scratch.write_text("\n".join([*truth["protein"][rows], ""]), newline="\n")
