"""Protein Prospector's peptide report."""

import numpy as np
import pytest
from table_files import (
    SCANS,
    SIGNAL,
    TAGS,
    prospector,
    warnings_of,
)

from baciq_ms import read


def test_fields(tmp_path):
    text = "Search Name:\tliver/run1\n" + prospector().to_csv(sep="\t")
    (tmp_path / "report.txt").write_text(text)
    table = read(tmp_path / "report.txt")
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert (table.channels, table.unit, warnings_of(table)) == (TAGS, "intensity", "")
    spectra = table.spectra
    assert (set(spectra["run"]), list(spectra["scan"])) == ({"liver"}, SCANS)
    assert list(spectra["modified"]) == [
        *("[TMT6plex]-AM[Oxidation]K[TMT6plex]", "CDK-[Amidated]", "[Acetyl]-EFR", "GHR")
    ]
    assert list(spectra["decoy"]) == [False, False, False, True]


@pytest.mark.parametrize(
    ("written", "modified"),
    [
        ("Q(Gln->pyro-Glu)AK", "Q[Gln->pyro-Glu]AK"),
        ("TMT6plex-AK(Label:13C(6)15N(2))", "[TMT6plex]-AK[Label:13C(6)15N(2)]"),
        ("iTRAQ4plex-AR", "[iTRAQ4plex]-AR"),
    ],
)
def test_names_with_dashes_and_brackets(written, modified):
    assert read(prospector().assign(Peptide=written)).spectra["modified"][0] == modified
