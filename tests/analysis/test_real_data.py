"""Public data whose truth is known, and posteriors that others computed."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from spectra_tables import AS_COUNTS, covered, widths

from baciq_ms import quantify, read

REPLICATES = {
    "yeast_equal.tsv": [["126", "127C", "129N", "131N"]],
    "three_species_PSMs.tsv": [["132C", "133C", "134C"], ["133N", "134N", "135N"]],
}


def test_hard_cases_match_their_dense_integration(shared):
    summary = quantify(shared / "reference/hard_cases.csv", compare="a:b", **AS_COUNTS).summary
    expected = pd.read_csv(shared / "reference/hard_cases_expected.tsv", sep="\t", index_col=0)
    found = summary.set_index("protein").loc[expected.index, expected.columns]
    assert np.abs(found - expected).to_numpy().max() < 2e-4


@pytest.mark.parametrize("file", REPLICATES)
def test_replicate_channels_are_covered_at_a_third_of_the_papers_width(shared, file):
    table = read(shared / "data/truth" / file)
    pairs = [f"{b}:{a}" for group in REPLICATES[file] for a, b in combinations(group, 2)]
    learned = quantify(table, compare=pairs).summary
    by_pair = covered(learned).groupby(learned["comparison"]).mean()
    assert 0.93 < by_pair.mean() < 0.97
    assert by_pair.between(0.91, 0.98).all()
    paper = quantify(table, compare=pairs[:2], prior="paper").summary
    assert widths(learned).median() < widths(paper).median() / 3


def test_three_species_move_as_they_were_mixed(shared):
    def ratios(model):
        path = shared / "data/truth/three_species_PSMs.tsv"
        summary = quantify(path, compare="133N:132C", model=model).summary
        species = summary.groupby(summary["description"].str.extract(r"OS=(\w+)")[0])
        return 2 ** species["log2_ratio"].median()[["Homo", "Saccharomyces", "Escherichia"]].values

    corrected, seen = ratios("peptides"), ratios("uncorrected")
    assert seen == pytest.approx([1, 2.35, 0.29], rel=0.05)
    assert corrected[0] == pytest.approx(1, abs=0.02)
    assert corrected[1] > seen[1] and corrected[2] < seen[2]


def test_a_maxquant_folder_with_carriers_and_spare_channels_runs(shared):
    summary = quantify(shared / "data/maxquant/carrier", compare="130N:129N").summary
    assert summary["log2_ratio"].count() > 1000
    assert covered(summary).mean() > 0.9


def test_spiked_levels_come_in_order_over_fifteen_runs(shared):
    design = pd.read_csv(shared / "data/design/msstatstmt_pd_annotation.tsv.gz", sep="\t")
    design["Run"] = pd.factorize(design["Run"])[0] + 1
    compare = ["0.125:1", "0.5:1", "0.667:1"]
    summary = quantify(
        shared / "data/truth/ups1_PSMs.tsv.gz", design=design, compare=compare
    ).summary
    ratios = summary.pivot(index="protein", columns="comparison", values="log2_ratio").assign(top=0)
    spiked = ratios.index.str.endswith("ups")
    assert (spiked.sum(), len(ratios)) == (5, 10)
    assert (np.diff(ratios[spiked]) > 0.1).all()
    assert np.abs(ratios[~spiked].to_numpy()).max() < 0.2
    mixed = np.log2(summary["comparison"].str.split(":").str[0].astype(float))
    covers = mixed.between(summary["log2_ratio_low"], summary["log2_ratio_high"])
    assert covers[summary["protein"].str.endswith("ups")].mean() > 0.9
    assert ((summary["q_value"] < 0.01) == summary["protein"].str.endswith("ups")).all()
