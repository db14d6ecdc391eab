"""How many simulated movers ``shift`` finds, and how well the razor's intervals cover."""

import logging
import time

import numpy as np

from baciq_ms.localisation import razor, shift
from baciq_ms.simulation.localisation import simulate_razor, simulate_shifts

SEEDS = (2, 3, 4)


def shifts(ions: float, null: str) -> None:
    """Move a tenth of 3,000 proteins by 0.06."""
    rows, start = [], time.process_time()
    for seed in SEEDS:
        table, _, truth = simulate_shifts(3000, loading=0.2, ions=ions, seed=seed)
        reference = list(truth["protein"][truth["reference"]])
        states = {"control": "126:127N", "treated": "127C:128N"}
        found = shift(table, **states, normalize_to=reference, null=null).summary
        called, moved = found["q_value"] < 0.05, truth["shift"] > 0
        inside = truth["shift"].between(found["shift_low"], found["shift_high"])
        rows.append([called[moved].mean(), (~moved[called]).mean(), inside.mean()])
    power, false, covered = np.mean(rows, axis=0)
    seconds = (time.process_time() - start) / len(SEEDS)
    print(
        f"shift, {ions:g} ions, {null} null: found {power:.1%}, false {false:.1%}, "
        f"covered {covered:.1%}, {seconds:.1f} CPU s"
    )


def fractions() -> None:
    """Measure 3,000 proteins in six channels; a fifth of them move."""
    table, _, truth = simulate_razor(3000, seed=SEEDS[0])
    found = razor(table, nucleus="127N:126", cytoplasm="128N:127C", total="129N:128C").summary
    moved = truth["f_s"] != truth["f_u"]
    for name in ("f_u", "f_s"):
        inside = truth[name].between(found[f"{name}_low"], found[f"{name}_high"])
        print(f"razor, {name}: covered {inside[moved].mean():.1%} of {moved.sum()} movers")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for ions in (400, 100):
        for null in ("theoretical", "empirical"):
            shifts(ions, null)
    fractions()
