"""Which spectra enter the model, and how many each rule removed."""

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..errors import BaciqError
from ..notes import Removal
from ..settings import Settings
from ..table import SpectrumTable


def filter_spectra(
    table: SpectrumTable, total: np.ndarray, settings: Settings
) -> tuple[Bools, list[Removal]]:
    """Return the rows to keep. ``total`` is each row's signal in the channels in use.

    A spectrum is counted under the first rule that it fails.
    """
    spectra = table.spectra
    # Co-isolated peptides do not reach a complement cluster, so TMTc+ needs no purity filter.
    least_purity = 0 if (settings.method or table.method) == "tmtc" else settings.min_purity
    rules = [
        ("unidentified", spectra["protein"] == "", ""),
        ("decoys", spectra["decoy"] & (not settings.keep_decoys), "--keep-decoys"),
        (
            "contaminants",
            spectra["contaminant"] & (not settings.keep_contaminants),
            "--keep-contaminants",
        ),
        ("shared peptides", spectra["shared"] & (not settings.keep_shared), "--keep-shared"),
        # A purity computed from "25% interference" must not miss 0.75 by a rounding error.
        (f"purity below {least_purity:g}", spectra["purity"] < least_purity - 1e-9, "--min-purity"),
        ("no reporter signal", total == 0, ""),
        (f"signal below {settings.min_signal:g}", total < settings.min_signal, "--min-signal"),
    ]
    keep = np.ones(len(table), dtype=bool)
    removed, options = [], []
    for reason, failed, option in rules:
        dropped = keep & np.asarray(failed)
        keep &= ~dropped
        if dropped.any():
            removed.append(Removal(reason, int(dropped.sum())))
            options += [option] * bool(option)
    if not keep.any():
        counts = ", ".join(f"{step.reason}: {step.count:,}" for step in removed) or "it has none"
        fix = (
            f"Change the filters with {' or '.join(options)}."
            if options
            else "Give identifications with the spectra, and check that they were quantified."
        )
        raise BaciqError(f"No spectra of {table.name} are left after filtering ({counts}). {fix}")
    if not settings.keep_repeats and len(repeats := _repeats(table, keep)):
        keep[repeats] = False
        removed.append(Removal("repeats of a scan", len(repeats)))
    return keep, removed


def _repeats(table: SpectrumTable, keep: Bools) -> np.ndarray:
    """The rows that hold another row's ions again. Which row stays does not depend on order."""
    rows = table.spectra[keep & (table.spectra["scan"] >= 0)]
    # Equal numbers with different signal are scans of runs that the table does not tell apart.
    key = ["scan", "fingerprint", "run"]
    rows = rows.assign(fingerprint=table.signal[rows.index].max(axis=1))
    rows = rows[rows.duplicated(key[:2], keep=False)]
    rows = rows.sort_values(["purity", "protein", "peptide"], ascending=[False, True, True])
    signal = pd.DataFrame(table.signal[rows.index], index=rows.index)
    return rows.index[pd.concat([rows[key], signal], axis=1).duplicated()].to_numpy()
