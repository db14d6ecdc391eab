"""The knock-down analysis, against SciPy, least squares and simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baciq_ms import BaciqError, Settings
from baciq_ms.matrices.knockdown import analyse_knockdown
from baciq_ms.matrices.matrix import read_matrix
from baciq_ms.matrices.significance import quantile_normalize
from baciq_ms.simulation.knockdown import simulate_knockdown, write_example

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def analyse(values, conditions, experiments=1, **options):
    frame = pd.DataFrame(values).add_prefix("s")
    design = {"sample": frame.columns, "condition": list(conditions), "experiment": experiments}
    frame.insert(0, "protein", [f"P{row}" for row in frame.index])
    matrix = read_matrix(frame, pd.DataFrame(design), None, Settings())
    return analyse_knockdown(matrix, **options)


def noise(proteins, samples):
    return np.random.default_rng(0).normal(24, 0.3, (proteins, samples))


def test_one_complete_experiment_is_students_test():
    values = noise(50, 7)
    tests = analyse(values, "aaabbbb").tests
    expected = stats.ttest_ind(values[:, 3:], values[:, :3], axis=1)
    np.testing.assert_allclose(tests["t"], expected.statistic)
    np.testing.assert_allclose(tests["q_value"], stats.false_discovery_control(expected.pvalue))


def test_unlike_experiments_are_blocks_of_a_linear_model():
    values, experiments = noise(1, 9), np.array([0] * 4 + [1] * 5)
    result = analyse(values + 3 * experiments, "aabbabbbb", experiments)
    terms = np.column_stack([[c == "b" for c in "aabbabbbb"], experiments, np.ones(9)])
    fit, residual, *_ = np.linalg.lstsq(terms, values[0])
    t = fit[0] / np.sqrt(residual[0] / 6 * np.linalg.inv(terms.T @ terms)[0, 0])
    assert result.tests["p_value"][0] == pytest.approx(2 * stats.t.sf(abs(t), 6))
    assert any("no quantile" in note.text for note in result.notes)


def test_quantile_normalisation_keeps_ties_and_ignores_unseen_experiments():
    values = np.array([[1.0, 1, 4, 9, 3, 5], [1, 2, 3, 7, 7.2, 7.1]])
    seen = np.array([[True] * 6, [True] * 3 + [False] * 3])
    result = quantile_normalize(values, np.repeat([0, 1], 3), seen)
    assert result.tolist() == [[2.5, 2.5, 6.5, 6.5, 2, 3], [1, 2, 3, 1, 3, 2]]


@pytest.mark.parametrize("permute", [False, True])
def test_two_sirnas_give_back_their_targets(permute):
    simulation = simulate_knockdown(2000)
    matrix = read_matrix(simulation.matrix, simulation.design, None, Settings())
    result = analyse_knockdown(matrix, permute=permute)
    kinds = simulation.truth.set_index("protein")["kind"]
    hits = result.intersection
    right = kinds[hits["protein"]].to_numpy() == np.where(
        hits["call"] == "down", "target", "compensating"
    )
    assert right.mean() >= 0.95
    assert right.sum() > 0.8 * kinds.isin(["target", "compensating"]).sum()


@pytest.mark.parametrize("permute", [False, True])
def test_normalising_small_experiments_invents_no_significance(permute):
    tests = analyse(noise(4000, 8), "aabbaabb", [1] * 4 + [2] * 4, permute=permute).tests
    assert 0.004 < (tests["p_value"] < 0.01).mean() < 0.014


def test_absence_by_bad_luck_is_not_called():
    rng = np.random.default_rng(1)
    values = noise(2000, 6) + rng.normal(0, 2, (2000, 1))
    values[rng.random(values.shape) < 0.3] = np.nan
    tests = analyse(values, "aaabbb").tests
    assert (tests["n_treated"] == 0).sum() > 30
    assert (tests["call"] == "none").all()


def test_rows_without_a_test_or_a_measured_ratio_say_so():
    values = noise(60, 9) + np.linspace(-4, 4, 60)[:, None]
    values[-1, 3:6] = values[-2, :3] = values[-3, 1:5] = np.nan
    values[-4] = 24
    result = analyse(values, "aaabbbccc")
    tests = result.tests.query("comparison == 'b:a'").set_index("protein")
    assert tests.loc["P59", "call"] == "down" and "absent" in tests.loc["P59", "note"]
    assert "P58" not in tests.index
    assert any(note.warning and "--min-controls 0" in note.text for note in result.notes)
    untested = tests[tests["p_value"].isna()]
    assert untested.index.tolist() == ["P56", "P57"]
    assert untested["note"].str.startswith("no test").all()


def test_unequal_loading_is_warned_of_or_removed():
    values = noise(300, 6) + np.repeat([0, 1], 3)
    assert any("--normalize median" in note.text for note in analyse(values, "aaabbb").notes)
    assert abs(analyse(values, "aaabbb", normalize=True).tests["log2_ratio"].mean()) < 0.05


@pytest.mark.parametrize(
    ("conditions", "experiments"), [("ab", 1), ("aaa", 1), ("aabb", [1, 1, 2, 2])]
)
def test_designs_without_a_test_are_refused(conditions, experiments):
    with pytest.raises(BaciqError, match="Too few samples"):
        analyse(noise(20, len(conditions)), conditions, experiments)


def test_from_matrix_to_enriched_terms(command, tmp_path, monkeypatch):
    write_example(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert command("differential", "matrix.tsv", "--design", "design.tsv", "-o", "out").status == 0
    for name in ("volcano.png", "heatmap.png"):
        assert (tmp_path / "out" / name).read_bytes().startswith(b"\x89PNG")
    words = "enrich out/intersection.tsv --annotations annotations.tsv --direction down -o out"
    assert command(*words.split(), "--background", "out/differential.tsv").status == 0
    assert pd.read_csv("out/enrichment.tsv", sep="\t")["term"][0] == "Secreted"
    assert (pd.read_csv("out/signal_summary.tsv", sep="\t")["p_value"] < 0.001).all()
