"""Designs as people type them."""

import numpy as np
import pandas as pd
import pytest
from table_files import fragpipe, msstats, save, warnings_of

from baciq_ms import BaciqError, SpectrumTable, read
from baciq_ms.design.layout import match_design
from baciq_ms.design.readers import read_design
from baciq_ms.design.template import make_template

TAGS = ["126", "127N", "127C", "128N"]
NAMES = ["wt1", "wt2", "ko1", "ko2"]
GROUPS = ["wt", "wt", "ko", "ko"]


def design(**columns):
    return read_design(pd.DataFrame(columns))


def layout(channels, runs=("",), **columns):
    signal = np.ones((len(runs), len(channels)))
    table = SpectrumTable(pd.DataFrame({"run": runs}), signal, tuple(channels), "sn")
    return match_design(design(**columns), table)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("treatment", ["dmso", "dmso", "drug", "drug"]),
        ("Time (h)", [0, 0, 24, 24]),
        ("allele", ["WT", "WT", "KO", "KO"]),
    ],
)
def test_a_column_that_describes_the_conditions_is_no_covariate(name, cells):
    assert design(channel=TAGS, condition=GROUPS, **{name: cells}).covariates == ()


def test_a_confounded_nuisance_and_a_crossed_factor_stay_covariates():
    extra = {"batch": [1, 1, 2, 2], "treatment": ["x", "y", "x", "y"]}
    assert design(channel=TAGS, condition=GROUPS, **extra).covariates == ("batch", "treatment")


def test_channels_of_one_subject_and_condition_are_one_sample():
    nested = design(channel=TAGS, condition=GROUPS, patient=["a", "a", "b", "c"])
    assert (nested.rows["sample"].tolist(), nested.covariates) == (["a", "a", "b", "c"], ())
    paired = design(channel=TAGS, condition=GROUPS, **{"Bio rep": [1, 1, 1, 2]})
    assert paired.rows["sample"].tolist() == ["wt_1", "wt_1", "ko_1", "ko_2"]
    assert paired.covariates == ("Bio rep",)
    assert read_design(paired.rows).rows.equals(paired.rows)
    apart = design(channel=TAGS, condition=GROUPS, patient=[1, 1, 1, 2], time=[0, 6, 0, 6])
    assert set(apart.rows["sample"]) == {""}


def test_columns_and_roles_go_by_other_names():
    rows = design(
        TMT10plex=TAGS, Treatment=["a", "b", "unused", ""], role=["", "", "", "pool"]
    ).rows
    assert rows["channel"].tolist() == TAGS
    assert rows["role"].tolist() == ["sample", "sample", "empty", "bridge"]


def test_a_batch_is_the_plex_where_channels_repeat():
    twice = design(batch=[1, 1, 2, 2], channel=TAGS[:2] * 2, condition=["a", "b"] * 2)
    assert twice.rows["plex"].tolist() == ["1", "1", "2", "2"]


@pytest.mark.parametrize(
    ("channels", "columns"),
    [
        (NAMES, {"sample": NAMES}),
        (NAMES, {"sample": NAMES, "channel": TAGS}),
        ([f"{tag}_{name}" for tag, name in zip(TAGS, NAMES, strict=True)], {"channel": TAGS}),
        (TAGS, {"channel": [f"exp1_{tag}" for tag in TAGS]}),
    ],
)
def test_channels_are_found_by_sample_name_or_by_the_tag_in_a_name(channels, columns):
    found = layout(channels[::-1], condition=GROUPS, **columns).channels
    assert found["channel"].tolist() == [3, 2, 1, 0]
    assert found["condition"].tolist() == GROUPS


def test_the_number_of_a_sample_is_not_taken_for_its_channel():
    with pytest.raises(BaciqError, match="no column channel"):
        design(sample=[1, 2, 3, 4], condition=GROUPS)


def test_aliquots_of_a_bridge_are_one_pool_and_files_name_runs():
    matched = layout(
        TAGS[:2],
        ["x", "y"],
        file=["x.csv", "x.csv", "y.csv", "y.csv"],
        channel=TAGS[:2] * 2,
        condition=["a", "bridge", "b", "bridge"],
        sample=["a1", "pool1", "b1", "pool2"],
    )
    assert matched.channels["sample"].tolist() == ["a1", "pool1", "b1", "pool1"]
    assert "taken as one pool" in warnings_of(matched)


def test_the_long_table_of_openms_is_its_own_design():
    long = msstats().assign(Run="1_1_3")
    long["Condition"] = np.where(long["Channel"] < "128", "a", "b")
    long["Reference"] = "liver.mzML_scan=" + (long.index % 4).astype(str)
    matched = match_design(read_design(long), read(long))
    assert matched.channels["condition"].tolist() == list("aabbbb")


def test_plexes_with_their_own_sample_names_are_no_cause_for_alarm(tmp_path):
    for plex in "xy":
        frame = fragpipe([plex + name for name in "abcdef"])
        (tmp_path / plex).mkdir()
        save(frame.assign(Spectrum=plex + frame["Spectrum"]), tmp_path / plex / "psm.tsv")
    table = read(tmp_path)
    assert warnings_of(table) == ""
    rows = make_template(table)[0]
    assert rows["channel"].str[0].tolist() == rows["plex"].tolist() == list("xxxxxxyyyyyy")


def test_a_sheet_of_sample_names_finds_its_plexes_by_their_channels():
    names = ["wt1", "ko1", "igg1", "wt2", "ko2", "igg2"]
    signal = np.kron([[0, 1], [1, 0]], np.ones(3))
    table = SpectrumTable(pd.DataFrame({"run": ["x", "y"]}), signal, tuple(names), "sn")
    columns = {"SampleName": names, "SampleGroup": ["wt", "ko", "IgG"] * 2, "TechRep": ""}
    matched = match_design(design(**columns, Grp=[1, 1, 2] * 2, Plex=[1, 1, 1, 2, 2, 2]), table)
    assert (matched.plexes, matched.plex.tolist()) == (("1", "2"), [1, 0])
    assert (matched.covariates, warnings_of(matched)) == ((), "")
    assert not any("taken as empty" in note.text for note in matched.notes)


def test_injections_of_one_mixture_may_name_a_sample_differently():
    runs, tags = np.repeat([1, 2], 4), TAGS * 2
    columns = {"Run": runs, "TechRepMixture": runs, "Mixture": "M", "Channel": tags}
    columns["BioReplicate"] = [f"{run}.X{tag}" for run, tag in zip(runs, tags, strict=True)]
    matched = layout(TAGS, ["1", "2"], **columns, Condition=GROUPS * 2)
    assert matched.channels["sample"].tolist() == [f"1.X{tag}" for tag in TAGS]
    with pytest.raises(BaciqError, match="the condition 'wt', but"):
        design(**columns, Condition=GROUPS + GROUPS[::-1])
