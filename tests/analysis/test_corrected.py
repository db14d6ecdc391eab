"""The default model against simulated truth that it did not generate."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from spectra_tables import covered, notes_of, warnings_of

from baciq_ms import BaciqError, load, quantify, reanalyze
from baciq_ms.inference.peptide_level import posterior
from baciq_ms.simulation import simulate


def mixture(proteins=1500, seed=0, **options):
    """Three tenths of the proteins change by 1.2, 2 or 10-fold."""
    levels, changed = np.zeros((proteins, 2)), proteins // 10
    levels[: 3 * changed, 1] = np.log2(np.tile([1.2, 2, 10], changed))
    levels[1::2] *= -1
    return simulate(proteins, 5 * proteins, levels=levels, biological_sd=0.05, seed=seed, **options)


@pytest.fixture(scope="module")
def impure():
    table, design, truth = mixture(interference=0.15, wrong_peptides=0.02)
    return table, design, truth, quantify(table, design=design)


def read_of_tenfold(summary, truth, column="log2_ratio"):
    return (summary[column] / truth["log2_ratio"])[truth["log2_ratio"].abs() > 3].median()


@pytest.mark.parametrize("with_purity", [True, False])
def test_changed_proteins_are_corrected_and_covered(impure, with_purity):
    table, design, truth, result = impure
    if not with_purity:
        result = quantify(
            replace(table, spectra=table.spectra.drop(columns="purity")), design=design
        )
    summary = result.summary
    assert read_of_tenfold(summary, truth, "log2_ratio_uncorrected") < 0.8
    assert read_of_tenfold(summary, truth) == pytest.approx(1, abs=0.1)
    by_fold = covered(summary, truth).groupby(truth["log2_ratio"].abs().round(2)).mean()
    assert by_fold.between(0.9, 0.98).all()  # of 150 proteins each
    called = summary["q_value"] < 0.05
    assert np.mean((summary["log2_ratio"] * truth["log2_ratio"])[called] <= 0) < 0.05
    assert called[truth["log2_ratio"].abs() >= 1].mean() > 0.9
    assert "share of background" in notes_of(result) and warnings_of(result) == ""


def test_the_uncorrected_model_fails_there(impure):
    table, design, truth, _ = impure
    result = quantify(table, design=design, model="uncorrected")
    assert covered(result.summary, truth)[truth["log2_ratio"].abs() > 3].mean() < 0.75
    assert result.peptides is None and "log2_ratio_uncorrected" not in result.summary


def test_no_compression_is_invented():
    table, design, truth = mixture(wrong_peptides=0.02, seed=1)
    result = quantify(table, design=design)
    assert read_of_tenfold(result.summary, truth) == pytest.approx(1, abs=0.015)
    assert result.peptides["background"].median() < 0.01


@pytest.mark.parametrize("interference", [0.0, 0.15])
def test_a_mild_comparison_takes_its_background_from_a_strong_one(interference):
    levels = np.zeros((600, 3))
    levels[:120, 1:] = np.outer(np.tile([1, -1], 60), [0.25, 3.0])
    table, design, _ = simulate(
        600, 4000, conditions=3, levels=levels, interference=interference, biological_sd=0.02
    )
    first, mild, strong = design["condition"].unique()
    result = quantify(table, design=design, compare=f"{mild}:{first}")
    changed, true = result.summary[:120], levels[:120, 1]
    gain = (changed["log2_ratio"] / changed["log2_ratio_uncorrected"]).median()
    assert gain > 1.04 if interference else gain == pytest.approx(1, abs=0.02)
    assert np.mean((changed["log2_ratio_low"] < true) & (true < changed["log2_ratio_high"])) > 0.88
    assert f"so it is taken from {strong}:{first}" in notes_of(result)
    assert (result.peptides["background"].median() > 0.05) == (interference > 0)


def test_few_peptides_widen_an_interval_the_more_the_larger_the_change(impure):
    *_, truth, result = impure
    summary = result.summary
    width = summary["log2_ratio_high"] - summary["log2_ratio_low"]
    kinds = [truth["log2_ratio"].abs() > 3, summary["n_peptides"] > 3]
    (still_few, still_many), (far_few, far_many) = (
        width.groupby(kinds).median().unstack().to_numpy()
    )
    assert far_few - far_many > 2 * (still_few - still_many) > 0


def test_more_spectra_of_one_peptide_are_not_more_peptides(impure):
    table, design, truth, _ = impure
    protein = table.spectra["protein"]
    sizes = protein.value_counts()[truth["protein"][truth["log2_ratio"].abs() > 3]]
    chosen = sizes.idxmax()
    merged = table.spectra.assign(peptide=table.spectra["peptide"].mask(protein == chosen, "ONEK"))
    widths = [
        np.ptp(quantify(each, design=design).posterior(chosen).quantiles([0.025, 0.975]))
        for each in (table, replace(table, spectra=merged))
    ]
    assert widths[1] > 1.5 * widths[0]


def test_the_halves_see_intervals_that_ignore_interference(impure, monkeypatch):
    table, design, _, result = impure
    assert result.agreement.query("proteins > 50")["agreement"].between(0.85, 0.99).all()
    learn = posterior.learn

    def blind(*arguments, **options):
        found = learn(*arguments, **options)
        parameters = replace(found.parameters, intercept=-12.0, df=30.0, wrong=1e-6)
        return found._replace(parameters=parameters)

    monkeypatch.setattr(posterior, "learn", blind)
    blinded = quantify(table, design=design)
    assert blinded.agreement.set_index("change")["agreement"]["over 4-fold"] < 0.75
    assert "poor for changes of" in warnings_of(blinded)


def test_a_strong_wrong_peptide_is_outvoted_marked_and_kept_in_the_archive(tmp_path):
    levels = np.zeros((100, 2))
    levels[:20, 1] = 3
    table, design, _ = simulate(100, 1500, levels=levels)
    name = table.spectra["protein"][table.spectra["protein"] <= "SIM00020"].mode()[0]
    peptide = table.spectra.query("protein == @name")["peptide"].iloc[0]
    table.signal[table.spectra["peptide"] == peptide] = 20_000
    quantify(table, design=design).save(tmp_path / "run.h5")
    result = load(tmp_path / "run.h5")
    low, middle, high = result.posterior(name).quantiles([0.025, 0.5, 0.975])
    assert low < 3 < high and middle == pytest.approx(3, abs=0.1)
    own = result.peptides.query("protein == @name").set_index("peptide")
    assert own.index[own["p_outlier"] > 0.5].tolist() == [peptide]
    assert own["weight"].sum() == pytest.approx(1, abs=1e-3) and own["weight"][peptide] < 1e-3
    assert own["log2_ratio"][peptide] == pytest.approx(0, abs=0.1)
    spectra = result.spectra(name)
    assert spectra["outlier"].equals(spectra["peptide"] == peptide)
    (marks,) = (
        c for c in result.plot("protein", name).axes[0].collections if c.get_gid() == "outliers"
    )
    assert len(marks.get_offsets()) == spectra["outlier"].sum()


def test_absent_reporters_do_not_bias_a_sparse_channel():
    table, _, _ = simulate(
        500, replicates=1, changed=0, loading=[1, 0.12], ions=20, ions_sd=0.6, detection_limit=5
    )
    assert 0.4 < np.mean(table.signal[:, 1] == 0) < 0.7
    options = {"multiplier": 2, "normalize": "none"}
    bias = {
        model: quantify(table, model=model, **options).summary
        for model in ("uncorrected", "peptides")
    }
    true = np.log2(0.12)
    assert bias["uncorrected"]["log2_ratio"].median() < true - 0.3
    assert bias["peptides"]["log2_ratio"].median() == pytest.approx(true, abs=0.08)
    assert covered(bias["peptides"], true).mean() > 0.92


def pulldown(enriched, loading):
    """The simulator keeps a spectrum's ions the same, so the bait's channels are scaled here."""
    levels = np.zeros((200, 2))
    levels[: int(200 * enriched), 1] = np.linspace(2, 4, int(200 * enriched))
    table, design, truth = simulate(200, 1500, levels=levels, conditions=["ctrl", "bait"])
    return replace(table, signal=table.signal * np.repeat([1, loading], 3)), design, truth


@pytest.mark.parametrize("enriched, loading", [(0.7, 1), (0.7, 0.5), (0.85, 1), (0.1, 1.5)])
def test_a_pulldown_is_warned_of_and_anchored_on_its_background(enriched, loading):
    table, design, truth = pulldown(enriched, loading)
    if enriched > 0.5:
        assert "--normalize background" in warnings_of(quantify(table, design=design))
    result = quantify(table, design=design, normalize="background")
    summary = result.summary
    assert (summary["log2_ratio"] - truth["log2_ratio"]).median() == pytest.approx(0, abs=0.08)
    assert ((summary["q_value"] < 0.05) == truth["changed"]).mean() > 0.96
    assert "over ctrl" in notes_of(result)


@pytest.mark.parametrize("control, warned", [("FA.IgG", True), ("beads", True), ("Tigger", False)])
def test_the_name_of_a_control_gives_a_pulldown_away(control, warned):
    table, design, _ = simulate(100, conditions=[control, "bait"])
    assert ("--normalize background" in warnings_of(quantify(table, design=design))) == warned


def test_numbered_replicates_are_said_to_pair_the_samples():
    table, design, _ = simulate(100)
    result = quantify(table, design=design.assign(BioRep=[1, 2, 3] * 2))
    assert "same BioRep are taken to belong together" in notes_of(result)


def test_an_unclear_control_is_a_warning_and_two_anchors_a_refusal():
    table, design, _ = simulate(100)
    result = quantify(table, design=design, normalize="background")
    assert "name the background proteins" in warnings_of(result)
    with pytest.raises(BaciqError, match="contradict"):
        quantify(table, normalize="background", normalize_to=["SIM00001"])


def test_the_error_of_the_loading_is_in_the_intervals():
    shares = []
    for seed in range(12):
        table, design, truth = simulate(40, 400, changed=0, biological_sd=0.3, seed=seed)
        summary = quantify(table, design=design, normalize_to=["SIM00001"], multiplier=2).summary
        shares.append(covered(summary, truth)[1:].mean())
    assert np.mean(shares) > 0.9  # 0.83 is what a normal interval without that error covers


def test_an_uncorrected_archive_stays_so_until_asked(impure):
    table, design, _, result = impure
    old = quantify(table, design=design, model="uncorrected", min_purity=0.75)
    assert "--model peptides" in notes_of(reanalyze(old, level=0.9))
    pd.testing.assert_frame_equal(reanalyze(old, model="peptides").summary, result.summary)


def test_where_little_changes_a_call_needs_the_replicates_too():
    levels = np.zeros((1500, 2))
    levels[:150, 1] = np.log2(1.2) * np.tile([1, -1], 75)
    table, design, _ = simulate(1500, 7500, replicates=2, levels=levels, biological_sd=0.05, seed=3)
    called = quantify(table, design=design).summary["q_value"] < 0.05
    by_replicates = quantify(table, design=design, model="uncorrected", min_purity=0).summary
    assert called.sum() >= 5
    assert by_replicates["q_value"][called].max() < 0.12
