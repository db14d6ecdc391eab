"""Spectrum Mill's export of PSMs."""

import numpy as np
from table_files import (
    SCANS,
    SIGNAL,
    TAGS,
    spectrum_mill,
    warnings_of,
)

from baciq_ms import read


def test_fields(tmp_path):
    spectrum_mill().to_csv(tmp_path / "export.ssv", sep=";", index=False)
    table = read(tmp_path / "export.ssv")
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert (table.channels, table.unit, warnings_of(table)) == (TAGS, "intensity", "")
    spectra = table.spectra
    assert (set(spectra["run"]), list(spectra["scan"])) == ({"liver_0.5ug"}, SCANS)
    assert list(spectra["modified"][:3]) == [
        "[TMT6plex]-AM[Oxidation]K[TMT6plex]",
        "[TMT6plex]-C[Carbamidomethyl]DK[TMT6plex]",
        "[Acetyl]-EFR",
    ]
    assert list(spectra["peptide_start"]) == [20, 0, 0, 0]
    assert list(spectra["shared"]) == [False, False, True, False]
    np.testing.assert_allclose(spectra["purity"], [0.905, 1, 0.01, np.nan])


def test_small_letters_without_the_list_of_modifications():
    frame = spectrum_mill().drop(columns=["modifications", "nterm"]).assign(sequence="AsPkK")
    assert read(frame).spectra["modified"][0] == "AS[Phospho]PK[INFO:modified]K"
