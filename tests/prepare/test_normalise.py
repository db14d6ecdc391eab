from dataclasses import replace

import numpy as np
import pytest
from spectra_tables import covered, table_of, warnings_of, widths

from baciq_ms import BaciqError, quantify
from baciq_ms.simulation import simulate


def test_a_channel_loaded_four_times_lower_is_corrected_and_stays_noisier():
    summaries = [
        quantify(
            simulate(1500, 3000, replicates=1, changed=0, kappa=1e6, loading=loading).table,
            multiplier=2,
        ).summary
        for loading in ([1, 1], [1.6, 0.4])
    ]
    for summary in summaries:
        assert summary["log2_ratio"].median() == pytest.approx(0, abs=0.015)
        assert covered(summary).mean() == pytest.approx(0.95, abs=0.02)
    # The same ions, split 4:1, give a log ratio with (1/0.8 + 1/0.2) / 4 times the variance.
    assert widths(summaries[1]).median() / widths(summaries[0]).median() == pytest.approx(
        1.25, abs=0.06
    )


def test_changes_in_one_direction_do_not_drag_the_others():
    table = simulate(1000, replicates=1, changed=0).table
    up = table.spectra["protein"].str[-1].isin(["1", "2", "3"]).to_numpy()
    summary = quantify(
        replace(table, signal=table.signal * np.where(up, 3, 1)[:, None] ** [0, 1])
    ).summary
    others = ~summary["protein"].isin(table.spectra["protein"][up])
    assert summary["log2_ratio"][others].median() == pytest.approx(0, abs=0.015)


@pytest.fixture
def spiked():
    names = ["sp|P1|ACTB_HUMAN", "P2; P22", "P3", "P4", "P5"]
    signal = [[1e4, 2e4], [1e4, 2e4], [1e4, 8e4], [1e4, 8e4], [1e4, 8e4]]
    return table_of(signal * 20, protein=names * 20, gene=["", "", "MYC", "", ""] * 20)


@pytest.mark.parametrize(
    "options, expected",
    [
        ({"normalize_to": ["P1", "p22"]}, 2),
        ({"normalize_to": ["Myc"]}, 0),
        ({"normalize": "none"}, 3),
    ],
)
def test_reference_proteins_by_accession_member_or_gene(spiked, options, expected):
    summary = quantify(spiked, multiplier=1, **options).summary.set_index("protein")
    assert summary["log2_ratio_uncorrected"]["P4"] == pytest.approx(expected, abs=0.01)
    assert summary["log2_ratio"]["P4"] == pytest.approx(expected, abs=0.02)


def test_references_that_are_not_there_print_both_lists(spiked):
    with pytest.raises(BaciqError, match=r"GAPDH.*P3"):
        quantify(spiked, normalize_to=["GAPDH"])
    with pytest.raises(BaciqError, match="contradict"):
        quantify(spiked, normalize_to=["P3"], normalize="none")


def test_the_median_of_a_few_proteins_is_warned_of(spiked):
    assert "may remove real change" in warnings_of(quantify(spiked))


def test_a_channel_that_most_proteins_lack_goes_by_its_sum_and_spares_the_others():
    table = table_of([[100, 0, 200]] * 8 + [[100, 450, 900]])
    result = quantify(table, compare=["b:a", "c:a"], multiplier=10)
    assert "Most proteins have no signal in b" in warnings_of(result)
    assert result.spectra("P8", "b:a")["fraction"].item() == pytest.approx(0.9)
    assert result.spectra("P0", "c:a")["fraction"].item() == pytest.approx(0.5)
    with pytest.raises(BaciqError, match=r"no signal in b.*--normalize none"):
        quantify(table, normalize_to=["P0"])


def test_a_median_among_proteins_that_nearly_all_change_is_warned_of():
    for changed in (0.2, 0.9):
        result = quantify(simulate(200, replicates=1, changed=changed, fold=(1.5, 8)).table)
        assert ("in 127N:126 most do" in warnings_of(result)) == (changed > 0.5)
