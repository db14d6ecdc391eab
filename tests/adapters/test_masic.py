"""MS-GF+ with MASIC."""

import numpy as np
import pandas as pd
import pytest
from table_files import (
    SIGNAL,
    TAGS,
    masic,
    save,
)

from baciq_ms import BaciqError, read


def test_three_files_make_a_run_however_they_are_given(tmp_path):
    results = masic(tmp_path)
    for inputs in ([results], [tmp_path], sorted(tmp_path.iterdir()), [min(tmp_path.iterdir())]):
        table = read(*inputs)
        assert (table.channels, table.unit, len(table.origins)) == (TAGS, "sn", 3)
        np.testing.assert_array_equal(table.signal, SIGNAL[[0, 1, 3]])
        assert table.spectra[["run", "scan", "modified", "protein", "purity"]].values.tolist() == [
            ["liver", 11, "AM[Oxidation]K", "P9", 1],
            ["liver", 12, "CDK", "P9", 0.5],
            ["liver", 14, "", "", 0.9],
        ]


def test_fractions_are_grouped_together_and_keep_their_own_reporters(tmp_path):
    files = [masic(tmp_path, "f1", ["P1"]), masic(tmp_path, "f2", ["P1", "P9"])]
    assert read(files[1]).spectra["protein"][0] == "P9"
    (tmp_path / "f2_SICstats.txt").unlink()
    for inputs in (files, [tmp_path], sorted(tmp_path.iterdir())):
        spectra = read(*inputs).spectra
        assert set(spectra["protein"]) == {"P1;P9", ""}
        assert list(spectra["purity"].notna()) == list(spectra["run"] == "f1")


def test_without_noise_the_intensities_count(tmp_path):
    results, path = masic(tmp_path), tmp_path / "liver_ReporterIons.txt"
    ions = pd.read_csv(path, sep="\t")
    ions[ions.filter(like="SignalToNoise").columns] = 0
    save(ions, path)
    table = read(results)
    assert table.unit == "intensity"
    np.testing.assert_allclose(table.signal[0], SIGNAL[0] * 900)


def test_files_of_different_runs_are_not_paired(tmp_path):
    masic(tmp_path, "lung")
    results = masic(tmp_path / "other")
    (tmp_path / "other" / "liver_ReporterIons.txt").unlink()
    with pytest.raises(BaciqError, match=r"expected liver_ReporterIons\.txt"):
        read(results, tmp_path / "lung_ReporterIons.txt")
