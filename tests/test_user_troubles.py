"""Where users of other TMT tools get stuck, one test for each kind of trouble."""

import numpy as np
import pandas as pd
import pytest
import table_files as tables
from table_files import SIGNAL, TAGS, save

from baciq_ms import BaciqError, read
from baciq_ms.channels import LABELS


@pytest.mark.parametrize("spelling", ["{tag}", "TMT{lower}", "X{tag}", "channel.{n}", "tmt_{n}"])
def test_every_spelling_of_a_tables_channels_meets_the_design(spelling):
    from baciq_ms.design.layout import match_design
    from baciq_ms.design.readers import read_design

    headers = [spelling.format(tag=tag, lower=tag.lower(), n=n) for n, tag in enumerate(TAGS, 1)]
    table = read(tables.plain(headers), unit="sn")
    assert table.channels == TAGS
    design = pd.DataFrame({"channel": ["131", "126"], "condition": ["treated", "control"]})
    assert list(match_design(read_design(design), table).tubes["channel"][:2]) == [5, 0]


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
