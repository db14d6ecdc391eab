"""Scaffold's raw data report."""

import numpy as np
from table_files import (
    SCANS,
    SIGNAL,
    TAGS,
    scaffold,
    warnings_of,
)

from baciq_ms import read


def test_a_report_with_its_preamble_and_last_line(tmp_path):
    frame = scaffold().replace(0.0, "Value Missing")
    preamble = '"Liver, Raw Data report"\n\tIdentification Criteria: unknown\n\t\tVersion: 4\n\n'
    text = preamble + frame.to_csv(sep="\t", index=False) + "\nEND OF FILE\n"
    (tmp_path / "raw.xls").write_text(text)
    table = read(tmp_path / "raw.xls")
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert (table.channels, table.unit, warnings_of(table)) == (TAGS, "intensity", "")
    spectra = table.spectra
    assert list(spectra["protein"]) == ["P1", "P1", "P2;K2C8_CON-HUMAN", "P3"]
    assert (set(spectra["run"]), list(spectra["scan"])) == ({"liver_0.5ug"}, SCANS)
    assert (spectra["gene"][0], spectra["plex"][0]) == ("KIN1", "set1")
    assert list(spectra["decoy"]) == [False, False, False, True]
    assert list(spectra["contaminant"]) == [False, False, True, False]


def test_a_spectrum_under_two_proteins_counts_once_and_as_shared():
    frame = scaffold().iloc[[0, 1, 0]].assign(**{"Accession Numbers": ["[P1]", "[P1]", "[P7]"]})
    spectra = read(frame).spectra
    assert (list(spectra["protein"]), list(spectra["shared"])) == (["P1", "P1"], [True, False])
