"""Reading matrices and designs, and what ``impute`` writes."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, Settings
from baciq_ms.matrices.matrix import read_matrix
from baciq_ms.simulation.knockdown import write_example

PLAIN = "protein,gene,a,b,c\nP1,NA,1000.123456789,0,1200\n007,SEPT2,NA,5000,5200\nP3,7,300,310,\n"


def table(path):
    return pd.read_csv(path, sep="\t", dtype={"protein": str}, keep_default_na=False)


@pytest.fixture
def impute(command, tmp_path):
    def run(text, *options):
        (tmp_path / "in.csv").write_text(text)
        return command("impute", tmp_path / "in.csv", "-o", tmp_path / "out.tsv", *options)

    return run


def test_output_has_the_inputs_shape_scale_and_values(impute, tmp_path):
    assert impute(PLAIN, "--method", "mindet").status == 0
    filled, marks = table(tmp_path / "out.tsv"), table(tmp_path / "out.marks.tsv")
    assert filled["protein"].tolist() == ["P1", "007", "P3"]
    assert filled["gene"].tolist() == ["NA", "SEPT2", "7"]
    assert filled["a"].tolist() == [1000.123456789, 300, 300]
    assert marks["b"].tolist() == ["mindet", "observed", "observed"]


def test_a_filled_matrix_does_not_pass_for_measured(impute, command, tmp_path):
    impute(PLAIN)
    assert "holds imputed" in command("impute", tmp_path / "out.tsv", "-o", tmp_path / "2.tsv").err


def test_row_numbers_are_no_proteins(impute, tmp_path):
    impute(",protein,a,b\n0,P,20,21\n1,Q,22,\n")
    assert table(tmp_path / "out.tsv").columns.tolist() == ["protein", "a", "b"]


def test_an_empty_column_is_named(impute):
    assert "warning: No values in c" in impute("protein,a,b,c\nP,20,21,\nQ,22,,\n").err


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("protein,a,b\nP,20,21\nQ,oops,22\nR,21,22\n", (), "line 3"),
        ("protein,a,b\nP,2000,2100\n", ("--scale", "log2"), "too large"),
        ("protein,a,b\nP,-1,2\n", ("--scale", "linear"), "no linear"),
        ("a,b,c\n20.5,21,20\n23,22,21\n", (), "holds no names"),
        ("protein,a\nP,20\n", (), "two or more"),
        ("protein,a,b\n", (), "in.csv"),
        ("protein,a,a,b\nP,20,21,22\n", (), "columns named a"),
        (PLAIN, ("--method", "mixed"), "--design"),
        (PLAIN, ("--evaluate",), "needs 30 proteins"),
    ],
)
def test_bad_input_gets_its_cause(impute, tmp_path, text, options, cause):
    result = impute(text, *options)
    assert result.status == 1 and cause in result.err
    assert not (tmp_path / "out.tsv").exists()


def test_the_input_is_never_overwritten(command, tmp_path):
    (path := tmp_path / "in.csv").write_text(PLAIN)
    assert command("impute", path, "-o", path).status == 1
    assert path.read_text() == PLAIN


@pytest.mark.parametrize(("values", "zero_is_missing"), [((-1, 2), False), ((20, 22), True)])
def test_zero_in_logarithms(values, zero_is_missing):
    frame = pd.DataFrame({"protein": ["P", "Q"], "a": values, "b": [0, values[1]]})
    assert np.isnan(read_matrix(frame, None, None, Settings()).logs[0, 1]) == zero_is_missing


def test_maxquant_and_a_design_in_short_names():
    frame = pd.DataFrame(
        {
            "Protein IDs": ["P;Q", "REV__R", "S", "T", "U"],
            "Intensity x": 5e6,
            "LFQ intensity x": [1024, 1, 1, 0, 1],
            "LFQ intensity y 1": [2048, 1, 1, 4096, 1],
            "Potential contaminant": ["", "", "+", "", ""],
            "Only identified by site": ["", "", "", "", "+"],
        }
    )
    design = pd.DataFrame({"Sample": ["Y_1", "x"], "Condition": ["b", "a"]})
    matrix = read_matrix(frame, design, None, Settings())
    assert matrix.table["protein"].tolist() == ["P;Q", "T"]
    np.testing.assert_equal(matrix.logs, [[11, 10], [12, np.nan]])
    with pytest.raises(BaciqError, match=r"names z.*LFQ intensity x"):
        read_matrix(frame, design.assign(Sample=["z", "x"]), None, Settings())
    with pytest.raises(BaciqError, match="twice"):
        read_matrix(frame, design.assign(Sample="x"), None, Settings())


def evaluate(command, tmp_path, matrix, design):
    output = tmp_path / "ranks.tsv"
    options = ("--mnar-share", 0, "--mnar-share", 1, "--repeats", 2, "-o", output)
    assert command("impute", matrix, "--design", design, "--evaluate", *options).status == 0
    ranks = table(output).set_index(["mnar_share", "method"])["rmse"]
    modelled, lowest = ["knn", "svd", "lls", "mle"], ["mindet", "minprob"]
    assert ranks[0][modelled].max() < ranks[0][lowest].min()
    return ranks[1][modelled].min() - ranks[1][lowest].max(), table(tmp_path / "ranks.calls.tsv")


def test_evaluation_of_a_simulation(command, tmp_path):
    write_example(tmp_path)
    _, calls = evaluate(command, tmp_path, tmp_path / "matrix.tsv", tmp_path / "design.tsv")
    assert calls["percentile"].tolist() == [5, 10]
    assert (calls["correlation"] > 0.9).all()


def test_minimum_methods_win_on_real_data_only_if_values_are_censored(command, tmp_path, shared):
    path = shared / "data/maxquant/label_free_proteinGroups.txt"
    samples = pd.Series(read_matrix(path, None, None, Settings()).samples)
    design = pd.DataFrame({"column": samples, "condition": samples.str[:-5]})
    design.to_csv(tmp_path / "design.csv", index=False)
    lead, _ = evaluate(command, tmp_path, path, tmp_path / "design.csv")
    assert lead > 0
