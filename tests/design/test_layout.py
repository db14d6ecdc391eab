import numpy as np
import pandas as pd
import pytest

import baciq_ms
from baciq_ms import BaciqError, SpectrumTable
from baciq_ms.design.layout import match_design
from baciq_ms.design.readers import read_design
from baciq_ms.simulation import simulate

TAGS = ("126", "127N", "127C")


def table(channels=TAGS, **columns):
    spectra = pd.DataFrame(columns or {"run": [""]})
    return SpectrumTable(spectra, np.ones((len(spectra), len(channels))), channels, "sn")


def match(data, **columns):
    return match_design(read_design(pd.DataFrame(columns)), data)


def said(layout, warning=False):
    return " ".join(note.text for note in layout.notes if note.warning == warning)


def test_without_a_design_each_channel_is_its_own_condition():
    layout = match_design(None, table())
    assert layout.channels.to_numpy().tolist() == [
        [0, n, t, t, "sample"] for n, t in enumerate(TAGS)
    ]
    assert layout.notes == ()


def test_without_a_design_runs_are_pooled_unless_the_data_has_plexes():
    pooled = match_design(None, table(run=["a", "b"]))
    assert pooled.plex.tolist() == [0, 0]
    assert "--design" in said(pooled, warning=True)
    assert match_design(None, table(run=["a", "b"], plex=["x", "x"])).notes == ()
    apart = match_design(None, table(run=["a", "b", "c"], plex=["y", "x", "y"]))
    assert (apart.plexes, apart.plex.tolist(), len(apart.channels)) == (("y", "x"), [0, 1, 0], 6)
    assert "same sample in each" in said(apart, warning=True)


def test_shuffled_spectra_and_rows_find_their_channels():
    data, design, _ = simulate(20, plexes=3, fractions=2)
    data = data.take(np.random.default_rng(0).permutation(len(data)))
    layout = match_design(read_design(design.sample(frac=1, random_state=0)), data)
    assert list(np.array(layout.plexes)[layout.plex]) == list(data.spectra["plex"])
    found = {
        (layout.plexes[t.plex], data.channels[t.channel], t.sample)
        for t in layout.channels.itertuples()
    }
    assert found == set(design[["plex", "channel", "sample"]].itertuples(index=False, name=None))
    assert len(layout.channels) == 21


@pytest.mark.parametrize(
    "spelling",
    [
        ["127C", "126", "127N"],
        ["TMT127c", "tmt10plex-126", "X127_N"],
        ["channel.3", "channel.1", "channel.2"],
        ["channel.2", "channel.0", "channel.1"],
        [3, 1, 2],
        ["Abundance: 127C", "Abundance: 126", "127n Sn"],
    ],
)
def test_channels_in_any_spelling_keep_the_designs_order(spelling):
    layout = match(table(), channel=spelling, condition=["c", "a", "b"])
    assert layout.channels["channel"].tolist() == [2, 0, 1]
    assert said(layout, warning=True) == ""


def test_numbers_that_could_start_at_either_end_are_a_warning():
    layout = match(table(), channel=["channel.1", "channel.2"], condition=["a", "b"])
    assert "counted from 1: 1 is 126" in said(layout, warning=True)


def test_unlisted_channels_are_empty_and_unnamed_channels_are_samples_of_their_own():
    layout = match(
        table(), channel=["126", "127C"], condition=["a", "a"], sample=["", "126"], age=[30, 40]
    )
    assert layout.channels["role"].tolist() == ["sample", "sample", "empty"]
    assert layout.channels["sample"].is_unique
    np.testing.assert_array_equal(layout.channels["age"], [30.0, 40.0, np.nan])
    assert "taken as empty: 127N" in said(layout)


def test_an_unknown_channel_prints_both_lists_unless_it_is_empty():
    with pytest.raises(BaciqError, match=r"design has: 126, 134N\n.*data has: 126, 127N, 127C"):
        match(table(), channel=["126", "134N"], condition=["a", "b"])
    assert len(match(table(), channel=["126", "134N"], condition=["a", "empty"]).channels) == 3


def test_two_spellings_of_one_channel_are_refused():
    with pytest.raises(BaciqError, match=r"both 126 and channel\.1 mean"):
        match(table(), channel=["126", "channel.1"], condition=["a", "b"])


@pytest.mark.parametrize(
    ("in_design", "in_data"),
    [(r"D:\raw\Liver_0.5ug.RAW", "liver_0.5ug"), ("x/a.mzML.gz", "a"), ("7", "007"), ("8", "8.0")],
)
def test_runs_match_without_folder_extension_or_case(in_design, in_data):
    runs = {"run": ["other", in_design], "plex": ["p", "q"]}
    layout = match(table(run=[in_data]), **runs, channel="126", condition="a")
    assert layout.plexes == ("q",)
    assert "No data for 1 of the design's run names: other" in said(layout)


def test_runs_that_differ_only_in_case_stay_apart():
    layout = match(
        table(run=["a", "A"]), run=["A", "a"], plex=["p", "q"], channel="126", condition="x"
    )
    assert layout.plex.tolist() == [1, 0]


def test_an_unmatched_run_prints_both_lists():
    with pytest.raises(BaciqError, match=r"run b_2 of .*\n.*: a, b\n.*: a, b_2\n"):
        match(table(run=["a", "b_2"]), run=["a", "b"], channel="126", condition="x")


def test_plexes_match_the_datas_plexes_or_else_its_runs():
    columns = {"plex": ["P", "Q"], "channel": "126", "condition": ["a", "b"]}
    assert match(table(plex=["q", "p"], run=["1", "2"]), **columns).plex.tolist() == [1, 0]
    assert match(table(run=["Q", "P"]), **columns).plex.tolist() == [1, 0]
    with pytest.raises(BaciqError, match="which runs make each plex"):
        match(table(run=["x", "y"]), **columns)
    with pytest.raises(BaciqError, match="names no run or plex"):
        match(table(), **columns)


def test_one_layout_for_several_plexes():
    data = table(plex=["x", "y"])
    own = match(data, channel=TAGS, condition=["a", "b", "bridge"])
    assert list(own.channels["sample"]) == [
        "x_126",
        "x_127N",
        "bridge",
        "y_126",
        "y_127N",
        "bridge",
    ]
    assert "applied to each of x, y" in said(own, warning=True)
    same = match(data, channel=TAGS, condition=["a", "b", "b"], sample=["k", "l", "m"])
    assert "6 sample channels hold 3 biological samples" in said(same)


def test_bridges_that_link_nothing_are_a_warning():
    layout = match(
        table(plex=["x", "y"]),
        plex=list("xxxyyy"),
        channel=TAGS * 2,
        condition=["a", "bridge", "bridge", "b", "bridge", "bridge"],
        sample=["", "pool_v", "pool_w", "", "pool_x", "pool_y"],
    )
    assert "link nothing" in said(layout, warning=True)


def test_the_tags_of_a_tmtc_group_are_one_channel():
    data = table(("126", "127N+127C"))
    for conditions in (["a", "b", "c"], ["a", "b", "b"]):
        with pytest.raises(BaciqError, match=r"127N and 127C apart.*List 127N\+127C once"):
            match(data, channel=TAGS, condition=conditions)
    for layout in (
        match(data, channel=["126", "127N+127C"], condition=["a", "b"]),
        match(data, channel=TAGS, condition=["a", "empty", "b"]),
        match(data, channel=TAGS, condition=["a", "b", "b"], sample=["k", "l", "l"]),
    ):
        assert layout.channels["condition"].tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("data", "design", "plexes", "bridges"),
    [
        ("discoverer/intensity_15_runs_PSMs.tsv.gz", "msstatstmt_pd_annotation.tsv.gz", 5, 10),
        (
            "maxquant/zero_based_15_runs_evidence.tsv.gz",
            "msstatstmt_maxquant_annotation.tsv.gz",
            5,
            10,
        ),
        ("discoverer/standard_headers_PSMs.txt", "standard_headers_annotation.txt", 3, 6),
        ("other/gygi_six_plexes.tsv.gz", "gygi_six_plexes_samples.tsv.gz", 6, 6),
    ],
)
def test_real_designs_match_their_tables(shared, data, design, plexes, bridges):
    spectra = baciq_ms.read(shared / "data" / data)
    layout = match_design(read_design(shared / "data" / "design" / design), spectra)
    assert len(layout.plexes) == len(set(layout.plex)) == plexes
    roles = layout.channels["role"].value_counts().to_dict()
    assert roles == {"sample": plexes * len(spectra.channels) - bridges, "bridge": bridges}
    assert said(layout, warning=True) == ""
