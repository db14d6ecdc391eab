import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, Settings, load, quantify, reanalyze
from baciq_ms.analysis.comparisons import resolve_comparisons
from baciq_ms.analysis.linear import linear_design
from baciq_ms.design.contrast import Contrast
from baciq_ms.prepare.experiment import prepare
from baciq_ms.simulation import simulate

AGES = np.array([30.0, 41, 35, 52, 47, 33])


@pytest.fixture(scope="module")
def experiment():
    table, design, _ = simulate(10, conditions=3, replicates=2)
    return prepare(table, Settings(design=design.assign(age=AGES), multiplier=2))


def test_a_ratio_is_weights_on_conditions(experiment):
    pair, rest, channels = resolve_comparisons(experiment, ["B:A", "B:rest", "127N:126"])
    assert pair.weights == {"B": 1, "A": -1}
    assert rest.weights == {"B": 1, "A": -0.5, "C": -0.5}
    assert (channels.name, channels.of_conditions) == ("127N:126", False)


@pytest.mark.parametrize(
    ("weights", "truth"), [({"A": 1, "B": -2, "C": 1}, 1 - 2 * 3 + 9), ({"age": 1}, 0.25)]
)
def test_any_weights_reach_the_linear_model(experiment, weights, truth):
    design, none = linear_design(experiment.layout, np.arange(6)), np.arange(0)
    levels = np.repeat([1, 3, 9], 2) + 0.25 * AGES
    contrast = design.contrast(Contrast("asked", "up", "down", none, none, weights))
    assert contrast @ np.linalg.pinv(design.matrix) @ levels == pytest.approx(truth)


def test_a_bridge_named_like_a_condition_is_no_part_of_it():
    table, design, _ = simulate(60, plexes=2, replicates=2, changed=0.3, fold=4)
    design["role"] = np.where(design["condition"] == "bridge", "bridge", design["role"])
    renamed = design.assign(condition=design["condition"].replace("bridge", "A"))
    expected, found = (
        quantify(table, design=one, compare="B:A", model="uncorrected").summary
        for one in (design, renamed)
    )
    assert found["log2_ratio"].to_numpy() == pytest.approx(expected["log2_ratio"])
    assert found["ions"].tolist() == expected["ions"].tolist()


@pytest.mark.parametrize(
    "options", [{}, {"model": "uncorrected"}, {"prior": "paper"}, {"prior": "pooled"}]
)
def test_rest_is_the_plain_mean_of_the_normalised_channels(options):
    levels = np.zeros((60, 3))
    levels[:3] = np.log2([1, 0.5, 2.5])  # 1 against a mean of 1.5
    shape = {"conditions": 3, "replicates": 1, "kappa": 1e5, "ions": 2000}
    table = simulate(60, levels=levels, loading=[1, 0.3, 3], **shape).table
    summary = quantify(table, compare="126:rest", multiplier=2, **options).summary
    assert summary["fraction"][:3].to_numpy() == pytest.approx(0.4, abs=0.015)


@pytest.fixture(scope="module")
def course():
    """Every protein rises by its own slope. The condition mock has no time."""
    slope = np.where(np.arange(40) < 5, 0.05, 0)
    levels = np.column_stack([np.outer(slope, [0, 6, 24]), np.zeros(40)])
    names = ["0h", "6h", "24h", "mock"]
    table, design, _ = simulate(40, conditions=names, replicates=2, levels=levels, ions=1000)
    time = design["condition"].map({"0h": 0, "6h": 6, "24h": 24})
    return table, design.assign(time=time, sex=list("fm") * 4), slope


@pytest.mark.parametrize("model", ["peptides", "uncorrected"])
def test_a_contrast_is_its_comparison_and_a_slope_is_per_unit(course, model):
    table, design, slope = course
    asked = ["late=24h - 0h", "time", "per second=Time/3600"]
    result = quantify(table, design=design, compare="24h:0h", contrast=asked, model=model)
    found = result.summary.pivot(index="protein", columns="comparison")
    assert result.comparisons == ("24h:0h", "late", "time", "per second")
    for column in ("log2_ratio", "log2_ratio_low", "p_value"):
        assert found[column, "late"].to_numpy() == pytest.approx(found[column, "24h:0h"])
    assert found["log2_ratio", "time"].to_numpy() == pytest.approx(slope, abs=0.012)
    per_hour = 3600 * found["log2_ratio_high", "per second"].to_numpy()
    assert per_hour == pytest.approx(found["log2_ratio_high", "time"], abs=1e-4)


def test_weights_count_without_replicates():
    levels = np.zeros((40, 3))
    levels[:2] = [0, 1, 3]
    table = simulate(40, conditions=3, replicates=1, levels=levels, ions=2000).table
    b, c = table.channels[1:]
    summary = quantify(table, contrast=f"bend=126 - 2*{b} + {c}", multiplier=2).summary
    assert summary["log2_ratio_uncorrected"][:2].to_numpy() == pytest.approx(1, abs=0.25)
    assert set(summary["variation"]) == {"assumed"}


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"contrast": "x=24h + 6h - 0h"}, "add up to 1, not 0"),
        ({"contrast": "x=24h - 0hr"}, "0hr, which is no condition.*slope can be asked of time"),
        ({"contrast": "x=6h - 6h"}, "all terms cancel"),
        ({"contrast": "sex"}, "holds categories"),
        ({"contrast": "x=6h_1 - 0h"}, "only a part of 6h"),
        ({"contrast": ["x=time", "x=6h - 0h"]}, "named x"),
        ({"contrast": "time", "stack": True}, "--stack compares two sides"),
    ],
)
def test_refusals_give_the_reason(course, options, reason):
    with pytest.raises(BaciqError, match=reason):
        quantify(course[0], design=course[1], **options)


def test_a_slope_of_a_column_with_a_gap_says_to_fill_it(course):
    design = course[1].assign(time=course[1]["time"].mask(course[1].index == 0))
    with pytest.raises(BaciqError, match="filled with numbers for every sample"):
        quantify(course[0], design=design, contrast="time")


def test_a_slope_that_follows_the_plexes_is_refused():
    table, design, _ = simulate(10, plexes=2, replicates=2, bridge=False)
    design["age"] = np.where(design["plex"] == design["plex"][0], 30.0, 60.0)
    with pytest.raises(BaciqError, match="age changes only when the plex"):
        quantify(table, design=design, contrast="age")


def test_contrasts_are_kept_asked_anew_and_dropped_with_their_terms(course, tmp_path):
    table, design, _ = course
    options = {"contrast": "Trend=time", "any_change": True, "model": "uncorrected"}
    quantify(table, design=design, **options).save(tmp_path / "first.h5")
    first = load(tmp_path / "first.h5")
    assert first.comparisons == ("Trend",)
    assert len(first.posterior(first.summary["protein"][0], "trend").draws())
    pd.testing.assert_frame_equal(reanalyze(first).summary, first.summary)
    assert reanalyze(first, compare="6h:0h").comparisons == ("6h:0h",)
    assert reanalyze(first, design=design.drop(columns="time")).comparisons[0] == "6h:0h"


def test_any_change_holds_its_error_rate_and_finds_a_passing_peak():
    levels = np.zeros((1500, 4))
    levels[:150, 1] = 1.0
    table, design, _ = simulate(1500, 7500, conditions=4, levels=levels, biological_sd=0.15)
    summary = quantify(table, design=design, compare="D:A", any_change=True).summary
    changed, called = levels.any(axis=1), summary["q_any_change"] < 0.05
    assert 0.01 < (summary["p_any_change"][~changed] < 0.05).mean() < 0.055
    assert called[changed].mean() > 0.9 and changed[called].mean() > 0.94
    assert (summary["q_value"] < 0.05).sum() < 3  # the two ends are alike
