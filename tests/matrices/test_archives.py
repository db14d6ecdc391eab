"""A simulated experiment over three plexes, from its archive."""

import numpy as np
import pandas as pd
import pytest

import baciq_ms
from baciq_ms.matrices.matrix import read_matrix
from baciq_ms.simulation import simulate


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    table, design, truth = simulate(200, replicates=2, plexes=3, missing=0.15, fold=3)
    result = baciq_ms.quantify(table, design=design, multiplier=2)
    result.save(path := tmp_path_factory.mktemp("plexes") / "posterior.h5")
    return path, result.abundances, design, truth.set_index("protein")


def test_missed_plexes_are_filled_on_the_archives_scale(experiment, command, tmp_path):
    path, abundances, design, truth = experiment
    assert command("impute", path, "-o", tmp_path / "out.tsv").status == 0
    filled = pd.read_csv(tmp_path / "out.tsv", sep="\t", index_col=0, float_precision="round_trip")
    samples = design[design["role"] == "sample"]
    assert filled.columns.tolist() == samples["sample"].tolist()
    known = abundances.pivot_table("log2_abundance", "protein", "sample")[filled.columns]
    assert ((filled == known) | known.isna()).all(axis=None)
    estimates = filled.where(known.isna()).T.groupby(samples["condition"].to_numpy()).mean().T
    errors = (estimates["B"] - estimates["A"] - truth["log2_ratio"]).dropna()
    assert len(errors) > 40 and np.abs(errors).mean() < 0.2


def test_plexes_are_the_experiments(experiment, command, tmp_path):
    path, _, design, truth = experiment
    assert command("differential", path, "--min-controls", 0, "-o", tmp_path).status == 0
    called = pd.read_csv(tmp_path / "intersection.tsv", sep="\t")["protein"]
    assert truth["changed"][called].sum() >= 0.9 * max(len(called), truth["changed"].sum())
    own, given = (read_matrix(path, d, None, baciq_ms.Settings()) for d in (None, design))
    assert own.samples == given.samples
    assert given.groups.experiment.tolist() == [0] * 4 + [1] * 4 + [2] * 4
