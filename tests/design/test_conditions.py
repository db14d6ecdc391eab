"""The names of conditions, and the numbers that describe them."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms import load, quantify, reanalyze
from baciq_ms.channels import LABELS
from baciq_ms.design.layout import match_design
from baciq_ms.design.readers import read_design
from baciq_ms.simulation import simulate

TAGS = LABELS["tmt6"]


def design(**columns):
    return read_design(pd.DataFrame({"channel": TAGS, **columns}))


def warnings_of(design):
    return " ".join(note.text for note in design.notes if note.warning)


@pytest.mark.parametrize(
    ("usual", "typed"),
    [("IgG", "IgG."), ("wild type", "Wild-type"), ("control", "contorl"), ("control", "controls"),
     ("treated", "trated"), ("KO-1", "KO\u20131"), ("10", "10.0")],
)  # fmt: skip
def test_a_mistyped_condition_is_shown_beside_the_usual_spelling(usual, typed):
    text = warnings_of(design(condition=[typed, usual, usual, "bait", "bait", "bait"]))
    assert f"{typed}, {usual} " in text


@pytest.mark.parametrize(
    ("first", "second"),
    [("CD4+", "CD4-"), ("1.0", "10"), ("0.5", "05"), ("treated", "untreated"), ("mutA", "mutB"),
     ("siRNA1", "siRNA2"), ("2h", "24h"), ("wt", "mt"), ("+", "-"), ("1_1", "11")],
)  # fmt: skip
def test_conditions_that_differ_on_purpose_get_no_warning(first, second):
    assert warnings_of(design(condition=[first, *[second] * 5])) == ""


def test_signs_are_spelled_out_the_same_in_every_output(command, tmp_path):
    simulate(30).table.to_frame().to_csv(tmp_path / "in.csv", index=False)
    frame = pd.DataFrame({"channel": TAGS, "condition": list("---+++")})
    frame.to_csv(tmp_path / "design.csv", index=False)
    words = ["quantify", tmp_path / "in.csv", "--design", tmp_path / "design.csv", "--unit", "sn"]
    assert command(*words, "--compare", "+:-", "--no-report", "-o", tmp_path / "out").status == 0
    proteins = pd.read_csv(tmp_path / "out/proteins.tsv", sep="\t")
    levels = pd.read_csv(tmp_path / "out/abundances.tsv", sep="\t")
    assert set(proteins["comparison"]) == {"plus:minus"}
    assert set(levels["condition"]) == {"plus", "minus"}
    result = load(tmp_path / "out")
    assert result.comparisons == reanalyze(tmp_path / "out").comparisons == ("plus:minus",)
    median = result.posterior("SIM00001", "+:-").quantiles([0.5])
    assert median == pytest.approx(proteins["log2_ratio"][0], abs=1e-3)


def test_a_spelled_sign_does_not_merge_with_another_condition():
    assert design(condition=["+", "plus", "-"] * 2).rows["condition"].nunique() == 3


@pytest.mark.parametrize(
    ("factor", "short"),
    [
        ("SP=Yeast;CT=protein;AC=P00924;QY={}", ["QY_1", "QY_2.5"]),
        ("cells that were treated with {} uM of the drug", ["1", "2.5"]),
        ("dose {}", ["dose 1", "dose 2.5"]),
    ],
)
def test_long_sdrf_factors_get_short_names_and_keep_working(factor, short, tmp_path):
    table, long = simulate(30).table, [factor.format(dose) for dose in (1, 2.5)]
    columns = {"source name": list("abcdef"), "factor value[x]": np.repeat(long, 3)}
    columns |= {"comment[label]": TAGS, "comment[data file]": "plex1_f1.raw"}
    result = quantify(table, design=pd.DataFrame(columns), compare=":".join(long), draws=4)
    assert result.comparisons == (":".join(short),)
    result.save(tmp_path / "a.h5")
    again = reanalyze(tmp_path / "a.h5", compare=":".join(long[::-1]))
    assert again.comparisons == (":".join(short[::-1]),)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"condition": list("aabbcc"), "time": [0, 0, 2, 2, 24, 24]}, [0, 2, 24]),
        ({"condition": list("aabbcc"), "time": ["0", "0", "2h", "2h", "24 h", "24h"]}, [0, 2, 24]),
        ({"condition": list("aabbcc"), "time": [0, 0, 2, 2, "", ""]}, [0, 2, np.nan]),
        ({"time": [0, 0, 2, 2, 24, 24]}, [0, 2, 24]),
    ],
)
def test_a_time_that_defines_the_conditions_survives(columns, expected):
    table, read = simulate(30).table, design(**columns)
    for each in (read, read_design(read.rows)):
        layout = match_design(each, table)
        assert (layout.covariates, layout.condition_covariates) == ((), ("time",))
        np.testing.assert_array_equal(layout.channels["time"], np.repeat(expected, 2))
    assert warnings_of(read) == ""
    assert len(quantify(table, design=read.rows, draws=4).comparisons) == 2


def test_a_number_of_unknown_meaning_that_follows_the_conditions_gets_a_warning():
    read = design(condition=list("aaabbb"), passage=[3, 3, 3, 9, 9, 9])
    assert read.condition_covariates == ("passage",)
    assert "include its effect" in warnings_of(read)
