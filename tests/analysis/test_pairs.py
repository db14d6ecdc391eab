"""Two channels through the public interface."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from spectra_tables import AS_COUNTS, table_of, warnings_of

from baciq_ms import BaciqError, load, quantify, spectrum_posterior
from baciq_ms.simulation import simulate

CONTRACT = (
    "protein comparison n_spectra n_peptides ions fraction fraction_low fraction_high log2_ratio "
    "log2_ratio_low log2_ratio_high p_up p_value q_value note"
)


def test_the_command_writes_the_contract_and_the_same_twice(command, example_data, tmp_path):
    source = example_data / "discoverer_PSMs.txt"
    for name in "ab":
        run = command("quantify", source, "--compare", "TMT129n:channel.1", "-o", tmp_path / name)
        assert run.status == 0, run.err
    assert (tmp_path / "a/proteins.tsv").read_bytes() == (tmp_path / "b/proteins.tsv").read_bytes()
    assert {file.name for file in (tmp_path / "a").iterdir()} >= {"proteins.tsv", "posterior.h5"}
    assert "\r" not in run.err  # no progress bar in a pipe
    table = pd.read_csv(tmp_path / "a/proteins.tsv", sep="\t")
    assert list(table.columns[:15]) == CONTRACT.split()
    assert set(table["comparison"]) == {"129N:126"}
    assert table["log2_ratio"].to_numpy() == pytest.approx(
        np.log2(table["fraction"] / (1 - table["fraction"])), abs=1e-4
    )
    assert table["p_value"].to_numpy() == pytest.approx(
        2 * np.minimum(table["p_up"], 1 - table["p_up"]), abs=1e-5
    )
    assert table["q_value"].between(table["p_value"], 1).all()
    uncorrected = quantify(source, compare="129N:126", model="uncorrected").summary
    assert uncorrected["q_value"].to_numpy() == pytest.approx(
        stats.false_discovery_control(uncorrected["p_value"]), rel=1e-4
    )
    assert load(tmp_path / "a").summary["fraction"].to_numpy() == pytest.approx(
        table["fraction"], abs=1e-6
    )


@pytest.mark.parametrize(
    "content, options, cause",
    [
        ("", [], "empty"),
        ("protein,peptide\nP1,AK\n", [], "no reporter columns"),
        ("protein,a,b\nP1,0,0\nP2,0,0\n", [], "zero"),
        ("protein,a,b\nP1,5,-3\n", [], "negative"),
        ("protein,a,b\nP1,5,3\nP2,5,4\nP3,6,many\n", [], "many"),
        ("protein,a,b\nP1,5,3\n", ["--compare", "c:a"], "channels a, b"),
        ("protein,a,b\nP1,5,3\n", ["--compare", "b/a"], "B:A"),
        ("protein,a,b\nP1,5,3\n", ["--compare", "a:A"], "same channel"),
        ("protein,a,b\nP1,5,3\n", ["--min-signal", "100"], "--min-signal"),
        ("protein,a,b\nP1,5,3\n", ["--by", "peptide"], "column named peptide"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(command, tmp_path, content, options, cause):
    (source := tmp_path / "input.csv").write_text(content)
    run = command("quantify", source, *options, "-o", tmp_path / "out")
    assert run.status == 1
    assert run.err.count("error: ") == 1
    assert "input.csv" in (message := run.err.partition("error: ")[2])
    assert cause in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "options", [{"level": 95}, {"multiplier": -1}, {"prior": "flat"}, {"draws": 2.5}, {"lvl": 0.9}]
)
def test_bad_options_are_named(options):
    with pytest.raises(BaciqError, match=next(iter(options))):
        quantify(table_of([[5, 3]]), **options)


def test_swapping_mirrors_and_row_order_changes_nothing_with_every_default():
    table = simulate(200, replicates=2, loading=0.5).table
    summary = quantify(table, compare=["128C:126", "126:128C"]).summary
    forward, back = (rows for _, rows in summary.groupby("comparison", sort=False))
    assert forward["fraction_low"].to_numpy() == pytest.approx(1 - back["fraction_high"], abs=1e-6)
    shuffled = table.take(np.random.default_rng(0).permutation(len(table)))
    pd.testing.assert_frame_equal(quantify(shuffled, compare="128C:126").summary, forward)


def test_the_papers_prior_rounds_and_floors_counts():
    one, other = (
        quantify(table_of(signal, protein="P"), **AS_COUNTS).summary["fraction_high"].item()
        for signal in ([[10.4, 0], [20.6, 3.2], [0, 0]], [[10, 1], [21, 3]])
    )
    assert one == other


def test_a_protein_without_signal_in_either_side_keeps_its_row_and_says_why():
    table = table_of([[50, 60, 70], [0, 0, 9], [40, 0, 30]])
    summary = quantify(table, compare="b:a", multiplier=1, normalize="none").summary
    assert summary["fraction"].isna().tolist() == [False, True, False]
    assert summary["note"][0] == ""
    assert summary["note"][1] == "no signal in either side"
    assert summary["note"][2].startswith("no signal in b")
    assert summary["log2_ratio_high"][2] > summary["log2_ratio"][2] < -1


def test_rest_is_the_mean_of_the_others():
    table = table_of([[3000, 1000, 2000]] * 50, protein="P")
    summary = quantify(table, compare="a:rest", multiplier=1, normalize="none").summary
    assert summary["log2_ratio"].item() == pytest.approx(1, abs=0.01)


def test_the_default_is_each_against_the_first_and_names_may_hold_colons():
    table = table_of([[30, 10, 20]], channels=["0:00", "1:30", "late"])
    assert quantify(table, **AS_COUNTS).comparisons == ("1:30:0:00", "late:0:00")
    assert quantify(table, compare="late:1:30", **AS_COUNTS).comparisons == ("late:1:30",)


def test_by_peptide_keeps_peptides_and_their_modified_forms_apart():
    table = table_of(
        [[100, 100], [100, 100], [100, 400], [400, 100]] * 10,
        protein="P",
        peptide=["AK", "AK", "SK", "SK"] * 10,
        modified=["", "", "", "S[+79.9663]K"] * 10,
    )
    summary = quantify(table, by="peptide", multiplier=1, normalize="none").summary
    assert summary["peptide"].tolist() == ["AK", "SK", "SK"]
    assert summary["n_spectra"].tolist() == [20, 10, 10]
    assert summary["log2_ratio"].to_numpy() == pytest.approx([0, 2, -2], abs=0.05)
    assert quantify(table, **AS_COUNTS).summary["n_peptides"].item() == 2


def test_min_fold_tests_beyond_that_size():
    table = table_of([[1000, 1100], [1000, 2000], [2000, 1000]] * 30, protein=["A", "B", "C"] * 30)
    options = {"multiplier": 1, "normalize": "none"}
    plain, beyond = quantify(table, **options), quantify(table, min_fold=1.2, **options)
    assert (plain.summary["p_value"] < 1e-4).all()
    assert (beyond.summary["q_value"] < 0.01).tolist() == [False, True, True]
    assert beyond.summary["p_value"][0] > 0.99
    assert beyond.summary["p_up"].equals(plain.summary["p_up"])


def test_a_single_spectrum_has_the_papers_beta_posterior():
    found = spectrum_posterior([30, 0], [10, 8], multiplier=2)
    assert found.ppf(0.025) == pytest.approx(stats.beta.ppf(0.025, [60, 1], [20, 16]))
    with pytest.raises(BaciqError, match="negative"):
        spectrum_posterior(-1, 3, multiplier=2)


def test_a_side_that_often_falls_below_the_threshold_is_a_warning_if_uncorrected():
    signal = np.random.default_rng(0).poisson([20, 20, 2], (400, 3))
    table = table_of(signal * (signal > 2), protein=[f"P{row % 80}" for row in range(400)])
    share = np.mean(signal[:, 2] <= 2)
    options = {"multiplier": 1, "model": "uncorrected"}
    assert f"absent in c ({share:.0%})" in warnings_of(quantify(table, compare="a:c", **options))
    assert "absent" not in warnings_of(quantify(table, compare="b:a", **options))


def test_editing_a_table_afterwards_leaves_its_result_alone(tmp_path):
    table = table_of([[10, 20], [30, 40]])
    result = quantify(table, **AS_COUNTS)
    table.signal[:] = 0
    result.save(tmp_path / "a.h5")
    assert load(tmp_path / "a.h5").table.signal.tolist() == [[10, 20], [30, 40]]
