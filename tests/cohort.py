"""Several small simulated spectra files, for the tests of execution."""

import pandas as pd

from baciq_ms.simulation.ms3_run import simulate_ms3_run
from baciq_ms.simulation.spectra_files import write_mzxml, write_pepxml


def write_run(path, seed):
    run = simulate_ms3_run(5, 20, seed)
    files = [path.with_suffix(".mzXML"), path.with_suffix(".pep.xml")]
    write_mzxml(files[0], run.scans)
    write_pepxml(files[1], run.matches.drop(columns="score"))
    return files


def write_cohort(folder, count):
    return [file for seed in range(count) for file in write_run(folder / f"run{seed}", seed)]


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), check_exact=True)
    for name in ("unit", "method", "notes", "removed", "origins"):
        assert getattr(first, name) == getattr(second, name)
