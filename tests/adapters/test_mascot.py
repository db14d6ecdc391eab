"""Mascot's CSV export."""

import numpy as np
import pytest
from table_files import (
    PEPTIDES,
    PROTEINS,
    SCANS,
    SIGNAL,
    TAGS,
    mascot,
    warnings_of,
)

from baciq_ms import BaciqError, read


def read_text(text, tmp_path):
    (tmp_path / "F001.csv").write_text(text)
    return read(tmp_path / "F001.csv")


def test_fields(tmp_path):
    table = read_text(mascot(), tmp_path)
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert (table.channels, table.unit, warnings_of(table)) == (TAGS, "intensity", "")
    spectra = table.spectra
    assert (set(spectra["run"]), list(spectra["scan"])) == ({"liver"}, SCANS)
    assert (list(spectra["protein"]), list(spectra["peptide"])) == (PROTEINS, PEPTIDES)
    assert list(spectra["modified"][:2]) == [
        *("[Acetyl]-AM[Oxidation]K[TMT6plex]", "[TMT6plex]-CDK[TMT6plex]")
    ]
    assert list(spectra["contaminant"]) == [False, False, False, True]


def test_matches_that_do_not_count(tmp_path):
    rows = [("P1", 0, 1, 0.01, ""), ("", 1, 1, 0.01, ""), ("P5", 0, 1, 0.01, "")]
    rows += [("P2", 2, 2, 0.01, ""), ("P3", 3, 1, 0.4, "")]
    table = read_text(mascot(rows), tmp_path)
    assert list(table.spectra["protein"]) == ["P1", "P1"]
    assert [removal.count for removal in table.removed] == [1, 1, 1]


def test_negative_values_show_a_correction(tmp_path):
    table = read_text(mascot().replace('",---', '",-3.5'), tmp_path)
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert table.corrected


def test_ratios_alone_are_refused(tmp_path):
    text = "\n".join(line.partition(',"126",')[0] for line in mascot().split("\n"))
    with pytest.raises(BaciqError, match="ratios, but not the intensities"):
        read_text(text, tmp_path)


def test_a_row_that_lost_a_tag_is_refused(tmp_path):
    with pytest.raises(BaciqError, match="differ in their tags"):
        read_text(mascot().replace('"128C"', '""', 1), tmp_path)
