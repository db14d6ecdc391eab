import numpy as np
import pandas as pd
import pytest

import baciq_ms
from baciq_ms.simulation import studies
from baciq_ms.simulation.example import example, write_example

EXPORTS = ["discoverer_PSMs.txt", "maxquant"]


@pytest.fixture(scope="module")
def remade(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    write_example(folder)
    return folder


def test_the_committed_example_has_the_form_that_the_simulator_writes(example_data, remade):
    """Values are not compared: NumPy may change its random streams between versions."""
    files = [file for file in remade.rglob("*") if file.is_file()]
    assert len(files) == 6
    assert sum(file.stat().st_size for file in files) < 1_500_000
    for file in files:
        new, old = (
            (folder / file.relative_to(remade)).read_text().splitlines()
            for folder in (remade, example_data)
        )
        assert (new[0], len(new)) == (old[0], len(old))


@pytest.mark.parametrize("export", EXPORTS)
def test_each_export_reads_back_as_the_simulated_spectra(remade, export):
    simulated, found = example().table, baciq_ms.read(remade / export)
    assert found.channels == simulated.channels
    exact = ["run", "scan", "peptide", "decoy", "contaminant", "shared"]
    pd.testing.assert_frame_equal(found.spectra[exact], simulated.spectra[exact])
    np.testing.assert_allclose(found.spectra["purity"], simulated.spectra["purity"], atol=0.001)
    scale = simulated.signal.sum(axis=1, keepdims=True) / found.signal.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(found.signal * scale, simulated.signal, rtol=0.01, atol=0.1)


@pytest.mark.parametrize("export", EXPORTS)
def test_the_committed_exports_follow_the_committed_truth(example_data, export):
    table = baciq_ms.read(example_data / export)
    design = pd.read_csv(example_data / "design.tsv", sep="\t", index_col="channel")
    truth = pd.read_csv(example_data / "truth.tsv", sep="\t", index_col="protein")
    good = table.to_frame().query("purity >= 0.75 and not (decoy or contaminant or shared)")
    sums = good.groupby("protein")[list(table.channels)].sum().T.groupby(design["condition"]).sum()
    errors = np.log2(sums.loc["treated"] / sums.loc["control"]) - truth["log2_ratio"]
    assert (len(good), errors.count()) == (2000, 300)
    assert errors.std() < truth["log2_ratio"].std() / 3


def test_the_committed_studies_have_the_form_that_the_simulator_writes(example_data, tmp_path):
    studies.write_example(tmp_path)
    new, old = (
        {file.relative_to(folder): list(pd.read_table(file)) for file in folder.rglob("*.tsv")}
        for folder in (tmp_path, example_data / "studies")
    )
    assert new == old != {}
