"""CPU time and peak memory of each imputation method, and the knock-down analysis's error rate.

All data are simulated. Each method runs as the whole command, in a process of its own.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from baciq_ms import Settings
from baciq_ms.matrices import METHODS
from baciq_ms.matrices.knockdown import analyse_knockdown
from baciq_ms.matrices.matrix import read_matrix
from baciq_ms.simulation.knockdown import simulate_knockdown

MOST_SECONDS, MOST_MB = 30, 1000


def with_holes(matrix: pd.DataFrame, rate: float, seed: int) -> pd.DataFrame:
    values = matrix.set_index("protein")
    return values.mask(np.random.default_rng(seed).random(values.shape) < rate, 0).reset_index()


def time_methods(folder: Path) -> bool:
    simulation = simulate_knockdown(proteins=10_000, experiments=2, replicates=5)
    # More holes leave almost no protein complete, the slow case for every method.
    matrix = with_holes(simulation.matrix, 0.2, seed=0).set_index("protein")
    matrix.to_csv(folder / "matrix.csv")
    simulation.design.to_csv(folder / "design.csv", index=False)
    print(f"{len(matrix):,} x {matrix.shape[1]}, {(matrix == 0).mean(axis=None):.0%} missing")
    met = True
    for method in METHODS:
        words = f"-m baciq_ms impute matrix.csv --design design.csv --method {method} -o out.tsv"
        child = subprocess.Popen(
            [sys.executable, *words.split()], cwd=folder, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
        met &= status == 0 and seconds < MOST_SECONDS and megabytes < MOST_MB
        print(f"{method:8} {seconds:5.1f} CPU s {megabytes:5.0f} MB{' FAILED' * bool(status)}")
    return met


def error_rates(experiments: int, replicates: int, lost: float, permute: bool) -> None:
    counts = []
    for seed in range(20):
        simulation = simulate_knockdown(1500, experiments, replicates, seed)
        matrix = read_matrix(
            with_holes(simulation.matrix, lost, seed), simulation.design, None, Settings()
        )
        result = analyse_knockdown(matrix, permute=permute, seed=seed)
        truth = simulation.truth.set_index("protein")
        single = result.tests.query("comparison == 'siRNA1:control' and call != 'none'")["protein"]
        shared = truth["kind"].isin(["target", "compensating"])
        hits = shared[result.intersection["protein"]]
        wrong = truth["siRNA1"][single] == 0
        counts.append((wrong.mean(), (~hits).mean(), hits.sum() / shared.sum()))
    single, both, found = pd.DataFrame(counts).fillna(0).mean()
    print(
        f"{experiments} x {replicates} replicates, {lost:.0%} more holes, "
        f"{'permutation' if permute else 'BH':11}: false calls {single:.1%} for one siRNA, "
        f"{both:.1%} for both; {found:.0%} of changes found"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        within_limits = time_methods(Path(scratch))
    for layout in ((1, 3, 0), (2, 3, 0), (3, 3, 0), (2, 3, 0.3)):
        for by_permutation in (False, True):
            error_rates(*layout, by_permutation)
    sys.exit(not within_limits)
