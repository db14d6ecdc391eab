"""The default model on real mixtures of known ratio."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms import quantify


@pytest.mark.parametrize(
    "name, least_true, most_false, least_covered",
    [
        ("three_species", 128, 0.1, 0.85),
        ("phospho_mix", 129, 0.1, 0.75),
        ("bartonella_10", 345, 0.25, 0.8),
    ],
)
def test_calls_are_true_and_changed_proteins_covered(
    shared, name, least_true, most_false, least_covered
):
    folder = shared / "data/truth"
    row = pd.read_csv(folder / "mixtures.tsv", sep="\t", index_col="name", dtype=str).loc[name]
    sides = {"A": row["a"].split(), "B": row["b"].split()}
    design = pd.DataFrame(
        [(c, side) for side in sides for c in sides[side]], columns=["channel", "condition"]
    )
    summary = quantify(folder / row["input"], design=design).summary.dropna(subset="log2_ratio")
    listed = pd.read_csv(folder / f"changed/{name}.tsv", sep="\t", index_col=0)["log2_ratio"]
    truth = summary["protein"].map(listed).fillna(0)

    called = summary["q_value"] < 0.05
    right = called & (summary["log2_ratio"] * truth > 0)
    assert right.sum() >= least_true and 1 - right.sum() / called.sum() <= most_false
    centre = truth.map(summary[summary["n_spectra"] >= 3].groupby(truth)["log2_ratio"].median())
    covered = centre.between(summary["log2_ratio_low"], summary["log2_ratio_high"])
    assert covered[truth != 0].mean() >= least_covered and covered[truth == 0].mean() >= 0.88


def test_a_spiked_protein_is_not_led_by_its_one_wrong_peptide(shared):
    result = quantify(shared / "data/truth/plasma_spikes.tsv.gz", compare="117:114")
    assert 0.08 < np.exp2(result.posterior("Q61147").quantiles(0.5)) < 0.137
    wrong = result.peptides.query("protein == 'Q61147' and p_outlier > 0.9")
    assert wrong["peptide"].tolist() == ["VNKDNEEFLESNK"]
