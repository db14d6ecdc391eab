"""Sage's two tables."""

import numpy as np
import pandas as pd
import pytest
from table_files import SIGNAL, TAGS, save

from baciq_ms import BaciqError, read

NATIVE = "controllerType=0 controllerNumber=1 scan={}".format
RESULTS = pd.DataFrame(
    [
        (11, "[+229.163]-AM[+15.9949]K", "P1;P1b", 1, 1, 0.001),
        (11, "WWK", "P7", 2, 1, 0.001),
        (12, "CDK", "P1", 1, 1, 0.01),
        (13, "EFR", "rev_P2", 1, -1, 0.04),
        (15, "YYK", "P8", 1, 1, 0.001),
    ],
    columns=["scannr", "peptide", "proteins", "rank", "label", "spectrum_q"],
).assign(
    scannr=lambda frame: frame["scannr"].map(NATIVE), filename="a.mzML", charge=2, expmass=998.0
)
REPORTERS = pd.DataFrame(SIGNAL, columns=[f"tmt_{n}" for n in range(1, 7)]).assign(
    filename="a.mzML", scannr=list(map(NATIVE, (11, 12, 13, 14))), ion_injection_time=86.0
)


def test_results_are_filtered_grouped_and_joined(tmp_path):
    results = save(RESULTS, tmp_path / "results.sage.tsv")
    reporters = save(REPORTERS.iloc[::-1], tmp_path / "tmt.tsv")
    for inputs in ([tmp_path], [results], [reporters], [reporters, results], [RESULTS, REPORTERS]):
        table = read(*inputs)
        assert table.channels == TAGS
        np.testing.assert_array_equal(table.signal, SIGNAL[[0, 1, 3]])
        assert list(table.spectra["protein"]) == ["P1", "P1", ""]
        assert [removal.count for removal in table.removed] == [1, 1, 1]
    row = table.spectra.iloc[0]
    assert list(row[["run", "scan", "peptide", "injection_time"]]) == ["a", 11, "AMK", 86]
    assert row["precursor_mz"] == pytest.approx(500.00728)
    assert not row["shared"]


def test_the_cut_follows_fdr_and_decoys_are_flagged():
    assert list(read(RESULTS, REPORTERS, fdr=0.05).spectra["decoy"]) == [False, False, True, False]


def test_each_table_needs_its_partner():
    for inputs, cause in [
        ([REPORTERS], "Give results.sage.tsv"),
        ([RESULTS], "no reporter columns"),
        (
            [RESULTS, REPORTERS.assign(filename="b.mzML")],
            "no scan in common.* runs a, the second b",
        ),
        ([RESULTS.assign(spectrum_q=1.0)], "no spectrum is left.*--fdr"),
    ]:
        with pytest.raises(BaciqError, match=cause):
            read(*inputs)
