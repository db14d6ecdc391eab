"""Threads change no number, and a default run loads no library that is slow to import."""

import os
import subprocess
import sys

import pandas as pd

import baciq_ms
from baciq_ms.execution.cpus import THREAD_LIMITS
from baciq_ms.simulation import simulate


def test_one_thread_and_several_give_the_same_tables(monkeypatch):
    monkeypatch.setattr("baciq_ms.execution.cpus._own_cpus", lambda: 4)
    table, design, _ = simulate(20, 100, conditions=3, replicates=2)
    one, several = (baciq_ms.quantify(table, design=design, jobs=jobs) for jobs in (1, 4))
    pd.testing.assert_frame_equal(one.summary, several.summary, check_exact=True)
    assert one.notes == several.notes


def test_a_default_command_limits_blas_and_loads_no_slow_library(tmp_path):
    table, design, _ = simulate(20, 100, replicates=2)
    table.to_frame().to_csv(tmp_path / "psms.tsv", sep="\t", index=False)
    design.to_csv(tmp_path / "design.tsv", sep="\t", index=False)
    program = """
import os, sys
from baciq_ms.cli import main
assert "numpy" not in sys.modules, "BLAS would not see its limit"
assert main() == 0
print(os.environ["OPENBLAS_NUM_THREADS"], *sys.modules)
"""
    arguments = ["quantify", "psms.tsv", "--design", "design.tsv", "-o", "out"]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments],
        capture_output=True,
        check=True,
        cwd=tmp_path,
        env={name: value for name, value in os.environ.items() if name not in THREAD_LIMITS},
        text=True,
    )
    threads, *modules = done.stdout.split()
    assert threads == "1"
    assert not {"scipy", "numba", "joblib", "matplotlib"} & set(modules)
