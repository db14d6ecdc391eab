"""SpectroMine's report of PSMs."""

import numpy as np
from table_files import (
    SIGNAL,
    TAGS,
    spectromine,
    warnings_of,
)

from baciq_ms import read


def test_fields():
    table = read(spectromine())
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert (table.channels, table.unit, table.method) == (TAGS, "intensity", "ms3")
    assert table.spectra.iloc[0, :5].tolist() == [
        *("liver", -1, "AMK", "[TMT_Nter]-AM[Oxidation]K[TMT_Lys]", "P1")
    ]
    assert set(table.spectra["plex"]) == {""}
    assert list(table.spectra["contaminant"]) == [False, False, True, False]
    assert list(table.spectra["shared"]) == [False, False, False, True]


def test_each_q_value_must_pass():
    frame = spectromine().assign(**{"PSM.Qvalue": [0, 0.02, 0, 0], "PG.QValue": [0, 0, 0.5, 0]})
    assert list(read(frame).spectra["peptide"]) == ["AMK", "GHR"]


def test_ms2_beside_ms3():
    table = read(spectromine().assign(**{"R.MS3 Used": [True, False] * 2}))
    assert table.method is None
    assert "has MS2 and MS3 runs" in warnings_of(table)
