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
