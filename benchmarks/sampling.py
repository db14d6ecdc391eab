"""What Stan costs, how it agrees with the exact engine, and how often profiles cover.

All data is simulated. Times are CPU seconds in one process.

Run: python benchmarks/sampling.py [engine] [joint] [profiles]
"""

import logging
import sys
import time
from unittest.mock import patch

import numpy as np

import baciq_ms
from baciq_ms.analysis import stan_engine
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate


def run(table, frame, sampled=None, **options):
    """Return the CPU seconds of a run that samples the first proteins, and one of its tables."""
    names = sorted(set(table.spectra["protein"]))[:sampled]
    start = time.process_time()
    result = baciq_ms.quantify(table, multiplier=2, jobs=1, proteins=names, **options)
    return time.process_time() - start, contents_of(result).frame(frame)


def engine():
    pair, replicated = simulate(300, replicates=1), simulate(300, biological_sd=0.2)
    print("model       s/protein  least ESS  divergences  worst disagreement  with a note")
    uncorrected = {"model": "uncorrected"}
    for name, table, options in (
        ("peptides", replicated.table, {"design": replicated.design}),
        ("paper", pair.table, {"prior": "paper"}),
        ("pooled", pair.table, {"prior": "pooled"}),
        ("learned", pair.table, uncorrected),
        ("replicates", replicated.table, uncorrected | {"design": replicated.design}),
    ):
        seconds, found = run(table, "diagnostics", 50, engine="stan", **options)
        print(
            f"{name:<11} {seconds / 50:9.2f} {found[['ess_bulk', 'ess_tail']].min().min():10.0f} "
            f"{found['divergences'].sum():12.0f} {found['disagreement'].max():19.1f} "
            f"{(found['note'] != '').sum():9} of 50"
        )


def joint():
    print("proteins  joint s  one by one s")
    for size in (10, 30):
        table, seconds = simulate(size, replicates=1).table, []
        for most in (10**6, 0):
            with patch.multiple(stan_engine, JOINT_PROTEINS=most, JOINT_SPECTRA=10**6):
                seconds.append(run(table, "diagnostics", engine="stan", model="uncorrected")[0])
        print(f"{size:8} {seconds[0]:8.1f} {seconds[1]:13.1f}")


def profiles():
    loading = [1, 1, 0.25, 2, 1, 0.5]
    table, _, truth = simulate(300, 1500, conditions=6, replicates=1, loading=loading)
    levels = np.exp2(truth.pivot(index="protein", columns="comparison", values="log2_ratio"))
    levels.insert(0, "first", 1.0)
    true = levels.div(levels.sum(axis=1), axis=0).to_numpy()[:100]
    seconds, found = run(table, "profiles", 100, profiles=True, compare="128C:126")
    low, high = (found[f"fraction_{end}"].to_numpy().reshape(true.shape) for end in ("low", "high"))
    covered = (low < true) & (true < high)
    print(
        f"profiles over 6 conditions: {seconds / 100:.2f} s/protein; 95% intervals cover "
        f"{covered.mean():.1%} of {covered.size}; by loading {loading}: {covered.mean(axis=0)}"
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    run(simulate(60).table, "diagnostics", 1, engine="stan")  # imports and compiling
    parts = {part.__name__: part for part in (engine, joint, profiles)}
    for name in sys.argv[1:] or parts:
        parts[name]()
