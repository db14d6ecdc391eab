"""FragPipe's psm.tsv."""

import numpy as np
import pytest
from table_files import SIGNAL, TAGS, fragpipe, save

from baciq_ms import BaciqError, read


def test_reporters_are_the_last_columns():
    table = read(fragpipe())
    assert (table.channels[0], table.unit) == ("liver", "intensity")
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert table.spectra.iloc[0, :4].tolist() == [
        "liver_0.5ug",
        11,
        "AMK",
        "[+229.1629]-AM[+15.9949]K",
    ]
    assert table.spectra["modified"][1] == "C[-17.0265]DK"
    assert list(table.spectra["shared"]) == [False, False, True, False]
    assert read(fragpipe(), label="tmt6").channels == TAGS


@pytest.mark.parametrize(("scale", "unit"), [(0.01, "sn"), (0, "intensity")])
def test_newer_versions_give_sn_if_they_have_it(scale, unit):
    frame = fragpipe([f"Intensity s{n}" for n in range(6)])
    frame[[f"Resolution s{n}" for n in range(6)]] = 50_000
    frame[[f"SNR s{n}" for n in range(6)]] = SIGNAL * scale
    table = read(frame)
    assert (table.unit, table.channels) == (unit, tuple(f"s{n}" for n in range(6)))
    np.testing.assert_allclose(table.signal, SIGNAL * (scale or 1))


def test_unused_channels_may_share_a_name():
    table = read(fragpipe().rename(columns={"lung": "NA", "pool": "NA"}))
    assert table.channels == ("liver", "NA_2", "heart", "brain", "skin", "NA_6")
    np.testing.assert_array_equal(table.signal, SIGNAL)


def test_a_folder_of_plexes(tmp_path):
    for plex in ("set1", "set2"):
        frame = fragpipe([f"Channel {tag}" for tag in TAGS])
        save(frame.replace("liver", plex, regex=True), tmp_path / plex / "psm.tsv")
    table = read(tmp_path)
    assert (table.channels, list(table.spectra["plex"])) == (TAGS, ["set1"] * 4 + ["set2"] * 4)


def test_label_free_results_are_refused():
    with pytest.raises(BaciqError, match="label-free"):
        read(fragpipe().iloc[:, :-6])


@pytest.mark.parametrize(
    ("samples", "channels"),
    [
        ("a Class b c d e", "a Class b c d e"),
        ("a b c d e Class", "a b c d e Class"),
        ("a Intensity_x b c d e", "a Intensity_x b c d e"),
        ("Intensity_1 Intensity_2 SNR_low c d e", "Intensity_1 Intensity_2 SNR_low c d e"),
        ("a b Intensity c d e", "a b Intensity c d e"),
        ("a a a_2 c d e", "a_1 a_2_2 a_2 c d e"),
        ("1 1 2 2 3 3", "1_1 1_2 2_3 2_4 3_5 3_6"),
    ],
)
def test_no_name_of_a_sample_costs_a_channel(samples, channels):
    frame = fragpipe()
    frame.columns = [*frame.columns[:-6], *samples.split()]
    table = read(frame)
    assert table.channels == tuple(channels.split())
    np.testing.assert_array_equal(table.signal, SIGNAL)


def test_its_own_column_class_is_no_sample():
    frame = fragpipe()
    frame.insert(len(frame.columns) - 6, "Class", [0, 1, 0, 2])
    np.testing.assert_array_equal(read(frame).signal, SIGNAL)


def test_the_table_for_msstats_keeps_the_forms_of_a_peptide_apart():
    frame = fragpipe().drop(columns="Assigned Modifications").assign(Peptide="AMSK")
    frame.insert(2, "Modified Peptide Sequence", ["n[230]AMS[167]K", "n[230]AM[147]SK", "", "NA"])
    assert list(read(frame).spectra["modified"]) == [
        "[+229.1629]-AMS[+79.9663]K",
        "[+229.1629]-AM[+15.9949]SK",
        "AMSK",
        "AMSK",
    ]


def test_a_terminus_that_only_the_inline_form_shows():
    frame = fragpipe()
    frame.insert(2, "Modified Peptide", ["n[230]AM[147]K", "", "n[43]EFR", ""])
    modified = read(frame).spectra["modified"]
    assert (modified[0], modified[2]) == ("[+229.1629]-AM[+15.9949]K", "[+42]-EFR")


def test_localisation_columns_are_probabilities_and_no_samples():
    frame = fragpipe()
    frame.insert(len(frame.columns) - 6, "STY:79.9663", ["AS(0.9900)K", "", "", ""])
    frame.insert(len(frame.columns) - 6, "STY:79.9663 Best Localization", [0.99, 0, 0, 0])
    table = read(frame)
    assert (len(table.channels), table.spectra["site_probabilities"][0]) == (6, "S2:0.99")
