"""Where users of other TMT tools get stuck, one test for each kind of trouble."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import table_files as tables
from spectra_tables import notes_of, warnings_of
from table_files import SIGNAL, TAGS, save

from baciq_ms import BaciqError, quantify, read
from baciq_ms.channels import LABELS
from baciq_ms.files.lot_sheet import read_impurities
from baciq_ms.simulation import simulate


@pytest.mark.parametrize("spelling", ["{tag}", "TMT{lower}", "X{tag}", "channel.{n}", "tmt_{n}"])
def test_every_spelling_of_a_tables_channels_meets_the_design(spelling):
    from baciq_ms.design.layout import match_design
    from baciq_ms.design.readers import read_design

    headers = [spelling.format(tag=tag, lower=tag.lower(), n=n) for n, tag in enumerate(TAGS, 1)]
    table = read(tables.plain(headers), unit="sn")
    assert table.channels == TAGS
    design = pd.DataFrame({"channel": ["131", "126"], "condition": ["treated", "control"]})
    assert list(match_design(read_design(design), table).channels["channel"][:2]) == [5, 0]


def test_an_unknown_channel_is_shown_beside_the_known_ones():
    with pytest.raises(BaciqError, match=r"no channel 134N.* It has 126, 127N, 128C"):
        read(tables.evidence(), channels=["126", "134N"])


@pytest.mark.parametrize("name", ["liver", "liver.RAW", r"D:\data\liver.raw", "x/liver.mzML.gz"])
def test_runs_are_named_without_folder_and_extension(name):
    assert set(read(tables.discoverer().assign(**{"Spectrum File": name})).spectra["run"]) == {
        "liver"
    }


def test_a_column_that_a_new_version_renamed_or_dropped():
    frame = tables.evidence().filter(regex="razor|corrected|Raw file|scan number")
    table = read(frame.rename(columns=lambda header: header.title().replace(" ", "_")))
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert list(table.spectra["scan"]) == [11, 12, 13, 14]


def test_all_reporters_zero_is_an_error_with_the_likely_cause(command, tmp_path):
    frame = tables.evidence()
    frame[frame.filter(like="Reporter").columns] = 0
    result = command("convert", save(frame, tmp_path / "evidence.txt"), "-o", tmp_path / "out.tsv")
    assert result.status == 1
    assert "evidence.txt: all reporter values are zero" in result.err
    assert "wrong MS level" in result.err


def test_n_equal_to_c_is_an_error_with_the_likely_cause():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.lognormal(4, 1, (40, 10)), columns=LABELS["tmt10"])
    frame = frame.assign(protein="P1", unit="sn")
    with pytest.raises(BaciqError, match=r"128N and 128C hold the same values.*tolerance"):
        read(frame.assign(**{"128C": frame["128N"]}))
    # Counts of one or two ions agree often, and by chance.
    frame[list(LABELS["tmt10"])] = 1 + (random.random((40, 10)) < 0.1)
    assert not tables.warnings_of(read(frame))


def test_what_reading_removes_is_counted(command, tmp_path):
    frame = tables.discoverer().assign(Confidence=["High", "Low", "Medium", "Low"])
    result = command("convert", save(frame, tmp_path / "PSMs.txt"), "-o", tmp_path / "out.tsv")
    assert "Removed 3 matches with a q-value above 0.01." in result.err


def test_a_position_in_a_comparison_is_spelled_out():
    table = simulate(30).table
    assert "channel.2 is 127N, channel.1 is 126" in warnings_of(
        quantify(table, compare="channel.2:channel.1")
    )
    assert quantify(table, compare="channel.2:channel.0").comparisons == ("128C:126",)


def test_a_design_whose_runs_differ_by_a_suffix_matches_and_a_stranger_is_an_error():
    table, design, _ = simulate(30, fractions=2)
    spelled = design.assign(run="D:\\data\\" + design["run"] + ".RAW")
    assert quantify(table, design=spelled).summary.equals(quantify(table, design=design).summary)
    with pytest.raises(BaciqError, match=rf"(?s){design['run'].iloc[-1]}.*other"):
        quantify(table, design=design.replace({design["run"].iloc[-1]: "other"}))


def test_the_design_need_not_be_typed_by_hand(command, example_data, tmp_path):
    source = example_data / "discoverer_PSMs.txt"
    assert command("design", source, "-o", tmp_path / "design.tsv").status == 0
    assert len(quantify(source, design=tmp_path / "design.tsv", compare="127N:126").proteins) == 300


def test_the_bridge_may_be_there_twice_or_not_at_all():
    table, design, truth = simulate(60, plexes=3, replicates=2, changed=0.1, fold=4)
    first, _, last = design["plex"].unique()
    twice = (design["plex"] == first) & (design["channel"] == "126")
    signal = table.signal.copy()
    rows = table.spectra["run"].isin(design["run"][twice]).to_numpy()
    signal[rows, 0] = np.random.default_rng(0).poisson(2 * signal[rows, -1]) / 2
    design.loc[twice, ["condition", "sample", "role"]] = "bridge"
    design = design[(design["plex"] != last) | (design["role"] != "bridge")]
    summary = quantify(replace(table, signal=signal), design=design, compare="B:A").summary
    assert summary["log2_ratio"].to_numpy() == pytest.approx(truth["log2_ratio"], abs=0.35)


def test_unused_channels_cost_no_protein_and_are_named():
    result = quantify(simulate(50, loading=[1, 1, 1, 1, 1, 0.002]).table)
    assert "unused, with little or no signal: 131N" in warnings_of(result)
    assert result.summary["log2_ratio"].count() == 4 * 50


def test_when_most_peptides_vanish_the_run_says_why():
    table = simulate(50).table
    purity = np.where(np.arange(len(table)) % 10, 0.5, 1)
    result = quantify(replace(table, spectra=table.spectra.assign(purity=purity)), min_purity=0.75)
    assert "450  purity below 0.75" in notes_of(result)
    assert "Less than a fifth" in warnings_of(result)


def test_a_lot_sheet_with_13c_and_15n_columns():
    sheet = {
        "Mass Tag": ["127N", "127C", "126", "128N"],
        "-13C": [0, 1, 0, 0],
        "-15N": [2, 0, 0, 0],
    }
    found = read_impurities(pd.DataFrame(sheet | {"+15N": [0, 3, 0, 0], "+13C": [6, 0, 7, 0]}))
    shares = pd.DataFrame(found.shares, found.tags, found.tags)
    assert shares.loc["127N", ["126", "128N"]].tolist() == pytest.approx([0.02, 0.06], rel=0.1)
    assert shares.loc["126", ["127N", "127C"]].tolist() == pytest.approx([0, 0.07], rel=0.1)
