"""Conditions, replicates and plexes, on simulated data whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from spectra_tables import covered, notes_of, warnings_of, widths

from baciq_ms import BaciqError, quantify
from baciq_ms.simulation import simulate


def scaled(table, factors):
    """Multiply each protein's signal in each channel by its own factor."""
    protein = pd.factorize(table.spectra["protein"])[0]
    return replace(table, signal=table.signal * factors[protein])


@pytest.mark.parametrize(
    "sd, plexes, replicates",
    [(0, 1, 3), (0.1, 2, 2), (0.5, 1, 3), (0.3, 4, 1), (0.5, 6, 2), (0, 6, 1)],
)
def test_intervals_cover_and_every_protein_is_reported(sd, plexes, replicates):
    shape = {"biological_sd": sd, "plexes": plexes, "replicates": replicates, "loading": 0.3}
    table, design, truth = simulate(1500, 4500 * plexes, missing=0.3, seed=3, **shape)
    result = quantify(table, design=design)
    assert result.summary["log2_ratio"].count() == 1500
    assert set(result.summary["variation"]) == {"between samples"}
    assert 0.93 <= covered(result.summary, truth).mean() <= 0.97
    assert result.coverage["coverage"][0] == pytest.approx(0.95, abs=0.02)
    assert warnings_of(result) == ""


def test_stacking_ignores_variation_between_samples_and_the_self_check_says_so():
    table, design, truth = simulate(400, biological_sd=0.3)
    result = quantify(table, design=design, stack=True, prior="pooled")
    assert set(result.summary["variation"]) == {"none"}
    assert covered(result.summary, truth).mean() < 0.8
    assert "Coverage is poor overall" in warnings_of(result)
    assert "--prior paper is not used" in warnings_of(quantify(table, design=design, prior="paper"))


def test_the_self_check_names_an_outlying_sample():
    table, design, _ = simulate(600, replicates=4, biological_sd=0.1)
    factors = np.ones((600, 8))
    factors[:, 2] = np.random.default_rng(0).lognormal(0, 0.4, 600)
    result = quantify(scaled(table, factors), design=design)
    assert "poor for A_3" in warnings_of(result)
    assert set(result.coverage["by"]) == {"all", "signal", "spectra", "sample"}


def test_repeated_injections_are_not_replicates():
    table, design, truth = simulate(500, 10000, biological_sd=0.4, fractions=4)
    runs = np.random.default_rng(0).permutation(table.spectra["run"].to_numpy())
    injections = replace(table, spectra=table.spectra.assign(run=runs))
    summary = quantify(injections, design=design).summary
    assert covered(summary, truth).mean() > 0.93
    assert widths(summary).median() > 2 * 1.96 * 0.4 * np.sqrt(2 / 3)


def test_channels_of_one_sample_are_not_biological_replicates():
    table, design, truth = simulate(800, replicates=4)
    samples = np.random.default_rng(1).lognormal(0, 0.3, (800, 4))
    table = scaled(table, np.repeat(samples, 2, axis=1))
    honest = quantify(table, design=design.assign(sample=np.repeat(list("wxyz"), 2)))
    assert covered(honest.summary, truth).mean() > 0.93
    assert covered(quantify(table, design=design).summary, truth).mean() < 0.9
    alone = quantify(table, design=design.assign(sample=design["condition"]))
    assert set(alone.summary["variation"]) == {"between channels of one sample"}
    assert "no biological replicates" in notes_of(alone)


@pytest.mark.parametrize(
    "column, values", [("patient", list("pqrspqrs")), ("age", [1, 2, 3, 9.5, 4, 8, 7, 6])]
)
def test_pairing_and_covariates_remove_their_variation(column, values):
    table, design, truth = simulate(600, replicates=4, biological_sd=0.05)
    rng = np.random.default_rng(2)
    if column == "age":
        effects = np.outer(rng.normal(0, 0.1, 600), values)
    else:
        effects = np.tile(rng.normal(0, 0.4, (600, 4)), 2)
    table = scaled(table, np.exp(effects))
    plain, adjusted = (
        quantify(table, design=d).summary for d in (design, design.assign(**{column: values}))
    )
    assert widths(adjusted).median() < widths(plain).median() / 2
    assert covered(adjusted, truth).mean() > 0.92


@pytest.fixture
def apart():
    """A is measured only in the first plex and B only in the second."""
    table, design, truth = simulate(600, plexes=2, biological_sd=0.2, missing=0.2)
    first = design["plex"] == design["plex"][0]
    unused = (design["condition"] == np.where(first, "B", "A")) & (design["role"] == "sample")
    return table, design.assign(role=design["role"].mask(unused, "empty")), truth


def test_a_bridge_links_plexes_and_a_protein_in_one_of_them_gets_a_reason(apart):
    table, design, truth = apart
    summary = quantify(table, design=design).summary
    assert covered(summary, truth).mean() > 0.93
    both = table.spectra.groupby("protein")["run"].nunique() == 2
    assert summary["log2_ratio"].notna().tolist() == both.tolist()
    assert (summary["note"][summary["log2_ratio"].isna()] != "").all()


def test_what_the_design_cannot_estimate_is_refused_with_the_reason(apart):
    table, design, _ = apart
    with pytest.raises(BaciqError, match="no bridge or shared condition links"):
        quantify(table, design=design[design["role"] != "bridge"])
    with pytest.raises(BaciqError, match="no plex holds both sides"):
        quantify(table, design=design, stack=True)
    with pytest.raises(BaciqError, match=r"names C, which is not there.*126.*conditions A, B"):
        quantify(table, design=design, compare="C:A")
    table, design, _ = simulate(50)
    with pytest.raises(BaciqError, match="confounded with the design's column batch"):
        quantify(table, design=design.assign(batch=list("xxxyyy"), sex=list("fmfmfm")))


def test_the_bridge_may_sit_in_another_channel_of_each_plex():
    table, design, _ = simulate(200, plexes=2, replicates=2, biological_sd=0.2)
    last = design["run"].iloc[-1]
    moved = (table.spectra["run"] == last).to_numpy()
    signal = np.where(moved[:, None], np.roll(table.signal, 1, axis=1), table.signal)
    shifted = design.copy()
    shifted.loc[design["run"] == last, "channel"] = np.roll(table.channels, -1)
    one = quantify(table, design=design).summary
    other = quantify(replace(table, signal=signal), design=shifted).summary
    assert other["log2_ratio_low"].to_numpy() == pytest.approx(one["log2_ratio_low"], abs=2e-3)


def test_a_carrier_takes_no_part():
    table, design, _ = simulate(200, replicates=2)
    carrier = 100 * table.signal[:, :1] * np.random.default_rng(0).lognormal(0, 1, (len(table), 1))
    loaded = replace(
        table, signal=np.hstack([table.signal, carrier]), channels=(*table.channels, "131N")
    )
    extra = design[:1].assign(channel="131N", condition="carrier", sample="", role="carrier")
    with_it = quantify(loaded, design=pd.concat([design, extra])).summary
    pd.testing.assert_frame_equal(with_it, quantify(table, design=design).summary)


def test_samples_and_channels_can_be_compared_under_a_design():
    table, design, _ = simulate(100, conditions=3, replicates=2)
    result = quantify(table, design=design, compare=["C:rest", "B_1:A_2", "128C:127N"])
    rest, samples, channels = (rows for _, rows in result.summary.groupby("comparison", sort=False))
    assert samples["fraction"].tolist() == channels["fraction"].tolist()
    assert [rows["variation"].iloc[0] for rows in (rest, samples)] == ["between samples", "none"]
    each = quantify(table, design=design, compare=["C:A", "C:B"]).summary
    mean = each.groupby("protein")[["log2_ratio", "log2_ratio_uncorrected"]].mean()
    assert rest["log2_ratio_uncorrected"].to_numpy() == pytest.approx(
        mean["log2_ratio_uncorrected"].to_numpy(), abs=2e-3
    )
    assert np.median(np.abs(rest["log2_ratio"].to_numpy() - mean["log2_ratio"])) < 0.02


def test_abundances_cover_each_samples_true_level():
    table, design, truth = simulate(800, replicates=2, loading=0.5, changed=0.1)
    levels = quantify(table, design=design).abundances.merge(truth, on="protein")
    true = levels["log2_ratio"] * np.where(levels["condition"] == "B", 0.5, -0.5)
    inside = (levels["log2_abundance_low"] < true) & (true < levels["log2_abundance_high"])
    assert len(levels) == 3200
    assert inside.mean() == pytest.approx(0.95, abs=0.02)
