"""The tables of MS-GF+ and msstitch."""

import numpy as np
import pytest
from table_files import (
    SIGNAL,
    TAGS,
    msgf,
    warnings_of,
)

from baciq_ms import BaciqError, read


def test_a_protein_is_one_whatever_stands_beside_its_peptides():
    table = read(msgf())
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert (table.channels, table.unit, warnings_of(table)) == (TAGS, "intensity", "")
    assert table.spectra.iloc[0, :4].tolist() == [
        *("liver", 11, "AMK", "[+229.163]-AM[+15.995]K[+229.163]")
    ]
    assert list(table.spectra["protein"]) == ["P1", "P1", "P2", "XXX_P3"]
    assert list(table.spectra["decoy"]) == [False, False, False, True]


def test_matches_are_cut_at_the_fdr_or_must_be_declared_filtered():
    assert len(read(msgf().assign(QValue=[0, 0, 0.02, 0.5]))) == 2
    with pytest.raises(BaciqError, match=r"lacks the column QValue.*--fdr 1"):
        read(msgf().drop(columns="QValue"))
    assert len(read(msgf().drop(columns="QValue"), fdr=1)) == 4


def test_msstitch_gives_groups_sets_and_purity():
    added = {
        "Master protein(s)": ["P9", "P9", "P2;P9", "P3"],
        "Biological set": "A",
        "Precursor ion fraction": 0.8,
        "PSM q-value": [0, 0, 0, 0.3],
        "TD": ["target", "target", "target", "decoy"],
    }
    table = read(msgf().assign(**added))
    assert list(table.spectra["protein"]) == added["Master protein(s)"]
    assert list(table.spectra["shared"]) == [False, False, True, False]
    assert table.spectra.loc[3, ["plex", "purity", "decoy"]].tolist() == ["A", 0.8, True]
    assert "1 rows have a PSM q-value above 0.01" in warnings_of(table)
