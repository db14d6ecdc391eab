"""The long table of MSstatsTMT."""

import numpy as np
import pandas as pd
import pytest
from table_files import SIGNAL, TAGS, msstats, warnings_of

from baciq_ms import BaciqError, read


def test_rows_are_gathered_in_any_order_and_absent_ones_are_zero():
    table = read(msstats().query("Intensity > 0").sample(frac=1, random_state=0))
    assert (table.channels, table.unit) == (TAGS, "intensity")
    np.testing.assert_array_equal(table.signal[table.spectra["peptide"].argsort()], SIGNAL)
    assert table.spectra.loc[0, ["run", "plex", "scan"]].tolist() == ["liver", "M1", -1]


def test_openms_numbers_channels_and_names_spectra():
    frame = msstats().assign(PeptideSequence=".(TMT6plex)AK(TMT6plex)", Run="1_1_3")
    frame["Channel"] = frame["Channel"].map(TAGS.index) + 1
    frame["Reference"] = [f"a_b.mzML_controllerType=0 scan={scan}" for scan in range(4)] * 6
    table = read(frame)
    assert (table.channels, list(table.spectra["scan"])) == (TAGS, [0, 1, 2, 3])
    assert table.spectra.loc[0, ["run", "modified"]].tolist() == ["a_b", "[TMT6plex]-AK[TMT6plex]"]
    np.testing.assert_array_equal(table.signal, SIGNAL)


def test_spectra_that_nothing_tells_apart_are_paired_by_order():
    table = read(msstats().assign(PeptideSequence="AK"))
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert "paired by order" in warnings_of(table)


def test_label_free_tables_are_refused():
    with pytest.raises(BaciqError, match="label-free"):
        read(pd.DataFrame({"ProteinName": ["P1"], "IsotopeLabelType": "L", "Intensity": 5.0}))


def test_channels_that_count_from_zero():
    frame = msstats()
    frame["Channel"] = [f"channel.{TAGS.index(tag)}" for tag in frame["Channel"]]
    table = read(frame)
    assert table.channels == TAGS
    np.testing.assert_array_equal(table.signal, SIGNAL)
